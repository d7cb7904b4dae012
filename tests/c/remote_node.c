/* Two nodes and their threads, on a nats-server that this program starts on 127.0.0.1. */
#include "remote/claim.h"
#include "remote/node.h"

#include <dirent.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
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
  struct node_status status = node_status(second);
  assert_string_equal(status.problem, "another node has that name");
  node_release(second);
  stop(first);
}

static void of_two_claims_one_loses(void **state) {
  (void)state;
  const struct claim claims[] = {{1, 0}, {2, 0}, {4, 50}, {5, 50}, {3, 60}}; /* the weakest first */
  for (size_t i = 0; i < sizeof claims / sizeof *claims; i++) {
    for (size_t j = 0; j < sizeof claims / sizeof *claims; j++) {
      struct packet probe = claim_packet(claims[j], PACKET_PROBE);
      assert_int_equal(claim_loses(claims[i], &probe), i < j);
    }
    assert_true(claim_loses(claims[i], &(struct packet){.kind = PACKET_ECHO}));
    assert_false(claim_loses(claims[i], &(struct packet){.kind = PACKET_PROBE}));
  }
}

static bool is_displaced(struct node *node) {
  return node_status(node).connection == NODE_DISPLACED;
}

static void of_two_that_start_together_one_is_left(void **state) {
  (void)state;
  const char *options[BUS_OPTIONS] = {url};
  for (int round = 0; round < 10; round++) {
    struct name name = name_of((char[]){(char)('a' + round), '\0'});
    struct node *nodes[] = {node_start(&name, options, PATIENCE),
                            node_start(&name, options, PATIENCE)};
    for (int waited = 0; !is_displaced(nodes[0]) && !is_displaced(nodes[1]); waited++) {
      assert_in_range(waited, 0, PATIENCE);
      usleep(1000);
    }
    int loser = is_displaced(nodes[1]);
    assert_int_equal(node_await(nodes[!loser], NODE_STARTING, PATIENCE), NODE_RUNNING);
    node_release(nodes[loser]);
    stop(nodes[!loser]);
  }
}

static int count_sockets(void) {
  DIR *folder = opendir("/proc/self/fd");
  assert_non_null(folder);
  int count = 0;
  struct stat file;
  for (const struct dirent *entry = readdir(folder); entry != NULL; entry = readdir(folder))
    count += fstatat(dirfd(folder), entry->d_name, &file, 0) == 0 && S_ISSOCK(file.st_mode);
  closedir(folder);
  return count;
}

static void a_node_that_stops_leaves_no_socket(void **state) {
  (void)state;
  int before = count_sockets();
  struct node *node = start("brief", NODE_RUNNING);
  assert_true(count_sockets() > before);
  stop(node);
  assert_int_equal(count_sockets(), before);
}

static void a_server_that_is_learnt_of_keeps_the_credentials_and_tls(void **state) {
  (void)state;
  static struct servers servers;
  char first[] = "nats://10.0.0.1:1";
  char second[] = "nats://[::2]:2";
  assert_true(servers_init(&servers, "tls://me:p@ss@seed.invalid", 7));
  assert_string_equal(servers_current(&servers)->port, "4222");
  servers_learn(&servers, (char *[]){first, second}, 2, true);
  servers_learn(&servers, (char *[]){second}, 1, true);
  servers_learn(&servers, NULL, 0, true);
  assert_int_equal(servers.count, 2);
  servers_advance(&servers);
  assert_string_equal(servers_current(&servers)->url, "tls://me:p@ss@[::2]:2");
  assert_string_equal(servers_current(&servers)->tls_name, "seed.invalid");
  assert_true(servers_current(&servers)->secure);
  servers_free(&servers);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_node_that_stops_leaves_no_socket),
      cmocka_unit_test(stopping_delivers_every_threads_messages_in_order),
      cmocka_unit_test(a_name_has_one_holder),
      cmocka_unit_test(of_two_claims_one_loses),
      cmocka_unit_test(of_two_that_start_together_one_is_left),
      cmocka_unit_test(a_server_that_is_learnt_of_keeps_the_credentials_and_tls),
  };
  return cmocka_run_group_tests(tests, start_server, stop_server);
}
