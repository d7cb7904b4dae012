/* Every change to a room is one sequentially consistent compare-and-swap on its word. */
#include "sched/room.h"

#include <sched.h>
#include <stddef.h>

#include "sched/stress.h"

static uintptr_t load_unless_busy(struct room *room) {
  uintptr_t word = 0;
  while ((word = atomic_load(&room->word)) & ROOM_BUSY) {
    sched_yield();
  }
  stress_point();
  return word;
}

bool room_enter(struct room *room, struct guest *guest) {
  for (;;) {
    uintptr_t word = load_unless_busy(room);
    if (word == ROOM_CLOSED) {
      guest->next = NULL;
      return false;
    }
    guest->next = (struct guest *)word;
    /* Hands the guest to the closer. */
    if (atomic_compare_exchange_weak(&room->word, &word, (uintptr_t)guest)) {
      return true;
    }
  }
}

/* Marks the room as busy and returns its newest guest, unless it has none. */
static struct guest *borrow_guests(struct room *room) {
  uintptr_t word = 0;
  do {
    word = load_unless_busy(room);
    if (word == 0 || word == ROOM_CLOSED) {
      return NULL;
    }
  } while (!atomic_compare_exchange_weak(&room->word, &word, word | ROOM_BUSY));
  return (struct guest *)word;
}

bool room_leave(struct room *room, struct guest *guest) {
  struct guest *newest = borrow_guests(room);
  if (newest == NULL) {
    return false;
  }
  struct guest **link = &newest;
  while (*link != NULL && *link != guest) {
    link = &(*link)->next;
  }
  bool found = *link != NULL;
  if (found) {
    *link = guest->next;
  }
  atomic_store(&room->word, (uintptr_t)newest);
  return found;
}

struct guest *room_sift(struct room *room, bool (*must_leave)(const struct guest *)) {
  struct guest *newest = borrow_guests(room);
  struct guest *leavers = NULL;
  if (newest == NULL) {
    return NULL;
  }
  for (struct guest **link = &newest; *link != NULL;) {
    struct guest *guest = *link;
    if (must_leave(guest)) {
      *link = guest->next;
      guest->next = leavers;
      leavers = guest;
    } else {
      link = &guest->next;
    }
  }
  atomic_store(&room->word, (uintptr_t)newest);
  return leavers;
}

struct guest *room_take(struct room *room) {
  uintptr_t word = 0;
  do {
    word = load_unless_busy(room);
  } while (!atomic_compare_exchange_weak(&room->word, &word, word == 0 ? ROOM_CLOSED : 0));
  /* The guests are about to be changed and put to other uses. Whoever sees such a change must also
   * see that they have left: pairs with the fence in room_still_has. */
  atomic_thread_fence(memory_order_release);
  struct guest *oldest = NULL;
  for (struct guest *guest = (struct guest *)word; guest != NULL;) {
    struct guest *older = guest->next;
    guest->next = oldest;
    oldest = guest;
    guest = older;
  }
  return oldest;
}

struct guest *room_only_guest(const struct room *room) {
  uintptr_t word = atomic_load(&room->word);
  if (word == 0 || word == ROOM_CLOSED || (word & ROOM_BUSY)) {
    return NULL;
  }
  struct guest *guest = (struct guest *)word;
  return guest->next == NULL ? guest : NULL;
}

bool room_still_has(const struct room *room, const struct guest *guest) {
  atomic_thread_fence(memory_order_acquire);
  return room_only_guest(room) == guest;
}
