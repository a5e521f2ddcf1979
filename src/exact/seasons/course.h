// The law from a start, under seasons, at any time. Whole periods are skipped once each is like the
// last.
#pragma once

#include <optional>
#include <vector>

#include "exact/seasons/stepper.h"

namespace qsd::exact {

// A copy goes on by itself, with the same stepper.
class SeasonalCourse {
 public:
  // By sink, the mass that went there, and its sums with the time and with the time squared.
  struct Losses {
    explicit Losses(std::size_t sinks) : masses(sinks), times(sinks), squares(sinks) {}

    Vector masses;
    Vector times;
    Vector squares;
  };

  // Each step is cut into `parts`. `cycle` has the stages of a period, if there is one.
  SeasonalCourse(const Seasons& model, SeasonalStepper& stepper, const std::vector<Stage>& cycle,
                 const Vector& start, double parts, const Monitor& monitor)
      : law(start.size()),
        lost(stepper.sinks),
        stays(start.size()),
        model_(&model),
        stepper_(&stepper),
        cycle_(&cycle),
        monitor_(&monitor),
        parts_(parts),
        this_cycle_(stepper.sinks),
        last_cycle_(stepper.sinks) {
    std::transform(start.begin(), start.end(), law.begin(), narrow<double>);
    last_law_ = law;
  }

  double now() const { return phase_ + (cycles_ > 0 ? cycles_ * period() : 0); }
  double phase() const { return phase_; }

  void advance_to(double time) {
    if (!(time > now())) return;
    if (!model_->calendar()->repeats()) {
      const Timetable timetable(model_->timed().forcings, *model_->calendar(), phase_, time);
      return follow(stepper_->stages(timetable), time);
    }
    const double cycles = std::floor(time / period());
    while (cycles_ < cycles) {
      if (is_settled_ && phase_ == 0) {
        skip(cycles - cycles_);
        cycles_ = cycles;
      } else {
        end_cycle();
      }
    }
    follow(*cycle_, std::clamp(time - cycles * period(), phase_, period()));
  }

  // What will have been lost in the end. There must be a period.
  Losses ending() {
    // Classes that tie never settle, and what is left of them by then counts for nothing.
    constexpr double kNothingLeft = 1e-40;
    while (!(is_settled_ && phase_ == 0)) {
      if (alive < Wide(kNothingLeft)) return lost;
      end_cycle();
    }
    Losses all = lost;
    const Wide loss = sum(last_cycle_.masses);
    if (loss.is_zero()) return all;
    // The first two moments of the time at which the last period begins.
    const Wide wait = Wide(period()) * kept_ / loss;
    const Wide mean = Wide(now()) + wait;
    const Wide square = mean * mean + wait * Wide(period()) / loss;
    for (std::size_t k = 0; k < all.masses.size(); ++k) {
      const Wide mass = last_cycle_.masses[k] * alive / loss;
      const Wide time = last_cycle_.times[k] * alive / loss;
      all.masses[k] += mass;
      all.times[k] += mass * mean + time;
      all.squares[k] +=
          mass * square + Wide(2) * mean * time + last_cycle_.squares[k] * alive / loss;
    }
    return all;
  }

  std::vector<double> law;  // given survival
  Wide alive{1};
  Losses lost;
  std::vector<double> stays;  // roughly, the time spent in each state
  double cost = 0;

 private:
  double period() const { return model_->calendar()->period(); }

  void follow(const std::vector<Stage>& stages, double until) {
    double steps = 0;
    for (const Stage& stage : stages) steps += steps_in(stage, until);
    cost += steps * stepper_->step_cost();
    if (cost > kMostSeasonalCost || steps * stepper_->step_cost() > monitor_->work_left)
      throw Refusal("too_long");
    for (const Stage& stage : stages) {
      const double count = steps_in(stage, until);
      const double to = std::min(stage.to, until);
      for (double i = 0; i < count; ++i)
        step(stage, phase_ + (to - phase_) * i / count, (to - phase_) / count);
      if (count > 0) phase_ = to;
    }
  }

  double steps_in(const Stage& stage, double until) const {
    const double length = std::min(stage.to, until) - std::max(stage.from, phase_);
    return length > 0 ? parts_ * std::ceil(stage.steps * (length / (stage.to - stage.from))) : 0;
  }

  void step(const Stage& stage, double from, double length) {
    const std::size_t sinks = stepper_->sinks;
    sums_.assign(3 * sinks, 0);
    stepper_->step(law, stage, from, length, {}, [&](const SeasonalStepper::Sight& sight) {
      for (std::size_t k = 0; k < sinks; ++k) {
        const double mass = sight.flows[k] * length / 10;
        sums_[3 * k] += mass;
        sums_[3 * k + 1] += mass * sight.time;
        sums_[3 * k + 2] += mass * sight.time * sight.time;
      }
    });
    const Wide began(now() - phase_);
    for (std::size_t k = 0; k < sinks; ++k) {
      const std::array own{Wide(sums_[3 * k]), Wide(sums_[3 * k + 1]), Wide(sums_[3 * k + 2])};
      this_cycle_.masses[k] += kept_so_far_ * own[0];
      this_cycle_.times[k] += kept_so_far_ * own[1];
      this_cycle_.squares[k] += kept_so_far_ * own[2];
      lost.masses[k] += alive * own[0];
      lost.times[k] += alive * (own[1] + began * own[0]);
      lost.squares[k] += alive * (own[2] + began * (Wide(2) * own[1] + began * own[0]));
    }
    const double total = sum(law);
    if (!(total > 0)) throw Refusal("range");
    const double weight = alive.value() * length;
    for (std::size_t i = 0; i < law.size(); ++i) stays[i] += weight * (law[i] /= total);
    // Rounding would swamp a tiny loss.
    const double gone = sum_over(sinks, [&](std::size_t k) { return sums_[3 * k]; });
    const Wide kept(gone < 0.5 ? 1 - gone : total);
    alive *= kept;
    kept_so_far_ *= kept;
  }

  void end_cycle() {
    follow(*cycle_, period());
    phase_ = 0;
    ++cycles_;
    double change = 0;
    for (std::size_t i = 0; i < law.size(); ++i) {
      // A deep well that is filling shows only in relative terms.
      const double rise = law[i] - last_law_[i];
      change = std::max(change, rise > 0 && law[i] > 1e-250 ? rise / law[i] : -rise);
    }
    change = std::max(change, largest_gap(this_cycle_.masses, last_cycle_.masses));
    const double ratio = std::min(0.999, change / last_change_);
    is_settled_ = is_settled_ || change < kRounding || change < kSettled * (1 - ratio);
    last_change_ = change;
    last_law_ = law;
    last_cycle_ = std::exchange(this_cycle_, Losses(stepper_->sinks));
    kept_ = std::exchange(kept_so_far_, Wide(1));
  }

  // The sums with the time are not kept up.
  void skip(double cycles) {
    const Wide loss = sum(last_cycle_.masses);
    if (loss.is_zero()) return;
    const double log_kept = loss < Wide(0.5) ? std::log1p(-loss.value()) : kept_.log();
    const Wide gone = alive * Wide(-std::expm1(cycles * log_kept));
    for (std::size_t k = 0; k < lost.masses.size(); ++k)
      lost.masses[k] += gone * last_cycle_.masses[k] / loss;
    alive *= Wide::from_log(cycles * log_kept);
  }

  static constexpr double kSettled = 1e-10;
  static constexpr double kRounding = 1e-13;

  const Seasons* model_;
  SeasonalStepper* stepper_;
  const std::vector<Stage>* cycle_;
  const Monitor* monitor_;
  double parts_;
  double cycles_ = 0;
  double phase_ = 0;
  // As shares of what was alive when the period began, and with times from then.
  Losses this_cycle_;
  Losses last_cycle_;
  Wide kept_so_far_{1};
  Wide kept_;
  std::vector<double> last_law_;
  double last_change_ = kInfinity;
  bool is_settled_ = false;
  std::vector<double> sums_;
};

// `solve` takes the number of parts and returns an answer with its `cost`, and `change` compares
// two. Returns the last, and its error.
template <typename Solve, typename Change>
auto with_ever_shorter_steps(const Solve& solve, const Change& change, const Monitor& monitor) {
  constexpr double kMostParts = 1 << 12;
  auto answer = solve(1);
  double error = kInfinity;
  for (double parts = 2; error > kSeasonalTolerance && parts <= kMostParts; parts *= 2) {
    if (parts > 2 && 2.5 * answer.cost > std::min(kMostSeasonalCost, monitor.work_left)) break;
    auto finer = solve(parts);
    error = error_after_halving(change(answer, finer));
    answer = std::move(finer);
  }
  return std::pair{std::move(answer), error};
}

}  // namespace qsd::exact
