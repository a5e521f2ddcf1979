#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "model/distributions.h"
#include "model/evaluator.h"
#include "model/mechanisms.h"
#include "model/process.h"
#include "model/real_cells.h"
#include "model/row_index.h"
#include "model/stages.h"

namespace qsd {

// A discrete-time process whose next state is computed from random draws. The program's inputs are
// the state and then the draws; its outputs are three parameters for each draw, which read only
// earlier draws, and then the next state.
class Updates final : public Process, public Draws {
 public:
  Updates(const Program& program, std::vector<Family> families, Program test,
          real::Layout layout = {})
      : families_(std::move(families)),
        layout_(std::move(layout)),
        program_(program),
        test_program_(std::move(test)),
        test_(test_program_) {
    std::vector<std::size_t> ends;
    for (std::size_t draw = 1; draw <= draws(); ++draw) ends.push_back(3 * draw);
    ends.push_back(3 * draws() + width());
    stages_ = StageCutter(program_, std::move(ends)).cut();
    const Routine judge(test_program_, stages_.back().routine.end_register);
    stages_.push_back({judge, judge.outputs});
  }

  std::size_t width() const override { return test_program_.inputs; }
  std::size_t columns() const override { return has_reals() ? layout_.columns : width(); }
  bool is_discrete() const override { return true; }
  bool has_reals() const override { return !layout_.empty(); }
  bool holds_level(Index cell) const override { return layout_.holds_level(cell); }
  // There is no bound, so this is a guess that keeps each batch to one state.
  std::size_t fan_out() const override { return kMostOutcomes; }
  // The step, and each of its draws.
  double event_cost() const override {
    return program_.cost() + (20 + 50 * static_cast<double>(families_.size()));
  }
  bool lists_outcomes() const override { return true; }
  double outcomes_listed() const override { return outcomes_listed_; }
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
      const Outcomes next = list_outcomes(states + source * width());
      out.log_exits.push_back(next.log_exit());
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

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs;
    try {
      while (logs.size() < count)
        logs.push_back(list_outcomes(states + logs.size() * width()).log_exit());
    } catch (const Failure&) {
      // A fault in an outcome is reported if a particle meets it.
      logs.resize(count, kNaN);
    }
    return logs;
  }

  Outline outline() const override {
    Outline all{FormReader(test_program_, columns())(test_program_.outputs), {}, {}};
    all.read = FormReader(program_, columns())(program_.outputs);
    return layout_.added_to(std::move(all));
  }

  const Draws* step_draws() const override { return this; }
  std::size_t draws() const override { return families_.size(); }
  std::unique_ptr<Process> copy() const override { return std::make_unique<Updates>(*this); }

  std::vector<double> step_with(const Count* states, std::size_t count,
                                const Chooser& choose) const override {
    double* registers = file_.registers() != nullptr ? file_.registers() : prepare(file_);
    for (std::size_t cell = 0; cell < width(); ++cell) {
      for (std::size_t lane = 0; lane < count; ++lane)
        registers[cell * kRegisterStride + lane] = states[lane * width() + cell];
    }
    std::vector<Distribution> laws;
    for (std::size_t draw = 0; draw < draws(); ++draw) {
      const std::vector<Index>& at = run(draw, file_, count);
      laws.clear();
      for (std::size_t lane = 0; lane < count; ++lane) laws.push_back(law(draw, at, file_, lane));
      choose(draw, laws, registers + (width() + draw) * kRegisterStride);
    }
    const std::vector<Index>& at = run(draws(), file_, count);
    std::vector<double> next(count * width());
    for (std::size_t cell = 0; cell < width(); ++cell) {
      for (std::size_t lane = 0; lane < count; ++lane)
        next[lane * width() + cell] = registers[at[cell] + lane];
    }
    return next;
  }

  // The next three serve any thread that has a file of its own.
  double* prepare(RegisterFile& file) const {
    // The last routine has the highest registers, so it sizes the file.
    for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage)
      file.prepare(stage->routine);
    return file.registers();
  }

  // The routines are each draw's parameters and the next state, which must run in that order, and
  // the test. Returns their outputs.
  const std::vector<Index>& run(std::size_t routine, RegisterFile& file, std::size_t lanes) const {
    test_program_.interpreter(stages_[routine].routine, file, lanes);
    return stages_[routine].outputs;
  }

  Distribution law(std::size_t draw, const std::vector<Index>& at, RegisterFile& file,
                   std::size_t lane) const {
    const double* own = file.registers() + lane;
    return {families_[draw], {own[at[0]], own[at[1]], own[at[2]]}};
  }

  void check_count(double value, std::size_t column, const Count* state) const {
    if (!is_count(value)) throw bad_update(value, column).in_state(state, width());
  }

 private:
  static constexpr std::size_t kMostOutcomes = 1 << 22;

  struct Outcomes {
    double log_exit() const {
      std::vector<double> absorbed_logs;
      for (std::size_t i = 0; i < logs.size(); ++i) {
        if (absorbing[i] != 0) absorbed_logs.push_back(logs[i]);
      }
      return std::min(0.0, log_sum(absorbed_logs));
    }

    std::vector<Count> states;
    std::vector<double> logs;
    std::vector<std::uint8_t> absorbing;
  };

  // The outputs of one routine by itself, for rows of all the inputs.
  std::vector<double> evaluate(std::size_t routine, const std::vector<double>& rows) const {
    const std::size_t inputs = program_.inputs;
    while (alone_.size() <= routine) {
      const std::size_t next = alone_.size();
      alone_.emplace_back(program_.part(3 * next, next < draws() ? 3 : width()), inputs);
    }
    const Routine& own = alone_[routine];
    double* registers = listing_file_.prepare(own);
    const std::size_t count = rows.size() / inputs;
    std::vector<double> values;
    values.reserve(count * own.outputs.size());
    for (std::size_t first = 0; first < count; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - first);
      for (std::size_t input = 0; input < width() + routine; ++input) {
        for (std::size_t lane = 0; lane < lanes; ++lane)
          registers[input * kRegisterStride + lane] = rows[(first + lane) * inputs + input];
      }
      program_.interpreter(own, listing_file_, lanes);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        for (const Index output : own.outputs) values.push_back(registers[output + lane]);
      }
    }
    return values;
  }

  // Branches on each draw in turn.
  Outcomes list_outcomes(const Count* state) const {
    std::size_t budget = kMostOutcomes;
    constexpr std::size_t kMostCells = 1 << 24;
    // Even one outcome takes work in the square of the draws.
    if (draws() * draws() > kMostOutcomes || has_reals()) throw Failure("no_transitions");
    const std::size_t inputs = width() + families_.size();
    std::vector<double> rows(state, state + width());
    rows.resize(inputs);
    std::vector<double> logs{0};
    for (std::size_t draw = 0; draw < families_.size(); ++draw) {
      const std::vector<double> values = evaluate(draw, rows);
      std::vector<double> next_rows;
      std::vector<double> next_logs;
      for (std::size_t i = 0; i < logs.size(); ++i) {
        const Distribution own(families_[draw],
                               {values[3 * i], values[3 * i + 1], values[3 * i + 2]});
        for (const auto& [value, log_probability] : own.outcomes(budget)) {
          if (next_rows.size() > kMostCells) throw Failure("no_transitions");
          rows[i * inputs + width() + draw] = value;
          next_rows.insert(next_rows.end(), &rows[i * inputs], &rows[i * inputs] + inputs);
          next_logs.push_back(logs[i] + log_probability);
        }
      }
      rows = std::move(next_rows);
      logs = std::move(next_logs);
    }
    const std::vector<double> values = evaluate(draws(), rows);
    outcomes_listed_ += static_cast<double>(std::max(kMostOutcomes - budget, logs.size()));
    Outcomes next;
    next.states.reserve(values.size());
    for (std::size_t i = 0; i < logs.size(); ++i) {
      const double* row = &values[i * width()];
      // The far end of a draw's range may be no count, but is no fault if it can never come up.
      if (!std::all_of(row, row + width(), is_count) && std::exp(logs[i]) == 0) continue;
      for (std::size_t cell = 0; cell < width(); ++cell) {
        check_count(row[cell], cell, state);
        next.states.push_back(static_cast<Count>(row[cell]));
      }
      next.logs.push_back(logs[i]);
    }
    next.absorbing = absorbed(next.states.data(), next.logs.size());
    return next;
  }

  std::vector<Family> families_;
  real::Layout layout_;
  Program program_;
  Program test_program_;
  Evaluator test_;
  std::vector<Stage> stages_;
  mutable RegisterFile file_;
  mutable std::vector<Routine> alone_;
  mutable RegisterFile listing_file_;
  mutable double outcomes_listed_ = 0;
};

}  // namespace qsd
