#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/drawn_jumps.h"
#include "model/exit_finder.h"
#include "model/mechanisms.h"
#include "model/process.h"

namespace qsd {

// A continuous-time process in which each reaction adds a jump to the counts.
class Reactions : public Process, public Channels, public ReactionList {
 public:
  explicit Reactions(ReactionList list, DrawnJumps drawn = {})
      : ReactionList(std::move(list)),
        drawn_(std::move(drawn)),
        rates_(rate_program()),
        exits_(*this) {}

  std::size_t width() const final { return cells(); }
  std::size_t columns() const final { return species(); }
  bool is_discrete() const final { return false; }
  std::size_t fan_out() const final {
    return drawn_.empty() ? jumps().size() : drawn_.steps()[0].fan_out();
  }
  // The wait, and three operations for each reaction to choose one.
  double event_cost() const final {
    constexpr double kDrawnCost = 20;
    return program().cost() + (0.5 + 3 * kVectorCost * static_cast<double>(jumps().size())) +
           (drawn_.empty() ? 0 : kDrawnCost);
  }
  bool lists_outcomes() const final { return !drawn_.empty(); }
  double outcomes_listed() const final { return drawn_.outcomes_listed(); }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const final {
    return exits_.absorbed(*this, states, count);
  }

  Transitions transitions(const Count* states, std::size_t count) const final {
    return transitions_at(states, count, rates_(states, count, width()), nullptr);
  }

  // With a given row of rates for each state. `causes` gets each one's reaction, unless it is null.
  Transitions transitions_at(const Count* states, std::size_t count,
                             const std::vector<double>& rates, std::vector<Index>* causes) const {
    const std::size_t reactions = jumps().size();
    if (reactions * width() > kMostCellsPerState) throw Failure("no_transitions");
    Transitions out;
    out.sources.reserve(rates.size());
    out.rates.reserve(rates.size());
    out.targets.resize(rates.size() * width());
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      const double* row = &rates[i * reactions];
      check_rates(state, row);
      for (Index reaction = 0; reaction < reactions; ++reaction) {
        if (row[reaction] == 0) continue;
        if (jumps()[reaction].empty()) {
          add_outcomes(out, state, reaction, row[reaction]);
        } else {
          check_jump(state, reaction);
          take_jump(add_copy(out, state, row[reaction]), reaction);
        }
        out.sources.resize(out.rates.size(), static_cast<Index>(i));
        if (causes != nullptr) causes->resize(out.rates.size(), reaction);
      }
    }
    out.targets.resize(out.rates.size() * width());
    out.absorbing = absorbed(out.targets.data(), out.rates.size());
    return out;
  }

  double jump_rate(const Count* state) const final {
    const std::vector<double> rates = rates_(state, 1, width());
    check_rates(state, rates.data());
    return sum_of(rates);
  }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> exits(count);
    for (std::size_t i = 0; i < count && !drawn_.empty(); ++i)
      exits[i] = listed_exit_rate(states + i * width(), raw_rates(states + i * width(), 1));
    for (std::size_t first = 0; first < count && drawn_.empty(); first += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - first);
      const Count* block = states + first * width();
      const std::vector<double> rates = rates_(block, lanes, width());
      exits_.each_exit(*this, block, lanes, rates, [&](std::size_t lane, Index reaction) {
        exits[first + lane] += rates[lane * jumps().size() + reaction];
      });
    }
    for (double& exit : exits) exit = std::log(exit);
    return exits;
  }

  Outline outline() const final {
    const FormReader read(program(), species());
    const std::vector<Index> rates = rate_program().outputs;
    Outline all{{}, {}, read(rates)};
    for (const DrawnJumps::Member& member : drawn_.members()) {
      for (const Index own : member.species) all.read.push_back({{own, 1}});
    }
    if (!has_absorption_test()) return all;
    all.tested = read({program().outputs.back()});
    std::vector<Index> leading;
    for (std::size_t reaction = 0; reaction < rates.size(); ++reaction) {
      if (exits_.may_change_test(reaction) || drawn_.has(reaction))
        leading.push_back(rates[reaction]);
    }
    all.leading = read(leading);
    return all;
  }

  const Channels* channels() const final { return this; }
  const DrawnJumps* drawn_jumps() const final { return drawn_.empty() ? nullptr : &drawn_; }

  void take_jump(Count* state, Index channel) const final {
    for (const Change& change : jumps()[channel]) state[change.species] += change.amount;
  }

  void list_rates(const Count* states, std::size_t count, std::vector<double>& rates,
                  std::vector<std::uint8_t>& absorbs) const final {
    rates = rates_(states, count, width());
    flag_exits(states, count, rates, absorbs);
  }

  // Also throws any fault in the rates, or in a fixed jump.
  void flag_exits(const Count* states, std::size_t count, const std::vector<double>& rates,
                  std::vector<std::uint8_t>& absorbs) const {
    absorbs.assign(rates.size(), 0);
    if (jumps().size() <= kLanes && exits_.all_stay_live(*this, states, count, rates)) return;
    exits_.each_exit(*this, states, count, rates, [&](std::size_t lane, Index reaction) {
      absorbs[lane * jumps().size() + reaction] = 1;
    });
  }

  std::vector<double> raw_rates(const Count* states, std::size_t count) const final {
    return rates_(states, count, width());
  }

  std::vector<double> changes_in(const Form& form) const final {
    std::vector<double> weights(width());
    for (const Term& term : form) weights[term.column] = term.weight;
    std::vector<double> changes(jumps().size());
    for (std::size_t reaction = 0; reaction < changes.size(); ++reaction) {
      for (const Change& change : jumps()[reaction])
        changes[reaction] += weights[change.species] * change.amount;
    }
    return changes;
  }

  Liveliness liveliness(const Count* state) const final {
    const std::vector<double> rates = rates_(state, 1, width());
    Liveliness found{std::vector<double>(width()), std::vector<double>(width())};
    const auto add = [&](Index own, double change, double rate) {
      if (change > 0 || change < 0) found.changes[own] += rate;
      if (change > 0) found.rises[own] += rate;
    };
    for (std::size_t reaction = 0; reaction < rates.size(); ++reaction) {
      if (!(rates[reaction] > 0)) continue;
      for (const Change& change : jumps()[reaction])
        add(change.species, change.amount, rates[reaction]);
      if (!drawn_.has(reaction)) continue;
      const std::vector<Index>& own = drawn_.member(reaction).species;
      for (const double distance : {-1, 1}) {
        const std::vector<double> next = drawn_.near_mode(state, reaction, distance);
        for (std::size_t i = 0; i < own.size(); ++i)
          add(own[i], next[i] - state[own[i]], rates[reaction] / 2);
      }
    }
    return found;
  }

 protected:
  double listed_exit_rate(const Count* state, const std::vector<double>& rates) const {
    try {
      const Transitions out = transitions_at(state, 1, rates, nullptr);
      double exit = 0;
      for (std::size_t k = 0; k < out.rates.size(); ++k) exit += out.absorbing[k] * out.rates[k];
      return exit;
    } catch (const Failure&) {
      return kNaN;  // A fault in an outcome is reported if a particle meets it.
    }
  }

 private:
  static constexpr std::size_t kMostCellsPerState = 1 << 22;

  // The targets must have room.
  Count* add_copy(Transitions& out, const Count* state, double rate) const {
    Count* target = &out.targets[out.rates.size() * width()];
    out.rates.push_back(rate);
    std::copy_n(state, width(), target);
    return target;
  }

  void add_outcomes(Transitions& out, const Count* state, Index reaction, double rate) const {
    const Transitions parts = drawn_.outcomes(state, reaction);
    if (parts.rates.size() * width() > kMostCellsPerState) throw Failure("no_transitions");
    out.targets.resize(out.targets.size() + parts.rates.size() * width());
    const std::size_t size = drawn_.member(reaction).species.size();
    for (std::size_t k = 0; k < parts.rates.size(); ++k) {
      if (rate * parts.rates[k] > 0)
        drawn_.put_part(&parts.targets[k * size], reaction,
                        add_copy(out, state, rate * parts.rates[k]));
    }
  }

  DrawnJumps drawn_;
  Evaluator rates_;
  ExitFinder exits_;
};

}  // namespace qsd
