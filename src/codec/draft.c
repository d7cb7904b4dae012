/* A draft's memory, its index of objects, and the joining of its pieces. */
#include "draft.h"

#include <cbor.h>
#include <stdatomic.h>
#include <string.h>

enum {
  NODE_LIMIT = 20000000, /* what ECL's default heap of 4 GiB has room for */
  LONGEST_HEAD = 9,
  FIRST_INDEX_SIZE = DRAFT_BLOCK, /* so a draft whose index never grew has one block of nodes */
  FIRST_BUFFER_SIZE = 512,
  KEPT_BUFFER_SIZE = 16384
};

/* A small finished draft, kept for reuse, so that encoding mostly allocates only the record. The
 * acquiring exchange in draft_open pairs with the releasing store in recycle. */
static _Atomic(struct draft *) spare;

void draft_init(void) {
  ecl_register_root((cl_object *)(void *)&spare);
}

static void *reserve(struct draft_buffer *buffer, size_t length, int holds_objects) {
  if (buffer->size - buffer->used < length) {
    size_t size = buffer->size + buffer->size / 2 + length + FIRST_BUFFER_SIZE;
    buffer->data = codec_grow(buffer->data, buffer->used, size, holds_objects);
    buffer->size = size;
  }
  return buffer->data + buffer->used;
}

static void *append(struct draft_buffer *buffer, size_t length, int holds_objects) {
  void *place = reserve(buffer, length, holds_objects);
  buffer->used += length;
  return place;
}

static _Noreturn void exceed(const char *what, size_t limit) {
  codec_signal("EXCEED", cl_list(2, codec_text(what), ecl_make_unsigned_integer(limit)));
}

/* Octets */

uint8_t *draft_extend(struct draft *draft, size_t length) {
  if (length > draft->ceiling - draft->octets.used) {
    exceed("octets in a record", draft->max_size);
  }
  return append(&draft->octets, length, 0);
}

static uint8_t *room(struct draft *draft) {
  return reserve(&draft->octets, LONGEST_HEAD, 0);
}

void draft_head(struct draft *draft, size_t (*encoder)(uint64_t, unsigned char *, size_t),
                uint64_t argument) {
  draft_extend(draft, encoder(argument, room(draft), LONGEST_HEAD));
}

void draft_tag(struct draft *draft, enum codec_tag tag) {
  draft_head(draft, cbor_encode_tag, tag);
}

void draft_array(struct draft *draft, size_t count) {
  draft_extend(draft, cbor_encode_array_start(count, room(draft), LONGEST_HEAD));
}

void draft_tagged_array(struct draft *draft, enum codec_tag tag, size_t count) {
  draft_tag(draft, tag);
  draft_array(draft, count);
}

void draft_map(struct draft *draft, size_t count) {
  draft_extend(draft, cbor_encode_map_start(count, room(draft), LONGEST_HEAD));
}

uint8_t *draft_bytes(struct draft *draft, size_t length) {
  draft_extend(draft, cbor_encode_bytestring_start(length, room(draft), LONGEST_HEAD));
  return draft_extend(draft, length);
}

uint8_t *draft_text(struct draft *draft, size_t length) {
  draft_extend(draft, cbor_encode_string_start(length, room(draft), LONGEST_HEAD));
  return draft_extend(draft, length);
}

void draft_float(struct draft *draft, float value) {
  draft_extend(draft, cbor_encode_single(value, room(draft), LONGEST_HEAD));
}

void draft_double(struct draft *draft, double value) {
  draft_extend(draft, cbor_encode_double(value, room(draft), LONGEST_HEAD));
}

void draft_boolean(struct draft *draft, int value) {
  uint8_t *place = room(draft);
  draft_extend(draft, value ? cbor_encode_bool(true, place, LONGEST_HEAD)
                            : cbor_encode_null(place, LONGEST_HEAD));
}

/* Nodes */

static uint32_t *index_slot(const struct draft *draft, cl_object object) {
  /* Fibonacci hashing: the multiplier is 2^64 over the golden ratio. */
  size_t slot = (size_t)((uintptr_t)object * UINT64_C(0x9E3779B97F4A7C15) >> 36);
  for (;; slot++) {
    uint32_t *entry = &draft->index[slot & (draft->index_size - 1)];
    if (*entry == 0 || draft_node(draft, *entry - 1)->object == object) {
      return entry;
    }
  }
}

static void make_index(struct draft *draft, size_t size) {
  draft->index = memset(ecl_alloc_atomic(size * sizeof(uint32_t)), 0, size * sizeof(uint32_t));
  draft->index_size = size;
  for (uint32_t id = 0; id < draft->node_count; id++) {
    *index_slot(draft, draft_node(draft, id)->object) = id + 1;
  }
}

static uint32_t intern_node(struct draft *draft, cl_object object, enum draft_step step,
                            cl_object label) {
  uint32_t *entry = index_slot(draft, object);
  if (*entry != 0) {
    draft_node(draft, *entry - 1)->shared = 1;
    return *entry - 1;
  }
  uint32_t id = draft->node_count;
  if (id == NODE_LIMIT) {
    exceed("objects in a record", NODE_LIMIT);
  }
  if (id / DRAFT_BLOCK == draft->blocks.used / sizeof(struct draft_node *)) {
    struct draft_node *block = ecl_alloc(DRAFT_BLOCK * sizeof *block);
    *(struct draft_node **)append(&draft->blocks, sizeof block, 1) = block;
  }
  draft->node_count++;
  *draft_node(draft, id) = (struct draft_node){
      .object = object, .label = label, .parent = draft->current, .step = (uint8_t)step};
  *entry = id + 1;
  if (id >= draft->index_size / 2) {
    make_index(draft, 4 * draft->index_size);
  }
  return id;
}

struct draft *draft_open(cl_object root, size_t max_size) {
  struct draft *draft = atomic_exchange_explicit(&spare, NULL, memory_order_acquire);
  if (draft == NULL) {
    draft = memset(ecl_alloc(sizeof *draft), 0, sizeof *draft);
    make_index(draft, FIRST_INDEX_SIZE);
  }
  draft->max_size = draft->ceiling = max_size;
  draft->current = draft->unread = 0;
  draft->postponed = ECL_NIL;
  intern_node(draft, root, STEP_NONE, ECL_NIL);
  return draft;
}

static void recycle(struct draft *draft) {
  if (draft->index_size == FIRST_INDEX_SIZE && draft->octets.size <= KEPT_BUFFER_SIZE &&
      draft->holes.size <= KEPT_BUFFER_SIZE) {
    memset(draft->index, 0, FIRST_INDEX_SIZE * sizeof(uint32_t));
    memset(draft_node(draft, 0), 0, draft->node_count * sizeof(struct draft_node));
    draft->node_count = 0;
    draft->holes.used = draft->octets.used = 0;
    draft->link = draft->name = ECL_NIL;
    atomic_store_explicit(&spare, draft, memory_order_release);
  }
}

static uint32_t hole_count(const struct draft *draft) {
  return (uint32_t)(draft->holes.used / sizeof(struct draft_hole));
}

void draft_begin_node(struct draft *draft, uint32_t id) {
  draft->current = id;
  draft_node(draft, id)->start = (uint32_t)draft->octets.used;
  draft_node(draft, id)->first_hole = hole_count(draft);
}

void draft_end_node(struct draft *draft) {
  draft_node(draft, draft->current)->end = (uint32_t)draft->octets.used;
  draft_node(draft, draft->current)->end_hole = hole_count(draft);
}

uint32_t draft_refer(struct draft *draft, cl_object object, enum draft_step step, cl_object label) {
  uint32_t id = intern_node(draft, object, step, label);
  struct draft_hole *hole = append(&draft->holes, sizeof *hole, 0);
  *hole = (struct draft_hole){(uint32_t)draft->octets.used, id};
  return id;
}

void draft_refuse(struct draft *draft, cl_object reason) {
  static const char *const names[] = {NULL,  "ELEMENT", "TAIL",         "ELEMENT",
                                      "KEY", "VALUE",   "ACQUAINTANCE", "LINK"};
  cl_object path = ECL_NIL;
  uint32_t id = draft->current;
  while (id != 0) {
    const struct draft_node *node = draft_node(draft, id);
    cl_object label = node->label;
    id = node->parent;
    if (node->step == STEP_CAR || node->step == STEP_CDR) {
      cl_fixnum position = node->step == STEP_CDR;
      for (; draft_node(draft, id)->step == STEP_CDR; id = draft_node(draft, id)->parent) {
        position++;
      }
      label = ecl_make_fixnum(position);
    }
    if (node->step != STEP_NONE) {
      path = ecl_cons(cl_list(2, ecl_make_keyword(names[node->step]), label), path);
    }
  }
  codec_signal("REFUSE",
               cl_list(4, draft_node(draft, draft->current)->object, reason, path, draft->name));
}

/* Joining */

/* How far a node has been copied. */
struct cursor {
  uint32_t node, offset, hole;
};

/* A list runs on in one CBOR array for as long as nothing shares its tail. */
static size_t run_length(const struct draft *draft, const struct draft_node *node) {
  size_t length = 1;
  for (; node->rest != 0 && !draft_node(draft, node->rest)->shared; length++) {
    node = draft_node(draft, node->rest);
  }
  return length;
}

/* Writes what precedes a node's own octets, and stacks those to be copied. */
static void enter(struct draft *draft, uint32_t id, uint32_t *marks) {
  struct draft_node *node = draft_node(draft, id);
  if (node->mark != 0) {
    draft_tag(draft, TAG_SHARED);
    draft_head(draft, cbor_encode_uint, node->mark - 1);
    return;
  }
  if (node->shared) {
    draft_tag(draft, TAG_SHAREABLE);
    node->mark = ++*marks;
  }
  if (ECL_CONSP(node->object) && (node->shared || node->step != STEP_CDR)) {
    draft_tagged_array(draft, TAG_LIST, run_length(draft, node) + 1);
  }
  struct cursor *cursor = append(&draft->stack, sizeof *cursor, 0);
  *cursor = (struct cursor){id, node->start, node->first_hole};
}

static void copy_piece(struct draft *draft, uint32_t start, uint32_t end) {
  uint8_t *place = draft_extend(draft, end - start);
  memcpy(place, draft->octets.data + start, end - start);
}

/* The record is assembled after the pieces, in the same buffer. */
cl_object draft_join(struct draft *draft) {
  const struct draft_hole *holes = (const void *)draft->holes.data;
  size_t start = draft->octets.used;
  uint32_t marks = 0;
  draft->ceiling = start + draft->max_size;
  reserve(&draft->octets, start + draft->holes.used, 0);
  draft_array(draft, 2);
  draft_head(draft, cbor_encode_uint, CODEC_VERSION);
  enter(draft, 0, &marks);
  while (draft->stack.used > 0) {
    struct cursor *top = (struct cursor *)(void *)(draft->stack.data + draft->stack.used) - 1;
    const struct draft_node *node = draft_node(draft, top->node);
    if (top->hole == node->end_hole) {
      copy_piece(draft, top->offset, node->end);
      draft->stack.used -= sizeof *top;
      continue;
    }
    struct draft_hole hole = holes[top->hole++];
    copy_piece(draft, top->offset, hole.offset);
    top->offset = hole.offset;
    if (top->hole == node->end_hole && top->offset == node->end) {
      draft->stack.used -= sizeof *top;
    }
    enter(draft, hole.node, &marks);
  }
  cl_object record = ecl_alloc_simple_vector(draft->octets.used - start, ecl_aet_b8);
  memcpy(data_octets(record), draft->octets.data + start, data_capacity(record));
  recycle(draft);
  return record;
}
