/* A clock for leases, and the little of JetStream's protocol that is slow in Lisp.
 *
 * Only lisp/cluster calls these, with arguments that it has checked. JetStream answers in JSON,
 * with no white space, and each field that is wanted has a name that occurs once. A quote inside a
 * string is always escaped, so a search for "NAME": cannot end inside one. */
#include "host/data.h"
#include "host/primitive.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { FIELD_SIZE = 32, HEADERS_SIZE = 2048, MOST_DIGITS = 18 };

void act1_cluster_init(void);

/* Microseconds. This clock is never set, and runs on while the machine sleeps. */
static cl_object read_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_BOOTTIME, &now);
  ecl_return1(ecl_process_env(), ecl_make_fixnum(now.tv_sec * 1000000 + now.tv_nsec / 1000));
}

static cl_object same_octets(cl_object one, cl_object other) {
  bool same = data_length(one) == data_length(other) &&
              memcmp(data_octets(one), data_octets(other), data_length(one)) == 0;
  ecl_return1(ecl_process_env(), ecl_make_bool(same));
}

/* The headers that let a write to KEY succeed only if that is at REVISION. See bucket.lisp. */
static cl_object fence(cl_object key, cl_object revision) {
  char text[HEADERS_SIZE];
  int64_t number = ecl_fixnum(revision);
  int length =
      snprintf(text, sizeof text,
               "Nats-Expected-Last-Subject-Sequence%c%" PRId64 "%cNats-Msg-Id%c%s@%" PRId64, 0,
               number, 0, 0, ecl_base_string_pointer_safe(key), number);
  if (length < 0 || length >= HEADERS_SIZE)
    FEerror("~S is too long for a key.", 1, key);
  cl_object headers = ecl_alloc_simple_base_string((size_t)length + 1);
  memcpy(data_octets(headers), text, (size_t)length + 1);
  ecl_return1(ecl_process_env(), headers);
}

struct span {
  const uint8_t *next, *end;
};

/* From the value of the field NAME to the end of JSON; empty if there is none. */
static struct span find_field(cl_object json, cl_object name) {
  char field[FIELD_SIZE];
  (void)snprintf(field, sizeof field, "\"%s\":", ecl_base_string_pointer_safe(name));
  const uint8_t *end = data_octets(json) + data_length(json);
  const uint8_t *found = memmem(data_octets(json), data_length(json), field, strlen(field));
  return (struct span){found == NULL ? end : found + strlen(field), end};
}

/* The inside of a field's string, with its escapes as they are. */
static struct span find_string(cl_object json, cl_object name) {
  struct span rest = find_field(json, name);
  if (rest.next == rest.end || *rest.next != '"')
    return (struct span){rest.end, rest.end};
  const uint8_t *last = ++rest.next;
  while (last < rest.end && *last != '"')
    last += *last == '\\' && last + 1 < rest.end ? 2 : 1;
  return (struct span){rest.next, last};
}

/* A field's natural number, or T if it is true; otherwise NIL. */
static cl_object json_value(cl_object json, cl_object name) {
  struct span rest = find_field(json, name);
  while (rest.next < rest.end && *rest.next == ' ')
    rest.next++;
  cl_object value = ecl_make_bool(rest.next < rest.end && *rest.next == 't');
  cl_fixnum number = 0;
  for (int digits = 0;
       digits < MOST_DIGITS && rest.next < rest.end && *rest.next >= '0' && *rest.next <= '9';
       digits++) {
    number = number * 10 + (*rest.next++ - '0');
    value = ecl_make_fixnum(number);
  }
  ecl_return1(ecl_process_env(), value);
}

static cl_object json_text(cl_object json, cl_object name) {
  struct span text = find_string(json, name);
  cl_object string = ecl_alloc_simple_base_string((size_t)(text.end - text.next));
  memcpy(data_octets(string), text.next, data_length(string));
  ecl_return1(ecl_process_env(), string);
}

static unsigned sextet(uint8_t c) {
  return c >= 'a'   ? c - 'a' + 26U
         : c >= 'A' ? c - 'A' + 0U
         : c >= '0' ? c - '0' + 52U
         : c == '+' ? 62U
                    : 63U;
}

/* The octets of a field in base 64; none if it is missing. */
static cl_object json_octets(cl_object json, cl_object name) {
  struct span text = find_string(json, name);
  while (text.end > text.next && text.end[-1] == '=')
    text.end--;
  cl_object octets = ecl_alloc_simple_vector((size_t)(text.end - text.next) * 6 / 8, ecl_aet_b8);
  uint8_t *place = data_octets(octets);
  for (unsigned bits = 0, count = 0; text.next < text.end; text.next++) {
    bits = bits << 6 | (sextet(*text.next) & 63);
    count += 6;
    if (count >= 8) {
      count -= 8;
      *place++ = (uint8_t)(bits >> count);
    }
  }
  ecl_return1(ecl_process_env(), octets);
}

#define PRIMITIVE_PACKAGE "ACT1-CLUSTER"

void act1_cluster_init(void) {
  PRIMITIVE("%CLOCK", read_clock, 0);
  PRIMITIVE("%SAME-OCTETS", same_octets, 2);
  PRIMITIVE("%FENCE", fence, 2);
  PRIMITIVE("%JSON-VALUE", json_value, 2);
  PRIMITIVE("%JSON-TEXT", json_text, 2);
  PRIMITIVE("%JSON-OCTETS", json_octets, 2);
}
