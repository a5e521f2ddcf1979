// Finds the absorbed states, and the fixed jumps that lead to one.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "model/evaluator.h"
#include "model/footprint.h"
#include "model/reaction_list.h"

namespace qsd {

// One serves one thread, and the reactions that it was made for.
class ExitFinder {
 public:
  explicit ExitFinder(const ReactionList& model)
      : has_test_(model.has_absorption_test()),
        judge_(has_test_ ? model.witness() : model.rate_program()),
        reads_(output_footprints(model.program())),
        changes_(model.jumps().size()) {
    for (std::size_t reaction = 0; reaction < changes_.size(); ++reaction) {
      for (const Change& change : model.jumps()[reaction])
        changes_[reaction] |= footprint_of(change.species);
    }
  }

  // The model must have a test.
  bool may_change_test(std::size_t reaction) const {
    return (changes_[reaction] & reads_.back()) != 0;
  }

  std::vector<std::uint8_t> absorbed(const ReactionList& model, const Count* states,
                                     std::size_t count) const {
    const std::vector<double> values = judge_(states, count, model.cells());
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i)
      flags[i] =
          is_absorbed(model, states + i * model.cells(), &values[i * judge_.outputs()]) ? 1 : 0;
    return flags;
  }

  // True if no rate or jump is faulty and no jump absorbs, as in most blocks.
  bool all_stay_live(const ReactionList& model, const Count* block, std::size_t lanes,
                     const std::vector<double>& rates) const {
    if (!witness_) witness_.emplace(model.witness());
    const std::size_t reactions = model.jumps().size();
    bool is_sound = true;
    for (const double rate : rates) is_sound &= rate >= 0 && rate < kSurelyFinite;
    witness_->load(block, lanes, model.cells());
    for (std::size_t reaction = 0; reaction < reactions && is_sound; ++reaction) {
      std::array<bool, kLanes> is_bad{};
      for (const Change& change : model.jumps()[reaction]) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          const double count = witness_->shift(change.species, lane, change.amount);
          is_bad[lane] |= count < 0 || count > kMaxCount;
        }
      }
      witness_->run(lanes);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double value = witness_->output(0, lane);
        const bool is_live = has_test_ ? value == 0 : value > 0;
        is_sound &= rates[lane * reactions + reaction] == 0 || (is_live && !is_bad[lane]);
      }
      for (const Change& change : model.jumps()[reaction]) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
          witness_->shift(change.species, lane, -change.amount);
      }
    }
    return is_sound;
  }

  // Each round tries one reaction in each lane, in place, so no target is ever written out.
  template <typename Found>
  void each_exit(const ReactionList& model, const Count* block, std::size_t lanes,
                 const std::vector<double>& rates, const Found& found) const {
    std::vector<Index> suspects;
    std::array<std::size_t, kLanes + 1> starts{};
    std::size_t rounds = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      list_suspects(model, block + lane * model.cells(), &rates[lane * model.jumps().size()],
                    suspects);
      starts[lane + 1] = suspects.size();
      rounds = std::max(rounds, starts[lane + 1] - starts[lane]);
    }
    if (rounds > 0) judge_.load(block, lanes, model.cells());
    for (std::size_t round = 0; round < rounds; ++round) {
      const auto each_trial = [&](const auto& visit) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          if (starts[lane] + round < starts[lane + 1]) visit(lane, suspects[starts[lane] + round]);
        }
      };
      each_trial([&](std::size_t lane, Index reaction) {
        for (const Change& change : model.jumps()[reaction])
          judge_.shift(change.species, lane, change.amount);
      });
      judge_.run(lanes);
      each_trial([&](std::size_t lane, Index reaction) {
        if (absorbs(model, lane, block + lane * model.cells(), reaction)) found(lane, reaction);
        for (const Change& change : model.jumps()[reaction])
          judge_.shift(change.species, lane, -change.amount);
      });
    }
  }

 private:
  // Appends the reactions that might absorb a live state. One must change what the test reads or,
  // with no test, what every positive rate reads; the first and the last of those stand for all.
  void list_suspects(const ReactionList& model, const Count* state, const double* rates,
                     std::vector<Index>& suspects) const {
    model.check_rates(state, rates);
    const auto own = static_cast<std::ptrdiff_t>(suspects.size());
    for (Index reaction = 0; reaction < model.jumps().size(); ++reaction) {
      if (rates[reaction] == 0) continue;
      model.check_jump(state, reaction);
      suspects.push_back(reaction);
    }
    if (suspects.begin() + own == suspects.end()) return;
    const Footprint first = has_test_ ? reads_.back() : reads_[suspects.begin()[own]];
    const Footprint last = has_test_ ? reads_.back() : reads_[suspects.back()];
    const auto is_cleared = [&](Index reaction) {
      return (changes_[reaction] & first) == 0 || (changes_[reaction] & last) == 0;
    };
    suspects.erase(std::remove_if(suspects.begin() + own, suspects.end(), is_cleared),
                   suspects.end());
  }

  // The judge has been run on the state after the reaction.
  bool absorbs(const ReactionList& model, std::size_t lane, const Count* state,
               std::size_t reaction) const {
    for (std::size_t i = 0; i < judge_.outputs(); ++i) {
      const double value = judge_.output(i, lane);
      if (has_test_ ? value == 0 : value > 0) return false;
    }
    std::vector<double> values(judge_.outputs());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = judge_.output(i, lane);
    std::vector<Count> target(state, state + model.cells());
    for (const Change& change : model.jumps()[reaction]) target[change.species] += change.amount;
    return is_absorbed(model, target.data(), values.data());
  }

  bool is_absorbed(const ReactionList& model, const Count* state, const double* values) const {
    if (!has_test_) return model.cannot_fire(state, values);
    if (std::isnan(*values)) throw Failure("absorbed_undefined").in_state(state, model.cells());
    return *values != 0;
  }

  // A few such rates cannot overflow in a sum.
  static constexpr double kSurelyFinite = 1e300;

  bool has_test_;
  Evaluator judge_;
  mutable std::optional<Evaluator> witness_;
  std::vector<Footprint> reads_;    // by output
  std::vector<Footprint> changes_;  // by reaction
};

}  // namespace qsd
