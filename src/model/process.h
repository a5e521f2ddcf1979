#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "model/failure.h"
#include "model/forms.h"
#include "model/log_scale.h"

namespace qsd {

class Calendar;
class Channels;
class Draws;
class Seasons;
struct Graph;

// Ways out of a list of states, ordered by source. Two may share a source and a target.
struct Transitions {
  void add(std::size_t source, const Count* target, std::size_t width, double rate, bool absorbs) {
    sources.push_back(static_cast<Index>(source));
    targets.insert(targets.end(), target, target + width);
    rates.push_back(rate);
    absorbing.push_back(absorbs ? 1 : 0);
  }

  std::vector<Index> sources;  // positions in the list
  std::vector<Count> targets;  // one state each
  std::vector<double> rates;   // positive; probabilities in discrete time, staying put included
  std::vector<std::uint8_t> absorbing;
  std::vector<double> log_exits;  // by source, from a process that lists outcomes
};

// What a Markov process is. States are rows of width() cells. Only the main thread calls these.
class Process {
 public:
  virtual ~Process() = default;

  virtual std::size_t width() const = 0;
  // The first cells, which users see.
  virtual std::size_t columns() const { return sites() > 0 ? 1 : width(); }
  virtual bool is_discrete() const = 0;
  // The most transitions that one state can have.
  virtual std::size_t fan_out() const = 0;
  // The other functions trust their states. Those that come from outside must first pass this.
  virtual bool is_state(const Count* cells) const {
    return *std::min_element(cells, cells + width()) >= 0;
  }
  virtual std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const = 0;
  // The states must be live. Throws the failure "no_transitions" if they cannot be listed.
  virtual Transitions transitions(const Count* states, std::size_t count) const = 0;

  // The rate, or in discrete time the probability, of going straight into absorption; NaN if it is
  // unknown.
  virtual std::vector<double> log_exit_rates(const Count* states, std::size_t count) const = 0;

  // The total rate of leaving a live state; NaN if it is unknown.
  virtual double jump_rate(const Count* state) const { return sum_of(transitions(state, 1).rates); }

  // Roughly, in nanoseconds.
  virtual double event_cost() const { return 60; }

  virtual Outline outline() const {
    Outline all;
    for (Index column = 0; column < columns(); ++column) all.read.push_back({{column, 1}});
    return all;
  }

  // Whether some columns hold only the level of a real number. Such states cannot be invented.
  virtual bool has_reals() const { return false; }
  virtual bool holds_level(Index /*cell*/) const { return false; }

  // Whether paths also end at a rate, which a Move can hold back.
  virtual bool kills() const { return false; }

  // Whether every state and transition is in memory.
  virtual bool is_tabulated() const { return false; }

  // Null where the process has no such mechanism.
  virtual const Channels* channels() const { return nullptr; }
  virtual const Draws* step_draws() const { return nullptr; }
  virtual const Calendar* calendar() const { return nullptr; }
  // Where this is not null, the rates that the other functions give are only means over time.
  virtual const Seasons* seasons() const { return nullptr; }

  // A state may also say which of some sites, such as a network's nodes, are occupied.
  virtual std::size_t sites() const { return 0; }
  virtual const Graph* graph() const { return nullptr; }
  // About how long a change takes to pass from one end of the sites to the other.
  virtual double crossing_time() const { return 0; }
  virtual void add_to_sites(const Count* /*state*/, double /*weight*/, double* /*sums*/) const {}

  // Some processes find transitions and exit rates by listing the outcomes of random draws, which
  // can be far more than the transitions. They count that work.
  virtual bool lists_outcomes() const { return false; }
  virtual double outcomes_listed() const { return 0; }

  // Reads the value of the user's `absorbed` expression. Any thread may call this.
  bool passes_test(const Count* state, double test) const {
    if (std::isnan(test)) throw Failure("absorbed_undefined").in_state(state, width());
    return test != 0;
  }

  // How many states to give transitions() at once for its result to stay in the cache.
  std::size_t batch_size() const {
    constexpr std::size_t kCells = 1 << 14;
    return std::max<std::size_t>(1, kCells / (fan_out() * width()));
  }
};

}  // namespace qsd
