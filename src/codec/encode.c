/* Reads a graph of objects into a draft, breadth first.
 *
 * Lisp's CLASSIFY says what becomes of actors and of objects that have no
 * encoding. Nothing here waits: a future or a serializer is postponed, and
 * handed to Lisp when no other node is left. Lisp waits for it and resumes the
 * draft, so a serializer is held while all that only it reaches is read, and no
 * two are ever held at once. */
#include "draft.h"

#include <cbor.h>

/* The first value of CLASSIFY, and what the other two then are. */
enum verdict {
  VERDICT_REFUSE,   /* the reason */
  VERDICT_LINK,     /* the link's data */
  VERDICT_INSTANCE, /* its origin and its acquaintances */
  VERDICT_SCRIPT,   /* the name of the defactor that it is */
  VERDICT_SAME_AS,  /* the object to write in its place */
  VERDICT_POSTPONE
};

static cl_object classify;

static int write_if_immediate(struct draft *draft, cl_object x) {
  cl_type type = ecl_t_of(x);
  if (Null(x) || x == ECL_T) {
    draft_boolean(draft, x == ECL_T);
    return 1;
  }
  if (type == t_character || type == t_fixnum || type == t_singlefloat || type == t_doublefloat) {
    draft_scalar(draft, x);
    return 1;
  }
  return 0;
}

/* Returns the child's node, or 0 if it needs none. */
static uint32_t write_child(struct draft *draft, cl_object x, enum draft_step step,
                            cl_object label) {
  return write_if_immediate(draft, x) ? 0 : draft_refer(draft, x, step, label);
}

static void write_cons(struct draft *draft, cl_object cons) {
  cl_object rest = ECL_CONS_CDR(cons);
  write_child(draft, ECL_CONS_CAR(cons), STEP_CAR, ECL_NIL);
  uint32_t id = write_child(draft, rest, STEP_CDR, ECL_NIL);
  if (ECL_CONSP(rest)) {
    draft_node(draft, draft->current)->rest = id;
  }
}

static void write_dimensions(struct draft *draft, cl_object array) {
  int rank = (int)ecl_array_rank(array);
  draft_array(draft, (size_t)rank);
  for (int i = 0; i < rank; i++) {
    draft_head(draft, cbor_encode_uint, ecl_array_dimension(array, (cl_index)i));
  }
}

static void write_array(struct draft *draft, cl_object array) {
  cl_elttype type = ecl_array_elttype(array);
  size_t count = data_capacity(array);
  size_t active = ECL_VECTORP(array) ? data_length(array) : count;
  int simple = !ECL_ADJUSTABLE_ARRAY_P(array) && !ECL_ARRAY_HAS_FILL_POINTER_P(array);
  int standard = simple && !ECL_VECTORP(array) && ecl_array_rank(array) > 0 && count > 0 &&
                 (type == ecl_aet_object || draft_packed_type_p(type));
  if (standard) {
    draft_tagged_array(draft, TAG_DIMENSIONED, 2);
    write_dimensions(draft, array);
  } else if (!simple || !ECL_VECTORP(array)) {
    draft_constructed(draft, "array", 4);
    write_dimensions(draft, array);
    write_if_immediate(draft,
                       ECL_ARRAY_HAS_FILL_POINTER_P(array) ? ecl_make_fixnum(active) : ECL_NIL);
    draft_boolean(draft, ECL_ADJUSTABLE_ARRAY_P(array));
  }
  if (type != ecl_aet_object) {
    draft_elements(draft, array, standard);
    return;
  }
  draft_array(draft, count);
  for (size_t i = 0; i < count; i++) {
    write_child(draft, i < active ? data_elements(array)[i] : ECL_NIL, STEP_ELEMENT,
                ecl_make_fixnum(i));
  }
}

static void write_table(struct draft *draft, cl_object table) {
  size_t count = tables_entry_count(table);
  size_t written = 0;
  draft_constructed(draft, "table", 2);
  draft_word(draft, codec_test_names[tables_test_of(table)]);
  draft_map(draft, count);
  for (size_t i = 0; i < tables_slot_count(table); i++) {
    cl_object key;
    cl_object value;
    if (!tables_read_slot(table, i, &key, &value)) {
      continue;
    }
    if (codec_key_weight(key, tables_test_of(table)) == 0) {
      draft_refuse(draft, codec_text("it has a key that is circular, too deep or too large, "
                                     "or that holds a hash table"));
    }
    write_child(draft, key, STEP_KEY, ECL_NIL);
    write_child(draft, value, STEP_VALUE, key);
    written++;
  }
  if (written != count) {
    draft_refuse(draft, codec_text("another thread changed it while it was read"));
  }
}

static void write_instance(struct draft *draft, cl_object origin, cl_object plist) {
  draft_tagged_array(draft, TAG_SNAPSHOT, 2);
  write_child(draft, origin, STEP_NONE, ECL_NIL);
  draft_map(draft, (size_t)ecl_length(plist) / 2);
  for (cl_object rest = plist; !Null(rest); rest = ecl_cddr(rest)) {
    cl_object name = ECL_CONS_CAR(rest);
    size_t earlier = 0;
    for (cl_object other = plist; other != rest; other = ecl_cddr(other)) {
      earlier += ECL_CONS_CAR(other) == name;
    }
    /* A CBOR map may not repeat a key, but two layers of an actor may. */
    if (earlier > 0) {
      draft_array(draft, 2);
    }
    write_child(draft, name, STEP_NONE, ECL_NIL);
    if (earlier > 0) {
      draft_head(draft, cbor_encode_uint, earlier);
    }
    write_child(draft, ecl_cadr(rest), STEP_ACQUAINTANCE, name);
  }
}

static void write_verdict(struct draft *draft, cl_object verdict, cl_object first,
                          cl_object second) {
  switch (ecl_fixnum(verdict)) {
  case VERDICT_LINK:
    draft_tag(draft, TAG_IDENTIFIER);
    write_child(draft, first, STEP_LINK, ECL_NIL);
    break;
  case VERDICT_INSTANCE:
    write_instance(draft, first, second);
    break;
  case VERDICT_SCRIPT:
    draft_constructed(draft, "script", 1);
    write_child(draft, first, STEP_NONE, ECL_NIL);
    break;
  case VERDICT_SAME_AS:
    write_child(draft, first, STEP_NONE, ECL_NIL);
    break;
  case VERDICT_POSTPONE:
    draft->postponed = ecl_cons(ecl_make_fixnum(draft->current), draft->postponed);
    break;
  default:
    draft_refuse(draft, first);
  }
}

static void write_object(struct draft *draft, cl_object x) {
  if (write_if_immediate(draft, x)) {
    return;
  }
  if (ECL_CONSP(x)) {
    write_cons(draft, x);
  } else if (ECL_SYMBOLP(x)) {
    draft_symbol(draft, x);
  } else if (ecl_numberp(x)) {
    draft_scalar(draft, x);
  } else if (ECL_ARRAYP(x)) {
    write_array(draft, x);
  } else if (ECL_HASH_TABLE_P(x) && tables_is_standard(x)) {
    write_table(draft, x);
  } else {
    cl_env_ptr env = ecl_process_env();
    cl_object verdict = cl_funcall(4, classify, x, draft->link, ecl_make_bool(draft->current == 0));
    write_verdict(draft, verdict, ecl_nth_value(env, 1), ecl_nth_value(env, 2));
  }
}

/* Reads every node that can be read now. Returns the record; or a handle on the
 * draft and the postponed object that has become its current node. */
static cl_object proceed(struct draft *draft) {
  cl_env_ptr env = ecl_process_env();
  for (; draft->unread < draft->node_count; draft->unread++) {
    draft_begin_node(draft, draft->unread);
    write_object(draft, draft_node(draft, draft->unread)->object);
    draft_end_node(draft);
  }
  if (Null(draft->postponed)) {
    ecl_return2(env, draft_join(draft), ECL_NIL);
  }
  draft_begin_node(draft, (uint32_t)ecl_fixnum(ECL_CONS_CAR(draft->postponed)));
  draft->postponed = ECL_CONS_CDR(draft->postponed);
  ecl_return2(env, ecl_make_pointer(draft), draft_node(draft, draft->current)->object);
}

static cl_object begin_draft(cl_object root, cl_object link, cl_object max_size, cl_object name) {
  struct draft *draft = draft_open(root, ecl_to_size(max_size));
  draft->link = link;
  draft->name = name;
  return proceed(draft);
}

/* Writes the postponed node, inside a serializer of the kind WRAPPER if that is
 * not NIL, and goes on. */
static cl_object resume_draft(cl_object handle, cl_object wrapper, cl_object verdict,
                              cl_object first, cl_object second) {
  struct draft *draft = ecl_foreign_data_pointer_safe(handle);
  if (!Null(wrapper)) {
    int guardian = wrapper == ecl_make_keyword("GUARDIAN");
    draft_constructed(draft, guardian ? "guardian" : "serializer", 1);
  }
  write_verdict(draft, verdict, first, second);
  draft_end_node(draft);
  return proceed(draft);
}

void codec_define_encoder(void) {
  draft_init();
  classify = codec_symbol("CLASSIFY");
  ecl_def_c_function(codec_symbol("%BEGIN-DRAFT"), (cl_objectfn_fixed)begin_draft, 4);
  ecl_def_c_function(codec_symbol("%RESUME-DRAFT"), (cl_objectfn_fixed)resume_draft, 5);
}
