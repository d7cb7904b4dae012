/* The baseline for remote actors: two processes on bare libnats, each measure with the options that
 * suit it best. Usage: bare URL ROUND-TRIPS ONE-WAY-MESSAGES
 * Prints the microseconds for a round trip, and the one-way messages in a second. */
#include <nats/nats.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATIENCE = 20000 };

static void check(natsStatus status) {
  if (status != NATS_OK) {
    (void)fprintf(stderr, "bare: %s\n", natsStatus_GetText(status));
    _exit(1);
  }
}

static natsConnection *connect_to(const char *url, bool promptly) {
  natsOptions *options = NULL;
  natsConnection *connection = NULL;
  check(natsOptions_Create(&options));
  check(natsOptions_SetURL(options, url));
  check(natsOptions_SetSendAsap(options, promptly));
  check(natsConnection_Connect(&connection, options));
  natsOptions_Destroy(options);
  return connection;
}

/* Counts each message, and gives the count to any that asks. */
static void count(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                  void *total) {
  (void)subscription;
  ++*(long *)total;
  if (natsMsg_GetReply(message) != NULL)
    check(natsConnection_Publish(connection, natsMsg_GetReply(message), total, sizeof(long)));
  natsMsg_Destroy(message);
}

/* Says on CHANNEL that it is ready, and serves until the other end closes. */
static void serve(const char *url, int channel) {
  static long total;
  natsConnection *connection = connect_to(url, true);
  natsSubscription *subscription = NULL;
  check(natsConnection_Subscribe(&subscription, connection, "counter", count, &total));
  check(natsSubscription_SetPendingLimits(subscription, -1, -1));
  check(natsConnection_Flush(connection));
  char signal = 0;
  _exit(write(channel, &signal, 1) != 1 || read(channel, &signal, 1) != 0);
}

static void expect_count(natsConnection *connection, long expected) {
  natsMsg *reply = NULL;
  check(natsConnection_RequestString(&reply, connection, "counter", "add 1", PATIENCE));
  check(memcmp(natsMsg_GetData(reply), &expected, sizeof expected) == 0 ? NATS_OK : NATS_MISMATCH);
  natsMsg_Destroy(reply);
}

int main(int argc, char **argv) {
  int channel[2];
  if (argc != 4 || socketpair(AF_UNIX, SOCK_STREAM, 0, channel) != 0)
    return 2;
  long trips = strtol(argv[2], NULL, 10);
  long messages = strtol(argv[3], NULL, 10);
  pid_t server = fork();
  close(channel[server == 0 ? 0 : 1]);
  if (server == 0)
    serve(argv[1], channel[1]);
  char signal = 0;
  check(read(channel[0], &signal, 1) == 1 ? NATS_OK : NATS_ERR);

  natsConnection *connection = connect_to(argv[1], false);
  long total = 0;
  while (total < trips / 10)
    expect_count(connection, ++total);
  int64_t start = nats_NowInNanoSeconds();
  for (long i = 0; i < trips; i++)
    expect_count(connection, ++total);
  int64_t middle = nats_NowInNanoSeconds();
  for (long i = 0; i < messages; i++)
    check(natsConnection_PublishString(connection, "counter", "add 1"));
  expect_count(connection, total + messages + 1);
  int64_t end = nats_NowInNanoSeconds();
  printf("%.1f %.0f\n", (double)(middle - start) / 1e3 / (double)trips,
         (double)messages * 1e9 / (double)(end - middle));
  close(channel[0]);
  return waitpid(server, NULL, 0) != server;
}
