// A finite Markov chain, listed in full.
#pragma once

#include <limits>
#include <numeric>
#include <vector>

#include "exact/wide.h"
#include "model/failure.h"

namespace qsd::exact {

constexpr Index kNone = std::numeric_limits<Index>::max();

// Rates between distinct states, by source. Two moves may share a source and a target.
struct Moves {
  std::size_t size() const { return first.size() - 1; }
  std::size_t count() const { return targets.size(); }

  void add(Index target, double rate) {
    targets.push_back(target);
    rates.push_back(rate);
  }
  void end_row() { first.push_back(targets.size()); }

  template <typename Visit>
  void each(std::size_t source, const Visit& visit) const {
    for (std::size_t k = first[source]; k < first[source + 1]; ++k) visit(targets[k], rates[k]);
  }

  double total(std::size_t source) const {
    double rate_out = 0;
    each(source, [&](Index, double rate) { rate_out += rate; });
    return rate_out;
  }

  Moves reversed() const {
    Moves out{std::vector<std::size_t>(first.size()), std::vector<Index>(count()),
              std::vector<double>(count())};
    for (const Index target : targets) ++out.first[target + 1];
    std::partial_sum(out.first.begin(), out.first.end(), out.first.begin());
    std::vector<std::size_t> next = out.first;
    for (Index source = 0; source < size(); ++source) {
      each(source, [&](Index target, double rate) {
        out.targets[next[target]] = source;
        out.rates[next[target]++] = rate;
      });
    }
    return out;
  }

  std::vector<std::size_t> first{0};
  std::vector<Index> targets;
  std::vector<double> rates;
};

// In discrete time every rate is a probability for one step. A path that crosses the edge of a
// truncation is discarded. Holding it back instead would make classes slower than they are, or
// even closed.
struct Chain {
  std::size_t size() const { return moves.size(); }
  Wide loss(std::size_t state) const { return exit[state] + Wide(edge[state]); }
  double rate_out(std::size_t state) const { return moves.total(state) + loss(state).value(); }

  bool discrete = false;
  Moves moves;
  std::vector<double> stay;  // the chance of not moving; zero in continuous time
  Vector exit;               // into absorption
  std::vector<double> edge;  // out of the truncation
  Vector start;
};

// One communicating class on its own.
struct Block {
  std::size_t size() const { return moves.size(); }

  Moves moves;
  Vector leak;  // out of the class by any route
};

// Ends the calculation for a reason that R/method-exact-messages.R words.
struct Refusal : std::exception {
  explicit Refusal(const char* why, Index where = kNone, double number = kNaN)
      : cause(why), state(where), value(number) {}
  const char* what() const noexcept override { return cause; }

  const char* cause;
  Index state;
  double value;
};

}  // namespace qsd::exact
