#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/distributions.h"
#include "model/evaluator.h"
#include "model/process.h"
#include "model/row_index.h"

namespace qsd {

// A discrete-time process whose next state is computed from random draws. The program's inputs are
// the state and then the draws; its outputs are three parameters for each draw, which read only
// earlier draws, and then the next state.
class Updates final : public Process {
 public:
  Updates(const Program& program, std::vector<Family> families, Program test)
      : families_(std::move(families)), test_program_(std::move(test)), test_(test_program_) {
    for (std::size_t draw = 0; draw < families_.size(); ++draw)
      stages_.push_back(program.part(3 * draw, 3));
    stages_.push_back(program.part(3 * families_.size(), test_program_.inputs));
    for (const Program& stage : stages_) evaluators_.emplace_back(stage);
  }

  const std::vector<Family>& families() const { return families_; }
  // The parameters of each draw, and last the next state.
  const std::vector<Program>& stages() const { return stages_; }
  const Program& test() const { return test_program_; }

  std::size_t width() const override { return test_program_.inputs; }
  bool is_discrete() const override { return true; }
  // There is no bound, so this is a guess that keeps batches small.
  std::size_t fan_out() const override { return 4096; }
  double jump_rate(const Count* /*state*/) const override { return 1; }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    const std::vector<double> tests = test_(states, count, width());
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i)
      flags[i] = passes_test(states + i * width(), tests[i]) ? 1 : 0;
    return flags;
  }

  Transitions transitions(const Count* states, std::size_t count) const override {
    Transitions out;
    for (std::size_t source = 0; source < count; ++source) {
      std::size_t budget = kMostOutcomes;
      const Outcomes next = list_outcomes(states + source * width(), budget);
      RowIndex<Count> targets(width());
      const std::size_t first = out.rates.size();
      for (std::size_t i = 0; i < next.logs.size(); ++i) {
        const double probability = std::exp(next.logs[i]);
        if (probability == 0) continue;
        const Count* target = &next.states[i * width()];
        const std::size_t place = first + targets.insert(target);
        if (place == out.rates.size()) out.add(source, target, width(), 0, next.absorbing[i] != 0);
        out.rates[place] += probability;
      }
    }
    return out;
  }

  // Listing outcomes costs far more than a step, so each state is done once, and all of them share
  // one budget. When that is spent the rates are unknown.
  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs(count, kNaN);
    try {
      for (std::size_t i = 0; i < count; ++i) logs[i] = log_exit_rate(states + i * width());
    } catch (const Failure&) {
      // A fault in an outcome is reported if a particle meets it.
      exit_budget_ = 0;
    }
    return logs;
  }

  Count checked_count(double value, std::size_t column, const Count* state) const {
    if (value >= 0 && value <= kMaxCount && value == std::floor(value))
      return static_cast<Count>(value);
    throw Failure(value > kMaxCount ? "update_overflow" : "bad_update")
        .of_item(column)
        .with_value(value)
        .in_state(state, width());
  }

 private:
  static constexpr std::size_t kMostOutcomes = 1 << 22;

  struct Outcomes {
    std::vector<Count> states;
    std::vector<double> logs;
    std::vector<std::uint8_t> absorbing;
  };

  double log_exit_rate(const Count* state) const {
    const Index known = exit_states_.find(state);
    if (known != RowIndex<Count>::kAbsent) return exit_logs_[known];
    Outcomes next = list_outcomes(state, exit_budget_);
    for (std::size_t i = 0; i < next.logs.size(); ++i) {
      if (next.absorbing[i] == 0) next.logs[i] = kLogZero;
    }
    exit_states_.insert(state);
    return exit_logs_.emplace_back(std::min(0.0, log_sum(next.logs)));
  }

  // Branches on each draw in turn.
  Outcomes list_outcomes(const Count* state, std::size_t& budget) const {
    constexpr std::size_t kMostCells = 1 << 24;
    const std::size_t inputs = width() + families_.size();
    std::vector<double> rows(state, state + width());
    rows.resize(inputs);
    std::vector<double> logs{0};
    for (std::size_t draw = 0; draw < families_.size(); ++draw) {
      const std::vector<double> values = evaluators_[draw](rows.data(), logs.size(), inputs);
      std::vector<double> next_rows;
      std::vector<double> next_logs;
      for (std::size_t i = 0; i < logs.size(); ++i) {
        const Distribution law(families_[draw],
                               {values[3 * i], values[3 * i + 1], values[3 * i + 2]});
        for (const auto& [value, log_probability] : law.outcomes(budget)) {
          if (next_rows.size() > kMostCells) throw Failure("no_transitions");
          rows[i * inputs + width() + draw] = value;
          next_rows.insert(next_rows.end(), &rows[i * inputs], &rows[i * inputs] + inputs);
          next_logs.push_back(logs[i] + log_probability);
        }
      }
      rows = std::move(next_rows);
      logs = std::move(next_logs);
    }
    const std::vector<double> values = evaluators_.back()(rows.data(), logs.size(), inputs);
    std::vector<Count> states(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      states[i] = checked_count(values[i], i % width(), state);
    std::vector<std::uint8_t> absorbing = absorbed(states.data(), logs.size());
    return {std::move(states), std::move(logs), std::move(absorbing)};
  }

  std::vector<Family> families_;
  Program test_program_;
  Evaluator test_;
  std::vector<Program> stages_;
  std::vector<Evaluator> evaluators_;

  mutable std::size_t exit_budget_ = kMostOutcomes;
  mutable RowIndex<Count> exit_states_{test_program_.inputs};
  mutable std::vector<double> exit_logs_;
};

}  // namespace qsd
