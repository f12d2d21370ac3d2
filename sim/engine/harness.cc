// The program around a design that CXXRTL has translated. It does what `Player` does.
//
//     harness PERIOD RUN_ON [TIMER LAST]...
//
// PERIOD is that of the system clock, and RUN_ON is how long to go on after the last change, both in
// femtoseconds. Each TIMER names the count of a timer, and LAST is its value as the timer runs out.
//
// Standard input has nine bytes for each change: its time in femtoseconds as a double, and a byte with
// a bit for each pin. Standard output gets a line for each change of the port `watched`: the time as
// whole periods and further femtoseconds, and the value. One 64-bit time would overflow in 2.6 hours.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include "design.cc"

using cxxrtl::chunk_t;

struct Timer {
  cxxrtl::debug_item item;
  long long last;
  long long earlier;  // the count before the cycle that has just run

  long long count() const {
    return item.curr[0] | (item.width > 32 ? (long long)item.curr[1] << 32 : 0);
  }
  void set_count(long long count) {
    item.curr[0] = item.next[0] = (chunk_t)count;
    if (item.width > 32) item.curr[1] = item.next[1] = (chunk_t)(count >> 32);
  }
};

static cxxrtl_design::p_top top;
static std::vector<Timer> timers;
static long long period;
static long long cycle = 0;  // how many rising edges have passed
static unsigned long long last_seen = 0;

// Is told of each register and memory that changes.
struct Observer {
  bool has_moved = false;  // whether any did, apart from the timers' counts

  void on_update(size_t, const chunk_t *changed, const chunk_t *) {
    for (const Timer &timer : timers)
      if (changed == timer.item.curr) return;
    has_moved = true;
  }
  void on_update(size_t, const chunk_t *, const chunk_t *, size_t) { has_moved = true; }
};

static void settle(Observer &observer) {
  do top.eval();
  while (top.commit(observer));
}

static void look(long long periods, long long femtoseconds) {
  unsigned long long seen = top.p_watched.get<uint64_t>();
  if (seen != last_seen) printf("%lld %lld %llu\n", periods, femtoseconds, seen);
  last_seen = seen;
}

// The last cycle changed nothing but timers, so the next ones will too, until a timer runs out.
static void skip(long long cycles) {
  for (const Timer &timer : timers) {
    if (timer.count() == timer.earlier + 1)
      cycles = std::min(cycles, timer.last - timer.count());
    else if (timer.count() != timer.earlier)
      return;  // it has just been restarted
  }
  for (Timer &timer : timers)
    if (timer.count() != timer.earlier) timer.set_count(timer.count() + cycles);
  cycle += cycles;
}

static void run_until(long long periods, long long femtoseconds) {
  const long long rise = period / 2;
  const long long end = periods + (femtoseconds + period - rise) / period;
  while (cycle < end) {
    for (Timer &timer : timers) timer.earlier = timer.count();
    Observer observer;
    top.p_sys__clk.set(true);
    top.eval();
    top.commit(observer);
    top.p_sys__clk.set(false);
    settle(observer);
    look(cycle++, rise);
    if (!observer.has_moved) skip(end - cycle);
  }
}

// CLOCK goes first, so DATA that changes with it changes just after it.
static void set_pins(int levels) {
  cxxrtl::value<1> *pins[] = {&top.p_clock, &top.p_data, &top.p_enable__n, &top.p_reset};
  for (int bit = 0; bit < 4; bit++) {
    const bool level = levels >> bit & 1;
    if (pins[bit]->get<bool>() != level) {
      pins[bit]->set(level);
      Observer observer;
      settle(observer);
    }
  }
}

int main(int argc, char **argv) {
#ifdef _WIN32
  _setmode(_fileno(stdin), _O_BINARY);
#endif
  period = atoll(argv[1]);
  cxxrtl::debug_items items;
  top.debug_info(&items, nullptr, "");
  // A timer that Yosys has taken apart is left to count like any other register.
  for (int n = 3; n + 1 < argc; n += 2)
    if (items.count(argv[n]) == 1 && items[argv[n]].type == cxxrtl::debug_item::WIRE)
      timers.push_back({items[argv[n]], atoll(argv[n + 1]), 0});

  Observer observer;
  settle(observer);
  long long periods = 0, femtoseconds = 0;
  static unsigned char changes[4096][9];
  while (size_t count = fread(changes, sizeof changes[0], 4096, stdin)) {
    for (size_t n = 0; n < count; n++) {
      double time;
      memcpy(&time, changes[n], sizeof time);
      // The quotient is taken one short, so that the remainder is never negative. It is exact.
      periods = (long long)(time / period) - 1;
      femtoseconds = (long long)std::fma(-(double)periods, (double)period, time);
      run_until(periods, femtoseconds);
      set_pins(changes[n][8]);
      look(periods, femtoseconds);
    }
  }
  run_until(periods, femtoseconds + atoll(argv[2]));
  return ferror(stdin) || fflush(stdout);
}
