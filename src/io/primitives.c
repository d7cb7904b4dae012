/* The loop, sockets and children as Lisp functions. */
#include "io/primitives.h"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include "io/child.h"
#include "io/descriptor.h"
#include "io/lookup.h"
#include "io/loop.h"
#include "io/tcp.h"

enum {
  TEXT_SIZE = 128,
  EVENT_BITS = 4,
  NANOSECONDS_IN_MICROSECOND = 1000,
  NANOSECONDS_IN_MILLISECOND = 1000000
};

void act1_io_init(void);

static cl_object serve_ports, lookup_done; /* the names of Lisp functions */
static _Atomic(cl_object) posted;          /* a list, newest first; a root */

static const char *c_string(cl_object string) {
  return (const char *)data_octets(string);
}

static cl_object lisp_string(const char *text) {
  cl_object string = ecl_alloc_simple_base_string(strlen(text));
  memcpy(data_octets(string), text, data_length(string));
  return string;
}

/* Locks. One that MAKE-LOCK has made points to a mutex that checks for errors. */

cl_object io_lock(cl_object lock) {
  if (pthread_mutex_lock(data_address(lock)) != 0) {
    FEerror("A device was used from inside its own code, perhaps by a finalizer.", 0);
  }
  return ECL_NIL;
}

cl_object io_try_lock(cl_object lock) {
  return ecl_make_bool(pthread_mutex_trylock(data_address(lock)) == 0);
}

cl_object io_unlock(cl_object lock) {
  pthread_mutex_unlock(data_address(lock));
  return ECL_NIL;
}

/* The loop */

static void on_news(void) {
  cl_funcall(1, serve_ports);
}

cl_object io_next_news(void) {
  int descriptor = 0;
  int events = 0;
  return loop_next_news(&descriptor, &events)
             ? ecl_make_fixnum((cl_fixnum)descriptor << EVENT_BITS | events)
             : ECL_NIL;
}

static cl_object open_loop(void) {
  return primitive_outcome(loop_open(on_news));
}

static cl_object turn(cl_object patience) {
  loop_turn(primitive_int(patience));
  return primitive_value(ECL_NIL);
}

static cl_object take_posted(void) {
  return primitive_value(atomic_exchange(&posted, ECL_NIL));
}

static cl_object sleep_for(cl_object milliseconds) {
  loop_sleep(primitive_int(milliseconds));
  return primitive_value(ECL_NIL);
}

static cl_object stand_by(cl_object time) {
  loop_stand_by(primitive_int(time));
  return primitive_value(ECL_NIL);
}

static cl_object summon(void) {
  loop_summon();
  return primitive_value(ECL_NIL);
}

static cl_object give_way(void) {
  sched_yield();
  return primitive_value(ECL_NIL);
}

static cl_object post(cl_object object) {
  cl_object cell = ecl_list1(object);
  cl_object rest = atomic_load(&posted);
  do {
    ECL_RPLACD(cell, rest);
  } while (!atomic_compare_exchange_weak(&posted, &rest, cell));
  loop_wake();
  return primitive_value(ECL_NIL);
}

static cl_object now(void) {
  return primitive_value(ecl_make_fixnum(uv_hrtime() / NANOSECONDS_IN_MILLISECOND));
}

cl_object io_microseconds(void) {
  return ecl_make_fixnum(uv_hrtime() / NANOSECONDS_IN_MICROSECOND);
}

static cl_object describe_error(cl_object error) {
  char name[TEXT_SIZE];
  char text[TEXT_SIZE];
  cl_object cause = ecl_make_keyword(uv_err_name_r(primitive_int(error), name, sizeof name));
  uv_strerror_r(primitive_int(error), text, sizeof text);
  /* libuv has no words for some of the system's errors. */
  bool is_known = strchr(name, ' ') == NULL;
  cl_object words = lisp_string(is_known ? text : strerror(-primitive_int(error)));
  ecl_return2(ecl_process_env(), is_known ? cause : ecl_make_keyword("UNKNOWN"), words);
}

/* Descriptors */

static cl_object add(cl_object descriptor, cl_object manner) {
  int error = loop_add(primitive_int(descriptor), primitive_int(manner));
  if (error != 0) {
    close(primitive_int(descriptor));
  }
  return primitive_value(ecl_make_fixnum(error));
}

static cl_object watch(cl_object descriptor, cl_object events) {
  loop_watch(primitive_int(descriptor), primitive_int(events));
  return primitive_value(ECL_NIL);
}

static cl_object close_descriptor(cl_object descriptor) {
  loop_close(primitive_int(descriptor));
  return primitive_value(ECL_NIL);
}

static cl_object copy_descriptor(cl_object descriptor) {
  return primitive_outcome(descriptor_copy(primitive_int(descriptor)));
}

/* Addresses and sockets */

static cl_object list_addresses(const struct addrinfo *each) {
  cl_object addresses = ECL_NIL;
  for (; each != NULL; each = each->ai_next) {
    if (each->ai_family == AF_INET || each->ai_family == AF_INET6) {
      cl_object octets = ecl_alloc_simple_vector(each->ai_addrlen, ecl_aet_b8);
      memcpy(data_octets(octets), each->ai_addr, each->ai_addrlen);
      addresses = ecl_cons(octets, addresses);
    }
  }
  return cl_nreverse(addresses);
}

static union tcp_address address_of(cl_object octets) {
  union tcp_address address = {0};
  memcpy(&address, data_octets(octets), data_length(octets));
  return address;
}

static cl_object numeric_addresses(cl_object host) {
  struct addrinfo *found = lookup_numeric(c_string(host));
  cl_object addresses = list_addresses(found);
  uv_freeaddrinfo(found);
  return primitive_value(addresses);
}

static void on_lookup(long ticket, int error, const struct addrinfo *addresses) {
  ECL_CATCH_ALL_BEGIN(ecl_process_env()) { /* not even a full heap may unwind through libuv */
    cl_funcall(3, lookup_done, ecl_make_fixnum(ticket),
               error != 0 ? ecl_make_fixnum(error) : list_addresses(addresses));
  }
  ECL_CATCH_ALL_END;
}

static cl_object look_up(cl_object host, cl_object ticket) {
  return primitive_outcome(lookup_start(c_string(host), ecl_fixnum(ticket), on_lookup));
}

static cl_object listen_at(cl_object address, cl_object port) {
  return primitive_value(ecl_make_fixnum(tcp_listen(address_of(address), primitive_int(port))));
}

static cl_object accept_from(cl_object listener) {
  return primitive_outcome(tcp_accept(primitive_int(listener)));
}

static cl_object connect_to(cl_object address, cl_object port) {
  return primitive_value(ecl_make_fixnum(tcp_connect(address_of(address), primitive_int(port))));
}

static cl_object connect_status(cl_object descriptor) {
  return primitive_outcome(tcp_connect_status(primitive_int(descriptor)));
}

static cl_object socket_name(cl_object descriptor, cl_object of_peer) {
  char host[TEXT_SIZE] = "";
  int port = tcp_name(primitive_int(descriptor), !Null(of_peer), host, sizeof host);
  return primitive_value(port < 0 ? ECL_NIL : cl_list(2, lisp_string(host), ecl_make_fixnum(port)));
}

static cl_object shut_down(cl_object descriptor, cl_object is_total) {
  shutdown(primitive_int(descriptor), Null(is_total) ? SHUT_WR : SHUT_RDWR);
  return primitive_value(ECL_NIL);
}

static cl_object unacknowledged(cl_object descriptor) {
  return primitive_outcome(tcp_unacknowledged(primitive_int(descriptor)));
}

static cl_object close_could_lose(cl_object descriptor) {
  return primitive_value(ecl_make_bool(tcp_close_could_lose(primitive_int(descriptor))));
}

static cl_object abort_connection(cl_object descriptor) {
  tcp_abort(primitive_int(descriptor));
  return primitive_value(ECL_NIL);
}

/* Children */

/* The array does not keep the strings from the collector, so the caller must. */
static char **c_strings(cl_object strings) {
  char **array = ecl_alloc(((size_t)ecl_length(strings) + 1) * sizeof *array);
  size_t count = 0;
  for (; !Null(strings); strings = ecl_cdr(strings)) {
    array[count++] = (char *)data_octets(ecl_car(strings));
  }
  array[count] = NULL;
  return array;
}

static cl_object environment(void) {
  cl_object settings = ECL_NIL;
  for (char **each = environ; each != NULL && *each != NULL; each++) {
    settings = ecl_cons(lisp_string(*each), settings);
  }
  return cl_nreverse(settings);
}

static cl_object spawn(cl_object arguments, cl_object settings, cl_object directory,
                       cl_object errors) {
  struct child_plan plan = {c_strings(arguments), c_strings(settings),
                            Null(directory) ? NULL : c_string(directory), primitive_int(errors)};
  int pipes[3];
  pid_t child = child_start(&plan, pipes);
  return cl_values(4, ecl_make_fixnum(child), ecl_make_fixnum(pipes[0]), ecl_make_fixnum(pipes[1]),
                   ecl_make_fixnum(pipes[2]));
}

static cl_object descriptor_of_child(cl_object child) {
  return primitive_value(ecl_make_fixnum(child_descriptor(primitive_int(child))));
}

static cl_object signal_child(cl_object child, cl_object number) {
  return primitive_value(
      ecl_make_fixnum(child_signal(primitive_int(child), primitive_int(number))));
}

static cl_object reap(cl_object child, cl_object ends_group) {
  return primitive_outcome(child_reap(primitive_int(child), !Null(ends_group)));
}

void act1_io_init(void) {
  serve_ports = ecl_make_symbol("SERVE-PORTS", "ACT1-IO");
  lookup_done = ecl_make_symbol("LOOKUP-DONE", "ACT1-IO");
  posted = ECL_NIL;
  ecl_register_root((cl_object *)&posted);
  buffer_init();
  PRIMITIVE("%OPEN-LOOP", open_loop, 0);
  PRIMITIVE("%TURN", turn, 1);
  PRIMITIVE("%TAKE-POSTED", take_posted, 0);
  PRIMITIVE("%SLEEP", sleep_for, 1);
  PRIMITIVE("%POST", post, 1);
  PRIMITIVE("%STAND-BY", stand_by, 1);
  PRIMITIVE("%SUMMON", summon, 0);
  PRIMITIVE("%GIVE-WAY", give_way, 0);
  PRIMITIVE("%NOW", now, 0);
  PRIMITIVE("%DESCRIBE-ERROR", describe_error, 1);
  PRIMITIVE("%ADD", add, 2);
  PRIMITIVE("%WATCH", watch, 2);
  PRIMITIVE("%CLOSE", close_descriptor, 1);
  PRIMITIVE("%COPY-DESCRIPTOR", copy_descriptor, 1);
  PRIMITIVE("%NUMERIC-ADDRESSES", numeric_addresses, 1);
  PRIMITIVE("%LOOK-UP", look_up, 2);
  PRIMITIVE("%LISTEN", listen_at, 2);
  PRIMITIVE("%ACCEPT", accept_from, 1);
  PRIMITIVE("%CONNECT", connect_to, 2);
  PRIMITIVE("%CONNECT-STATUS", connect_status, 1);
  PRIMITIVE("%SOCKET-NAME", socket_name, 2);
  PRIMITIVE("%SHUT-DOWN", shut_down, 2);
  PRIMITIVE("%UNACKNOWLEDGED", unacknowledged, 1);
  PRIMITIVE("%CLOSE-COULD-LOSE-P", close_could_lose, 1);
  PRIMITIVE("%ABORT", abort_connection, 1);
  PRIMITIVE("%ENVIRONMENT", environment, 0);
  PRIMITIVE("%SPAWN", spawn, 4);
  PRIMITIVE("%CHILD-DESCRIPTOR", descriptor_of_child, 1);
  PRIMITIVE("%SIGNAL", signal_child, 2);
  PRIMITIVE("%REAP", reap, 2);
}
