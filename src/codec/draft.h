/* A draft is a record in the making.
 *
 * Each distinct object is a node, and is read exactly once: its octets are
 * written with a hole for each child that is itself a node. Only when all are
 * read is it known which are shared, and then the pieces are joined without a
 * second look at any object. So what was read while a serializer was held stays
 * as it was, and nothing recurses. */
#ifndef ACT1_CODEC_DRAFT_H
#define ACT1_CODEC_DRAFT_H

#include "codec.h"

/* How a node was first reached from its parent. */
enum draft_step {
  STEP_NONE,
  STEP_CAR,
  STEP_CDR,
  STEP_ELEMENT, /* the label is its row-major index */
  STEP_KEY,
  STEP_VALUE,        /* the label is its key */
  STEP_ACQUAINTANCE, /* the label is its name */
  STEP_LINK
};

struct draft_node {
  cl_object object;
  cl_object label;
  uint32_t parent;
  uint32_t start, end;           /* its octets */
  uint32_t first_hole, end_hole; /* its holes */
  uint32_t rest;                 /* of a cons: its cdr's node if a cons, or 0 */
  uint32_t mark;                 /* 1 + its index as a shareable, once joined */
  uint8_t step;
  uint8_t shared;
};

struct draft_hole {
  uint32_t offset, node;
};

/* A growing array, measured in octets. */
struct draft_buffer {
  uint8_t *data;
  size_t used, size;
};

/* Nodes come in blocks, so a large draft never copies them. */
enum { DRAFT_BLOCK = 128 };

struct draft {
  struct draft_buffer blocks, holes, octets;
  struct draft_buffer stack; /* for draft_join */
  uint32_t *index;           /* open addressing by identity: 1 + node, or 0 */
  size_t index_size;
  size_t max_size;
  size_t ceiling; /* that octets.used may reach */
  uint32_t node_count;
  uint32_t current;    /* the node being read */
  uint32_t unread;     /* the first node not yet looked at */
  cl_object postponed; /* the nodes that must be waited for, as fixnums */
  cl_object link;      /* the caller's hook */
  cl_object name;      /* of the root, for reports */
};

static inline struct draft_node *draft_node(const struct draft *draft, uint32_t id) {
  struct draft_node *const *blocks = (const void *)draft->blocks.data;
  return &blocks[id / DRAFT_BLOCK][id % DRAFT_BLOCK];
}

/* draft.c */
struct draft *draft_open(cl_object root, size_t max_size);
void draft_begin_node(struct draft *draft, uint32_t id);
void draft_end_node(struct draft *draft);
/* Leaves a hole for OBJECT, and returns its node. */
uint32_t draft_refer(struct draft *draft, cl_object object, enum draft_step step, cl_object label);
/* Returns the record. The draft must not be used again. */
cl_object draft_join(struct draft *draft);
/* Signals that the current node has no encoding. */
_Noreturn void draft_refuse(struct draft *draft, cl_object reason);
void draft_init(void);

/* Appends LENGTH octets, for the caller to fill. */
uint8_t *draft_extend(struct draft *draft, size_t length);
/* Appends a head by one of libcbor's encoders. */
void draft_head(struct draft *draft, size_t (*encoder)(uint64_t, unsigned char *, size_t),
                uint64_t argument);
void draft_tag(struct draft *draft, enum codec_tag tag);
void draft_array(struct draft *draft, size_t count);
void draft_tagged_array(struct draft *draft, enum codec_tag tag, size_t count);
void draft_map(struct draft *draft, size_t count);
uint8_t *draft_bytes(struct draft *draft, size_t length);
uint8_t *draft_text(struct draft *draft, size_t length);
void draft_float(struct draft *draft, float value);
void draft_double(struct draft *draft, double value);
void draft_boolean(struct draft *draft, int value);

/* write_atoms.c: objects that refer to no others. */
void draft_word(struct draft *draft, const char *word);
void draft_constructed(struct draft *draft, const char *word, size_t arguments);
void draft_scalar(struct draft *draft, cl_object number_or_character);
void draft_symbol(struct draft *draft, cl_object symbol);
/* The elements of a specialized array. Octets get their tag only if TAGGED. */
void draft_elements(struct draft *draft, cl_object array, int tagged);
int draft_packed_type_p(cl_elttype type);

#endif
