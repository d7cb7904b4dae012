/* A mailbox is ajar only while its first ticket has been called. Whoever enters decides what
 * happens next: a running asker, or any waiter that has changed its ticket's state. The waiter
 * changes that and then tries to enter; the holder leaves the mailbox ajar and then looks at the
 * state. So one of them sees the other. */
#include "messages/line.h"

#include <sched.h>

/* Whoever waits through a turn this long may have been seen to. The time that a thread takes to
 * wake does not count. */
#define LONG_TURN CLOCK_MILLISECOND

/* An asker looks this many times before it joins the line, after a pause that doubles each time.
 * Looking more often would only take the holder's cache lines away from it. */
enum { LINGERING_ROUNDS = STRESS_SIZE(5, 1) };
#define FIRST_LINGERING (CLOCK_MICROSECOND / 2)

/* Once the first in line is awake, it lets running askers go on for this long, while they keep the
 * serializer busy. Otherwise each would get only a turn or two for the price of a sleep. */
#define COURTESY (STRESS_SIZE(150, 10) * CLOCK_MICROSECOND)
#define BETWEEN_LOOKS (2 * CLOCK_MICROSECOND)

/* A line no longer than this will probably have moved on before a spare worker could help. */
enum { SHORT_LINE = 16 };

enum ticket_state {
  TICKET_WAITING,
  TICKET_CALLED,    /* the holder has rung, and the mailbox may be ajar */
  TICKET_INSISTING, /* its asker has answered the call, and is to have the next turn */
  TICKET_GRANTED,
  TICKET_WITHDRAWN,
};

struct ticket {
  _Alignas(struct letter) char letter[sizeof(struct letter)];
  struct thread *asker;
  atomic_int state;

  _Atomic int64_t since; /* when the turn began that it is waiting through, as far as is known */

  /* The holder's, once the ticket has been pushed. */
  bool is_firm;          /* nobody may get ahead of it */
  unsigned reports;      /* wait_report_count when it was made */
  struct envelope *last; /* in the first ticket: the end of the queue, if that is known */
};

struct thread *line_holder(const struct wait *wait) {
  return atomic_load(&((struct serializer *)wait->object)->owner);
}

/* Is the holder a thread that can be expected to finish soon? */
static bool holder_is_running(const struct thread *thread, const struct serializer *serializer) {
  const struct thread *owner = LOAD_RELAXED(&serializer->owner);
  return owner != thread && (owner == NULL || !LOAD_RELAXED(&owner->worker.is_parked));
}

bool line_linger(const struct thread *thread, const struct serializer *serializer, unsigned round) {
  uintptr_t state = LOAD_RELAXED(&serializer->mailbox.state);
  if (round >= LINGERING_ROUNDS || (state != MAILBOX_FREE && state != MAILBOX_HELD) ||
      mailbox_length(&serializer->mailbox) > 0 ||
      (round > 0 && !holder_is_running(thread, serializer))) {
    return false;
  }
  clock_spin(FIRST_LINGERING << round);
  return true;
}

/* Makes firm the tickets from FIRST up to END, or to the end of the queue. */
static void make_firm(struct envelope *first, const struct envelope *end) {
  for (struct envelope *each = first; each != end; each = each->next) {
    if (letter_is_ticket(each)) {
      ((struct ticket *)each)->is_firm = true;
    }
  }
}

/* Moves the arrivals to the end of the queue, which begins with FIRST, and makes firm whatever has
 * a letter behind it. */
static void take_in_arrivals(struct mailbox *mailbox, struct ticket *first) {
  struct envelope *last = first->last != NULL ? first->last : (struct envelope *)first;
  const struct envelope *last_letter = NULL;
  uint32_t length = mailbox_length(mailbox);
  for (bool has_taken = false; last->next != NULL || !has_taken;) {
    if (last->next == NULL) {
      last->next = mailbox_take_arrivals(mailbox, &length);
      has_taken = true;
    } else {
      last = last->next;
      last_letter = letter_is_ticket(last) ? last_letter : last;
    }
  }
  first->last = last;
  mailbox_set_queue(mailbox, (struct envelope *)first, length);
  if (last_letter != NULL) {
    make_firm((struct envelope *)first, last_letter);
  }
}

static void firm_up_after_long_turn(struct mailbox *mailbox, struct ticket *first) {
  if (atomic_load(&first->state) != TICKET_CALLED &&
      clock_now() - LOAD_RELAXED(&first->since) > LONG_TURN) {
    take_in_arrivals(mailbox, first);
    make_firm((struct envelope *)first, NULL);
  }
}

/* For the holder. FIRST is the oldest ticket, so no other can have been in a report that it missed.
 */
static bool may_get_ahead(struct mailbox *mailbox, struct ticket *first) {
  if (!first->is_firm) {
    take_in_arrivals(mailbox, first);
  }
  return !first->is_firm && first->reports == wait_report_count() &&
         atomic_load(&first->state) <= TICKET_CALLED;
}

/* Returns false if the caller still holds the mailbox. */
static bool call(struct mailbox *mailbox, struct ticket *first) {
  int waiting = TICKET_WAITING;
  firm_up_after_long_turn(mailbox, first);
  if (!may_get_ahead(mailbox, first)) {
    return false;
  }
  if (atomic_load(&first->state) == TICKET_WAITING &&
      atomic_compare_exchange_strong(&first->state, &waiting, TICKET_CALLED)) {
    bell_ring(&first->asker->worker.bell);
  }
  mailbox_leave_ajar(mailbox);
  return atomic_load(&first->state) == TICKET_CALLED || !mailbox_try_enter(mailbox);
}

/* Takes FIRST out of the line. Returns whether its asker now holds the mailbox. */
static bool grant(struct mailbox *mailbox, struct ticket *first) {
  firm_up_after_long_turn(mailbox, first);
  const struct envelope *envelope = mailbox_pop(mailbox);
  if (mailbox_peek(mailbox) != NULL && letter_is_ticket(mailbox->queue)) {
    struct ticket *next = (struct ticket *)mailbox->queue;
    STORE_RELAXED(&next->since, clock_now());
    next->last = first->last != envelope ? first->last : NULL;
  }
  first->last = NULL;
  /* Ownership passes here, unless the asker has gone. */
  if (atomic_exchange(&first->state, TICKET_GRANTED) == TICKET_WITHDRAWN) {
    return false;
  }
  bell_ring(&first->asker->worker.bell);
  return true;
}

bool line_hand_on(struct serializer *serializer, bool may_call) {
  struct mailbox *mailbox = &serializer->mailbox;
  DYNAMIC_ASSERT_DEFERRED();
  for (;;) {
    struct envelope *first = mailbox_peek(mailbox);
    if (first == NULL) {
      if (mailbox_try_free(mailbox)) {
        return false;
      }
    } else if (!letter_is_ticket(first)) {
      return true;
    } else if (may_call) {
      if (call(mailbox, (struct ticket *)first)) {
        return false;
      }
      may_call = false; /* and look again, since others may have held the mailbox meanwhile */
    } else if (grant(mailbox, (struct ticket *)first)) {
      return false;
    }
  }
}

static void hand_on_strictly(struct thread *thread, struct serializer *serializer) {
  if (line_hand_on(serializer, false)) {
    pool_submit(&thread->worker, &serializer->task);
  }
}

bool line_try_to_skip(struct thread *thread, struct serializer *serializer) {
  struct mailbox *mailbox = &serializer->mailbox;
  for (unsigned round = 0; !mailbox_try_enter(mailbox); round++) {
    if (!line_linger(thread, serializer, round)) {
      return false;
    }
    if (mailbox_try_hold(mailbox)) {
      return true;
    }
  }
  if (may_get_ahead(mailbox, (struct ticket *)mailbox->queue)) {
    STORE_RELAXED(&mailbox->rounds, LOAD_RELAXED(&mailbox->rounds) + 1);
    return true;
  }
  hand_on_strictly(thread, serializer);
  return false;
}

static bool is_called(const struct wait *wait) {
  int state = atomic_load(&((struct ticket *)wait->data)->state);
  return state == TICKET_CALLED || state == TICKET_GRANTED;
}

/* The yield is for a holder that this thread's waking has put off its core. */
static void be_courteous(const struct mailbox *mailbox, const struct ticket *ticket) {
  for (int64_t until = clock_now() + COURTESY;
       atomic_load(&ticket->state) == TICKET_CALLED && clock_now() < until;) {
    unsigned rounds = LOAD_RELAXED(&mailbox->rounds);
    bool was_ajar = LOAD_RELAXED(&mailbox->state) & MAILBOX_AJAR;
    clock_spin(BETWEEN_LOOKS);
    if (rounds == LOAD_RELAXED(&mailbox->rounds)) {
      if (was_ajar) {
        return;
      }
      sched_yield();
    }
  }
}

enum line_end line_wait(struct thread *thread, struct serializer *serializer, struct wait *wait,
                        enum wait_end *end) {
  struct mailbox *mailbox = &serializer->mailbox;
  struct ticket *ticket = thread_allocate(thread, sizeof *ticket);
  ((struct letter *)ticket)->flags = LETTER_IS_TICKET;
  ticket->asker = thread;
  ticket->reports = wait_report_count();
  atomic_init(&ticket->since, clock_now());
  wait->data = ticket;
  wait->is_served = is_called;
  wait->blocker = line_holder;
  *end = WAIT_SERVED;
  uint32_t depth = mailbox_push(mailbox, (struct envelope *)ticket);
  if (depth == MAILBOX_REFUSED) {
    return LINE_REFUSED;
  }
  if (depth == 0) {
    mailbox_pop(mailbox);
    return LINE_HOLDS;
  }
  wait->is_brief =
      depth + mailbox_length(mailbox) <= SHORT_LINE && holder_is_running(thread, serializer);
  for (;;) {
    *end = wait_for(thread, wait);
    int state = TICKET_CALLED;
    if (*end != WAIT_SERVED) {
      state = atomic_exchange(&ticket->state, TICKET_WITHDRAWN);
    } else {
      be_courteous(mailbox, ticket);
      STORE_RELAXED(&ticket->since, clock_now());
      atomic_compare_exchange_strong(&ticket->state, &state, TICKET_INSISTING);
    }
    if (state == TICKET_GRANTED) {
      if (mailbox->queue != NULL && letter_is_ticket(mailbox->queue)) {
        STORE_RELAXED(&((struct ticket *)mailbox->queue)->since, clock_now());
      }
      return LINE_HOLDS;
    }
    if (state == TICKET_CALLED && mailbox_try_enter(mailbox)) {
      hand_on_strictly(thread, serializer);
    }
    if (*end != WAIT_SERVED) {
      return LINE_LEFT;
    }
    wait->is_brief = true;
  }
}
