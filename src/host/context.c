/* Gives each thread a context, and keeps it clear of the ends of its stacks. */
#include "host/context.h"

#include <pthread.h>

#include "host/dynamic.h"
#include "host/lisp.h"
#include "host/stacks.h"

enum {
  /* C stack kept below the floor, for the handlers and debugger that see the refusal. */
  STACK_RESERVE = 384 * 1024,
  /* The part of the reserve that those handlers may spend on sends of their own. */
  STACK_RESERVE_FOR_SENDS = 192 * 1024,
};

__thread struct context *context_of_thread __attribute__((tls_model("initial-exec")));
static const atomic_bool never;
__thread const atomic_bool *act1_attention __attribute__((tls_model("initial-exec"))) = &never;
_Atomic(struct context *) context_table[CONTEXT_LIMIT];
atomic_size_t context_table_used;

static size_t context_size;
static void (*prepare_context)(struct context *);
static pthread_key_t thread_key;
static cl_object refusing_symbol;

static void release_context(void *context) {
  context_of_thread = NULL;
  act1_attention = &never;
  STORE_RELEASE(&((struct context *)context)->in_use, false); /* pairs with claim_context */
}

void context_configure(size_t size, void (*prepare)(struct context *)) {
  context_size = size;
  prepare_context = prepare;
  refusing_symbol = LISP_HOST_SYMBOL("*REFUSING-RECURSION*");
  pthread_key_create(&thread_key, release_context);
}

static struct context *claim_context(void) {
  struct context *fresh = NULL;
  for (size_t index = 0; index < CONTEXT_LIMIT; index++) {
    struct context *context = LOAD_ACQUIRE(&context_table[index]);
    if (context == NULL) {
      if (fresh == NULL) {
        fresh = ecl_alloc_uncollectable(context_size);
        atomic_init(&fresh->in_use, true);
      }
      bool won = atomic_compare_exchange_strong(&context_table[index], &context, fresh);
      size_t used = index;
      atomic_compare_exchange_strong(&context_table_used, &used, index + 1);
      if (won) {
        return fresh;
      }
    } else if (!LOAD_RELAXED(&context->in_use) && !atomic_exchange(&context->in_use, true)) {
      GC_free(fresh);
      return context;
    } else {
      /* Whoever filled this entry may not have counted it yet. */
      size_t used = index;
      atomic_compare_exchange_strong(&context_table_used, &used, index + 1);
    }
  }
  lisp_limit("More than ~D threads are using Act 1 at once.", 1, ecl_make_fixnum(CONTEXT_LIMIT));
}

/* ECL checks the C stack only in some code, and not at all in imported threads. */
static void find_stack_floor(struct context *context) {
  cl_env_ptr env = context->env;
  void *lowest = NULL;
  size_t size = stacks_measure(&lowest);
  char *end = (uintptr_t)env->cs_limit > (uintptr_t)lowest ? env->cs_limit : lowest;
  context->stack_floor = end + (size != 0 && size / 2 < STACK_RESERVE ? size / 2 : STACK_RESERVE);
  context->ecl_stack_size = env->cs_size;
}

struct context *context_attach(void) {
  cl_env_ptr env = ecl_process_env();
  struct context *context = pthread_getspecific(thread_key);
  if (context == NULL) {
    context = claim_context();
    context->env = env;
    find_stack_floor(context);
    context->inherited = NULL;
    context->binding_mark = 0;
    prepare_context(context);
    act1_attention = &context->careful;
    pthread_setspecific(thread_key, context);
  }
  context->env = env;
  if (env->cs_org != NULL) {
    context_of_thread = context;
  }
  return context;
}

void context_make_room(struct context *context) {
  cl_env_ptr env = context->env;
  if (env->cs_size != context->ecl_stack_size) { /* EXT:SET-LIMIT has changed it */
    find_stack_floor(context);
  }
  ptrdiff_t left = context_stack_left(context);
  if (left < 0 && (left < -STACK_RESERVE_FOR_SENDS || ECL_SYM_VAL(env, refusing_symbol) != ECL_T)) {
    dynamic_bind(env, refusing_symbol, ECL_T);
    lisp_limit("The stack is nearly full: sends or data are nested too deeply, perhaps without "
               "end. TAIL-ASK, TELL and REQUEST take no stack.",
               0);
  }
  if (env->frs_top + CONTEXT_FRAME_HEADROOM >= env->frs_limit) {
    stacks_grow_exits(env);
  }
  if (env->bds_top + CONTEXT_BINDING_HEADROOM >= env->bds_limit) {
    stacks_grow_bindings(env);
  }
}
