/* Promises: a result that is settled once, and the room of those who wait for it.
 *
 * The future that Lisp holds is only a handle on a promise. The runtime holds the promise, and
 * refers to the handle by a hidden pointer, so the collector can tell when nobody wants the result.
 *
 * The outcome is stored before the room closes, and a promise counts as settled only once it has
 * closed. Messages that were told to the future are passed on in between, so that nothing sent
 * later can overtake them. */
#ifndef ACT1_WAITING_PROMISE_H
#define ACT1_WAITING_PROMISE_H

#include "sched/room.h"
#include "waiting/thread.h"

enum promise_kind {
  PROMISE_HURRY,   /* or a delay: stopped when unwanted */
  PROMISE_ENTRANT, /* of a race: likewise, and has no handle */
  PROMISE_CELL,    /* of a race's list */
  PROMISE_SPAWN,
  PROMISE_REPLY, /* to an ask or request */
  PROMISE_TOLD,  /* behind the customer of a tell: nobody waits */
  PROMISE_PLAIN,
};

enum promise_state { PROMISE_PENDING, PROMISE_LAZY, PROMISE_QUEUED, PROMISE_RUNNING, PROMISE_DONE };

/* PROMISE_STOPPED has no condition until someone looks. */
enum promise_outcome { PROMISE_VALUE, PROMISE_VALUES, PROMISE_ERROR, PROMISE_STOPPED };

struct promise {
  struct task task;
  struct room room;
  atomic_uchar state;
  uint8_t kind;
  uint8_t outcome;
  bool is_resuming;         /* `value` is a suspension, not a body */
  atomic_bool is_abandoned; /* set by the collector */
  atomic_bool is_received;  /* its error, if any, has reached someone */
  atomic_ushort lead;       /* how many futures, each started by the last, led to it unasked */
  cl_object value;          /* a future's body, until it is the value, values or condition */
  struct sponsor *sponsor;
  union {
    const struct bindings *bindings;         /* of a future's creator */
    _Atomic(struct serializer *) serializer; /* where a request is queued */
    struct race *race;
  };
  _Atomic(struct thread *) runner;
  heap_hidden handle;
  cl_object self; /* the actor whose handler made the future, if that could matter */
};

/* Something that waits in a room without a thread. Once woken it may queue itself as a task. */
struct waiter {
  union {
    struct {
      struct guest guest;
      const struct waiter_type *type;
    };
    struct task task;
  };
  struct promise *source; /* settled, and not with another future, by the time it is woken */
  cl_object keeps;        /* a handle that it keeps wanted, or OBJNULL */
};

struct waiter_type {
  /* Runs on the settling thread with interrupts deferred. It must not wait or signal. */
  void (*wake)(struct thread *, struct waiter *);
  /* If set, the waiter keeps no handle, and its source is wanted only while this promise is. */
  struct promise *(*beneficiary)(const struct waiter *);
  bool is_woken_before_closing;
};

HOST_INLINE struct promise *promise_make(struct thread *thread, enum promise_kind kind,
                                         struct sponsor *sponsor) {
  struct promise *promise = thread_allocate(thread, sizeof *promise);
  promise->kind = (uint8_t)kind;
  promise->sponsor = sponsor;
  return promise;
}

HOST_INLINE cl_object promise_make_handle(struct thread *thread, struct promise *promise) {
  cl_object handle = actor_allocate(thread_context(thread), ACTOR_FUTURE, sizeof(instance_header));
  instance_set_state(handle, promise);
  promise->handle = heap_hide(handle);
  return handle;
}

HOST_INLINE struct promise *promise_of(cl_object future) {
  return instance_state(future);
}

HOST_INLINE bool promise_is_settled(const struct promise *promise) {
  return room_is_closed(&promise->room);
}

HOST_INLINE bool promise_has_failed(const struct promise *promise) {
  return promise->outcome >= PROMISE_ERROR;
}

/* The rest need interrupts deferred, down to promise_listen. */

/* False if it was settled already. */
bool promise_settle(struct thread *thread, struct promise *promise, enum promise_outcome outcome,
                    cl_object value);
/* For the one thread that can settle it. */
void promise_finish(struct thread *thread, struct promise *promise, enum promise_outcome outcome,
                    cl_object value);

/* Has WAITER woken, perhaps at once, when PROMISE and any future that is its value have settled.
 * A promise that starts at first use starts now. */
void promise_listen(struct thread *thread, struct promise *promise, struct waiter *waiter);

/* What the call that has just returned FIRST returned, as promise_settle wants it. */
HOST_INLINE enum promise_outcome promise_gather(cl_env_ptr env, cl_object *first) {
  if (HOST_LIKELY(env->nvalues == 1)) {
    return PROMISE_VALUE;
  }
  *first = lisp_values(env, *first);
  return PROMISE_VALUES;
}

/* Of a promise whose outcome is stored. */
cl_object promise_first_value(const struct promise *promise);
cl_object promise_condition(struct promise *promise);

/* Follows settled promises whose values are futures, to one that is unsettled or final, and sets
 * *HANDLE to its handle. A cycle gives a failed promise. */
struct promise *promise_chase(struct thread *thread, struct promise *promise, cl_object *handle);

/* Parks until PROMISE has settled, and returns true; or until WORK_OF is stifled or the time UNTIL.
 * OBJECT is what a report says that the thread waits for. */
bool promise_park(struct thread *thread, struct promise *promise, cl_object object,
                  struct sponsor *work_of, int64_t until);

/* Likewise, but signals STIFLED if the work that was to settle it is. */
void promise_await(struct thread *thread, struct promise *promise, cl_object object);

/* Returns a settled promise's values, or signals its condition. */
cl_object promise_deliver(struct thread *thread, struct promise *promise);

#endif
