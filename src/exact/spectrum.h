// The slowest mode of every class, and which classes are the slowest of all.
#pragma once

#include <vector>

#include "exact/class_solver.h"
#include "exact/classes.h"

namespace qsd::exact {

// Decay rates that agree to this share are taken as equal.
constexpr double kTieTolerance = 1e-11;

// How fast mass goes. In discrete time the shares lost and kept in a step sum to 1, but either can
// be too small to get from the other.
struct Decay {
  bool is_steep() const { return discrete && kept < lost; }

  // Survival falls as exp(-rate * t).
  double log_rate() const {
    if (is_steep()) return std::log(-kept.log());
    return discrete && Wide(1e-17) < lost ? std::log(-std::log1p(-lost.value())) : lost.log();
  }

  bool slower_than(const Decay& other) const {
    return is_steep() ? other.kept < kept : lost < other.lost;
  }
  Wide gap_to(const Decay& faster) const {
    return is_steep() ? excess(kept, faster.kept) : excess(faster.lost, lost);
  }
  double relative_gap_to(const Decay& other) const {
    return is_steep() ? relative_gap(kept, other.kept) : relative_gap(lost, other.lost);
  }

  bool discrete = false;
  Wide lost;
  Wide kept;
};

struct Spectrum {
  Spectrum(const Chain& chain, Effort effort, Monitor& monitor)
      : classes(chain.moves), left(chain.size(), Wide(1)), right(left) {
    for (std::size_t c = 0; c < classes.count(); ++c) check_open(chain, c);
    std::vector<double> errors(classes.count());
    std::size_t leader = 0;
    for (std::size_t c = 0; c < classes.count(); ++c) {
      errors[c] = add_class(chain, c, effort, monitor);
      error = std::max(error, errors[c]);
      if (decays[c].slower_than(decays[leader])) leader = c;
    }
    slowest = decays[leader];
    if (chain.discrete && slowest.kept.is_zero()) throw Refusal("no_survivors");
    for (std::size_t c = 0; c < classes.count(); ++c) {
      const double blur = std::min(kTolerance, errors[c] + errors[leader]);
      tied.push_back(slowest.relative_gap_to(decays[c]) <= kTieTolerance + blur);
    }
  }

  Classes classes;
  Vector left;  // each class's own eigenvectors, by state
  Vector right;
  std::vector<Decay> decays;
  Decay slowest;
  std::vector<bool> tied;  // with the slowest
  double error = 0;

 private:
  static bool has_edge(const Chain& chain) {
    return std::any_of(chain.edge.begin(), chain.edge.end(), [](double rate) { return rate > 0; });
  }

  void check_open(const Chain& chain, std::size_t c) const {
    bool open = false;
    for (std::size_t i = 0; i < classes.size(c) && !open; ++i) {
      const Index state = classes.member(c, i);
      open = !chain.loss(state).is_zero();
      chain.moves.each(state,
                       [&](Index target, double) { open = open || classes.of(target) != c; });
    }
    if (open) return;
    throw Refusal("survives", classes.member(c, 0), static_cast<double>(classes.size(c)));
  }

  // Returns the error in the class's mode.
  double add_class(const Chain& chain, std::size_t c, Effort effort, Monitor& monitor) {
    if (classes.size(c) == 1) {
      const Index state = classes.member(c, 0);
      const Wide lost = chain.loss(state) + Wide(chain.moves.total(state));
      decays.push_back({chain.discrete, lost, Wide(chain.stay[state])});
      return 0;
    }
    ClassSolver solver(classes.block(c, chain), effort, monitor);
    const Mode mode =
        solver.slowest_mode(effort.needs_right || classes.count() > 1 || has_edge(chain));
    const Block& block = solver.block();
    const Wide kept = sum_over(block.size(), [&](std::size_t i) {
      return mode.left[i] * Wide(chain.stay[classes.member(c, i)] + block.moves.total(i));
    });
    decays.push_back({chain.discrete, dot(mode.left, block.leak), kept});
    classes.scatter(c, mode.left, left);
    classes.scatter(c, mode.right, right);
    return mode.error;
  }
};

}  // namespace qsd::exact
