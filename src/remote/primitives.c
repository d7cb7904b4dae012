/* The transport as Lisp functions, and the layout of a message's envelope.
 *
 * Only lisp/remote calls these, with arguments that it has checked. A "key" is
 * a base string whose characters are octets. Each function shuts interrupts out
 * while it may hold a lock, since an interrupt can unwind. */
#include "host/data.h"
#include "host/dynamic.h"
#include "host/primitive.h"
#include "remote/flat.h"
#include "remote/node.h"

#include <string.h>

/* The envelope: kind, number, venture, the lengths of the target and of the
 * reference table; then the target, the table and the record. */
enum {
  AT_NUMBER = 1,
  AT_VENTURE = 9,
  AT_TARGET_LENGTH = 17,
  AT_TABLE_LENGTH = 18,
  ENVELOPE_FIXED = 22
};

void act1_remote_init(void);

static struct node *node_of(cl_object handle) {
  return ecl_foreign_data_pointer_safe(handle);
}

static struct name name_of(cl_object key) {
  struct name name;
  if (!name_set(&name, data_octets(key), data_length(key)))
    FEerror("~S cannot be a name.", 1, key);
  return name;
}

static cl_object make_key(const void *text, size_t length) {
  cl_object key = ecl_alloc_simple_base_string(length);
  memcpy(data_octets(key), text, length);
  return key;
}

static cl_env_ptr enter(void) {
  cl_env_ptr env = ecl_process_env();
  dynamic_atomic_begin(env);
  return env;
}

static cl_object leave(cl_env_ptr env, cl_object value) {
  dynamic_atomic_end(env);
  ecl_return1(env, value);
}

/* Gives up a handle that `start` returned. It takes no lock, so a finalizer may call it. */
static cl_object release(cl_object handle) {
  node_release(node_of(handle));
  ecl_return1(ecl_process_env(), ECL_NIL);
}

/* Returns a handle on a new node, or NIL if the system has no resources. */
static cl_object start(cl_object key, cl_object options, cl_object timeout) {
  const char *strings[BUS_OPTIONS];
  cl_object rest = options;
  for (size_t i = 0; i < BUS_OPTIONS; i++, rest = ecl_cdr(rest))
    strings[i] = Null(ecl_car(rest)) ? NULL : ecl_base_string_pointer_safe(ecl_car(rest));
  struct name name = name_of(key);
  cl_env_ptr env = enter();
  struct node *node = node_start(&name, strings, ecl_fixnum(timeout));
  leave(env, ECL_NIL);
  cl_object handle = node == NULL ? ECL_NIL : ecl_make_pointer(node);
  ecl_return1(env, handle);
}

/* Waits for the node to finish starting, and returns :STARTING, :RUNNING, :FAILED or :STOPPED. */
static cl_object await(cl_object handle, cl_object wait) {
  static const char *const states[] = {"STARTING", "RUNNING", "FAILED", "STOPPED"};
  cl_env_ptr env = enter();
  enum node_state state = node_await(node_of(handle), NODE_STARTING, ecl_fixnum(wait));
  leave(env, ECL_NIL);
  ecl_return1(env, ecl_make_keyword(states[state]));
}

static cl_object key_or_nil(const char *text) {
  return *text == '\0' ? ECL_NIL : make_key(text, strlen(text));
}

/* Returns the four parts of a node_status. */
static cl_object status(cl_object handle) {
  cl_env_ptr env = enter();
  struct node_status now = node_status(node_of(handle));
  leave(env, ECL_NIL);
  return cl_values(4, ecl_make_fixnum(now.connection), key_or_nil(now.server),
                   key_or_nil(now.problem), ecl_make_fixnum(now.payload_limit));
}

static cl_object stop(cl_object handle, cl_object force) {
  cl_env_ptr env = enter();
  node_stop(node_of(handle), !Null(force));
  return leave(env, ECL_NIL);
}

static cl_object open_link(cl_object handle, cl_object key) {
  struct name name = name_of(key);
  cl_env_ptr env = enter();
  uint64_t id = node_link(node_of(handle), &name);
  return leave(env, id == 0 ? ECL_NIL : ecl_make_fixnum(id));
}

static cl_object break_link(cl_object handle, cl_object link) {
  cl_env_ptr env = enter();
  node_break(node_of(handle), ecl_fixnum(link));
  return leave(env, ECL_NIL);
}

static cl_object hold_link(cl_object handle, cl_object link, cl_object held) {
  cl_env_ptr env = enter();
  node_hold(node_of(handle), ecl_fixnum(link), !Null(held));
  return leave(env, ECL_NIL);
}

static cl_object is_congested(cl_object handle, cl_object link) {
  cl_env_ptr env = enter();
  return leave(env, ecl_make_bool(node_is_congested(node_of(handle), ecl_fixnum(link))));
}

/* OCTETS is a key, an octet vector or NIL. */
static struct node_piece piece_of(cl_object octets) {
  return Null(octets) ? (struct node_piece){"", 0}
                      : (struct node_piece){data_octets(octets), data_length(octets)};
}

static cl_object send_message(cl_object handle, cl_object link, cl_object manner, cl_object kind,
                              cl_object number, cl_object venture, cl_object target,
                              cl_object table, cl_object record) {
  uint8_t fixed[ENVELOPE_FIXED];
  struct node_piece pieces[] = {
      {fixed, sizeof fixed}, piece_of(target), piece_of(table), piece_of(record)};
  fixed[0] = (uint8_t)ecl_fixnum(kind);
  octets_put(fixed + AT_NUMBER, ecl_to_uint64_t(number), 8);
  octets_put(fixed + AT_VENTURE, ecl_to_uint64_t(venture), 8);
  fixed[AT_TARGET_LENGTH] = (uint8_t)pieces[1].length;
  octets_put(fixed + AT_TABLE_LENGTH, pieces[2].length, 4);
  cl_env_ptr env = enter();
  enum node_outcome outcome =
      node_send(node_of(handle), ecl_fixnum(link), pieces, sizeof pieces / sizeof *pieces,
                (unsigned)ecl_fixnum(manner));
  return leave(env, ecl_make_fixnum(outcome));
}

/* Reads the envelope at POSITION in BATCH. Returns the kind, or NIL if it is missing or
 * malformed; the number, venture and target; and where the table starts, the
 * record starts and the message ends. The target is USUAL if it equals it. */
static cl_object open_envelope(cl_object batch, cl_object position, cl_object usual) {
  cl_env_ptr env = ecl_process_env();
  size_t start = (size_t)ecl_fixnum(position) + LINK_PREFIX;
  if (start > data_length(batch))
    ecl_return1(env, ECL_NIL);
  const uint8_t *fixed = data_octets(batch) + start;
  size_t length = octets_get(fixed - LINK_PREFIX, LINK_PREFIX);
  if (length < ENVELOPE_FIXED)
    ecl_return1(env, ECL_NIL);
  size_t target_length = fixed[AT_TARGET_LENGTH];
  size_t table = ENVELOPE_FIXED + target_length;
  size_t record = table + octets_get(fixed + AT_TABLE_LENGTH, 4);
  if (record > length)
    ecl_return1(env, ECL_NIL);
  bool same = data_length(usual) == target_length &&
              memcmp(data_octets(usual), fixed + ENVELOPE_FIXED, target_length) == 0;
  cl_object target = same ? usual : make_key(fixed + ENVELOPE_FIXED, target_length);
  return cl_values(
      7, ecl_make_fixnum(fixed[0]), ecl_make_uint64_t(octets_get(fixed + AT_NUMBER, 8)),
      ecl_make_uint64_t(octets_get(fixed + AT_VENTURE, 8)), target, ecl_make_fixnum(start + table),
      ecl_make_fixnum(start + record), ecl_make_fixnum(start + length));
}

/* Returns the event's kind, id and peer; then the batch, the report, or the cause and
 * whether messages were lost. */
static cl_object next_event(cl_object handle, cl_object wait) {
  struct node_event event = {0};
  cl_env_ptr env = enter();
  node_next(node_of(handle), &event, ecl_fixnum(wait));
  leave(env, ECL_NIL);
  cl_object detail =
      event.kind == NODE_TROUBLE ? key_or_nil(event.report) : ecl_make_fixnum(event.cause);
  if (event.kind == NODE_MESSAGES || event.kind == NODE_REPLY) {
    size_t length = event.batch->length;
    detail = ecl_alloc_simple_vector(length, ecl_aet_b8);
    if (length > 0)
      memcpy(data_octets(detail), octets_front(event.batch), length);
    octets_drop(event.batch, length);
  }
  return cl_values(5, ecl_make_fixnum(event.kind), ecl_make_uint64_t(event.id),
                   event.peer.length == 0 ? ECL_NIL : make_key(event.peer.text, event.peer.length),
                   detail, ecl_make_bool(event.lost));
}

static cl_object nudge(cl_object handle) {
  cl_env_ptr env = enter();
  node_nudge(node_of(handle));
  return leave(env, ECL_NIL);
}

static cl_object set_member(cl_object handle, cl_object key, cl_object member) {
  struct name name = name_of(key);
  cl_env_ptr env = enter();
  return leave(env, ecl_make_bool(node_set_member(node_of(handle), &name, !Null(member))));
}

static cl_object seek(cl_object handle, cl_object key, cl_object id) {
  struct name name = name_of(key);
  cl_env_ptr env = enter();
  node_seek(node_of(handle), &name, ecl_fixnum(id));
  return leave(env, ECL_NIL);
}

/* HEADERS is a key, in which each name and each value ends with a zero. */
static cl_object request(cl_object handle, cl_object ticket, cl_object subject, cl_object headers,
                         cl_object payload) {
  struct node_piece piece = piece_of(payload);
  struct bus_request request = {(uint64_t)ecl_fixnum(ticket), ecl_base_string_pointer_safe(subject),
                                ecl_base_string_pointer_safe(headers), piece.data, piece.length};
  cl_env_ptr env = enter();
  node_request(node_of(handle), &request);
  return leave(env, ECL_NIL);
}

static cl_object random_word(void) {
  uint64_t word = 0;
  node_random(&word, sizeof word);
  return cl_values(1, ecl_make_uint64_t(word));
}

#define PRIMITIVE_PACKAGE "ACT1-REMOTE"

void act1_remote_init(void) {
  PRIMITIVE("%START", start, 3);
  PRIMITIVE("%RELEASE", release, 1);
  PRIMITIVE("%AWAIT", await, 2);
  PRIMITIVE("%STATUS", status, 1);
  PRIMITIVE("%STOP", stop, 2);
  PRIMITIVE("%OPEN-LINK", open_link, 2);
  PRIMITIVE("%BREAK-LINK", break_link, 2);
  PRIMITIVE("%HOLD-LINK", hold_link, 3);
  PRIMITIVE("%CONGESTEDP", is_congested, 2);
  PRIMITIVE("%SEND", send_message, 9);
  PRIMITIVE("%OPEN-ENVELOPE", open_envelope, 3);
  PRIMITIVE("%FLAT-ENCODE", flat_encode, 1);
  PRIMITIVE("%FLAT-DECODE", flat_decode, 3);
  PRIMITIVE("%NEXT-EVENT", next_event, 2);
  PRIMITIVE("%NUDGE", nudge, 1);
  PRIMITIVE("%SET-MEMBER", set_member, 3);
  PRIMITIVE("%SEEK", seek, 3);
  PRIMITIVE("%REQUEST", request, 5);
  PRIMITIVE("%RANDOM-WORD", random_word, 0);
}
