/* A method may hand its stream to another thread. Whatever races then, each store is checked
 * against the size of the block that it goes to. */
#include "host/spool.h"

#include "host/heap.h"

enum { FIRST_BLOCK = 256, GROWTH = 4, TAB_WIDTH = 8 };

struct block {
  size_t capacity;
  ecl_character characters[];
};

struct spool {
  struct ecl_stream stream; /* its object1 is the target */
  _Atomic(struct block *) block;
  atomic_size_t length;
  size_t scanned; /* the characters that `column` takes account of */
  int column;
  bool has_column;
  bool is_forced;
};

static const struct spool_owner *owner;
static struct ecl_stream model;
static struct ecl_file_ops live_ops, finished_ops;
static struct block no_block;

static struct spool *spool_of(cl_object stream) {
  return (struct spool *)stream;
}

HOST_NOINLINE static void make_room(struct spool *spool) {
  if (LOAD_RELAXED(&spool->length) >= SPOOL_LIMIT) {
    owner->make_way(spool);
  }
  const struct block *old = LOAD_ACQUIRE(&spool->block);
  size_t size = old->capacity == 0 ? FIRST_BLOCK : GROWTH * old->capacity * sizeof(ecl_character);
  struct block *block =
      size == FIRST_BLOCK ? heap_allocate(context_current(), size) : ecl_alloc_atomic(size);
  block->capacity = (size - sizeof *block) / sizeof(ecl_character);
  memcpy(block->characters, old->characters, old->capacity * sizeof(ecl_character));
  STORE_RELEASE(&spool->block, block);
}

static ecl_character write_character(cl_object stream, ecl_character character) {
  struct spool *spool = spool_of(stream);
  for (;; make_room(spool)) {
    struct block *block = LOAD_ACQUIRE(&spool->block);
    size_t length = LOAD_RELAXED(&spool->length);
    if (HOST_LIKELY(length < block->capacity)) {
      block->characters[length] = character;
      STORE_RELAXED(&spool->length, length + 1);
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

static struct spool_text text_of(const struct spool *spool) {
  const struct block *block = LOAD_ACQUIRE(&spool->block);
  size_t length = LOAD_RELAXED(&spool->length);
  return (struct spool_text){block->characters, length < block->capacity ? length : block->capacity,
                             spool->is_forced};
}

/* The target's column matters only on the first line. */
static int column(cl_object stream) {
  struct spool *spool = spool_of(stream);
  struct spool_text text = text_of(spool);
  size_t start = text.length;
  while (start > spool->scanned && text.characters[start - 1] != '\n') {
    start--;
  }
  if (start > spool->scanned) {
    spool->column = 0;
  } else if (!spool->has_column) {
    owner->before_column(spool);
    spool->column = ecl_file_column(stream->stream.object1);
  }
  for (size_t index = start; index < text.length && spool->column >= 0; index++) {
    spool->column += text.characters[index] == '\t' ? TAB_WIDTH - spool->column % TAB_WIDTH : 1;
  }
  spool->has_column = true;
  spool->scanned = text.length;
  return spool->column;
}

static void force(cl_object stream) {
  spool_of(stream)->is_forced = true;
}

static cl_object get_position(cl_object stream) {
  owner->make_way(spool_of(stream));
  return finished_ops.get_position(stream);
}

static cl_object set_position(cl_object stream, cl_object position) {
  owner->make_way(spool_of(stream));
  return finished_ops.set_position(stream, position);
}

static void clear_output(cl_object stream) {
  (void)stream;
}

static int is_interactive(cl_object stream) {
  return ecl_interactive_stream_p(stream->stream.object1);
}

/* ECL's would change the table of functions, which all spools share. */
static cl_object stay_open(cl_object stream) {
  (void)stream;
  return ECL_T;
}

void spool_init(const struct spool_owner *new_owner) {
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

struct spool *spool_make(struct context *context, cl_object target, bool is_at_line_start) {
  struct spool *spool = heap_allocate(context, sizeof *spool);
  spool->stream = model;
  spool->stream.object0 = heap_cons(context, target, ECL_NIL);
  spool->stream.object1 = target;
  atomic_init(&spool->block, &no_block);
  spool->has_column = is_at_line_start;
  return spool;
}

bool spool_is_live(cl_object stream) {
  return stream->stream.ops == &live_ops;
}

bool spool_is_empty(const struct spool *spool) {
  return LOAD_RELAXED(&spool->length) == 0;
}

struct spool_text spool_take(struct spool *spool) {
  struct spool_text text = text_of(spool);
  STORE_RELAXED(&spool->length, 0);
  STORE_RELEASE(&spool->block, &no_block);
  spool->scanned = 0;
  spool->has_column = spool->is_forced = false;
  return text;
}

void spool_finish(struct spool *spool) {
  spool->stream.ops = &finished_ops;
}
