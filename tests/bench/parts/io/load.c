/* Loads an echo server.
 *
 * Usage: load CONNECTIONS LINES MILLISECONDS COMMAND...
 * COMMAND is to print its port on 127.0.0.1, and end with its standard input. Each connection sends
 * so many LINES, and again whenever they have all come back. Prints the lines echoed in a second,
 * the most threads that the server was seen to have, and its growth in bytes for each connection.
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static const char line[] = "a line of thirty-two characters\n";
enum { LINE = sizeof line - 1, MOST_LINES = 256, EVENTS = 256, PATIENCE_MILLISECONDS = 20000 };

struct client {
  int descriptor;
  size_t received; /* of the batch that is in flight */
};

static char batch[MOST_LINES * LINE];
static size_t batch_size;
static pid_t server;
static int poller;
static long most_threads;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static long server_status(const char *field) {
  char text[256];
  long value = 0;
  (void)snprintf(text, sizeof text, "/proc/%d/status", server);
  FILE *file = fopen(text, "r");
  if (file == NULL) {
    err(1, "%s", text);
  }
  while (fgets(text, sizeof text, file) != NULL) {
    if (strncmp(text, field, strlen(field)) == 0) {
      value = strtol(text + strlen(field), NULL, 10);
    }
  }
  (void)fclose(file);
  return value;
}

static void count_threads(void) {
  long threads = server_status("Threads:");
  most_threads = threads > most_threads ? threads : most_threads;
}

/* Returns the port, and sets *INPUT to the server's standard input. */
static int start_server(char **command, int *input) {
  int to[2];
  int from[2];
  char port[32] = "";
  if (pipe(to) != 0 || pipe(from) != 0 || (server = fork()) < 0) {
    err(1, "fork");
  }
  if (server == 0) {
    dup2(to[0], STDIN_FILENO);
    dup2(from[1], STDOUT_FILENO);
    close(to[1]);
    execvp(command[0], command);
    err(1, "%s", command[0]);
  }
  close(from[1]);
  *input = to[1];
  FILE *output = fdopen(from[0], "r");
  if (output == NULL || fgets(port, sizeof port, output) == NULL) {
    errx(1, "The server gave no port.");
  }
  return (int)strtol(port, NULL, 10);
}

static void open_client(struct client *client, int port) {
  struct sockaddr_in address = {.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  client->descriptor = socket(AF_INET, SOCK_STREAM, 0);
  if (client->descriptor < 0 ||
      connect(client->descriptor, (struct sockaddr *)&address, sizeof address) != 0) {
    err(1, "connect");
  }
  setsockopt(client->descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
  /* So that no port is left in TIME_WAIT, to slow the next run. */
  setsockopt(client->descriptor, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1},
             sizeof(struct linger));
  epoll_ctl(poller, EPOLL_CTL_ADD, client->descriptor,
            &(struct epoll_event){.events = EPOLLIN, .data.ptr = client});
}

static void send_batch(struct client *client) {
  client->received = 0;
  if (send(client->descriptor, batch, batch_size, MSG_NOSIGNAL) != (ssize_t)batch_size) {
    err(1, "send");
  }
}

/* Returns whether the whole batch has come back. */
static int receive(struct client *client) {
  char echo[sizeof batch];
  ssize_t count = recv(client->descriptor, echo, sizeof echo, 0);
  if (count <= 0 || client->received + (size_t)count > batch_size ||
      memcmp(echo, batch + client->received, (size_t)count) != 0) {
    errx(1, "The echo is wrong, or the connection has closed.");
  }
  client->received += (size_t)count;
  return client->received == batch_size;
}

/* Sends batches for so many SECONDS, and at least one on each connection. Returns how many. */
static long exchange(struct client *clients, long count, double seconds) {
  double end = now() + seconds;
  double next_look = 0;
  long batches = 0;
  for (long index = 0; index < count; index++) {
    send_batch(&clients[index]);
  }
  while (count > 0) {
    struct epoll_event events[EVENTS];
    int ready = epoll_wait(poller, events, EVENTS, PATIENCE_MILLISECONDS);
    double time = now();
    if (ready == 0) {
      errx(1, "%ld connections have had no answer.", count);
    }
    for (int index = 0; index < ready; index++) {
      if (receive(events[index].data.ptr)) {
        batches++;
        time < end ? send_batch(events[index].data.ptr) : (void)count--;
      }
    }
    if (time >= next_look) {
      count_threads();
      next_look = time + 0.05;
    }
  }
  return batches;
}

int main(int argc, char **argv) {
  long count = argc > 4 ? strtol(argv[1], NULL, 10) : 0;
  long lines = argc > 4 ? strtol(argv[2], NULL, 10) : 0;
  struct client *clients = count > 0 ? calloc((size_t)count, sizeof *clients) : NULL;
  if (clients == NULL || lines < 1 || lines > MOST_LINES) {
    errx(2, "Usage: load CONNECTIONS LINES MILLISECONDS COMMAND...");
  }
  double seconds = strtod(argv[3], NULL) / 1000;
  for (; batch_size < (size_t)lines * LINE; batch_size += LINE) {
    memcpy(batch + batch_size, line, LINE);
  }
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max < 65536 ? limit.rlim_max : 65536;
  setrlimit(RLIMIT_NOFILE, &limit);

  int input = -1;
  int port = start_server(argv + 4, &input);
  poller = epoll_create1(0);
  open_client(&clients[0], port);
  exchange(clients, 1, 0);
  long kilobytes = server_status("VmRSS:");
  for (long index = 1; index < count; index++) {
    open_client(&clients[index], port);
  }
  exchange(clients, count, seconds / 4); /* to warm up */
  double start = now();
  double rate = (double)(exchange(clients, count, seconds) * lines) / (now() - start);
  kilobytes = server_status("VmRSS:") - kilobytes;

  int status = 0;
  close(input);
  if (waitpid(server, &status, 0) != server || status != 0) {
    errx(1, "The server failed.");
  }
  printf("%.0f %ld %ld\n", rate, most_threads, kilobytes * 1024 / count);
  free(clients);
  return 0;
}
