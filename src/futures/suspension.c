/* The roll is a list of pages, each of which one thread fills. Its entries are hidden, so it keeps
 * nothing alive. Every collection reads them all, so none can come to name a block that has been
 * reused, and strikes out those that have died or been woken.
 *
 * The collector may not take a waiter out of its room. It *reveals* the entry instead, and leaves
 * the rest to a chore. */
#include "futures/suspension.h"

#include "sched/monitor.h"
#include "sched/stress.h"
#include "waiting/job.h"
#include "waiting/sponsor.h"

enum {
  PAGE_ENTRIES = STRESS_SIZE(30, 2),
  /* Unless a thread is parked, the monitor prompts this many collections after the last change. */
  PROMPTED_COLLECTIONS = 4,
};

struct roll_page {
  _Atomic(struct roll_page *) next; /* a page that is taken out keeps this, for the chore's sake */
  atomic_size_t count;
  atomic_uintptr_t entries[PAGE_ENTRIES]; /* hidden, revealed, or 0 once struck out */
};

/* Threads add pages at the front. Only the collector takes any out, and never the first. */
static _Atomic(struct roll_page *) roll;
static atomic_bool has_news;    /* an entry has been added since the last collection */
static atomic_uint quiet_for;   /* collections since one was added or revealed */
static atomic_bool has_entries; /* at the last collection */
static atomic_bool chore_is_queued;

void suspension_enrol(struct thread *thread, struct suspension *suspension) {
  DYNAMIC_ASSERT_DEFERRED();
  struct roll_page *page = thread->roll_page;
  if (page == NULL || LOAD_RELAXED(&page->count) == PAGE_ENTRIES) {
    page = thread->roll_page = thread_allocate(thread, sizeof *page);
    struct roll_page *first = atomic_load(&roll);
    do {
      STORE_RELAXED(&page->next, first);
    } while (!atomic_compare_exchange_weak(&roll, &first, page));
  }
  size_t count = LOAD_RELAXED(&page->count);
  STORE_RELAXED(&page->entries[count], heap_hide(suspension));
  STORE_RELEASE(&page->count, count + 1); /* pairs with examine_page */
  if (!LOAD_RELAXED(&has_news)) {
    STORE_RELAXED(&has_news, true);
  }
}

bool suspension_any_at_risk(bool any_thread_waits) {
  return LOAD_RELAXED(&has_news) ||
         (LOAD_RELAXED(&has_entries) &&
          (any_thread_waits || LOAD_RELAXED(&quiet_for) < PROMPTED_COLLECTIONS));
}

static bool is_revealed(uintptr_t entry) {
  return entry != 0 && entry % HEAP_GRANULE == 0;
}

/* A waiter that has been woken has become a task, and has no type. */
static bool is_suspension(const struct waiter *waiter) {
  return __atomic_load_n(&waiter->type, __ATOMIC_RELAXED) == &future_suspension_type;
}

static bool is_abandoned(const struct guest *guest) {
  const struct suspension *suspension = (const struct suspension *)guest;
  return is_suspension(&suspension->waiter) && LOAD_RELAXED(&suspension->future->is_abandoned);
}

static void call_farewell(struct thread *thread, void *function) {
  (void)thread;
  cl_funcall(1, function);
}

/* Stops every abandoned future that waits for SOURCE, since one room may hold a million. */
static void stop_waiters(struct thread *thread, struct promise *source) {
  struct guest *evicted = room_sift(&source->room, is_abandoned);
  cl_object farewell =
      evicted != NULL && source->kind == PROMISE_PLAIN ? source->farewell : OBJNULL;
  while (evicted != NULL) {
    struct suspension *suspension = (struct suspension *)evicted;
    struct promise *future = suspension->future;
    evicted = evicted->next;
    suspension->waiter.guest.next = NULL;
    __atomic_store_n(&suspension->waiter.type, NULL, __ATOMIC_RELAXED);
    suspension->continuation = NULL;
    bool holds_sponsor = sponsor_rouse(future->sponsor);
    promise_finish(thread, future, PROMISE_STOPPED, ECL_NIL);
    if (holds_sponsor) {
      sponsor_release(thread, future->sponsor);
    }
  }
  if (farewell != OBJNULL) {
    job_run(thread, activity_sealed_terms(NULL, floats_current(thread_env(thread))), call_farewell,
            farewell);
  }
}

/* An entry is hidden again, not struck out. Its suspension may be between two rooms just now, and
 * then the next collection will find it once more. */
static void stop_revealed(struct worker *worker, struct task *task) {
  (void)task;
  atomic_store(&chore_is_queued, false);
  for (struct roll_page *page = atomic_load(&roll); page != NULL; page = atomic_load(&page->next)) {
    for (size_t index = 0; index < PAGE_ENTRIES; index++) {
      uintptr_t entry = atomic_load(&page->entries[index]);
      struct suspension *suspension = (struct suspension *)entry;
      if (is_revealed(entry) &&
          atomic_compare_exchange_strong(&page->entries[index], &entry, heap_hide(suspension))) {
        struct promise *source = __atomic_load_n(&suspension->waiter.source, __ATOMIC_RELAXED);
        if (source != NULL && is_suspension(&suspension->waiter)) {
          stop_waiters((struct thread *)worker, source);
        }
      }
    }
  }
}

static struct task chore = {NULL, stop_revealed};

struct findings {
  size_t left, revealed;
};

/* Returns whether the page is still of use. */
static bool examine_page(struct roll_page *page, bool (*is_wanted)(const struct promise *),
                         struct findings *findings) {
  size_t count = LOAD_ACQUIRE(&page->count);
  size_t left_before = findings->left;
  for (size_t index = 0; index < count; index++) {
    uintptr_t entry = atomic_load(&page->entries[index]);
    if (entry == 0 || is_revealed(entry)) {
      findings->left += entry != 0;
      continue;
    }
    struct suspension *suspension = heap_survived(entry, sizeof *suspension);
    if (suspension == NULL || !is_suspension(&suspension->waiter)) {
      STORE_RELAXED(&page->entries[index], 0);
      continue;
    }
    findings->left++;
    if (!is_wanted(suspension->future)) {
      atomic_store(&suspension->future->is_abandoned, true);
      atomic_store(&page->entries[index], (uintptr_t)suspension);
      findings->revealed++;
    }
  }
  return count < PAGE_ENTRIES || findings->left > left_before;
}

void suspension_after_collection(bool (*is_wanted)(const struct promise *)) {
  bool had_news = atomic_exchange(&has_news, false);
  struct findings findings = {0};
  struct roll_page *kept = NULL;
  for (struct roll_page *page = atomic_load(&roll); page != NULL; page = atomic_load(&page->next)) {
    if (examine_page(page, is_wanted, &findings) || kept == NULL) {
      kept = page;
    } else {
      atomic_store(&kept->next, atomic_load(&page->next));
    }
  }
  STORE_RELAXED(&has_entries, findings.left > 0);
  STORE_RELAXED(&quiet_for, had_news || findings.revealed > 0 ? 0 : LOAD_RELAXED(&quiet_for) + 1);
  if (findings.revealed > 0 && !atomic_exchange(&chore_is_queued, true)) {
    monitor_add_chore(&chore);
  }
}

/* PROMISE is from MAKE-PROMISE, and only the running process will wait for it. */
static cl_object set_farewell(cl_object promise, cl_object function) {
  promise_of(promise)->farewell = function;
  ecl_return1(ecl_process_env(), ECL_NIL);
}

void suspension_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%SET-FAREWELL", set_farewell, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root(&roll, sizeof roll);
  heap_add_root(&chore, sizeof chore); /* it links to other chores */
}
