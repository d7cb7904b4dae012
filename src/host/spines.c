/* See spines.h. This runs in the collector's markers, while every other thread is stopped. If the
 * stack overflows and entries are lost, the collector calls us again for each marked cons. */
#include "host/spines.h"

#include "host/boehm.h"

enum {
  LONGEST_STRETCH = 4096, /* conses */
  /* A marker makes up to 41 calls before it looks at its stack, and counts on 2,048 free entries
   * for them. So one call stacks no more than these two together. */
  ELEMENTS_AT_ONCE = 32,
  DEEPEST_DESCENT = 16,
  LONGEST_DESCENT = 64, /* conses that one call takes back off the stack */
};

/* An entry of the mark stack. The collector's header declares the fields only from version 8.3. */
struct entry {
  const void *start;
  GC_word descriptor;
};

static unsigned procedure;

/* With a LENGTH of 0, an entry stands for a cons that has just been marked. With any other, it
 * stands for the elements of so many conses, whose cdrs have been dealt with. */
static GC_word descriptor_for(GC_word length) {
  return GC_MAKE_PROC(procedure, length);
}

HOST_INLINE bool may_be_in_heap(cl_object word) {
  return (uintptr_t)word >= (uintptr_t)GC_least_plausible_heap_addr &&
         (uintptr_t)word <= (uintptr_t)GC_greatest_plausible_heap_addr;
}

/* Marks what WORD points to and stacks it, unless it is marked already. Returns the new top. */
HOST_INLINE struct entry *mark(cl_object word, struct entry *top, struct entry *limit) {
  return may_be_in_heap(word) ? (struct entry *)GC_mark_and_push(word, (struct GC_ms_entry *)top,
                                                                 (struct GC_ms_entry *)limit, NULL)
                              : top;
}

/* Only for a cons inside a stretch, whose cdr is known to be a cons. */
HOST_INLINE const struct ecl_cons *next_in_stretch(const struct ecl_cons *cons) {
  return (const struct ecl_cons *)((uintptr_t)cons->cdr - t_list);
}

static struct entry *mark_elements(const struct ecl_cons *cons, GC_word length, struct entry *top,
                                   struct entry *limit) {
  if (length > ELEMENTS_AT_ONCE && top + 1 < limit) {
    const struct ecl_cons *rest = cons;
    for (int skipped = 0; skipped < ELEMENTS_AT_ONCE; skipped++) {
      rest = next_in_stretch(rest);
    }
    *++top = (struct entry){rest, descriptor_for(length - ELEMENTS_AT_ONCE)};
    length = ELEMENTS_AT_ONCE;
  }
  for (; length > 0; length--, cons = next_in_stretch(cons)) {
    top = mark(cons->car, top, limit);
  }
  return top;
}

static struct entry *mark_stretch(const struct ecl_cons *first, struct entry *top,
                                  struct entry *limit) {
  const struct ecl_cons *cons = first;
  GC_word length = 0; /* up to the last element that needs marking */
  for (GC_word count = 1; count <= LONGEST_STRETCH; count++) {
    length = may_be_in_heap(cons->car) ? count : length;
    if (count == LONGEST_STRETCH) {
      break;
    }
    struct entry *next = mark(cons->cdr, top, limit);
    if (next != top + 1 || next->descriptor != descriptor_for(0) ||
        next->start != next_in_stretch(cons)) {
      return mark_elements(first, length, next, limit);
    }
    cons = next->start; /* whose entry is dropped, since we deal with it here */
  }
  /* The rest of the list goes on top, so that other markers soon have stretches to take. There is
   * room for this entry, since the one for FIRST has just been taken off. */
  if (length > 0) {
    *++top = (struct entry){first, descriptor_for(length)};
  }
  return mark(cons->cdr, top, limit);
}

static struct GC_ms_entry *mark_entry(GC_word *start, struct GC_ms_entry *top,
                                      struct GC_ms_entry *limit, GC_word length) {
  const struct ecl_cons *cons = (const struct ecl_cons *)start;
  struct entry *from = (struct entry *)top;
  struct entry *end = (struct entry *)limit;
  struct entry *last =
      length == 0 ? mark_stretch(cons, from, end) : mark_elements(cons, length, from, end);
  /* In a tree the stretches are short, and to go back to the collector for each would be slow. */
  for (int steps = 0; steps < LONGEST_DESCENT && last > from && last - from < DEEPEST_DESCENT &&
                      last->descriptor == descriptor_for(0);
       steps++) {
    last = mark_stretch(last->start, last - 1, end);
  }
  return (struct GC_ms_entry *)last;
}

int spines_make_kind(void) {
  procedure = GC_new_proc(mark_entry);
  return boehm_make_kind(descriptor_for(0), true);
}
