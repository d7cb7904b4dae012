/* A crew is the threads that share one piece of work, as host/portion.h describes it.
 *
 * Its first member is the caller, which starts on the whole range at once (share.c). The crew is
 * listed at the caller's post, and if it lasts long enough, workers join it as helpers (posts.c).
 * Each member that runs out of indices splits another's portion. So quick work never leaves its
 * thread, and slow or uneven work is balanced to the last index.
 *
 * No program should be able to tell which member runs an index. A helper therefore has the caller's
 * bindings, sponsor and deadline, its handlers and restarts (floor.c), and decoys for its exits.
 * The first member to leave by an exit, an error or a stop *ends* the crew. The others are stopped
 * as abandoned futures are, and once they have gone the caller leaves in that same way.
 *
 * Crews and members lie on their threads' stacks. The caller stays until it is the only member. */
#ifndef ACT1_FUTURES_CREW_H
#define ACT1_FUTURES_CREW_H

#include "host/portion.h"
#include "host/surroundings.h"
#include "waiting/promise.h"

struct crew_member {
  struct portion portion;
  struct crew *crew;
  struct thread *thread;
  const struct activity *activity;
  ptrdiff_t depth;      /* of its cleanup frame, to which a stop unwinds */
  struct promise token; /* stands in its scope for a future, so that it can be abandoned */

  /* Under the post's lock. */
  struct crew_member *next;
  size_t first;    /* of its portion */
  bool is_surplus; /* a search has no more use for what it is doing */
  bool is_evicted; /* it must leave even from code that has no safe point */

  /* For floor.c. */
  closure_header handler, debugger;
  struct surroundings_handlers handlers;
  cl_object outer_debugger;
  ptrdiff_t first_decoy; /* a helper's */
};

enum crew_ending { CREW_STOPPED, CREW_FAILED, CREW_EXITED };

struct crew {
  /* Fixed when it opens. */
  struct work *work;
  struct post *post;
  struct crew *older;       /* the next that is open on the same thread */
  struct crew_member *host; /* in whose work it was opened, or NULL */
  struct scope scope;       /* this and the next seven are the caller's */
  int32_t turns;
  floats_traps traps;
  const struct bindings *bindings;
  cl_object self, handlers, restarts;
  cl_index serial;
  const cl_object *tags;        /* of the caller's exits, outermost first, after the host's */
  size_t tag_count, total_tags; /* without the host's, and with them */

  /* Under the post's lock. The atomic ones may be read without it. */
  struct crew_member *members; /* the caller is the last */
  size_t working;              /* members that have a portion */
  size_t finished;             /* indices in portions that are done */
  size_t reported;             /* what has been added to the work's progress */
  size_t bound;                /* the index of a search's finding */
  bool is_ripe;                /* it has lasted long enough to be worth joining */
  bool was_joined;
  _Atomic(struct thread *) awaited; /* the helper that the caller waits for, until it has gone */
  _Atomic(struct thread *) floor;   /* see floor.c */
  const struct hearing *hearing;    /* for which the floor was taken */
  _Atomic(struct crew_member *) ender;

  /* Written by the ender, if it is a helper. */
  enum crew_ending ending;
  cl_object tag, value; /* of an exit, whose value is a list; or `value` is a condition */
  int32_t excused_sends;
};

/* A thread's open crews. Like its thread's record, a post is never freed. */
struct post {
  struct lock lock;
  _Atomic(struct crew *) newest; /* the owner adds one without the lock */
  bool has_called;               /* a task to bring a helper is queued; under the lock */
  struct post *next;

  /* The owner's. */
  struct thread *thread;
  struct crew_member *innermost; /* of those that it is running as */
  struct crew_member *helper;    /* the outermost, if that is a helper */
  bool is_eager;                 /* its last work was slow, so the next is ripe from the start */
};

/* crew.c */

void crew_prepare_member(struct crew_member *member, struct crew *crew, struct thread *thread);
/* Gives MEMBER a portion, whose first index is taken. */
void crew_assign(struct crew_member *member, size_t first, size_t end);
/* Does MEMBER's portion, and then any that it can split off. OWN is this thread's post.
 * Call it with interrupts deferred. Returns false after any exit, which is then the caller's to
 * finish, as in the else branch of DYNAMIC_TRY. The caller also restores the thread's scope. */
bool crew_take_part(struct crew_member *member, struct post *own, bool allows_interrupts);
/* Works as a helper for the oldest of the post's crews that wants one, if any does. */
void crew_help(struct thread *thread, struct post *post);

/* The next four are called under the post's lock. */

/* Does a portion have indices that are not taken, and may another member join? */
bool crew_wants_help(const struct crew *crew, size_t pool_size);
/* Stops the member's work at its next safe point. */
void crew_abandon(struct crew_member *member);
/* Makes MEMBER the ender, unless there is one or it is surplus. Returns whether it is. */
bool crew_end(struct crew_member *member);
/* Brings the work's progress up to date. */
void crew_report(struct crew *crew);

/* posts.c. These need interrupts deferred. */

void posts_init(void);
struct post *posts_own(struct thread *thread);
extern bool posts_need_fences;
/* After a crew has opened: sees to it that the monitor looks at the posts. */
void posts_watch(void);
/* Calls a helper for each post that should have one. IS_LEAVING says that this thread is about to
 * give up its core. */
void posts_recruit(struct thread *thread, bool is_leaving);
/* Under the post's lock: the oldest crew that is ripe and wants help, or NULL. */
struct crew *posts_choose(struct post *post, size_t pool_size);

/* floor.c */

void floor_init(void);
/* Notes the caller's handlers and restarts. */
void floor_open(struct crew *crew, cl_env_ptr env);
/* Binds those for a member. */
void floor_enter(struct crew_member *member);
/* Waits until nobody has the floor, or the crew has ended. */
void floor_await(struct thread *thread, struct crew *crew);

#endif
