// Reactions whose rates depend on the time, which is part of the state.
#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "model/reactions.h"
#include "model/reciprocals.h"
#include "model/timetable.h"

namespace qsd {

// The rates as functions of time. Nothing here changes, so any thread may use it.
struct TimedRates {
  // The inputs of `written` are the counts and then the time.
  TimedRates(Program written, std::size_t reactions, double period)
      : program(std::move(written)),
        calendar(period, program.inputs - 1),
        forcings(with_reciprocals(program, reactions)) {
    if (calendar.repeats()) {
      bounds = timetable.emplace(forcings, calendar, 0, period).bounds;
    } else {
      const std::array ever{calendar.inside(0), kNoBound};
      bounds = Evaluator(forcings.bounds)(ever.data(), 1, 2);
    }
    std::vector<bool> are_never_negative;
    for (std::size_t j = 0; j < forcings.count(); ++j) {
      bounds[2 * j] = std::fmax(bounds[2 * j], -kNoBound);
      bounds[2 * j + 1] = std::fmin(bounds[2 * j + 1], kNoBound);
      are_never_negative.push_back(bounds[2 * j] >= 0);
    }
    rate_bounds = forcings.rate_bounds(are_never_negative);
  }

  // Narrows the forcings' bounds for some stretch to those that hold at all times.
  void tighten(double* own) const {
    for (std::size_t j = 0; j < bounds.size(); j += 2) {
      own[j] = std::fmin(std::fmax(own[j], bounds[j]), bounds[j + 1]);
      own[j + 1] = std::fmax(std::fmin(own[j + 1], bounds[j + 1]), bounds[j]);
    }
  }

  // Reads a whole state, but not its time. Each forcing has its mean or, with no period, its first
  // value. A rate that is ever positive stays so.
  Program mean_program() const {
    constexpr double kLeastRate = 1e-30;
    const std::size_t species = calendar.first_cell();
    const double first = calendar.inside(0);
    ProgramEditor editor(species + Calendar::kCells, program.interpreter);
    const auto with = [&](const std::vector<double>& values) {
      std::vector<Index> inputs = editor.inputs(species);
      for (const double value : values) inputs.push_back(editor.constant(value));
      return inputs;
    };
    std::vector<Index> outputs =
        editor.graft(forcings.rates,
                     with(timetable ? timetable->means : Evaluator(forcings.values)(&first, 1, 1)));
    const std::vector<Index> ends = editor.graft(rate_bounds, with(bounds));
    for (const Index reaction : forcings.timed) {
      const Index highest = ends[outputs.size() + reaction];
      const Index least = editor.add(Op::minimum, {highest, editor.constant(kLeastRate)});
      const Index mean = editor.add(Op::minimum, {highest, outputs[reaction]});
      outputs[reaction] = editor.add(Op::maximum, {mean, least});
    }
    return editor.finish(outputs);
  }

  Program program;
  Calendar calendar;
  Forcings forcings;
  std::optional<Timetable> timetable;  // of the period, if there is one
  std::vector<double> bounds;          // of the forcings, at all times
  Program rate_bounds;
};

// As Reactions, this has the mean rates. They tell which states are live and where a path can go,
// and are a guide to the rest. Whatever enters an estimate must come from the rates at a time.
class Seasons final : public Reactions {
 public:
  Seasons(std::shared_ptr<const TimedRates> rates, std::vector<Jump> jumps, DrawnJumps drawn)
      : Reactions({rates->mean_program(), std::move(jumps), rates->calendar.first_cell()},
                  std::move(drawn)),
        timed_(std::move(rates)),
        at_time_(timed_->program.part(0, this->jumps().size())),
        forcing_bounds_(timed_->forcings.bounds),
        rate_bounds_(timed_->rate_bounds) {}

  const Seasons* seasons() const override { return this; }
  const TimedRates& timed() const { return *timed_; }
  const Calendar* calendar() const override { return &timed_->calendar; }

  Reactions without_seasons() const { return static_cast<const Reactions&>(*this); }

  bool is_state(const Count* cells) const override {
    return Process::is_state(cells) && calendar()->is_valid(cells);
  }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs;
    for (const Count* state = states; logs.size() < count; state += width())
      logs.push_back(std::log(listed_exit_rate(state, checked_rates_now(state, 1))));
    return logs;
  }

  // For up to kLanes states, each at its own time, with no check.
  std::vector<double> rates_now(const Count* states, std::size_t count) const {
    at_time_.load(states, count, width());
    for (std::size_t lane = 0; lane < count; ++lane)
      at_time_.set(species(), lane,
                   calendar()->inside(calendar()->time_of(states + lane * width())));
    at_time_.run(count);
    return at_time_.rows(count);
  }

  std::vector<double> checked_rates_now(const Count* states, std::size_t count) const {
    std::vector<double> rates = rates_now(states, count);
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      check_rates_at(state, &rates[i * jumps().size()], calendar()->time_of(state));
    }
    return rates;
  }

  void check_rates_at(const Count* state, const double* rates, double time) const {
    try {
      check_rates(state, rates);
    } catch (Failure& failure) {
      throw std::move(failure).since(time);
    }
  }

  // Of one state, whose species are `stride` cells apart. The result holds until the next call.
  template <typename Cell>
  const Evaluator& rates_at(const Cell* state, std::size_t stride, double time) const {
    at_time_.load_one(state, species(), stride);
    at_time_.set(species(), 0, calendar()->inside(time));
    at_time_.run(1);
    return at_time_;
  }

  // Of the forcings, between two times within one period.
  std::vector<double> bounds_between(double from, double to) const {
    const std::array ends{calendar()->inside(from), calendar()->inside(to)};
    std::vector<double> bounds = forcing_bounds_(ends.data(), 1, 2);
    timed_->tighten(bounds.data());
    return bounds;
  }

  // Bounds on a state's rates from its time on, for a `span` that is cut short until they are
  // tight.
  std::vector<double> highest_rates(const Count* state, double& span) const {
    const double from = calendar()->time_of(state);
    const std::size_t reactions = jumps().size();
    for (;; span /= 2) {
      std::vector<double> inputs(state, state + species());
      const std::vector<double> own =
          from + span > calendar()->period() ? timed_->bounds : bounds_between(from, from + span);
      inputs.insert(inputs.end(), own.begin(), own.end());
      const std::vector<double> ends = rate_bounds_(inputs.data(), 1, inputs.size());
      const double* highs = ends.data() + ends.size() / 2;
      double doubt = 0;
      for (std::size_t k = 0; k < reactions; ++k) doubt += std::abs(highs[k] - ends[k]);
      if (doubt * span <= 1) return {highs, highs + reactions};
      if (span > calendar()->resolution(from) * kShortestSpan) continue;
      return checked_rates_now(state, 1);
    }
  }

 private:
  // In units of the resolution: long enough for the state's own time to move on.
  static constexpr double kShortestSpan = 1024;

  std::shared_ptr<const TimedRates> timed_;
  Evaluator at_time_;
  Evaluator forcing_bounds_;
  Evaluator rate_bounds_;
};

}  // namespace qsd
