/* A waiting room: a list of guests that one closer empties, and then shuts for good.
 *
 * It is one word: 0 when empty, ROOM_CLOSED, or the newest guest, whose low bit is set while a
 * guest is being let out early. Entering and closing take no lock. */
#ifndef ACT1_SCHED_ROOM_H
#define ACT1_SCHED_ROOM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum { ROOM_BUSY = 1, ROOM_CLOSED = 2 };

struct guest {
  struct guest *next;
};

struct room {
  atomic_uintptr_t word;
};

/* The acquire pairs with room_take, so what the closer wrote before it closed is visible. */
static inline bool room_is_closed(const struct room *room) {
  return atomic_load_explicit(&room->word, memory_order_acquire) == ROOM_CLOSED;
}

static inline bool room_is_empty(const struct room *room) {
  return atomic_load(&room->word) == 0;
}

/* False if the room has closed. */
bool room_enter(struct room *room, struct guest *guest);

/* False if the closer has taken the guest already. */
bool room_leave(struct room *room, struct guest *guest);

/* Lets out every guest of which MUST_LEAVE is true, and returns them as a list. */
struct guest *room_sift(struct room *room, bool (*must_leave)(const struct guest *));

/* For the closer: takes the guests, oldest first. When there are none it closes the room and
 * returns NULL, so the closer calls it until then. */
struct guest *room_take(struct room *room);

/* The guest, if there is exactly one just now. Guests must not be freed meanwhile. */
struct guest *room_only_guest(const struct room *room);

/* Is GUEST still the only one? If so, what the caller has read of it since room_only_guest was read
 * while it waited here. */
bool room_still_has(const struct room *room, const struct guest *guest);

#endif
