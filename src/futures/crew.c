/* A crew's members: how they divide the work and are stopped, and how a helper comes and goes. */
#include "futures/crew.h"

#include "host/dice.h"
#include "waiting/activity.h"
#include "waiting/stop.h"

/* Portions */

static size_t untaken(const struct crew_member *member) {
  size_t next = LOAD_RELAXED(&member->portion.next);
  size_t end = LOAD_RELAXED(&member->portion.end);
  return end > next ? end - next : 0;
}

/* The member whose portion is best to split, or NULL. */
static struct crew_member *choose_victim(const struct crew *crew) {
  struct crew_member *best = NULL;
  for (struct crew_member *member = crew->members; member != NULL; member = member->next) {
    if (untaken(member) > 0 &&
        (best == NULL ||
         (crew->work->is_search ? member->first < best->first : untaken(member) > untaken(best)))) {
      best = member;
    }
  }
  return best;
}

bool crew_wants_help(const struct crew *crew, size_t pool_size) {
  return crew->working < (crew->work->parts != 0 ? crew->work->parts : pool_size) &&
         choose_victim(crew) != NULL;
}

void crew_assign(struct crew_member *member, size_t first, size_t end) {
  member->first = first;
  STORE_RELAXED(&member->portion.next, first + 1);
  STORE_RELAXED(&member->portion.end, end);
  STORE_RELAXED(&member->portion.limit, end);
}

/* Under the lock: gives THIEF the upper half of another portion. A search leaves the victim less,
 * so that all members stay near the front. */
static bool steal(struct crew_member *thief) {
  struct crew *crew = thief->crew;
  for (struct crew_member *victim = NULL; (victim = choose_victim(crew)) != NULL;) {
    size_t next = portion_halt(&victim->portion);
    size_t end = LOAD_RELAXED(&victim->portion.end);
    if (next < end) {
      size_t kept = (end - next) / 2;
      kept = crew->work->is_search && next / 4 < kept ? next / 4 : kept;
      STORE_RELAXED(&victim->portion.end, next + kept);
      crew_assign(thief, next + kept, end);
      return true;
    }
  }
  return false;
}

void crew_report(struct crew *crew) {
  const struct work *work = crew->work;
  if (work->progress == NULL) {
    return;
  }
  size_t done = crew->finished;
  for (const struct crew_member *member = crew->members; member != NULL; member = member->next) {
    size_t current = LOAD_RELAXED(&member->portion.next) - 1;
    done += current > member->first ? current - member->first : 0;
  }
  size_t weighed = done < work->count
                       ? (size_t)((unsigned __int128)done * work->weight / work->count)
                       : work->weight;
  if (weighed > crew->reported) {
    atomic_fetch_add(work->progress, weighed - crew->reported);
    crew->reported = weighed;
  }
}

/* Stopping */

void crew_abandon(struct crew_member *member) {
  STORE_RELAXED(&member->portion.limit, 0);
  atomic_store(&member->token.is_abandoned, true);
  thread_alert(member->thread);
}

bool crew_end(struct crew_member *member) {
  struct crew *crew = member->crew;
  if (atomic_load(&crew->ender) == NULL && !member->is_surplus) {
    atomic_store(&crew->ender, member);
    for (struct crew_member *each = crew->members; each != NULL; each = each->next) {
      STORE_RELAXED(&each->portion.limit, 0);
      STORE_RELAXED(&each->portion.end, 0);
      if (each != member) {
        crew_abandon(each);
      }
    }
  }
  return atomic_load(&crew->ender) == member;
}

static bool attend(struct portion *portion, size_t index) {
  struct crew_member *member = HOST_OUTER(portion, struct crew_member, portion);
  struct crew *crew = member->crew;
  struct thread *thread = member->thread;
  for (;;) {
    send_safe_point(thread_context(thread));
    lock_enter(thread_env(thread), &crew->post->lock);
    bool must_leave = atomic_load(&crew->ender) != NULL || member->is_surplus;
    bool must_wait = atomic_load(&crew->floor) != NULL;
    size_t end = LOAD_RELAXED(&portion->end);
    STORE_RELAXED(&portion->limit, must_leave || must_wait ? 0 : end);
    lock_leave(thread_env(thread), &crew->post->lock);
    if (must_leave) {
      dynamic_exit_to(thread_env(thread), member->depth);
    }
    if (!must_wait) {
      return index < end;
    }
    floor_await(thread, crew);
  }
}

/* Portions do not overlap, so each lies wholly on one side of the finder's index. */
static void conclude(struct portion *portion, size_t index, cl_object finding) {
  struct crew_member *finder = HOST_OUTER(portion, struct crew_member, portion);
  struct crew *crew = finder->crew;
  lock_enter(thread_env(finder->thread), &crew->post->lock);
  if (index < crew->bound && !finder->is_surplus) {
    crew->bound = index;
    crew->work->finding = finding;
    for (struct crew_member *member = crew->members; member != NULL; member = member->next) {
      if (member == finder || member->first >= index) {
        STORE_RELAXED(&member->portion.end, 0);
      }
      if (member != finder && member->first >= index) {
        member->is_surplus = true;
        crew_abandon(member);
      }
    }
  }
  lock_leave(thread_env(finder->thread), &crew->post->lock);
}

/* Members */

void crew_prepare_member(struct crew_member *member, struct crew *crew, struct thread *thread) {
  member->portion.needs_fence = posts_need_fences;
  member->portion.attend = attend;
  member->portion.conclude = conclude;
  member->crew = crew;
  member->thread = thread;
  member->token = (struct promise){.kind = PROMISE_PLAIN, .sponsor = crew->scope.sponsor};
  member->next = NULL;
  member->is_surplus = member->is_evicted = false;
}

/* Under the lock. */
static void give_up_portion(struct crew_member *member) {
  size_t end = LOAD_RELAXED(&member->portion.end);
  member->crew->finished += end > member->first ? end - member->first : 0;
  crew_assign(member, member->first, 0);
}

/* Returns whether the member, whose portion is done, has another. */
static bool find_more(struct crew_member *member) {
  struct crew *crew = member->crew;
  if (LOAD_RELAXED(&member->portion.end) == crew->work->count && member->first == 0) {
    return false; /* nobody has joined */
  }
  lock_enter(thread_env(member->thread), &crew->post->lock);
  give_up_portion(member);
  bool has_more = !member->is_surplus && steal(member);
  lock_leave(thread_env(member->thread), &crew->post->lock);
  return has_more && attend(&member->portion, member->first);
}

bool crew_take_part(struct crew_member *member, struct post *own, bool allows_interrupts) {
  struct thread *thread = member->thread;
  struct crew *crew = member->crew;
  cl_env_ptr env = thread_env(thread);
  const cl_index bindings = dynamic_binding_depth(env);
  member->activity = thread->activity;
  member->depth = dynamic_exit_depth(env) + 1;
  own->innermost = member;
  thread->scope = crew->scope;
  thread->scope.future = &member->token;
  thread->scope.stop_depth = (int32_t)member->depth;
  stop_update_flag(thread);
  DYNAMIC_TRY(env) {
    floor_enter(member);
    dynamic_admit_interrupts(env, allows_interrupts);
    if (own->helper != member || attend(&member->portion, member->first)) {
      do {
        crew->work->run(crew->work, &member->portion, member->first);
      } while (find_more(member));
    }
    dynamic_unbind_to(env, bindings);
    dynamic_end_try(env);
    return true;
  }
  return false;
}

/* Helpers */

static void push_decoys(struct context *context, const struct crew *crew) {
  context_check_stack(context);
  if (crew->host != NULL) {
    push_decoys(context, crew->host->crew);
  }
  for (size_t index = 0; index < crew->tag_count; index++) {
    context_check_stack(context);
    surroundings_push_decoy(context->env, crew->tags[index]);
  }
}

static bool end_crew(struct crew_member *member) {
  lock_take(&member->crew->post->lock);
  bool is_ender = crew_end(member);
  lock_release(&member->crew->post->lock);
  return is_ender;
}

/* The body of a helper's activity. Every exit but one to a decoy is left to end that. */
static void help_in_activity(struct thread *thread, void *data) {
  struct crew_member *member = data;
  struct crew *crew = member->crew;
  struct context *context = thread_context(thread);
  cl_env_ptr env = context->env;
  const struct bindings *bindings = dice_vary(context, crew->bindings);
  bindings_switch(context, bindings_capture(context), bindings);
  context->inherited = bindings;
  context->binding_mark = dynamic_binding_depth(env) + 1;
  if (*surroundings_serial(env) < crew->serial) {
    *surroundings_serial(env) = crew->serial;
  }
  member->first_decoy = dynamic_exit_depth(env) + 1;
  push_decoys(context, crew);
  thread->turns = crew->turns; /* so that a stop spares the caller's handler here too */
  thread->spared_points = 0;
  if (!crew_take_part(member, posts_own(thread), true)) {
    ptrdiff_t target = surroundings_target(env);
    dynamic_end_try(env);
    if (target < member->first_decoy) {
      dynamic_exit_to(env, target);
    }
    if (end_crew(member) && target < member->depth) {
      crew->value = surroundings_exit_values(env);
      crew->tag = surroundings_tag(env, target);
      crew->excused_sends = thread->scope.excused_sends;
      crew->ending = CREW_EXITED;
    }
  }
  while (dynamic_exit_depth(env) >= member->first_decoy) {
    dynamic_end_try(env);
  }
}

static bool join(struct crew_member *member, struct thread *thread, struct post *post) {
  size_t pool_size = pool_statistics().size;
  lock_take(&post->lock);
  post->has_called = false;
  struct crew *crew = posts_choose(post, pool_size);
  if (crew != NULL) {
    crew_prepare_member(member, crew, thread);
  }
  bool joins = crew != NULL && steal(member);
  if (joins) {
    member->next = crew->members;
    crew->members = member;
    crew->working++;
    crew->was_joined = true;
  }
  lock_release(&post->lock);
  return joins;
}

/* The crew may be gone as soon as the lock is free. */
static void depart(struct crew_member *member) {
  struct crew *crew = member->crew;
  struct post *post = crew->post;
  lock_take(&post->lock);
  struct crew_member **link = &crew->members;
  while (*link != member) {
    link = &(*link)->next;
  }
  *link = member->next;
  crew->working--;
  bool is_awaited = atomic_load(&crew->awaited) == member->thread;
  if (is_awaited) {
    atomic_store(&crew->awaited, NULL);
  }
  lock_release(&post->lock);
  if (is_awaited) {
    bell_ring(&post->thread->worker.bell);
  }
}

void crew_help(struct thread *thread, struct post *post) {
  struct context *context = thread_context(thread);
  struct post *own = posts_own(thread);
  struct crew_member member;
  if (!join(&member, thread, post)) {
    return;
  }
  posts_recruit(thread, false);
  struct crew *crew = member.crew;
  const struct bindings *inherited = context->inherited;
  const cl_index binding_mark = context->binding_mark;
  struct terms terms = activity_sealed_terms(crew->scope.sponsor, crew->traps);
  terms.self = crew->self;
  struct activity activity;
  own->helper = &member;
  enum activity_end end = activity_run(thread, &activity, &terms, help_in_activity, &member);
  own->helper = own->innermost = NULL;
  context->inherited = inherited;
  context->binding_mark = binding_mark;
  if (end != ACTIVITY_RETURNED && end_crew(&member) && end == ACTIVITY_FAILED) {
    crew->value = activity.condition;
    crew->ending = CREW_FAILED;
  }
  depart(&member);
  posts_recruit(thread, true);
  activity_close(thread, &activity);
}
