// Sampled risks for a band of times that one length of step can serve.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "risk/sampler/sums.h"
#include "risk/sampler/survey.h"

namespace qsd::risk {

// Runs with more steps than this are replaced by a constant hazard, where there is one.
constexpr double kLongRun = 20000;
// Past this, a guide would not fit in memory.
constexpr double kMostSteps = 5e6;
constexpr double kSurveyShare = 0.25;

// Each quarter of a run must hold whole cycles, for the hazard to be measured in it.
inline double in_whole_cycles(double steps, const Settling& settling) {
  return settling.period > 1 ? 4 * settling.period * std::ceil(steps / 4 / settling.period) : steps;
}

// How long runs must be for what is left to be foretold. The coarse chain forgets faster than the
// process does.
inline double settled_horizon(const Settling& settling, double step) {
  constexpr double kFewestSteps = 8;
  const double steps = std::max(kFewestSteps, settling.steps * (settling.has_tail ? 3 : 1.5));
  return step * in_whole_cycles(std::ceil(steps), settling);
}

class Band {
 public:
  static constexpr std::size_t kGroups = 32;

  // It takes the latest of the rising `times`, and as many before as it can. The last may be
  // infinite.
  Band(Venture& venture, const tune::Grid& grid, const std::vector<double>& all_times)
      : venture_(venture), terrain_(venture, grid, venture.jump_time) {
    const double earliest = plan(all_times);
    for (const double time : all_times) {
      if (time >= std::min(earliest, all_times.back())) times.push_back(time);
    }
    // Earlier times have bands of their own, which need some of the work.
    most_cost_ = venture.cost() + venture.cost_left() * (times.size() < all_times.size() ? 0.6 : 1);
    for (int turn = 0; !run_pilots(turn < kMostLengthenings);) {
      schedule.horizon *= 2;
      ++turn;
    }
    run_in_earnest();
    is_settled = is_settled && !is_still_changing(groups.value());
    // Cells of real numbers are too rough to be trusted on this against the runs.
    if (terrain_.process.has_reals() && !is_settled) schedule.settling.is_sure = false;
  }

  // Whether particles were sent after that risk.
  bool is_aimed(double time, std::size_t outcome) const {
    for (std::size_t i = 0; i < aims_.targets.size(); ++i) {
      const Target& target = aims_.targets[i];
      if (target.outcome == outcome && target.from == 0 &&
          target.to == std::min(time, schedule.horizon))
        return runner_->guide().is_aimed[i] != 0;
    }
    return schedule.settling.hazard > 0;
  }

  std::vector<double> times;
  Schedule schedule{};
  std::optional<Groups> groups;
  double particles = 0;     // in each group
  bool is_mapped = false;   // the survey came to an end
  bool is_settled = false;  // the time after the horizon is foretold

 private:
  static constexpr int kMostLengthenings = 3;

  // Returns the earliest time that the step suits.
  double plan(const std::vector<double>& all) {
    const double share = kSurveyShare * venture_.cost_left();
    const auto survey = [&](double horizon) {
      Survey own(terrain_, {horizon});
      is_mapped = own.run(share);
      return own.earliest_time();
    };
    double earliest = survey(all.back());
    schedule.horizon = all.back();
    if (all.back() > kLongRun * terrain_.step && terrain_.period() < kInfinity) {
      if (all.back() < kInfinity) {
        terrain_.ceiling = kInfinity;
        earliest = survey(kInfinity);
      }
      schedule.settling = settling_of(terrain_, kLongRun);
      schedule.has_ending = is_settled = schedule.settling.steps < kInfinity;
      // With no end in sight, runs go as far as they are asked or can.
      const double reach = terrain_.step * (is_settled ? kLongRun : kMostSteps);
      schedule.horizon = is_settled ? settled_horizon(schedule.settling, terrain_.step) : 0;
      for (const double time : all) {
        if (time <= reach) schedule.horizon = std::max(schedule.horizon, time);
      }
      if (is_settled && schedule.settling.period > 1) {
        schedule.horizon =
            terrain_.step * in_whole_cycles(schedule.horizon / terrain_.step, schedule.settling);
      }
      if (schedule.horizon == 0) schedule.horizon = terrain_.step * kLongRun / 10;
    }
    if (schedule.horizon > 2 * kMostSteps * terrain_.step && terrain_.period() > 0)
      throw Failure("cap");
    schedule.step = terrain_.step;
    schedule.is_discrete = terrain_.process.is_discrete();
    return earliest;
  }

  void set_aims() {
    constexpr double kEvenEdges = 200;
    const double horizon = schedule.horizon;
    std::vector<double> stops;
    std::copy_if(times.begin(), times.end(), std::back_inserter(stops),
                 [&](double time) { return time < horizon; });
    std::vector<double>& edges = schedule.edges = stops;
    for (double i = 1; i < kEvenEdges; ++i) edges.push_back(horizon * i / kEvenEdges);
    for (double time = horizon / 16; time > schedule.step / 16;) edges.push_back(time /= 1.06);
    for (double& edge : edges) edge = schedule.is_discrete ? std::ceil(edge) : edge;
    edges.push_back(horizon);
    std::sort(edges.begin(), edges.end());
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    aims_ = {horizon, {}, schedule.settling.has_tail};
    for (std::size_t k = 0; k < venture_.outcomes.count(); ++k) {
      for (const double time : stops) aims_.targets.push_back({k, 0, time});
      aims_.targets.push_back({k, 0, horizon});
      if (schedule.settling.has_tail) aims_.targets.push_back({k, schedule.window(), horizon});
      if (schedule.has_ending) aims_.targets.push_back({k, 0, horizon, true});
    }
    if (schedule.settling.hazard > 0) aims_.targets.clear();
    // An engine that times its endings need not stop to be read.
    if (venture_.engine.times_ends()) stops.clear();
    runner_ = std::make_unique<Runner>(terrain_, aims_, stops);
  }

  double cost_left() const { return most_cost_ - venture_.cost(); }

  // Returns the cost for each particle of one run.
  double run(Groups& own, double size, bool is_pilot) {
    const double before = venture_.cost();
    own.run(*runner_, size, is_pilot);
    return (venture_.cost() - before) / size / static_cast<double>(own.count());
  }

  // A run's length is a guess until this one is made. It stops once the rest could not be paid for.
  double first_cost() {
    constexpr double kMostShare = 0.2;
    const Allowance allowance(venture_, kMostShare * cost_left());
    Groups first(schedule, venture_.outcomes.count(), 1);
    return run(first, Runner::kFewParticles, true);
  }

  // Returns false if the runs prove too short to settle.
  bool run_pilots(bool may_lengthen) {
    constexpr std::size_t kPilots = 12;
    constexpr double kMostScatter = 1;
    constexpr double kGrowth = 3;
    constexpr double kPilotShare = 0.15;
    set_aims();
    unit_cost_ = first_cost();
    pilot_size_ = std::clamp(kMoment / unit_cost_ / kPilots, Runner::kFewParticles,
                             runner_->first_particles());
    const auto affordable = [&] { return kPilotShare * cost_left() / unit_cost_ / kPilots; };
    scatter_ = kInfinity;
    for (pilot_size_ = std::min(pilot_size_, affordable()); pilot_size_ >= kFewestParticles;) {
      runner_->learn();
      Groups pilots(schedule, venture_.outcomes.count(), kPilots);
      unit_cost_ = run(pilots, pilot_size_, true);
      scatter_ = worst_error(pilots) * std::sqrt(kPilots);
      if (may_lengthen && is_still_changing(pilots)) return false;
      if (scatter_ < kMostScatter || kGrowth * pilot_size_ > affordable()) break;
      pilot_size_ *= kGrowth;
    }
    runner_->learn();
    return true;
  }

  // The pilots fix the first size, so that stopping adds no bias. Runs are added only if it fell
  // short.
  void run_in_earnest() {
    constexpr double kMargin = 1.3;
    // A mean of runs that scatter more than this is too skewed for its interval.
    constexpr double kMostScatter = 0.6;
    const double goal = std::min(venture_.precision, kMostScatter / std::sqrt(kGroups));
    const double most =
        std::max(kFewestParticles, kMostCells / static_cast<double>(terrain_.start.width + 8));
    const auto affordable = [&] { return cost_left() / unit_cost_ / kGroups; };
    double wanted = kMargin * pilot_size_ * std::pow(scatter_ / goal, 2) / kGroups;
    wanted = std::max({wanted, Runner::kFewParticles, kMoment / unit_cost_ / kGroups});
    groups.emplace(schedule, venture_.outcomes.count(), kGroups);
    if (affordable() < kFewestParticles) throw Failure("cap");
    while (true) {
      venture_.expected_cost =
          venture_.cost() + std::min(wanted, affordable()) * unit_cost_ * kGroups;
      // A first size that is a guess leaves room to correct it.
      const double size = std::min({wanted, most, affordable() / (particles == 0 ? 2 : 1)});
      try {
        unit_cost_ = run(*groups, std::max(size, kFewestParticles), false);
      } catch (const Failure& failure) {
        if (!failure.is("cap") || particles == 0) throw;
        return;
      }
      particles += std::max(size, kFewestParticles);
      const double shortfall = std::pow(worst_error(*groups) / goal, 2);
      if (shortfall <= 1 || affordable() < std::max(kFewestParticles, particles / 4)) return;
      wanted = particles * std::clamp(kMargin * shortfall - 1, 0.3, 8.0);
    }
  }

  // In relative terms, of the estimates that were aimed for.
  double worst_error(const Groups& own) const {
    const auto read = [&](const Sums& sums) {
      std::vector<double> values;
      for (std::size_t k = 0; k < venture_.outcomes.count(); ++k) {
        const Forecast forecast(sums, schedule, k);
        for (const double time : times) {
          const bool is_far = time > schedule.horizon;
          if (!is_aimed(time, k) || (is_far && !schedule.has_ending)) continue;
          values.push_back(forecast.by(std::min(time, std::numeric_limits<double>::max())));
          if (time == kInfinity) values.push_back(forecast.mean);
        }
      }
      return values;
    };
    double worst = 0;
    for (const auto [value, se] : own.estimate(read))
      worst = std::max(worst, se < value ? se / value : 1);
    return worst;
  }

  // Whether the runs themselves show that the coarse chain settled too soon.
  bool is_still_changing(const Groups& own) const {
    constexpr double kSignificant = 4;
    if (!schedule.has_ending || schedule.settling.hazard > 0) return false;
    const double tolerance = std::min(venture_.precision, 0.05) / 4;
    if (schedule.settling.has_tail) {
      const auto change =
          own.estimate([](const Sums& sums) { return std::vector{sums.hazard_change()}; })[0];
      return std::abs(change.value) > std::max(tolerance, kSignificant * change.se);
    }
    const Sums sums = own.all();
    for (std::size_t k = 0; k < venture_.outcomes.count(); ++k) {
      if (sums.late_ends(k) * schedule.horizon > tolerance * sums.times(k)) return true;
    }
    return schedule.settling.is_sure && sums.left() * schedule.horizon > tolerance * sums.times(0);
  }

  static constexpr double kMoment = 1e8;  // in nanoseconds
  static constexpr double kFewestParticles = 4;
  static constexpr double kMostCells = 2e7 / Guide::kMostEffort;

  Venture& venture_;
  Terrain terrain_;
  Aims aims_{};
  std::unique_ptr<Runner> runner_;
  double most_cost_ = 0;
  double unit_cost_ = 0;   // of a run, for each particle
  double pilot_size_ = 0;  // in particles
  double scatter_ = 0;     // between runs of that size
};

}  // namespace qsd::risk
