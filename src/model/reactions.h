#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "model/evaluator.h"
#include "model/footprint.h"
#include "model/mechanisms.h"
#include "model/process.h"

namespace qsd {

struct Change {
  Index species;
  Count amount;
};

using Jump = std::vector<Change>;

// A continuous-time process in which each reaction adds a fixed jump to the counts.
class Reactions final : public Process, public Channels {
 public:
  // The program's outputs are the rates and then, if there is one, the test for absorption.
  Reactions(Program program, std::vector<Jump> jumps)
      : program_(std::move(program)),
        jumps_(std::move(jumps)),
        rates_(program_.part(0, jumps_.size())),
        reads_(output_footprints(program_)),
        changes_(jumps_.size()) {
    if (has_absorption_test()) test_.emplace(program_.part(jumps_.size(), 1));
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      for (const Change& change : jumps_[reaction])
        changes_[reaction] |= footprint_of(change.species);
    }
  }

  const Program& program() const { return program_; }
  const std::vector<Jump>& jumps() const { return jumps_; }
  bool has_absorption_test() const { return program_.outputs.size() > jumps_.size(); }

  std::size_t width() const override { return program_.inputs; }
  bool is_discrete() const override { return false; }
  std::size_t fan_out() const override { return jumps_.size(); }
  // The wait, and three operations for each reaction to choose one.
  double event_cost() const override {
    return program_.cost() + (0.5 + 3 * kVectorCost * static_cast<double>(jumps_.size()));
  }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    const Evaluator& evaluate = test_ ? *test_ : rates_;
    const std::vector<double> values = evaluate(states, count, width());
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      const double* row = &values[i * evaluate.outputs()];
      flags[i] = (test_ ? passes_test(state, *row) : cannot_fire(state, row)) ? 1 : 0;
    }
    return flags;
  }

  Transitions transitions(const Count* states, std::size_t count) const override {
    constexpr std::size_t kMostCellsPerState = 1 << 22;
    if (fan_out() * width() > kMostCellsPerState) throw Failure("no_transitions");
    const std::vector<double> rates = rates_(states, count, width());
    Transitions out;
    out.sources.reserve(rates.size());
    out.rates.reserve(rates.size());
    out.targets.resize(rates.size() * width());
    Count* target = out.targets.data();
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      const double* row = &rates[i * jumps_.size()];
      check_rates(state, row);
      for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
        if (row[reaction] == 0) continue;
        check_jump(state, reaction);
        std::copy_n(state, width(), target);
        for (const Change& change : jumps_[reaction]) target[change.species] += change.amount;
        target += width();
        out.sources.push_back(static_cast<Index>(i));
        out.rates.push_back(row[reaction]);
      }
    }
    out.targets.resize(out.rates.size() * width());
    out.absorbing = absorbed(out.targets.data(), out.rates.size());
    return out;
  }

  double jump_rate(const Count* state) const override {
    const std::vector<double> rates = rates_(state, 1, width());
    check_rates(state, rates.data());
    return sum_of(rates);
  }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> exits(count);
    for (std::size_t first = 0; first < count; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - first);
      const std::vector<double> rates = rates_(states + first * width(), lanes, width());
      each_exit(states + first * width(), lanes, rates, [&](std::size_t lane, Index reaction) {
        exits[first + lane] += rates[lane * jumps_.size() + reaction];
      });
    }
    for (double& exit : exits) exit = std::log(exit);
    return exits;
  }

  Outline outline() const override {
    const FormReader read(program_, width());
    std::vector<Index> rates = program_.part(0, jumps_.size()).outputs;
    Outline all{{}, {}, read(rates)};
    if (!has_absorption_test()) return all;
    all.tested = read({program_.outputs.back()});
    std::vector<Index> leading;
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      if ((changes_[reaction] & reads_.back()) != 0) leading.push_back(rates[reaction]);
    }
    all.leading = read(leading);
    return all;
  }

  const Channels* channels() const override { return this; }

  void take_jump(Count* state, Index channel) const override {
    for (const Change& change : jumps_[channel]) state[change.species] += change.amount;
  }

  void list_rates(const Count* states, std::size_t count, std::vector<double>& rates,
                  std::vector<std::uint8_t>& absorbs) const override {
    rates = rates_(states, count, width());
    absorbs.assign(rates.size(), 0);
    if (jumps_.size() <= kLanes && all_stay_live(states, count, rates)) return;
    each_exit(states, count, rates, [&](std::size_t lane, Index reaction) {
      absorbs[lane * jumps_.size() + reaction] = 1;
    });
  }

  std::vector<double> raw_rates(const Count* states, std::size_t count) const override {
    return rates_(states, count, width());
  }

  std::vector<double> changes_in(const Form& form) const override {
    std::vector<double> weights(width());
    for (const Term& term : form) weights[term.column] = term.weight;
    std::vector<double> changes(jumps_.size());
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      for (const Change& change : jumps_[reaction])
        changes[reaction] += weights[change.species] * change.amount;
    }
    return changes;
  }

  Liveliness liveliness(const Count* state) const override {
    const std::vector<double> rates = rates_(state, 1, width());
    Liveliness found{std::vector<double>(width()), std::vector<double>(width())};
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      if (!(rates[reaction] > 0)) continue;
      for (const Change& change : jumps_[reaction]) {
        found.changes[change.species] += rates[reaction];
        if (change.amount > 0) found.rises[change.species] += rates[reaction];
      }
    }
    return found;
  }

  // Its output shows a state to be live: the test by being zero, or else a rate by being positive.
  Program witness() const { return test_ ? program_.part(jumps_.size(), 1) : cheap_rates(); }

  // The checks below read nothing that changes, so worker threads may call them.

  // A rate such as S * I / N is 0/0 once everyone is gone. That is no fault where the reaction has
  // nothing left to take, or the whole state is empty, and no other reaction can fire.
  bool cannot_fire(const Count* state, const double* rates) const {
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      if (rates[reaction] == 0) continue;
      if (!std::isnan(rates[reaction])) return false;
      const bool empty = std::all_of(state, state + width(), [](Count n) { return n == 0; });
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
          .in_state(state, width());
    }
  }

  void check_jump(const Count* state, std::size_t reaction) const {
    for (const Change& change : jumps_[reaction]) {
      const double after = static_cast<double>(state[change.species]) + change.amount;
      if (after >= 0 && after <= kMaxCount) continue;
      throw Failure(after < 0 ? "negative_count" : "overflow")
          .of_item(reaction)
          .with_value(change.species)
          .in_state(state, width());
    }
  }

 private:
  // True if no rate or jump is faulty and no jump absorbs, as in most blocks.
  bool all_stay_live(const Count* block, std::size_t lanes,
                     const std::vector<double>& rates) const {
    if (!witness_) witness_.emplace(witness());
    const std::size_t reactions = jumps_.size();
    bool is_sound = true;
    for (const double rate : rates) is_sound &= rate >= 0 && rate < kSurelyFinite;
    witness_->load(block, lanes, width());
    for (std::size_t reaction = 0; reaction < reactions && is_sound; ++reaction) {
      std::array<bool, kLanes> is_bad{};
      for (const Change& change : jumps_[reaction]) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          const double count = witness_->shift(change.species, lane, change.amount);
          is_bad[lane] |= count < 0 || count > kMaxCount;
        }
      }
      witness_->run(lanes);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double value = witness_->output(0, lane);
        const bool is_live = test_ ? value == 0 : value > 0;
        is_sound &= rates[lane * reactions + reaction] == 0 || (is_live && !is_bad[lane]);
      }
      for (const Change& change : jumps_[reaction]) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
          witness_->shift(change.species, lane, -change.amount);
      }
    }
    return is_sound;
  }

  // The largest of the cheapest rate of each reaction that changes a species.
  Program cheap_rates() const {
    Program program = program_;
    std::vector<double> sizes;
    for (const Node& node : program.nodes) {
      double size = 1;
      for (const Index argument : node.arguments) size += sizes[argument];
      sizes.push_back(size);
    }
    std::vector<Index> cheapest(width(), program.outputs[0]);
    std::vector<double> least(width(), kInfinity);
    for (std::size_t reaction = 0; reaction < jumps_.size(); ++reaction) {
      const Index rate = program.outputs[reaction];
      for (const Change& change : jumps_[reaction]) {
        if (sizes[rate] >= least[change.species]) continue;
        least[change.species] = sizes[rate];
        cheapest[change.species] = rate;
      }
    }
    program.outputs = {cheapest[0]};
    for (std::size_t species = 1; species < width(); ++species) {
      program.nodes.push_back({Op::maximum, {program.outputs[0], cheapest[species]}, 0});
      program.outputs[0] = static_cast<Index>(program.nodes.size() - 1);
    }
    return program;
  }

  // Each round tries one reaction in each lane, in place, so no target is ever written out.
  template <typename Found>
  void each_exit(const Count* block, std::size_t lanes, const std::vector<double>& rates,
                 const Found& found) const {
    std::vector<Index> suspects;
    std::array<std::size_t, kLanes + 1> starts{};
    std::size_t rounds = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      list_suspects(block + lane * width(), &rates[lane * jumps_.size()], suspects);
      starts[lane + 1] = suspects.size();
      rounds = std::max(rounds, starts[lane + 1] - starts[lane]);
    }
    const Evaluator& judge = test_ ? *test_ : rates_;
    if (rounds > 0) judge.load(block, lanes, width());
    for (std::size_t round = 0; round < rounds; ++round) {
      const auto each_trial = [&](const auto& visit) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          if (starts[lane] + round < starts[lane + 1]) visit(lane, suspects[starts[lane] + round]);
        }
      };
      each_trial([&](std::size_t lane, Index reaction) {
        for (const Change& change : jumps_[reaction])
          judge.shift(change.species, lane, change.amount);
      });
      judge.run(lanes);
      each_trial([&](std::size_t lane, Index reaction) {
        if (absorbs(judge, lane, block + lane * width(), reaction)) found(lane, reaction);
        for (const Change& change : jumps_[reaction])
          judge.shift(change.species, lane, -change.amount);
      });
    }
  }

  // Appends the reactions that might absorb a live state. One must change what the test reads or,
  // with no test, what every positive rate reads; the first and the last of those stand for all.
  void list_suspects(const Count* state, const double* rates, std::vector<Index>& suspects) const {
    check_rates(state, rates);
    const auto own = static_cast<std::ptrdiff_t>(suspects.size());
    for (Index reaction = 0; reaction < jumps_.size(); ++reaction) {
      if (rates[reaction] == 0) continue;
      check_jump(state, reaction);
      suspects.push_back(reaction);
    }
    if (suspects.begin() + own == suspects.end()) return;
    const Footprint first = test_ ? reads_.back() : reads_[suspects.begin()[own]];
    const Footprint last = test_ ? reads_.back() : reads_[suspects.back()];
    const auto is_cleared = [&](Index reaction) {
      return (changes_[reaction] & first) == 0 || (changes_[reaction] & last) == 0;
    };
    suspects.erase(std::remove_if(suspects.begin() + own, suspects.end(), is_cleared),
                   suspects.end());
  }

  // `judge` has been run on the state after the reaction.
  bool absorbs(const Evaluator& judge, std::size_t lane, const Count* state,
               std::size_t reaction) const {
    for (std::size_t i = 0; i < judge.outputs(); ++i) {
      const double value = judge.output(i, lane);
      if (test_ ? value == 0 : value > 0) return false;
    }
    std::vector<double> values(judge.outputs());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = judge.output(i, lane);
    std::vector<Count> target(state, state + width());
    for (const Change& change : jumps_[reaction]) target[change.species] += change.amount;
    return test_ ? passes_test(target.data(), values[0])
                 : cannot_fire(target.data(), values.data());
  }

  bool overdraws(const Count* state, std::size_t reaction) const {
    return std::any_of(jumps_[reaction].begin(), jumps_[reaction].end(), [&](const Change& change) {
      return state[change.species] < -change.amount;
    });
  }

  // A few such rates cannot overflow in a sum.
  static constexpr double kSurelyFinite = 1e300;

  Program program_;
  std::vector<Jump> jumps_;
  Evaluator rates_;
  std::optional<Evaluator> test_;
  mutable std::optional<Evaluator> witness_;
  std::vector<Footprint> reads_;    // by output
  std::vector<Footprint> changes_;  // by reaction
};

}  // namespace qsd
