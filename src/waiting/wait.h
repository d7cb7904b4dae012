/* Parking a thread until something happens, a time comes, or its work must stop.
 *
 * wait_for never unwinds. It says why the wait ended, so that the caller can withdraw from wherever
 * it was waiting, and only then does wait_raise stop, signal or take the interrupt. */
#ifndef ACT1_WAITING_WAIT_H
#define ACT1_WAITING_WAIT_H

#include "waiting/thread.h"

enum wait_end {
  WAIT_SERVED,
  WAIT_ELAPSED, /* its own `until` came */
  WAIT_INTERRUPTED,
  WAIT_WORK_STIFLED, /* see `work_of` */
  WAIT_STOPPED,      /* the waiter's own work must stop */
  WAIT_TIMED_OUT,
  WAIT_DEADLOCKED,
  WAIT_STARVED, /* the pool has no thread for the work that would serve it */
  WAIT_TOO_DEEP,
};

enum { WAIT_CYCLE_NAMES = 12 };

struct wait {
  /* Other threads call these two, under the lock on waits. Either may be NULL. */
  bool (*is_served)(const struct wait *);
  struct thread *(*blocker)(const struct wait *); /* the one thread that can serve it, if known */
  void *data;
  cl_object object;         /* for reports; also keeps a future wanted */
  cl_object self, selector; /* of the handler that waits, for reports; or NIL */
  struct sponsor *work_of;  /* the wait ends if this is stifled */
  int64_t until;
  bool is_optional; /* the waiter can go on without it, so it puts no other thread in a deadlock */
  bool is_brief;    /* it will probably be served within microseconds, so a spare would not help */
  bool is_interruptible;
  struct pollfd descriptor; /* if its `events` are set, the wait is served when it is ready */
  size_t cycle_length;
  cl_object cycle[WAIT_CYCLE_NAMES];
};

void wait_init(void);

/* Readies WAIT, and defers interrupts until wait_raise. */
void wait_begin(struct thread *thread, struct wait *wait, cl_object object, void *data);

/* Whoever serves the wait must ring the thread's bell afterwards. */
enum wait_end wait_for(struct thread *thread, struct wait *wait);

/* Returns for the first four ends. After an interrupt the caller waits afresh. */
void wait_raise(struct thread *thread, const struct wait *wait, enum wait_end end);

/* Whoever tells a program how many threads wait, or for what, calls the first. The second counts
 * those calls, and so says whether a wait can have been seen. */
void wait_note_report(void);
unsigned wait_report_count(void);

void wait_pause(struct thread *thread, int64_t duration);

/* Follows the threads that block one another, from FIRST. Returns whether the last is parked with
 * no time limit, on something that no known thread is working on, such as a promise. */
bool wait_leads_to_unknown(struct thread *thread, const struct thread *first);

#endif
