/* What is known of a handler is kept in its method, so a redefinition forgets it. */
#include "messages/prompt.h"

#include "host/bindings.h"
#include "host/sparing.h"

/* Longer than a time slice or most collections, and too short for a person to notice. */
#define QUICK_RUN (20 * CLOCK_MILLISECOND)
enum { RUNS_TO_BE_PROMPT = STRESS_SIZE(256, 2), MOST_DOUBLINGS = STRESS_SIZE(12, 1) };

/* The methods for the message, if none of them goes on once it has answered. */
static struct method *candidate(struct thread *thread, cl_object behavior, cl_object selector,
                                size_t argc) {
  if (actor_kind(behavior) > ACTOR_PLAIN || !ECL_SYMBOLP(selector)) {
    return NULL;
  }
  const struct method *first = send_methods(thread_context(thread), behavior, selector, argc);
  for (const struct method *method = first; method != NULL; method = method->next) {
    if (method->answering == HANDLER_ANSWERS_EARLY || method->kind == METHOD_SHARED) {
      return NULL;
    }
  }
  return (struct method *)first;
}

static bool is_prompt(const struct method *method) {
  return LOAD_RELAXED(&method->quick_runs) >= RUNS_TO_BE_PROMPT << LOAD_RELAXED(&method->relapses);
}

bool prompt_allows(struct thread *thread, struct serializer *serializer, cl_object selector,
                   size_t argc) {
  if (thread->scope.deadline != 0 ||
      context_stack_left(thread_context(thread)) < thread->stack_size / 2) {
    return false;
  }
  const struct method *method = candidate(thread, serializer_behavior(serializer), selector, argc);
  return method != NULL && is_prompt(method);
}

struct trial prompt_begin_trial(struct thread *thread, cl_object behavior,
                                const struct letter *letter) {
  return (struct trial){candidate(thread, behavior, letter->selector, letter->argc),
                        clock_roughly(), LOAD_RELAXED(&thread->worker.parked_at)};
}

/* Threads may lose one another's counts, which only makes the verdict come later. */
void prompt_judge(struct thread *thread, struct trial *trial, const struct turn *turn,
                  bool was_kept) {
  struct method *method = trial->method;
  trial->method = NULL;
  /* A function that the handler calls can take the customer or end the turn, unseen in its text. */
  if (turn->is_held && !(was_kept && method->answering == HANDLER_RETURNS) &&
      LOAD_RELAXED(&thread->worker.parked_at) == trial->parked_at &&
      clock_roughly() - trial->began <= QUICK_RUN) {
    if (!is_prompt(method)) {
      STORE_RELAXED(&method->quick_runs, LOAD_RELAXED(&method->quick_runs) + 1);
    }
    return;
  }
  int relapses = LOAD_RELAXED(&method->relapses);
  STORE_RELAXED(&method->relapses, relapses + (is_prompt(method) && relapses < MOST_DOUBLINGS));
  STORE_RELAXED(&method->quick_runs, 0);
}

struct visit {
  void (*body)(struct thread *, void *data);
  void *data;
};

static void run_with_global_values(struct thread *thread, void *data) {
  const struct visit *visit = data;
  struct context *context = thread_context(thread);
  bindings_switch(context, bindings_capture(context), NULL);
  context->inherited = NULL;
  context->binding_mark = dynamic_binding_depth(context->env) + 1;
  visit->body(thread, visit->data);
}

enum activity_end prompt_run(struct thread *thread, struct activity *activity,
                             void (*body)(struct thread *, void *data), void *data) {
  struct context *context = thread_context(thread);
  const struct bindings *inherited = context->inherited;
  cl_index binding_mark = context->binding_mark;
  int32_t spared_points = thread->spared_points;
  unsigned letters_left = LOAD_RELAXED(&thread->letters_left);
  struct terms terms = activity_guest_terms(thread, NULL, false);
  bool was_sparing = sparing_begin();
  enum activity_end end =
      activity_run(thread, activity, &terms, run_with_global_values, &(struct visit){body, data});
  sparing_end(was_sparing);
  STORE_RELAXED(&thread->letters_left, letters_left);
  thread->spared_points = spared_points;
  context->inherited = inherited;
  context->binding_mark = binding_mark;
  return end;
}
