/* Builds the graph of objects in a record. It does not recurse: each container that is still being
 * read is a level on a stack in the heap.
 *
 * A container is made and handed to its parent before its contents are read,
 * which is what closes cycles. Until then it holds NILs, so Lisp never sees an
 * invalid object. Links, scripts, actors and serializers must read something
 * first; a reference to one of them from within that part is an error. Hash
 * tables are filled last, when their keys are whole. */
#include "reader.h"

#include "host/instance.h"
#include "host/making.h"

enum { FIRST_LEVELS = 16 };

enum level_kind {
  LEVEL_ROOT,
  LEVEL_LIST,
  LEVEL_ELEMENTS,
  LEVEL_TABLE,
  LEVEL_ACQUAINTANCES,
  /* These make their object from the one item that they read. */
  LEVEL_LINK,
  LEVEL_SCRIPT,
  LEVEL_ORIGIN,
  LEVEL_SERIALIZER
};

/* The places in the decoder's `shared` that one item will fill, one for each shareable tag before
 * it. Later items refer to it by the index of such a place. */
struct marks {
  size_t first, end;
};

struct shared {
  cl_object object; /* OBJNULL until it is made */
  bool in_origin;   /* it was read as part of a script's name, and the screen has not seen it */
};

struct level {
  enum level_kind kind;
  size_t count, left; /* its items, and those still to come */
  cl_object items;    /* the array or the next cons to fill; or the one item */
  cl_object owner;    /* the table or actor; for a link, the tables before it */
  struct marks marks;
};

struct decoder {
  struct reader reader;
  struct level *levels;
  size_t depth, levels_size, max_depth;
  size_t naming; /* the open levels that read a script's name */
  struct shared *shared;
  size_t shared_count, shared_size;
  cl_object tables; /* read but not filled, as (table . entries) */
  cl_object resolve, admit;
};

static cl_object instantiate, restore;

static struct level *top(const struct decoder *decoder) {
  return &decoder->levels[decoder->depth - 1];
}

static struct level *push(struct decoder *decoder, enum level_kind kind, size_t count,
                          cl_object items, cl_object owner) {
  if (decoder->depth > decoder->max_depth) {
    reader_exceed("levels of nesting in a record", decoder->max_depth);
  }
  if (decoder->depth == decoder->levels_size) {
    size_t size = decoder->levels_size * sizeof(struct level);
    decoder->levels = codec_grow(decoder->levels, size, 2 * size, 1);
    decoder->levels_size *= 2;
  }
  struct level *level = &decoder->levels[decoder->depth++];
  *level = (struct level){kind, count, count, items, owner, {0, 0}};
  return level;
}

/* Opens a level whose object, when made, takes MARKS. */
static void await(struct decoder *decoder, enum level_kind kind, cl_object owner,
                  struct marks marks) {
  push(decoder, kind, 1, ECL_NIL, owner)->marks = marks;
  decoder->naming += kind == LEVEL_SCRIPT || kind == LEVEL_ORIGIN;
}

static void add_mark(struct decoder *decoder) {
  if (decoder->shared_count == decoder->shared_size) {
    decoder->shared_size = 2 * decoder->shared_size + FIRST_LEVELS;
    decoder->shared = codec_grow(decoder->shared, decoder->shared_count * sizeof(struct shared),
                                 decoder->shared_size * sizeof(struct shared), 1);
  }
  decoder->shared[decoder->shared_count++] = (struct shared){OBJNULL, decoder->naming > 0};
}

static void bind(struct decoder *decoder, struct marks marks, cl_object value) {
  for (size_t i = marks.first; i < marks.end; i++) {
    decoder->shared[i].object = value;
  }
}

/* Closes the serializer on top round BODY, and returns it. */
static cl_object serialize(struct decoder *decoder, cl_object body) {
  struct level level = decoder->levels[--decoder->depth];
  cl_object serializer =
      cl_funcall(4, codec_symbol("SERIALIZE"), body, level.owner, decoder->admit);
  bind(decoder, level.marks, serializer);
  return serializer;
}

/* Gives VALUE to the level on top. */
static void deliver(struct decoder *decoder, struct marks marks, cl_object value) {
  bind(decoder, marks, value);
  while (top(decoder)->kind == LEVEL_SERIALIZER) {
    /* An actor that arrives here came from a link or an earlier item. A serializer copies its
     * actor, so a peer could get at the state of any actor that it can name. */
    if (instance_kind(value) != 0) {
      reader_fail(&decoder->reader, "a serializer's actor is not written within it");
    }
    value = serialize(decoder, value);
  }
  struct level *level = top(decoder);
  size_t index = level->count - level->left--;
  switch (level->kind) {
  case LEVEL_LIST:
    if (level->left == 0) {
      ECL_RPLACD(level->items, value);
      decoder->depth--; /* at once, so that a tail is no deeper than its list */
      break;
    }
    ECL_RPLACA(level->items, value);
    if (level->left > 1) {
      level->items = ECL_CONS_CDR(level->items);
    }
    break;
  case LEVEL_ELEMENTS:
  case LEVEL_TABLE:
  case LEVEL_ACQUAINTANCES:
    data_elements(level->items)[index] = value;
    break;
  default:
    level->items = value;
  }
}

static void open_list(struct decoder *decoder, struct marks marks) {
  size_t count = reader_expect(&decoder->reader, TOKEN_ARRAY).value;
  if (count < 2) {
    reader_fail(&decoder->reader, "a list lacks an element or its tail");
  }
  cl_object list = ECL_NIL;
  for (size_t i = 1; i < count; i++) {
    list = ecl_cons(ECL_NIL, list);
  }
  deliver(decoder, marks, list);
  push(decoder, LEVEL_LIST, count, list, ECL_NIL);
}

static void open_elements(struct decoder *decoder, struct marks marks, cl_object array) {
  deliver(decoder, marks, array);
  push(decoder, LEVEL_ELEMENTS, data_capacity(array), array, ECL_NIL);
}

static void open_array(struct decoder *decoder, struct marks marks, int has_options) {
  struct reader *reader = &decoder->reader;
  size_t total = 0;
  cl_object dimensions = reader_dimensions(reader, &total);
  cl_object fill = has_options ? reader_scalar(reader, reader_next(reader)) : ECL_NIL;
  if (!Null(fill) &&
      !(ECL_FIXNUMP(fill) && (size_t)ecl_fixnum(fill) <= total && ecl_length(dimensions) == 1)) {
    reader_fail(reader, "a fill pointer does not fit its array");
  }
  cl_object adjustable = has_options ? reader_scalar(reader, reader_next(reader)) : ECL_NIL;
  if (!Null(adjustable) && adjustable != ECL_T) {
    reader_fail(reader, "an array is neither adjustable nor fixed");
  }
  struct token token = reader_next(reader);
  cl_object flat = token.kind == TOKEN_ARRAY ? ECL_NIL : reader_specialized(reader, token);
  if (total != (Null(flat) ? token.value : data_capacity(flat))) {
    reader_fail(reader, "an array's contents do not match its dimensions");
  }
  cl_object array =
      making_array(Null(flat) ? ECL_T : cl_array_element_type(flat), dimensions, adjustable, fill);
  if (Null(flat)) {
    open_elements(decoder, marks, array);
  } else {
    ecl_copy_subarray(array, 0, flat, 0, total);
    deliver(decoder, marks, array);
  }
}

static void open_table(struct decoder *decoder, struct marks marks) {
  struct token word = reader_expect(&decoder->reader, TOKEN_TEXT);
  int test = 0;
  while (!token_is_word(word, codec_test_names[test])) {
    if (++test == TABLES_TESTS) {
      reader_fail(&decoder->reader, "a hash table has an unknown test");
    }
  }
  size_t count = reader_expect(&decoder->reader, TOKEN_MAP).value;
  cl_object table = tables_make(test, count);
  deliver(decoder, marks, table);
  push(decoder, LEVEL_TABLE, 2 * count, ecl_alloc_simple_vector(2 * count, ecl_aet_object), table);
}

static void open_constructed(struct decoder *decoder, struct marks marks) {
  size_t arguments = 0;
  struct token word = reader_constructed(&decoder->reader, &arguments);
  if (arguments == 4 && token_is_word(word, "array")) {
    open_array(decoder, marks, 1);
  } else if (arguments == 2 && token_is_word(word, "table")) {
    open_table(decoder, marks);
  } else if (arguments == 1 && token_is_word(word, "script")) {
    await(decoder, LEVEL_SCRIPT, ECL_NIL, marks);
  } else if (arguments == 1 && token_is_word(word, "serializer")) {
    await(decoder, LEVEL_SERIALIZER, ECL_NIL, marks);
  } else if (arguments == 1 && token_is_word(word, "guardian")) {
    await(decoder, LEVEL_SERIALIZER, ECL_T, marks);
  } else {
    cl_object vector = reader_constructed_vector(&decoder->reader, word, arguments);
    if (vector == OBJNULL) {
      reader_fail(&decoder->reader, "a constructed object is of an unknown kind");
    }
    deliver(decoder, marks, vector);
  }
}

/* A part of an origin is being used as data, so it must pass the screen as data do. */
static void screen_shared(struct reader *reader, struct shared *shared) {
  shared->in_origin = false;
  if (Null(reader->screen)) {
    return;
  }
  if (!ECL_SYMBOLP(shared->object)) {
    reader_fail(reader, "an origin shares more than symbols");
  }
  cl_funcall(3, reader->screen, shared->object, cl_symbol_package(shared->object));
}

static cl_object read_shared(struct decoder *decoder) {
  uint64_t index = reader_expect(&decoder->reader, TOKEN_UNSIGNED).value;
  if (index >= decoder->shared_count || decoder->shared[index].object == OBJNULL) {
    reader_fail(&decoder->reader, "it refers to a shared object that is not made yet");
  }
  /* Building an actor from its origin is costly. If origins could be shared, a few octets could ask
   * for that work again and again. */
  if (decoder->naming > 0 && !ECL_SYMBOLP(decoder->shared[index].object)) {
    reader_fail(&decoder->reader, "an origin shares more than symbols");
  }
  if (decoder->naming == 0 && decoder->shared[index].in_origin) {
    screen_shared(&decoder->reader, &decoder->shared[index]);
  }
  return decoder->shared[index].object;
}

static cl_object read_atom(struct reader *reader, struct token token) {
  cl_object atom = reader_scalar(reader, token);
  if (atom == OBJNULL) {
    atom = reader_plain_vector(reader, token);
  }
  if (atom == OBJNULL) {
    reader_fail(reader, "this is no item of the format");
  }
  return atom;
}

/* Reads one item as far as its contents, for which it opens a level. */
static void read_item(struct decoder *decoder) {
  struct reader *reader = &decoder->reader;
  struct marks marks = {decoder->shared_count, 0};
  struct token token = reader_next(reader);
  for (; token_is_tag(token, TAG_SHAREABLE); token = reader_next(reader)) {
    add_mark(decoder);
  }
  marks.end = decoder->shared_count;
  if (token.kind == TOKEN_ARRAY) {
    open_elements(decoder, marks, ecl_alloc_simple_vector(token.value, ecl_aet_object));
    return;
  }
  switch (token.kind == TOKEN_TAG ? token.value : 0) {
  case TAG_LIST:
    open_list(decoder, marks);
    break;
  case TAG_SYMBOL:
    deliver(decoder, marks, reader_symbol(reader, decoder->naming > 0));
    break;
  case TAG_SHARED:
    deliver(decoder, marks, read_shared(decoder));
    break;
  case TAG_IDENTIFIER:
    await(decoder, LEVEL_LINK, decoder->tables, marks);
    break;
  case TAG_SNAPSHOT:
    reader_expect_array(reader, 2);
    await(decoder, LEVEL_ORIGIN, ECL_NIL, marks);
    break;
  case TAG_DIMENSIONED:
    reader_expect_array(reader, 2);
    open_array(decoder, marks, 0);
    break;
  case TAG_CONSTRUCTED:
    open_constructed(decoder, marks);
    break;
  default:
    deliver(decoder, marks, read_atom(reader, token));
  }
}

/* Fills the tables that were read since the list of them was EARLIER. */
static void fill_tables(struct decoder *decoder, cl_object earlier) {
  for (; decoder->tables != earlier; decoder->tables = ECL_CONS_CDR(decoder->tables)) {
    cl_object pending = ECL_CONS_CAR(decoder->tables);
    reader_fill_table(&decoder->reader, ECL_CONS_CAR(pending), ECL_CONS_CDR(pending));
  }
}

static void open_actor(struct decoder *decoder, struct marks marks, cl_object origin) {
  size_t count = 2 * reader_expect(&decoder->reader, TOKEN_MAP).value;
  cl_object actor = cl_funcall(3, instantiate, origin, decoder->admit);
  if (top(decoder)->kind == LEVEL_SERIALIZER) {
    actor = serialize(decoder, actor);
  }
  deliver(decoder, marks, actor);
  push(decoder, LEVEL_ACQUAINTANCES, count, ecl_alloc_simple_vector(count, ecl_aet_object), actor);
}

static void close_actor(struct decoder *decoder, cl_object actor, cl_object items) {
  cl_object plist = ECL_NIL;
  for (size_t i = data_capacity(items); i > 0; i -= 2) {
    cl_object name = data_elements(items)[i - 2];
    if (ECL_VECTORP(name) && data_length(name) == 2) {
      name = ecl_aref1(name, 0);
    }
    if (!ECL_SYMBOLP(name)) {
      reader_fail(&decoder->reader, "an acquaintance's name is not a symbol");
    }
    plist = ecl_cons(name, ecl_cons(data_elements(items)[i - 1], plist));
  }
  cl_funcall(3, restore, actor, plist);
}

/* Pops the level on top, all of whose items are read. */
static void close_level(struct decoder *decoder) {
  struct level level = decoder->levels[--decoder->depth];
  switch (level.kind) {
  case LEVEL_TABLE:
    decoder->tables = ecl_cons(ecl_cons(level.owner, level.items), decoder->tables);
    break;
  case LEVEL_ACQUAINTANCES:
    close_actor(decoder, level.owner, level.items);
    break;
  case LEVEL_LINK:
    if (Null(decoder->resolve)) {
      reader_fail(&decoder->reader, "it holds a link, and there is nothing to resolve one");
    }
    fill_tables(decoder, level.owner);
    deliver(decoder, level.marks, cl_funcall(2, decoder->resolve, level.items));
    break;
  case LEVEL_SCRIPT:
    decoder->naming--;
    deliver(decoder, level.marks,
            cl_funcall(3, codec_symbol("FIND-SCRIPT"), level.items, decoder->admit));
    break;
  case LEVEL_ORIGIN:
    decoder->naming--;
    open_actor(decoder, level.marks, level.items);
    break;
  default:
    break;
  }
}

static void read_header(struct reader *reader) {
  size_t count = reader_expect(reader, TOKEN_ARRAY).value;
  uint64_t version = count == 0 ? 0 : reader_expect(reader, TOKEN_UNSIGNED).value;
  if (version > CODEC_VERSION) {
    codec_signal("TOO-NEW", cl_list(2, ecl_make_uint64_t(version), ecl_make_fixnum(CODEC_VERSION)));
  }
  if (version == 0 || count != 2) {
    reader_fail(reader, "it does not begin as a record does");
  }
}

/* Lisp has checked the arguments. MAX_DEPTH is NIL for none. */
static cl_object decode(cl_object octets, cl_object start, cl_object end, cl_object resolve,
                        cl_object admit, cl_object symbols, cl_object max_depth,
                        cl_object untrusted, cl_object screen) {
  struct level levels[FIRST_LEVELS];
  struct decoder decoder = {.reader = {.data = data_octets(octets) + ecl_fixnum(start),
                                       .length = (size_t)(ecl_fixnum(end) - ecl_fixnum(start)),
                                       .symbols = symbols,
                                       .screen = screen,
                                       .untrusted = !Null(untrusted)},
                            .levels = levels,
                            .levels_size = FIRST_LEVELS,
                            .max_depth = Null(max_depth) ? SIZE_MAX : ecl_to_size(max_depth),
                            .tables = ECL_NIL,
                            .resolve = resolve,
                            .admit = admit};
  read_header(&decoder.reader);
  push(&decoder, LEVEL_ROOT, 1, ECL_NIL, ECL_NIL);
  while (decoder.depth > 1 || top(&decoder)->left > 0) {
    if (top(&decoder)->left > 0) {
      read_item(&decoder);
    } else {
      close_level(&decoder);
    }
  }
  if (decoder.reader.position != decoder.reader.length) {
    reader_fail(&decoder.reader, "octets follow its end");
  }
  fill_tables(&decoder, ECL_NIL);
  ecl_return1(ecl_process_env(), top(&decoder)->items);
}

void codec_define_decoder(void) {
  instantiate = codec_symbol("INSTANTIATE");
  restore = codec_symbol("RESTORE");
  ecl_def_c_function(codec_symbol("%DECODE"), (cl_objectfn_fixed)decode, 9);
}
