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

#include "host/floats.h"
#include "sched/room.h"
#include "waiting/thread.h"

enum promise_kind {
  PROMISE_HURRY,   /* or a delay: stopped when unwanted */
  PROMISE_ENTRANT, /* of a race: likewise, and has no handle */
  PROMISE_CELL,    /* of a race's list */
  PROMISE_SPAWN,
  PROMISE_REPLY, /* to an ask or request */
  PROMISE_TOLD,  /* behind the customer of a tell: nobody waits */
  PROMISE_PLAIN, /* of MAKE-PROMISE, or for the runtime's own use */
  PROMISE_KIND_COUNT,
};

/* Only a future is ever lazy, queued or running; see futures/future.c. */
enum promise_state { PROMISE_PENDING, PROMISE_LAZY, PROMISE_QUEUED, PROMISE_RUNNING, PROMISE_DONE };

/* PROMISE_STOPPED has no condition until someone looks. */
enum promise_outcome { PROMISE_VALUE, PROMISE_VALUES, PROMISE_ERROR, PROMISE_STOPPED };

struct promise {
  struct task task;
  struct room room;
  atomic_uchar state;
  uint8_t kind;
  uint8_t outcome;
  floats_traps traps : FLOATS_TRAP_BITS; /* of a future's creator */
  bool is_resuming : 1;                  /* `value` is a suspension, not a body */
  atomic_bool is_abandoned; /* set by the collector, or by an asker that has given up */
  atomic_bool is_received;  /* its error, if any, has reached someone */
  atomic_ushort lead;       /* how many futures, each started by the last, led to it unasked */
  cl_object value;          /* a future's body, until it is the value, values or condition */
  struct sponsor *sponsor;
  union {
    const struct bindings *bindings;         /* of a future's creator */
    _Atomic(struct serializer *) serializer; /* where a request is queued */
    struct race *race;
  };
  _Atomic(struct thread *) runner; /* the thread that is computing it now, if one is known to be */
  heap_hidden handle;              /* 0 if it has none */
  union {
    cl_object self;     /* the actor whose handler made the future, if that could matter */
    cl_object selector; /* of the message that a reply is for, if that is a symbol; for reports */
    cl_object
        farewell; /* of a plain promise: called if a process is abandoned as it waits for it */
  };
};

/* What the layers that make promises supply for each kind, since this one may not call them. Any
 * function may be NULL. */
extern struct promise_hooks {
  /* Someone is waiting for the promise: starts whatever was to start at its first use. */
  void (*demand)(struct thread *, struct promise *);
  /* The thread is about to wait for the promise, and may do the work itself instead. */
  void (*help)(struct thread *, struct promise *);
  /* The thread that must act before a promise with no runner can settle, or NULL. */
  struct thread *(*blocker)(struct promise *);
} promise_hooks[PROMISE_KIND_COUNT];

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
  bool is_woken_before_closing; /* it passes a message on, which nothing may overtake */
  bool follows_futures_itself;  /* it is woken even if the value is another future */
  /* For REPORT-WAITING: a FORMAT control that says what such a waiter is, and the Lisp object that
   * it may take. The function runs inside the collector's lock, and may be NULL. */
  const char *description;
  cl_object (*detail)(const struct waiter *);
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

HOST_INLINE bool promise_may_be_abandoned(const struct promise *promise) {
  return promise != NULL && promise->kind <= PROMISE_CELL;
}

HOST_INLINE bool promise_has_failed(const struct promise *promise) {
  return promise->outcome >= PROMISE_ERROR;
}

/* A promise that has settled already, whose error is nobody's complaint. */
struct promise *promise_make_settled(struct thread *thread, enum promise_outcome outcome,
                                     cl_object value);

/* Only inside the collector, once marks are final: can the program still reach the promise's
 * handle? */
bool promise_handle_survived(const struct promise *promise);

/* The next four need interrupts deferred. */

HOST_INLINE void promise_demand(struct thread *thread, struct promise *promise) {
  if (promise_hooks[promise->kind].demand != NULL) {
    promise_hooks[promise->kind].demand(thread, promise);
  }
}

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
  if (HOST_LIKELY(lisp_value_count(env) == 1)) {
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

#endif
