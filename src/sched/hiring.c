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

static cl_object recruit; /* the process that was made last */
static int64_t retry_at;  /* 0 unless the pool's limit has been lowered */

void hiring_init(void) {
  heap_add_root(&recruit, sizeof recruit);
}

static void write_off_worker(void) {
  lock_take(&pool.lock);
  pool.thread_limit = atomic_fetch_sub(&pool.threads, 1) - 1;
  atomic_fetch_sub(&pool.searching, 1);
  atomic_fetch_sub(&pool.running, 1);
  lock_release(&pool.lock);
  retry_at = clock_now() + RETRY_INTERVAL;
}

static void check_on_recruit(void) {
  if (recruit != OBJNULL && (recruit == ECL_NIL || !threads_is_alive(recruit))) {
    recruit = OBJNULL;
    if (atomic_exchange(&pool.has_recruit, false)) {
      write_off_worker();
    }
  }
}

void hiring_proceed(void) {
  if (retry_at != 0 && clock_now() >= retry_at) {
    retry_at = 0;
    lock_take(&pool.lock);
    pool.thread_limit = POOL_THREAD_LIMIT;
    lock_release(&pool.lock);
  }
  if (atomic_exchange(&pool.has_vacancy, false)) {
    atomic_store(&pool.has_recruit, true);
    recruit = ECL_NIL;
    if (!stress_chance(STRESS_REFUSAL_ODDS)) {
      recruit = threads_start("WORKER", worker_main, (size_t)atomic_load(&pool.threads));
    }
  }
  check_on_recruit();
}

void hiring_cancel(void) {
  check_on_recruit();
  if (atomic_exchange(&pool.has_vacancy, false)) {
    write_off_worker();
  }
}
