/* A method may hand its stream to another thread. Whatever races then, each store is checked
 * against the size of the block that it goes to. */
#include "host/draft.h"

#include "host/heap.h"

enum { FIRST_BLOCK = 256, GROWTH = 4, TAB_WIDTH = 8 };

struct block {
  size_t capacity;
  ecl_character characters[];
};

struct draft {
  struct ecl_stream stream; /* its object1 is the target */
  _Atomic(struct block *) block;
  atomic_size_t length;
  size_t scanned; /* the characters that `column` takes account of */
  int column;
  bool has_column;
  bool is_forced;
};

static const struct draft_owner *owner;
static struct ecl_stream model;
static struct ecl_file_ops live_ops, finished_ops;
static struct block no_block;

static struct draft *draft_of(cl_object stream) {
  return (struct draft *)stream;
}

HOST_NOINLINE static void make_room(struct draft *draft) {
  if (LOAD_RELAXED(&draft->length) >= DRAFT_LIMIT) {
    owner->make_way(draft);
  }
  const struct block *old = LOAD_ACQUIRE(&draft->block);
  size_t size = old->capacity == 0 ? FIRST_BLOCK : GROWTH * old->capacity * sizeof(ecl_character);
  struct block *block =
      size == FIRST_BLOCK ? heap_allocate(context_current(), size) : ecl_alloc_atomic(size);
  block->capacity = (size - sizeof *block) / sizeof(ecl_character);
  memcpy(block->characters, old->characters, old->capacity * sizeof(ecl_character));
  STORE_RELEASE(&draft->block, block);
}

static ecl_character write_character(cl_object stream, ecl_character character) {
  struct draft *draft = draft_of(stream);
  for (;; make_room(draft)) {
    struct block *block = LOAD_ACQUIRE(&draft->block);
    size_t length = LOAD_RELAXED(&draft->length);
    if (HOST_LIKELY(length < block->capacity)) {
      block->characters[length] = character;
      STORE_RELAXED(&draft->length, length + 1);
      return character;
    }
  }
}

static cl_index write_vector(cl_object stream, cl_object vector, cl_index start, cl_index end) {
  if (!ECL_STRINGP(vector)) {
    return finished_ops.write_vector(stream, vector, start, end);
  }
  for (cl_index index = start; index < end; index++) {
    write_character(stream, ECL_BASE_STRING_P(vector) ? vector->base_string.self[index]
                                                      : vector->string.self[index]);
  }
  return end;
}

static struct draft_text text_of(const struct draft *draft) {
  const struct block *block = LOAD_ACQUIRE(&draft->block);
  size_t length = LOAD_RELAXED(&draft->length);
  return (struct draft_text){block->characters, length < block->capacity ? length : block->capacity,
                             draft->is_forced};
}

/* The target's column matters only on the first line. */
static int column(cl_object stream) {
  struct draft *draft = draft_of(stream);
  struct draft_text text = text_of(draft);
  size_t start = text.length;
  while (start > draft->scanned && text.characters[start - 1] != '\n') {
    start--;
  }
  if (start > draft->scanned) {
    draft->column = 0;
  } else if (!draft->has_column) {
    owner->before_column(draft);
    draft->column = ecl_file_column(stream->stream.object1);
  }
  for (size_t index = start; index < text.length && draft->column >= 0; index++) {
    draft->column += text.characters[index] == '\t' ? TAB_WIDTH - draft->column % TAB_WIDTH : 1;
  }
  draft->has_column = true;
  draft->scanned = text.length;
  return draft->column;
}

static void force(cl_object stream) {
  draft_of(stream)->is_forced = true;
}

static cl_object get_position(cl_object stream) {
  owner->make_way(draft_of(stream));
  return finished_ops.get_position(stream);
}

static cl_object set_position(cl_object stream, cl_object position) {
  owner->make_way(draft_of(stream));
  return finished_ops.set_position(stream, position);
}

static void clear_output(cl_object stream) {
  (void)stream;
}

static int is_interactive(cl_object stream) {
  return ecl_interactive_stream_p(stream->stream.object1);
}

/* ECL's would change the table of functions, which all drafts share. */
static cl_object stay_open(cl_object stream) {
  (void)stream;
  return ECL_T;
}

void draft_init(const struct draft_owner *new_owner) {
  owner = new_owner;
  model = cl_make_broadcast_stream(0)->stream;
  finished_ops = *model.ops;
  finished_ops.interactive_p = is_interactive;
  finished_ops.close = stay_open;
  live_ops = finished_ops;
  live_ops.write_char = write_character;
  live_ops.write_vector = write_vector;
  live_ops.column = column;
  live_ops.force_output = live_ops.finish_output = force;
  live_ops.clear_output = clear_output;
  live_ops.get_position = get_position;
  live_ops.set_position = set_position;
  model.ops = &live_ops;
}

struct draft *draft_make(struct context *context, cl_object target, bool is_at_line_start) {
  struct draft *draft = heap_allocate(context, sizeof *draft);
  draft->stream = model;
  draft->stream.object0 = heap_cons(context, target, ECL_NIL);
  draft->stream.object1 = target;
  atomic_init(&draft->block, &no_block);
  draft->has_column = is_at_line_start;
  return draft;
}

bool draft_is_live(cl_object stream) {
  return stream->stream.ops == &live_ops;
}

bool draft_is_empty(const struct draft *draft) {
  return LOAD_RELAXED(&draft->length) == 0;
}

struct draft_text draft_take(struct draft *draft) {
  struct draft_text text = text_of(draft);
  STORE_RELAXED(&draft->length, 0);
  STORE_RELEASE(&draft->block, &no_block);
  draft->scanned = 0;
  draft->has_column = draft->is_forced = false;
  return text;
}

void draft_finish(struct draft *draft) {
  draft->stream.ops = &finished_ops;
}
