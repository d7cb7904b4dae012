/* pool_notify counts a worker as running and searching when it asks for one. If that worker never
 * comes, the counts must be taken back, or the pool would wait for it for ever. */
#include "sched/hiring.h"

#include "host/threads.h"
#include "sched/state.h"
#include "sched/stress.h"

/* After the system has refused a thread, or the memory for one, we ask again this much later. */
#define RETRY_INTERVAL (STRESS_SIZE(100, 1) * CLOCK_MILLISECOND)
/* The stress build acts as if the system refused one thread in this many. */
enum { STRESS_REFUSAL_ODDS = 4 };

enum {
  /* A new thread takes longer to begin than to make, so several may be on their way. */
  MOST_RECRUITS = 8,
  /* A pool that has this many threads, and needs another, will probably need many more. We then go
   * on making threads until there is an idle one for each so many, or no task is queued. */
  CROWD = STRESS_SIZE(32, 4),
};

static struct recruit recruits[MOST_RECRUITS];
static bool is_hiring_ahead;
static int64_t retry_at; /* 0 unless the pool's limit has been lowered */

void hiring_init(void) {
  heap_add_root(recruits, sizeof recruits);
}

static void write_off_worker(bool was_for_vacancy) {
  lock_take(&pool.lock);
  pool.thread_limit = atomic_fetch_sub(&pool.threads, 1) - 1;
  atomic_fetch_sub(&pool.searching, was_for_vacancy);
  atomic_fetch_sub(&pool.running, was_for_vacancy);
  lock_release(&pool.lock);
  retry_at = clock_now() + RETRY_INTERVAL;
}

/* Writes off those that will never begin. Returns a record that is not in use, or NULL. */
static struct recruit *check_on_recruits(void) {
  struct recruit *unused = NULL;
  for (struct recruit *each = recruits; each < recruits + MOST_RECRUITS; each++) {
    if (!atomic_load(&each->is_awaited) || each->process == ECL_NIL ||
        !threads_is_alive(each->process)) {
      unused = each;
      if (atomic_exchange(&each->is_awaited, false)) {
        write_off_worker(each->fills_vacancy);
      }
    }
  }
  return unused;
}

/* If another thread should be made before it is asked for, counts it and returns true. */
static bool count_one_ahead(void) {
  bool has_work = pool_has_work();
  lock_take(&pool.lock);
  int threads = LOAD_RELAXED(&pool.threads);
  bool is_wanted = has_work && LOAD_RELAXED(&pool.idle_count) < threads / CROWD &&
                   threads < pool.thread_limit && LOAD_RELAXED(&pool.phase) == POOL_RUNNING;
  atomic_fetch_add(&pool.threads, is_wanted);
  lock_release(&pool.lock);
  return is_wanted;
}

static void hire(struct recruit *recruit, bool fills_vacancy) {
  recruit->process = ECL_NIL;
  recruit->fills_vacancy = fills_vacancy;
  atomic_store(&recruit->is_awaited, true);
  if (!stress_chance(STRESS_REFUSAL_ODDS)) {
    recruit->process =
        threads_start("WORKER", worker_main, recruit, (size_t)atomic_load(&pool.threads));
  }
  check_on_recruits();
  pool_alert_monitor(true); /* so that it comes back here when it has seen to its other duties */
}

void hiring_proceed(void) {
  if (retry_at != 0 && clock_now() >= retry_at) {
    retry_at = 0;
    lock_take(&pool.lock);
    pool.thread_limit = POOL_THREAD_LIMIT;
    lock_release(&pool.lock);
  }
  struct recruit *recruit = check_on_recruits();
  if (recruit != NULL) { /* otherwise a later tick tries again */
    bool has_vacancy = atomic_exchange(&pool.has_vacancy, false);
    is_hiring_ahead = has_vacancy || (is_hiring_ahead && count_one_ahead());
    if (is_hiring_ahead) {
      hire(recruit, has_vacancy);
    }
  }
}

void hiring_cancel(void) {
  check_on_recruits();
  if (atomic_exchange(&pool.has_vacancy, false)) {
    write_off_worker(true);
  }
}
