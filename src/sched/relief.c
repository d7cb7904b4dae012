/* A worker that has been in one task for too long stops counting towards the pool's size, so a
 * spare is hired. When no spare can be had and nothing is running, waits are made to fail.
 *
 * More threads do not make computing any faster, and a task that has begun keeps its thread. So
 * once there are as many spares as cores, futures that nobody waits for are left in their queues.
 * But the running tasks may be endless, so if none ends for a long time the spares are doubled. */
#include "sched/relief.h"

#include "host/threads.h"
#include "sched/state.h"

/* Tasks wait this long behind workers that are computing before a spare shares the cores. */
#define TIME_SLICE (20 * CLOCK_MILLISECOND)
/* Workers that run futures in place are sharing their time already, and get this many slices. */
enum { HELPING_SLICES = 10 };
/* Tasks that can wait do so for this long, with none being taken, before the spares are doubled. */
#define CROWDING_PATIENCE (2 * CLOCK_SECOND)
/* So few tasks for each worker, stuck or queued, are all given threads without that wait. */
enum { FEW_TASKS = 3 };
/* A thread that has used less of a slice than this may be blocked. */
#define IDLE_CPU (TIME_SLICE / 20)
/* With no more threads to be had, how long before waits start to fail: when all are parked, and
 * when some are blocked in foreign code, from which they may well return by themselves. */
#define STARVATION_PATIENCE CLOCK_SECOND
#define BLOCKAGE_PATIENCE (5 * CLOCK_SECOND)

bool (*relief_can_wait)(struct task *task);

struct census {
  unsigned long started, helped;
  int busy, stuck;        /* threads in a task and not parked; those of them that are not counted */
  int computing;          /* those of the stuck that were not blocked */
  struct worker *counted; /* one that is busy and counted */
  struct worker *parked;  /* the latest to park: in a recursion, the innermost */
};

static void free_next(struct worker *worker) {
  struct task *next = pool_take_next(worker);
  if (next != NULL) {
    pool_enqueue(next);
  }
}

static struct census take_census(void) {
  struct census census = {0};
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    unsigned long started = LOAD_RELAXED(&worker->started);
    bool is_in_same_task = started == worker->started_at_last_tick;
    worker->started_at_last_tick = started;
    STORE_RELAXED(&worker->wipes_left, POOL_WIPES_PER_TICK);
    census.started += started;
    census.helped += LOAD_RELAXED(&worker->helped);
    if (!LOAD_RELAXED(&worker->is_pooled)) {
      free_next(worker); /* see pool_keep */
      continue;
    }
    if (LOAD_RELAXED(&worker->current) == NULL) {
      continue;
    }
    if (LOAD_RELAXED(&worker->is_parked)) {
      if (census.parked == NULL ||
          LOAD_RELAXED(&worker->parked_at) > LOAD_RELAXED(&census.parked->parked_at)) {
        census.parked = worker;
      }
      continue;
    }
    census.busy++;
    if (LOAD_RELAXED(&worker->is_counted)) {
      census.counted = worker;
    } else {
      census.stuck++;
      census.computing += worker->was_computing;
    }
    if (is_in_same_task) {
      STORE_RELAXED(&worker->should_yield, true);
      free_next(worker);
    }
  }
  return census;
}

static void evict(struct worker *worker) {
  atomic_store(&worker->is_evicted, true);
  bell_ring(&worker->bell);
}

/* Freeing a parked worker may let the queue move. If the threads are blocked instead, nothing will,
 * and the user's own threads must not wait in silence. */
static void end_waits(const struct census *census, int64_t stalled) {
  STORE_RELAXED(&pool.is_starved, true);
  if (census->parked != NULL) {
    evict(census->parked);
  }
  bool is_blocked = stalled >= BLOCKAGE_PATIENCE && (census->busy > 0 || census->parked == NULL);
  for (size_t index = 0; is_blocked && index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    if (!LOAD_RELAXED(&worker->is_pooled) && atomic_load(&worker->is_parked)) {
      evict(worker);
    }
  }
}

/* A counted worker that is asleep in a system call, and has hardly run since the last look. */
static struct worker *find_blocked(void) {
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    if (LOAD_RELAXED(&worker->is_counted) && LOAD_RELAXED(&worker->current) != NULL) {
      long system_id = atomic_load(&worker->system_id);
      int64_t before = worker->cpu_at_last_look;
      worker->cpu_at_last_look = threads_cpu_used(system_id);
      if (worker->cpu_at_last_look - before < IDLE_CPU && threads_is_blocked(system_id)) {
        return worker;
      }
    }
  }
  return NULL;
}

static bool is_any_urgent; /* the result of note_urgency */

static void note_urgency(void *task) {
  is_any_urgent = is_any_urgent || !relief_can_wait(task);
}

/* Should one more thread share the cores with the COMPUTING spares? */
static bool is_worth_sharing(struct relief *relief, int computing, int64_t stalled) {
  int size = atomic_load(&pool.size);
  if (stalled >= CROWDING_PATIENCE) {
    relief->allowance = 2 * computing;
  }
  if (computing < size || computing < relief->allowance ||
      (size_t)computing + pool_statistics().queued < FEW_TASKS * (size_t)size) {
    return true;
  }
  is_any_urgent = atomic_load(&pool.queue_length) > 0;
  for (size_t index = pool_next_offer(0); index < CONTEXT_LIMIT && !is_any_urgent;
       index = pool_next_offer(index + 1)) {
    deque_visit(&worker_at(index)->deque, note_urgency);
  }
  return is_any_urgent;
}

static void replace(struct relief *relief, struct worker *worker, bool is_computing) {
  worker->was_computing = is_computing;
  pool_uncount(worker);
  relief->stalled_since = 0;
}

static void relieve_stall(struct relief *relief, const struct census *census, int64_t now) {
  int64_t stalled = now - relief->stalled_since;
  /* Workers that are asleep or blocked in a system call leave the cores free. */
  bool cores_are_free = (clock_cpu_used() - relief->cpu_when_stalled) * 4 < stalled;
  if (census->counted != NULL) {
    int64_t slice = TIME_SLICE + census->stuck * CLOCK_MILLISECOND;
    slice *= census->helped != relief->helped ? HELPING_SLICES : 1;
    if (cores_are_free && threads_is_blocked(atomic_load(&census->counted->system_id))) {
      replace(relief, census->counted, false);
    } else if (stalled >= slice && now - relief->last_look >= TIME_SLICE) {
      struct worker *blocked = find_blocked();
      if (blocked != NULL || is_worth_sharing(relief, census->computing, stalled)) {
        replace(relief, blocked != NULL ? blocked : census->counted, blocked == NULL);
      }
      relief->last_look = now;
    }
  } else if (atomic_load(&pool.running) == 0 &&
             now - relief->last_eviction >= STARVATION_PATIENCE &&
             (census->busy == 0 ? stalled >= STARVATION_PATIENCE
                                : stalled >= BLOCKAGE_PATIENCE && cores_are_free)) {
    relief->last_eviction = now;
    end_waits(census, stalled);
  }
}

bool relief_tick(struct relief *relief, int64_t now) {
  struct census census = take_census();
  STORE_RELAXED(&pool.user_core, 0);
  bool has_work = pool_has_work();
  bool has_progressed = census.started != relief->started;
  if (!has_work || has_progressed) {
    relief->stalled_since = 0;
  } else if (relief->stalled_since == 0) {
    relief->stalled_since = now;
    relief->cpu_when_stalled = clock_cpu_used();
  } else {
    relieve_stall(relief, &census, now);
  }
  if (has_work) {
    pool_notify();
  } else {
    STORE_RELAXED(&pool.is_starved, false);
  }
  if (!has_work || census.computing < relief->computing) {
    relief->allowance = 0;
  }
  relief->computing = census.computing;
  relief->started = census.started;
  relief->helped = census.helped;
  return has_work || has_progressed || census.busy > 0 || atomic_load(&pool.running) > 0;
}
