// Reactions as they were written, and the checks on what they do. Nothing here changes, so any
// thread may use it.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/program.h"

namespace qsd {

struct Change {
  Index species;
  Count amount;
};

// Empty for a jump that is not fixed.
using Jump = std::vector<Change>;

class ReactionList {
 public:
  // The program's outputs are the rates and then, if there is one, the test for absorption. Its
  // inputs may go on after the species.
  ReactionList(Program program, std::vector<Jump> jumps, std::size_t species)
      : program_(std::move(program)), jumps_(std::move(jumps)), species_(species) {}

  const Program& program() const { return program_; }
  const std::vector<Jump>& jumps() const { return jumps_; }
  std::size_t species() const { return species_; }
  std::size_t cells() const { return program_.inputs; }
  bool has_absorption_test() const { return program_.outputs.size() > jumps_.size(); }

  Program rate_program() const { return program_.part(0, jumps_.size()); }

  // Its output shows a state to be live: the test by being zero, or else a rate by being positive.
  Program witness() const {
    return has_absorption_test() ? program_.part(jumps_.size(), 1) : cheap_rates();
  }

  // A rate such as S * I / N is 0/0 once everyone is gone. That is no fault where the reaction has
  // nothing left to take, or the whole state is empty, and no other reaction can fire.
  bool cannot_fire(const Count* state, const double* rates) const {
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      if (rates[reaction] == 0) continue;
      if (!std::isnan(rates[reaction])) return false;
      const bool empty = std::all_of(state, state + species_, [](Count n) { return n == 0; });
      if (!empty && !overdraws(state, reaction)) return false;
    }
    return true;
  }

  void check_rates(const Count* state, const double* rates) const {
    double total = 0;
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      total += rates[reaction];
      if (rates[reaction] >= 0 && total < kInfinity) continue;
      throw Failure("bad_rate")
          .of_item(reaction)
          .with_value(rates[reaction])
          .in_state(state, cells());
    }
  }

  void check_jump(const Count* state, std::size_t reaction) const {
    for (const Change& change : jumps_[reaction]) {
      const double after = static_cast<double>(state[change.species]) + change.amount;
      if (after >= 0 && after <= kMaxCount) continue;
      throw Failure(after < 0 ? "negative_count" : "overflow")
          .of_item(reaction)
          .with_value(change.species)
          .in_state(state, cells());
    }
  }

 private:
  // The largest of the cheapest rate of each reaction that changes a species.
  Program cheap_rates() const {
    Program program = program_;
    std::vector<double> sizes;
    for (const Node& node : program.nodes) {
      double size = 1;
      for (const Index argument : node.arguments) size += sizes[argument];
      sizes.push_back(size);
    }
    std::vector<Index> cheapest(cells(), program.outputs[0]);
    std::vector<double> least(cells(), kInfinity);
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      const Index rate = program.outputs[reaction];
      for (const Change& change : jumps_[reaction]) {
        if (sizes[rate] >= least[change.species]) continue;
        least[change.species] = sizes[rate];
        cheapest[change.species] = rate;
      }
    }
    program.outputs = {cheapest[0]};
    for (std::size_t species = 1; species < cells(); ++species) {
      program.nodes.push_back({Op::maximum, {program.outputs[0], cheapest[species]}, 0});
      program.outputs[0] = static_cast<Index>(program.nodes.size() - 1);
    }
    return program;
  }

  bool overdraws(const Count* state, std::size_t reaction) const {
    return std::any_of(jumps_[reaction].begin(), jumps_[reaction].end(), [&](const Change& change) {
      return state[change.species] < -change.amount;
    });
  }

  Program program_;
  std::vector<Jump> jumps_;
  std::size_t species_;
};

}  // namespace qsd
