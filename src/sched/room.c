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

bool room_leave(struct room *room, struct guest *guest) {
  uintptr_t word = 0;
  do {
    word = load_unless_busy(room);
    if (word == 0 || word == ROOM_CLOSED) {
      return false;
    }
  } while (!atomic_compare_exchange_weak(&room->word, &word, word | ROOM_BUSY));
  struct guest *newest = (struct guest *)word;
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
