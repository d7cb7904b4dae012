/* Prints the microseconds that libnats takes to update one key by its revision.
 * Arguments: URL UPDATES. */
#include <nats/nats.h>
#include <stdio.h>
#include <stdlib.h>

static void check(natsStatus status) {
  if (status != NATS_OK) {
    nats_PrintLastErrorStack(stderr);
    _Exit(1);
  }
}

int main(int count, char **arguments) {
  if (count != 3)
    return 2;
  long updates = strtol(arguments[2], NULL, 10);
  natsOptions *options = NULL;
  natsConnection *connection = NULL;
  jsCtx *jetstream = NULL;
  kvStore *bucket = NULL;
  kvConfig configuration;
  check(natsOptions_Create(&options));
  check(natsOptions_SetURL(options, arguments[1]));
  check(natsOptions_SetSendAsap(options, true));
  check(natsConnection_Connect(&connection, options));
  check(natsConnection_JetStream(&jetstream, connection, NULL));
  check(kvConfig_Init(&configuration));
  configuration.Bucket = "bare";
  check(js_CreateKeyValue(&bucket, jetstream, &configuration));
  uint64_t revision = 0;
  check(kvStore_Put(&revision, bucket, "key", &updates, sizeof updates));
  int64_t start = nats_NowInNanoSeconds();
  for (long i = 0; i < updates; i++)
    check(kvStore_Update(&revision, bucket, "key", &i, sizeof i, revision));
  printf("%.1f\n", (double)(nats_NowInNanoSeconds() - start) / 1000 / (double)updates);
  kvStore_Destroy(bucket);
  jsCtx_Destroy(jetstream);
  natsConnection_Destroy(connection);
  natsOptions_Destroy(options);
  return 0;
}
