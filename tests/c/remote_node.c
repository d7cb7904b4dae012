/* Two nodes and their threads, on a nats-server that this program starts on 127.0.0.1. */
#include "remote/node.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { PATIENCE = 20000, SENDERS = 3, MESSAGES = 20000 };

static pid_t server;
static char url[64];

static int start_server(void **state) {
  (void)state;
  server = fork();
  if (server == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    execl("/bin/sh", "sh", "-c",
          "PATH=$PATH:/usr/sbin; exec nats-server -a 127.0.0.1 -p -1 --ports_file_dir . -l "
          "server.log",
          NULL);
    _exit(1);
  }
  char path[64];
  (void)snprintf(path, sizeof path, "nats-server_%d.ports", server);
  while (url[0] == '\0' && waitpid(server, NULL, WNOHANG) == 0) {
    FILE *ports = fopen(path, "r");
    if (ports == NULL || fscanf(ports, "{\"nats\":[\"%63[^\"]", url) != 1)
      usleep(10000);
    if (ports != NULL)
      (void)fclose(ports);
  }
  return url[0] == '\0';
}

static int stop_server(void **state) {
  (void)state;
  return kill(server, SIGKILL) != 0 || waitpid(server, NULL, 0) != server;
}

static struct name name_of(const char *text) {
  struct name name;
  name_set(&name, text, strlen(text));
  return name;
}

static struct node *start(const char *text, enum node_state expected) {
  const char *options[BUS_OPTIONS] = {url};
  struct name name = name_of(text);
  struct node *node = node_start(&name, options, PATIENCE);
  assert_int_equal(node_await(node, NODE_STARTING, PATIENCE), expected);
  return node;
}

static void stop(struct node *node) {
  node_stop(node, false);
  assert_int_equal(node_await(node, NODE_RUNNING, PATIENCE), NODE_STOPPED);
  node_release(node);
}

struct sender {
  pthread_t thread;
  struct node *node;
  uint32_t id;
};

static void *send_all(void *argument) {
  struct sender *sender = argument;
  struct name peer = name_of("receiver");
  uint64_t link = node_link(sender->node, &peer);
  for (uint32_t i = 0; i < MESSAGES; i++) {
    struct node_piece pieces[] = {{&sender->id, sizeof sender->id}, {&i, sizeof i}};
    node_send(sender->node, link, pieces, 2, i % 2 == 0 ? NODE_ONE_WAY : NODE_URGENT);
  }
  return NULL;
}

static void stopping_delivers_every_threads_messages_in_order(void **state) {
  (void)state;
  struct node *from = start("sender", NODE_RUNNING);
  struct node *to = start("receiver", NODE_RUNNING);
  struct sender senders[SENDERS];
  for (uint32_t i = 0; i < SENDERS; i++) {
    senders[i] = (struct sender){.node = from, .id = i};
    assert_int_equal(pthread_create(&senders[i].thread, NULL, send_all, &senders[i]), 0);
  }
  for (size_t i = 0; i < SENDERS; i++)
    pthread_join(senders[i].thread, NULL);
  node_stop(from, false);
  uint32_t next[SENDERS] = {0};
  struct node_event event;
  for (node_next(to, &event, PATIENCE); event.kind == NODE_MESSAGES;
       node_next(to, &event, PATIENCE))
    for (uint32_t message[2]; event.batch->length > 0;
         octets_drop(event.batch, LINK_PREFIX + sizeof message)) {
      memcpy(message, octets_front(event.batch) + LINK_PREFIX, sizeof message);
      assert_in_range(message[0], 0, SENDERS - 1);
      assert_int_equal(message[1], next[message[0]]++);
    }
  assert_int_equal(event.kind, NODE_DOWN);
  assert_int_equal(event.cause, LINK_RESET);
  for (size_t i = 0; i < SENDERS; i++)
    assert_int_equal(next[i], MESSAGES);
  stop(from);
  stop(to);
}

static void a_name_has_one_holder(void **state) {
  (void)state;
  struct node *first = start("only", NODE_RUNNING);
  struct node *second = start("only", NODE_FAILED);
  assert_string_equal(node_error(second), "another node has that name");
  node_release(second);
  stop(first);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(stopping_delivers_every_threads_messages_in_order),
      cmocka_unit_test(a_name_has_one_holder),
  };
  return cmocka_run_group_tests(tests, start_server, stop_server);
}
