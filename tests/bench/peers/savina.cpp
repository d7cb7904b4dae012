// The workloads on the C++ Actor Framework 0.17. Usage: caf WORKLOAD SIZE THREADS
// Prints the result and the seconds taken. ../act1/savina.lisp describes each workload.
//
// All actors are event-based. Each sends its share of the result as (add, value).
#include <caf/all.hpp>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <vector>

using namespace caf;

namespace {

using start_atom = atom_constant<atom("start")>;
using ping_atom = atom_constant<atom("ping")>;
using pong_atom = atom_constant<atom("pong")>;
using work_atom = atom_constant<atom("work")>;
using done_atom = atom_constant<atom("done")>;
using meet_atom = atom_constant<atom("meet")>;
using change_atom = atom_constant<atom("change")>;
using denied_atom = atom_constant<atom("denied")>;
using self_pointer = event_based_actor *;

long next_random(long &seed) {
  return seed = (seed * 1309 + 13849) & 65535;
}

// Spawns an actor whose behaviour `make` builds, given the actor itself.
template <class Make> actor spawn(actor_system &system, Make make) {
  return system.spawn<lazy_init>([make](self_pointer self) -> behavior { return make(self); });
}

// A handler's state, for those that several handlers share. It lives as long as the process.
template <class T> T &state(T initial = T()) {
  return *new T(std::move(initial));
}

behavior collector(self_pointer self, actor to, long left) {
  return {[=, total = 0L](add_atom, long value) mutable {
    total += value;
    if (--left == 0) {
      self->send(to, add_atom::value, total);
      self->quit();
    }
  }};
}

void ping_pong(actor_system &system, actor main, long n) {
  auto pong = spawn(system, [](self_pointer) -> behavior {
    return {[](ping_atom) { return pong_atom::value; }};
  });
  system.spawn([=](self_pointer self) -> behavior {
    self->send(pong, ping_atom::value);
    return {[=, count = 0L](pong_atom) mutable {
      if (++count == n)
        self->send(main, add_atom::value, count);
      else
        self->send(pong, ping_atom::value);
    }};
  });
}

void ring(actor_system &system, actor main, long n) {
  auto *links = &state<std::vector<actor>>();
  for (long id = 0; id < 100; id++)
    links->push_back(spawn(system, [=](self_pointer self) -> behavior {
      return {[=](long left, long sum) {
        if (left == 0)
          self->send(main, add_atom::value, sum);
        else
          self->send((*links)[(id + 1) % 100], left - 1, sum + id);
      }};
    }));
  anon_send(links->front(), n, 0L);
}

void counting(actor_system &system, actor main, long n) {
  auto counter = spawn(system, [=](self_pointer self) -> behavior {
    auto *total = &state(0L);
    return {[=](work_atom) { ++*total; },
            [=](get_atom) { self->send(main, add_atom::value, *total); }};
  });
  system.spawn([=](self_pointer self) {
    for (long i = 0; i < n; i++)
      self->send(counter, work_atom::value);
    self->send(counter, get_atom::value);
  });
}

behavior one_shot(self_pointer self) {
  return {[=](const actor &to, long value) {
    self->send(to, add_atom::value, value);
    self->quit();
  }};
}

// Stealing takes time linear in the length of CAF's run queue, so at most 100 actors are pending.
void creation(actor_system &system, actor main, long n) {
  system.spawn([=](self_pointer self) -> behavior {
    auto *made = &state(0L);
    auto fork = [=] {
      if (*made < n)
        self->send(self->spawn<lazy_init>(one_shot), actor(self), ++*made);
    };
    for (int i = 0; i < 100; i++)
      fork();
    return {[=, left = n, total = 0L](add_atom, long value) mutable {
      total += value;
      fork();
      if (--left == 0)
        self->send(main, add_atom::value, total);
    }};
  });
}

void throughput(actor_system &system, actor main, long n) {
  auto sum = system.spawn(collector, main, 60L);
  std::vector<actor> workers;
  for (int i = 0; i < 60; i++)
    workers.push_back(spawn(system, [=](self_pointer self) -> behavior {
      return {[=, angle = 37.2, left = n, count = 0L](work_atom) mutable {
        double sine = std::sin(angle);
        count += sine * sine > 0;
        if (--left == 0)
          self->send(sum, add_atom::value, count);
      }};
    }));
  system.spawn([=](self_pointer self) {
    for (long i = 0; i < n; i++)
      for (auto &worker : workers)
        self->send(worker, work_atom::value);
  });
}

behavior chameneo(self_pointer self, actor mall, actor sum, long first_color) {
  auto *color = &state(first_color), *meetings = &state(0L);
  auto go_on = [=](long next) {
    ++*meetings;
    self->send(mall, meet_atom::value, actor(self), *color = next);
  };
  self->send(mall, meet_atom::value, actor(self), first_color);
  return {[=](meet_atom, const actor &other, long its) {
            long next = its == *color ? its : 3 - its - *color;
            self->send(other, change_atom::value, next);
            go_on(next);
          },
          [=](change_atom, long next) { go_on(next); },
          [=](done_atom) { self->send(sum, add_atom::value, *meetings); }};
}

void chameneos(actor_system &system, actor main, long n) {
  auto sum = system.spawn(collector, main, 100L);
  auto mall = spawn(system, [=](self_pointer self) -> behavior {
    return {[=, left = n, waiting = actor()](meet_atom, const actor &who, long color) mutable {
      if (left == 0) {
        self->send(who, done_atom::value);
      } else if (waiting) {
        left--;
        self->send(waiting, meet_atom::value, who, color);
        waiting = nullptr;
      } else {
        waiting = who;
      }
    }};
  });
  for (long i = 0; i < 100; i++)
    system.spawn(chameneo, mall, sum, i % 3);
}

void big(actor_system &system, actor main, long n) {
  auto sum = system.spawn(collector, main, 120L);
  auto *peers = &state<std::vector<actor>>();
  for (long id = 0; id < 120; id++)
    peers->push_back(spawn(system, [=](self_pointer self) -> behavior {
      auto *seed = &state(id);
      auto ping = [=] { self->send((*peers)[next_random(*seed) % 120], ping_atom::value); };
      return {[=](start_atom) { ping(); }, [](ping_atom) { return pong_atom::value; },
              [=, pongs = 0L](pong_atom) mutable {
                if (++pongs == n)
                  self->send(sum, add_atom::value, pongs);
                else
                  ping();
              }};
    }));
  for (auto &peer : *peers)
    anon_send(peer, start_atom::value);
}

// The account keeps its own backlog, since request().await() rescans the mailbox at each reply.
behavior account(self_pointer self, actor teller) {
  struct order {
    bool transfer;
    long amount;
    actor other;
  };
  struct books {
    long balance = 0;
    bool waiting = false;
    std::deque<order> backlog;
  };
  auto *my = &state<books>();
  auto obey = [=](const order &next) {
    my->waiting = next.transfer;
    my->balance += next.transfer ? -next.amount : next.amount;
    if (next.transfer)
      self->send(next.other, false, next.amount, actor(self));
    else
      self->send(next.other, done_atom::value);
  };
  return {[=](bool transfer, long amount, actor &other) {
            order next{transfer, amount, std::move(other)};
            if (my->waiting)
              my->backlog.push_back(std::move(next));
            else
              obey(next);
          },
          [=](done_atom) {
            self->send(teller, done_atom::value);
            for (my->waiting = false; !my->waiting && !my->backlog.empty(); my->backlog.pop_front())
              obey(my->backlog.front());
          },
          [=](get_atom, long weight, const actor &to) {
            self->send(to, add_atom::value, weight * my->balance);
          }};
}

void banking(actor_system &system, actor main, long n) {
  system.spawn([=](self_pointer self) -> behavior {
    std::vector<actor> accounts;
    for (int i = 0; i < 1000; i++)
      accounts.push_back(self->spawn(account, actor(self)));
    for (long i = 0, seed = 1; i < n; i++) {
      long from = next_random(seed) % 800;
      long to = from + 1 + next_random(seed) % (999 - from);
      self->send(accounts[from], true, next_random(seed) % 1000, accounts[to]);
    }
    return {[=, left = n](done_atom) mutable {
      if (--left > 0)
        return;
      auto sum = self->spawn(collector, main, 1000L);
      for (long i = 0; i < 1000; i++)
        self->send(accounts[i], get_atom::value, i, sum);
    }};
  });
}

void philosophers(actor_system &system, actor main, long n) {
  auto sum = system.spawn(collector, main, 20L);
  auto waiter = spawn(system, [](self_pointer self) -> behavior {
    auto *taken = &state(0L);
    return {[=](get_atom, const actor &who, long forks) {
              if (*taken & forks)
                return self->send(who, denied_atom::value);
              *taken |= forks;
              self->send(who, ok_atom::value);
            },
            [=](done_atom, long forks) { *taken ^= forks; }};
  });
  for (long i = 0; i < 20; i++)
    system.spawn([=](self_pointer self) -> behavior {
      long forks = 1L << i | 1L << (i + 1) % 20;
      auto hunger = [=] { self->send(waiter, get_atom::value, actor(self), forks); };
      hunger();
      return {[=](denied_atom) { hunger(); },
              [=, meals = 0L](ok_atom) mutable {
                self->send(waiter, done_atom::value, forks);
                if (++meals == n)
                  self->send(sum, add_atom::value, meals);
                else
                  hunger();
              }};
    });
}

behavior buffer(self_pointer self, actor main, long count) {
  auto *items = &state<std::deque<long>>();
  auto *producers = &state<std::vector<actor>>(), *consumers = &state<std::vector<actor>>();
  return {[=](put_atom, long item, const actor &producer) {
            if (consumers->empty()) {
              items->push_back(item);
            } else {
              self->send(consumers->back(), item);
              consumers->pop_back();
            }
            if (items->size() > 50)
              producers->push_back(producer);
            else
              self->send(producer, work_atom::value);
          },
          [=, sum = 0L](get_atom, long used, const actor &consumer) mutable {
            sum += used;
            if (used > 0 && --count == 0)
              self->send(main, add_atom::value, sum);
            if (items->empty())
              return consumers->push_back(consumer);
            self->send(consumer, items->front());
            items->pop_front();
            if (!producers->empty()) {
              self->send(producers->back(), work_atom::value);
              producers->pop_back();
            }
          }};
}

void bounded_buffer(actor_system &system, actor main, long n) {
  auto manager = system.spawn(buffer, main, 40 * n);
  for (int i = 0; i < 40; i++) {
    system.spawn([=](self_pointer self) -> behavior {
      self->send(manager, put_atom::value, n, actor(self));
      return {[=, item = n](work_atom) mutable {
        if (--item > 0)
          self->send(manager, put_atom::value, item, actor(self));
      }};
    });
    system.spawn([=](self_pointer self) -> behavior {
      self->send(manager, get_atom::value, 0L, actor(self));
      return {[=](long item) { self->send(manager, get_atom::value, item, actor(self)); }};
    });
  }
}

long solutions(long all, long columns, long left, long right) {
  if (columns == all)
    return 1;
  long count = 0;
  for (long free = all & ~(columns | left | right); free; free &= free - 1) {
    long bit = free & -free;
    count += solutions(all, columns | bit, (left | bit) << 1, (right | bit) >> 1);
  }
  return count;
}

behavior solver(self_pointer self, actor master, long all) {
  return {[=](long depth, long columns, long left, long right) {
    if (depth == 4)
      return self->send(master, add_atom::value, solutions(all, columns, left, right));
    for (long free = all & ~(columns | left | right); free; free &= free - 1) {
      long bit = free & -free;
      self->send(master, depth + 1, columns | bit, (left | bit) << 1, (right | bit) >> 1);
    }
    self->send(master, add_atom::value, 0L);
  }};
}

void queens(actor_system &system, actor main, long n) {
  auto master = spawn(system, [=](self_pointer self) -> behavior {
    std::vector<actor> workers;
    for (int i = 0; i < 20; i++)
      workers.push_back(self->spawn(solver, actor(self), (1L << n) - 1));
    auto *sent = &state(0L);
    return {[=](long depth, long columns, long left, long right) {
              self->send(workers[(*sent)++ % 20], depth, columns, left, right);
            },
            [=, finished = 0L, total = 0L](add_atom, long count) mutable {
              total += count;
              if (++finished == *sent)
                self->send(main, add_atom::value, total);
            }};
  });
  anon_send(master, 0L, 0L, 0L, 0L);
}

behavior skynet_node(self_pointer self, actor parent, long first, long size) {
  if (size == 1) {
    self->send(parent, add_atom::value, first);
    return {};
  }
  for (long i = 0; i < 10; i++)
    self->spawn(skynet_node, actor(self), first + i * (size / 10), size / 10);
  return collector(self, parent, 10);
}

void skynet(actor_system &system, actor main, long n) {
  system.spawn(skynet_node, main, 0L, n);
}

} // namespace

int main(int argc, char **argv) {
  const std::map<std::string, void (*)(actor_system &, actor, long)> workloads{
      {"ping-pong", ping_pong},
      {"ring", ring},
      {"counting", counting},
      {"creation", creation},
      {"throughput", throughput},
      {"chameneos", chameneos},
      {"big", big},
      {"banking", banking},
      {"philosophers", philosophers},
      {"bounded-buffer", bounded_buffer},
      {"queens", queens},
      {"skynet", skynet}};
  if (argc != 4 || !workloads.count(argv[1])) {
    std::fputs("Usage: caf WORKLOAD SIZE THREADS\n", stderr);
    return 2;
  }
  actor_system_config config;
  config.set("scheduler.max-threads", std::atol(argv[3]));
  actor_system system{config};
  scoped_actor self{system};
  auto start = std::chrono::steady_clock::now();
  workloads.at(argv[1])(system, self, std::atol(argv[2]));
  self->receive([&](add_atom, long result) {
    std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
    std::printf("%ld %f\n", result, seconds.count());
  });
  std::fflush(stdout);
  std::_Exit(0); // The system would wait for the actors that are still idle.
}
