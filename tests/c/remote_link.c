/* Packets and links, over a simulated network that loses and repeats packets. */
#include "remote/link.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { ROOM = 700, TIMEOUT = 5000 };

struct pair {
  struct link a, b;
  int64_t now;
  uint32_t seed;
  uint32_t loss; /* percent of packets lost, and as many again repeated */
};

static uint32_t draw(struct pair *pair, uint32_t bound) {
  pair->seed = pair->seed * 1664525U + 1013904223U;
  return (pair->seed >> 8) % bound;
}

static void open_pair(struct pair *pair) {
  struct name name;
  name_set(&name, "n", 1);
  link_init(&pair->a, &name, 1, 0);
  link_init(&pair->b, &name, 2, 0);
}

static void close_pair(struct pair *pair) {
  link_free(&pair->a);
  link_free(&pair->b);
}

static void carry(struct pair *pair, struct link *from, struct link *to) {
  struct packet packet = {.sender = from->peer};
  while (link_emit(from, &packet, ROOM, pair->now)) {
    uint8_t payload[PACKET_HEADER_LIMIT + ROOM];
    struct packet copy;
    assert_true(packet_read(&copy, payload, packet_write(payload, &packet)));
    uint32_t fate = draw(pair, 100);
    if (fate >= pair->loss)
      assert_true(link_accept(to, &copy, pair->now));
    if (fate >= 100 - pair->loss)
      assert_true(link_accept(to, &copy, pair->now));
  }
}

static void step(struct pair *pair) {
  pair->now += LINK_ACK_DELAY;
  carry(pair, &pair->a, &pair->b);
  carry(pair, &pair->b, &pair->a);
}

static void queue_filled(struct link *link, size_t length, size_t fill) {
  memset(link_queue(link, length, true), (uint8_t)fill, length);
}

static size_t length_of(size_t index) {
  return index * index % 3001;
}

/* Checks the messages that have come, the first being number NEXT. */
static size_t check_arrivals(struct link *link, size_t next) {
  struct octets batch = {0};
  if (link->complete > 0)
    link_take(link, &batch);
  for (; batch.length > 0; next++) {
    size_t length = length_of(next);
    assert_int_equal(octets_get(octets_front(&batch), LINK_PREFIX), length);
    for (size_t i = 0; i < length; i++)
      assert_int_equal(octets_front(&batch)[LINK_PREFIX + i], (uint8_t)next);
    octets_drop(&batch, LINK_PREFIX + length);
  }
  octets_free(&batch);
  return next;
}

static void messages_come_once_and_in_order_despite_loss(void **state) {
  (void)state;
  enum { COUNT = 200 };
  for (uint32_t seed = 0; seed < 30; seed++) {
    struct pair pair = {.seed = seed, .loss = seed};
    open_pair(&pair);
    size_t at_a = 0;
    size_t at_b = 0;
    for (size_t i = 0;
         i < 100000 && pair.a.outbound.length + pair.b.outbound.length + (i < COUNT) > 0; i++) {
      if (i < COUNT) {
        queue_filled(&pair.a, length_of(i), i);
        queue_filled(&pair.b, length_of(i), i);
      }
      step(&pair);
      at_a = check_arrivals(&pair.a, at_a);
      at_b = check_arrivals(&pair.b, at_b);
    }
    assert_int_equal(at_a, COUNT);
    assert_int_equal(at_b, COUNT);
    assert_false(link_lost_one_way(&pair.a));
    close_pair(&pair);
  }
}

static void a_receiver_that_falls_behind_stops_the_sender(void **state) {
  (void)state;
  enum { COUNT = 20000 };
  struct pair pair = {0};
  open_pair(&pair);
  for (size_t i = 0; i < COUNT; i++)
    queue_filled(&pair.a, length_of(i), i);
  for (int i = 0; i < 100; i++)
    step(&pair);
  assert_in_range(pair.b.inbound.length, LINK_WINDOW, 3 * LINK_WINDOW);
  assert_true(link_lost_one_way(&pair.a));
  size_t arrived = 0;
  for (int i = 0; i < 100; i++) {
    arrived = check_arrivals(&pair.b, arrived);
    step(&pair);
  }
  assert_int_equal(arrived, COUNT);
  close_pair(&pair);
}

static void heartbeats_keep_a_link_up_and_silence_ends_it(void **state) {
  (void)state;
  struct pair pair = {0};
  open_pair(&pair);
  while (pair.now < 3 * (int64_t)TIMEOUT) {
    step(&pair);
    link_expire(&pair.a, pair.now, TIMEOUT);
  }
  assert_int_equal(pair.a.state, LINK_UP);
  link_expire(&pair.a, pair.now + TIMEOUT, TIMEOUT);
  assert_int_equal(pair.a.state, LINK_SILENT);
  close_pair(&pair);
}

static void packets_of_another_link_are_refused(void **state) {
  (void)state;
  struct pair pair = {0};
  open_pair(&pair);
  step(&pair);
  assert_false(link_accept(&pair.a, &(struct packet){.kind = PACKET_RESET, .from = 3, .to = 1}, 0));
  assert_false(link_accept(&pair.a, &(struct packet){.kind = PACKET_RESET, .from = 2, .to = 3}, 0));
  link_accept(&pair.a, &(struct packet){.kind = PACKET_HELLO, .from = 3}, 0);
  assert_int_equal(pair.a.far, 2);
  assert_int_equal(pair.a.state, LINK_UP);
  close_pair(&pair);
}

static void impossible_packets_break_the_link(void **state) {
  (void)state;
  static const uint8_t huge[] = {0xff, 0xff, 0xff, 0xff};
  struct pair pair = {0};
  open_pair(&pair);
  step(&pair);
  link_accept(&pair.a, &(struct packet){.kind = PACKET_DATA, .from = 2, .to = 1, .ack = 1}, 0);
  link_accept(&pair.b,
              &(struct packet){
                  .kind = PACKET_DATA, .from = 1, .to = 2, .data = huge, .length = sizeof huge},
              0);
  assert_int_equal(pair.a.state, LINK_BROKEN);
  assert_int_equal(pair.b.state, LINK_BROKEN);
  close_pair(&pair);
}

static void version_1_packets_keep_their_layout(void **state) {
  (void)state;
  static const char expected[] = "\2"
                                 "\0\0\0\0\0\0\1\2"
                                 "\0\0\0\0\0\0\0\3"
                                 "\0\0\0\0\0\0\0\4"
                                 "\0\0\0\0\0\0\0\5"
                                 "\3bob"
                                 "hi";
  struct packet packet = {PACKET_DATA, 0x102, 3, 4, 5, {3, "bob"}, (const uint8_t *)"hi", 2};
  uint8_t payload[sizeof expected];
  assert_int_equal(packet_write(payload, &packet), sizeof expected - 1);
  assert_memory_equal(payload, expected, sizeof expected - 1);
  for (size_t length = 0; length < sizeof expected; length++)
    assert_int_equal(packet_read(&packet, payload, length), length >= PACKET_FIXED + 3);
}

static void a_name_is_one_token_of_a_subject(void **state) {
  (void)state;
  struct name name;
  char subject[SUBJECT_SIZE];
  name_set(&name, "a-1 .*>%\r\n\0\xe9", 12);
  packet_subject(subject, "node", &name, "");
  assert_string_equal(subject, "act1.1.node.a-1%20%2E%2A%3E%25%0D%0A%00%E9");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(messages_come_once_and_in_order_despite_loss),
      cmocka_unit_test(a_receiver_that_falls_behind_stops_the_sender),
      cmocka_unit_test(heartbeats_keep_a_link_up_and_silence_ends_it),
      cmocka_unit_test(packets_of_another_link_are_refused),
      cmocka_unit_test(impossible_packets_break_the_link),
      cmocka_unit_test(version_1_packets_keep_their_layout),
      cmocka_unit_test(a_name_is_one_token_of_a_subject),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
