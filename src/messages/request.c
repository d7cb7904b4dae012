/* The guess is only about speed. Whether a letter is delivered in place is decided afresh, by the
 * thread that has the serializer's task in its hands. */
#include "messages/request.h"

#include "messages/prompt.h"
#include "messages/serving.h"

/* A touch that comes later than this has left time for a worker to do the work meanwhile. */
#define AT_ONCE (STRESS_SIZE(20, 20000) * CLOCK_MICROSECOND)

unsigned request_begin(struct thread *thread, cl_object target, struct message message,
                       const struct promise *reply) {
  bool last_was_touched = thread->last_request == 0;
  thread->last_request = heap_hide(reply);
  thread->requested_at = last_was_touched ? clock_now() : 0;
  if (!last_was_touched || !thread->touches_at_once || actor_kind(target) != ACTOR_SERIALIZER) {
    return 0;
  }
  return prompt_allows(thread, (struct serializer *)target, message.selector, message.argc)
             ? LETTER_ON_TRIAL | LETTER_IS_AWAITED
             : LETTER_ON_TRIAL;
}

/* The thread holds the mailbox, whose first letter is for REPLY if it is this thread's own. */
static void deliver(struct thread *thread, struct serializer *serializer,
                    const struct promise *reply) {
  const struct letter *first = (const struct letter *)serializer->mailbox.queue;
  if (first == NULL || first->reply != reply ||
      !prompt_allows(thread, serializer, first->selector, first->argc)) {
    pool_submit(&thread->worker, &serializer->task);
  } else if (serializer->is_service) {
    serving_in_place(thread, (struct service *)serializer);
  } else {
    serializer_drain_in_place(thread, serializer);
  }
}

static void help(struct thread *thread, struct promise *reply) {
  if (thread->last_request != heap_hide(reply)) {
    return;
  }
  thread->last_request = 0;
  thread->touches_at_once = clock_now() - thread->requested_at < AT_ONCE;
  struct serializer *serializer = LOAD_RELAXED(&reply->serializer);
  if (serializer != NULL && dynamic_interrupts_allowed(thread_env(thread))) {
    dynamic_defer_interrupts(thread_env(thread));
    if (pool_take_back(&thread->worker, &serializer->task)) {
      deliver(thread, serializer, reply);
    }
    dynamic_allow_interrupts(thread_env(thread));
  }
}

void request_init(void) {
  promise_hooks[PROMISE_REPLY].help = help;
}
