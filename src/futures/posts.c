/* Finding helpers for the crews that turn out to need them.
 *
 * To wake a worker costs as much as a thousand cheap indices, and a caller cannot time an index
 * that has not returned. So it only lists its crew, and a timer looks at the posts at each *beat*.
 * This is the heartbeat scheduling of Acar, Chargueraud, Guatto, Rainey and Sieczkowski (2018):
 * like them, we share the oldest work first, which in a recursion is the largest. */
#include "futures/crew.h"

#include "sched/timers.h"

#define BEAT CLOCK_MILLISECOND
/* The beat goes on this long after the last crew, to spare the next one a system call. */
enum { LINGERING_BEATS = 20 };

struct call {
  struct task task;
  struct post *post;
};

bool posts_need_fences;

static _Atomic(struct post *) posts;
static __thread struct post *own __attribute__((tls_model("initial-exec")));
static struct timer timer;
static atomic_int beats_left; /* 0 while the timer is not set */

void posts_init(void) {
  heap_add_root(&posts, sizeof posts);
  heap_add_root(&timer, sizeof timer); /* it links to other timers */
}

static void prepare_fences(void) {
  posts_need_fences = !portion_prepare();
}

HOST_NOINLINE static struct post *find_post(struct thread *thread) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare_fences);
  for (struct post *post = atomic_load(&posts); post != NULL; post = post->next) {
    if (post->thread == thread) {
      return post;
    }
  }
  struct post *post = thread_allocate(thread, sizeof *post + CACHE_LINE);
  *post = (struct post){.lock = LOCK_INITIALIZER(LOCK_LEAF), .thread = thread};
  post->next = atomic_load(&posts);
  while (!atomic_compare_exchange_weak(&posts, &post->next, post)) {
  }
  return post;
}

struct post *posts_own(struct thread *thread) {
  if (HOST_UNLIKELY(own == NULL || own->thread != thread)) {
    own = find_post(thread);
  }
  return own;
}

/* The load pairs with the store by which the owner lists a crew. */
static struct crew *newest_of(struct post *post) {
  return LOAD_ACQUIRE(&post->newest);
}

struct crew *posts_choose(struct post *post, size_t pool_size) {
  struct crew *oldest = NULL;
  for (struct crew *crew = newest_of(post); crew != NULL; crew = crew->older) {
    oldest = crew->is_ripe && crew_wants_help(crew, pool_size) ? crew : oldest;
  }
  return oldest;
}

static void answer(struct worker *worker, struct task *task) {
  crew_help((struct thread *)worker, ((struct call *)task)->post);
}

/* The pool's size, less the workers and the users' threads that are computing. */
static ptrdiff_t count_free_cores(const struct pool_statistics *pool) {
  ptrdiff_t cores = (ptrdiff_t)(pool->size + pool->idle + pool->parked) - (ptrdiff_t)pool->threads;
  for (struct post *post = atomic_load(&posts); post != NULL; post = post->next) {
    const struct worker *worker = &post->thread->worker;
    cores -= newest_of(post) != NULL && !LOAD_RELAXED(&worker->is_pooled) &&
             !LOAD_RELAXED(&worker->is_parked);
  }
  return cores;
}

/* An outermost crew queues for a worker as a future would. A nested one does so only if a core is
 * free or its caller is waiting, or the pool would keep hiring spares for a busy recursion. */
void posts_recruit(struct thread *thread, bool is_leaving) {
  struct pool_statistics pool = pool_statistics();
  ptrdiff_t free_cores = count_free_cores(&pool) + is_leaving;
  for (struct post *post = atomic_load(&posts); post != NULL; post = post->next) {
    if (newest_of(post) == NULL) {
      continue;
    }
    lock_take(&post->lock);
    const struct crew *crew = post->has_called ? NULL : posts_choose(post, pool.size);
    bool calls = crew != NULL && (crew->host == NULL || free_cores > 0 ||
                                  LOAD_RELAXED(&post->thread->worker.is_parked));
    post->has_called |= calls;
    lock_release(&post->lock);
    if (calls) {
      struct call *call = thread_allocate(thread, sizeof *call);
      *call = (struct call){{NULL, answer}, post};
      pool_submit(&thread->worker, &call->task);
      free_cores--;
    }
  }
}

/* Gives each member a safe point after its present index, and passes on the news if the future or
 * the member that opened the crew has been abandoned. */
static void visit(struct crew *crew) {
  const struct promise *owner = crew->scope.future;
  bool is_abandoned = owner != NULL && LOAD_RELAXED(&owner->is_abandoned);
  crew->is_ripe = true;
  crew_report(crew);
  for (struct crew_member *member = crew->members; member != NULL; member = member->next) {
    STORE_RELAXED(&member->portion.limit, 0);
    if (is_abandoned) {
      crew_abandon(member);
    }
  }
}

static void beat(struct worker *monitor, struct task *task) {
  (void)task;
  bool any_is_open = false;
  for (struct post *post = atomic_load(&posts); post != NULL; post = post->next) {
    if (newest_of(post) != NULL) {
      any_is_open = true;
      lock_take(&post->lock);
      for (struct crew *crew = newest_of(post); crew != NULL; crew = crew->older) {
        visit(crew);
      }
      lock_release(&post->lock);
    }
  }
  if (any_is_open) {
    atomic_store(&beats_left, LINGERING_BEATS + 1);
  }
  if (atomic_fetch_sub(&beats_left, 1) > 1) {
    timers_set(&timer, clock_now() + BEAT);
  }
  if (any_is_open) {
    posts_recruit((struct thread *)monitor, false);
  }
}

/* If the system has no thread to give, the caller does all the work. */
void posts_watch(void) {
  if (pool_try_to_start() && atomic_load(&beats_left) < LINGERING_BEATS &&
      atomic_exchange(&beats_left, LINGERING_BEATS) == 0) {
    timer.task.run = beat;
    timers_set(&timer, clock_now() + BEAT);
  }
}
