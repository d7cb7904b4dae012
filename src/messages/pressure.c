/* A sender that is held back looks again at short intervals, so serving a letter costs nothing
 * extra. */
#include "messages/pressure.h"

#include "messages/line.h"

/* Between looks a sender sleeps for a quarter of the time that it has waited, within these bounds.
 */
#define SHORTEST_POLL (250 * CLOCK_MICROSECOND)
#define LONGEST_POLL (20 * CLOCK_MILLISECOND)
#define PATIENCE_UNIT (STRESS_SIZE(1000, 5) * CLOCK_MICROSECOND)

/* How long nothing may be served before the allowance first doubles, and then between doublings,
 * which itself doubles. A receiver that waits on a promise may well be waiting for the sender. One
 * that is running or sleeping is more likely just slow. */
struct schedule {
  int64_t first, next;
};
static const struct schedule if_waiting = {1000 * PATIENCE_UNIT, 10 * PATIENCE_UNIT};
static const struct schedule if_working = {2000 * PATIENCE_UNIT, 500 * PATIENCE_UNIT};

/* Once a receiver has been seen to take some time over a message, it gets this many times as long.
 */
enum { PACE_FACTOR = 4 };
/* What a sender has learnt is forgotten once it has not been held back for this long. */
#define MEMORY CLOCK_SECOND

/* How many sends of a short activity pass. One in a period on each thread still waits, since
 * activities may be starting one another with nobody behind them. */
enum { FREE_OVERFLOWS = STRESS_SIZE(64, 2), OVERFLOW_PERIOD = STRESS_SIZE(8192, 8) };

/* The messages that a sender is waiting to see served. */
struct crowd {
  struct serializer *serializer; /* or NULL, for the sender's errands */
  struct thread *sender;
  atomic_uint *allowance;
};

/* What the calling thread knows of the crowd that last held it back. */
static __thread struct memo {
  uintptr_t crowd; /* the address of its allowance */
  unsigned progress;
  int64_t last_progress, last_doubling, last_look;
  int64_t pace; /* the longest that it has been seen to take between two steps of progress */
} memo;

static unsigned progress_of(const struct crowd *crowd) {
  return LOAD_RELAXED(crowd->serializer != NULL ? &crowd->serializer->mailbox.rounds
                                                : &crowd->sender->errands_done);
}

static unsigned size_of(const struct crowd *crowd) {
  return crowd->serializer != NULL ? mailbox_backlog(&crowd->serializer->mailbox)
                                   : crowd->sender->errands_sent - progress_of(crowd);
}

static bool has_room(const struct wait *wait) {
  const struct crowd *crowd = wait->data;
  if (crowd->serializer != NULL && crowd->serializer->has_firm_allowance) {
    return serializer_waiting(crowd->serializer) < LOAD_RELAXED(crowd->allowance);
  }
  return size_of(crowd) <= LOAD_RELAXED(crowd->allowance);
}

static bool receiver_is_waiting(const struct crowd *crowd) {
  return crowd->serializer != NULL
             ? wait_leads_to_unknown(crowd->sender, atomic_load(&crowd->serializer->owner))
             : crowd->sender->turns > 0; /* its errands may be asking its serializer */
}

static bool has_lost_patience(const struct crowd *crowd, unsigned allowance, int64_t now) {
  int64_t stalled = now - memo.last_progress;
  if (stalled < if_waiting.first || stalled < PACE_FACTOR * memo.pace) {
    return false;
  }
  struct schedule schedule = receiver_is_waiting(crowd) ? if_waiting : if_working;
  return stalled >= schedule.first &&
         now - memo.last_doubling >= schedule.next * (allowance / SERIALIZER_ALLOWANCE);
}

static void note_progress(const struct crowd *crowd, int64_t now, bool was_watching) {
  if (memo.progress != progress_of(crowd)) {
    memo.progress = progress_of(crowd);
    memo.pace =
        was_watching && now - memo.last_progress > memo.pace ? now - memo.last_progress : memo.pace;
    memo.last_progress = now;
  }
  memo.last_look = now;
}

static enum wait_end pause_for(struct thread *thread, struct crowd *crowd, int64_t waited) {
  struct wait wait;
  wait_begin(thread, &wait, crowd->serializer != NULL ? (cl_object)crowd->serializer : ECL_NIL,
             crowd);
  wait.is_served = has_room;
  wait.blocker = crowd->serializer != NULL ? line_holder : NULL;
  wait.is_optional = true;
  wait.until = clock_now() + clock_earlier(SHORTEST_POLL + waited / 4, LONGEST_POLL);
  enum wait_end end = wait_for(thread, &wait);
  wait_raise(thread, &wait, WAIT_SERVED); /* it is for the next safe point to stop or time out */
  return end;
}

static void hold_back(struct thread *thread, struct crowd crowd) {
  unsigned allowance = LOAD_RELAXED(crowd.allowance);
  int64_t now = clock_now();
  if (memo.crowd != (uintptr_t)crowd.allowance || now - memo.last_look > MEMORY) {
    memo = (struct memo){
        .crowd = (uintptr_t)crowd.allowance, .progress = progress_of(&crowd), .last_progress = now};
  }
  note_progress(&crowd, now, false);
  const int64_t start = now;
  for (enum wait_end end = WAIT_ELAPSED; end == WAIT_ELAPSED || end == WAIT_INTERRUPTED;) {
    end = pause_for(thread, &crowd, now - start);
    now = clock_now();
    note_progress(&crowd, now, true);
    if (end == WAIT_DEADLOCKED || has_lost_patience(&crowd, allowance, now)) {
      memo.last_doubling = now;
      atomic_compare_exchange_strong(crowd.allowance, &allowance,
                                     allowance < UINT32_MAX / 2 ? 2 * allowance : allowance);
      return;
    }
  }
}

void pressure_wait_for_serializer(struct thread *thread, struct serializer *serializer) {
  struct activity *activity = thread->activity;
  if (activity != NULL && thread->turns == 0 && activity->overflows < FREE_OVERFLOWS &&
      ++thread->overflows % OVERFLOW_PERIOD != 0) {
    activity->overflows++;
    if (activity->origin != NULL) {
      STORE_RELEASE(&activity->origin->crowded, serializer); /* pairs with the exchange below */
    }
    return;
  }
  hold_back(thread, (struct crowd){serializer, thread, &serializer->allowance});
}

void pressure_wait_for_room(struct thread *thread, struct serializer *serializer,
                            _Atomic(struct thread *) *sleeper) {
  struct crowd crowd = {serializer, thread, &serializer->allowance};
  if (serializer_waiting(serializer) < LOAD_RELAXED(crowd.allowance)) {
    return;
  }
  const int64_t start = clock_now();
  for (enum wait_end end = WAIT_ELAPSED; end == WAIT_ELAPSED || end == WAIT_INTERRUPTED;) {
    atomic_store(sleeper, thread);
    end = pause_for(thread, &crowd, clock_now() - start);
  }
}

void pressure_wait_for_errands(struct thread *thread) {
  struct serializer *crowded = atomic_exchange(&thread->crowded, NULL);
  if (crowded != NULL && mailbox_backlog(&crowded->mailbox) > LOAD_RELAXED(&crowded->allowance)) {
    /* One look can stand for thousands of sends, so only an errand may pass it on and go ahead. */
    if (thread->activity != NULL && thread->activity->origin != NULL) {
      pressure_wait_for_serializer(thread, crowded);
    } else {
      hold_back(thread, (struct crowd){crowded, thread, &crowded->allowance});
    }
  }
  struct crowd crowd = {NULL, thread, &thread->errand_allowance};
  if (size_of(&crowd) <= SERIALIZER_ALLOWANCE || LOAD_RELAXED(crowd.allowance) == 0) {
    STORE_RELAXED(crowd.allowance, SERIALIZER_ALLOWANCE);
  }
  if (size_of(&crowd) > LOAD_RELAXED(crowd.allowance)) {
    hold_back(thread, crowd);
  }
}
