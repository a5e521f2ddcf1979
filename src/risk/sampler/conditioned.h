// Plans the runs whose ancestral lines become conditioned paths. Where work allows, each path comes
// from a run of its own.
#pragma once

#include <vector>

#include "risk/sampler/ancestry.h"

namespace qsd::risk {

class LineSampler {
 public:
  // With no outcome but "any", the condition is survival to the last time, which is positive.
  LineSampler(Venture& venture, std::vector<double> times)
      : venture_(venture),
        times_(std::move(times)),
        outcome_(venture.outcomes.count() - 1),
        terrain_(venture, grid_for(venture), venture.jump_time) {
    double horizon = times_.back();
    if (outcome_ > 0) horizon = kInfinity;
    is_mapped = Survey(terrain_, {horizon, outcome_ == 0, outcome_})
                    .run(kSurveyShare * venture.cost_left());
    aims_ = {times_.back(), {}, true};
    if (outcome_ > 0) plan_ending();
    if (aims_.horizon > kMostSteps * terrain_.step) throw Failure("cap");
  }

  void fill(Lines& lines) {
    // Enough runs that few are picked twice, and that the bias of dividing by their sum is slight.
    constexpr double kRunsPerPath = 3;
    constexpr double kFewestRuns = 48;
    constexpr double kPatience = 3e9;  // in nanoseconds
    Runner runner(terrain_, aims_, times_);
    const Size size = size_runs(runner);
    const double particles = size.particles;
    const double cost = size.cost;
    const auto paths = static_cast<double>(lines.ends.size());
    const double affordable =
        std::max(kFewestRuns, std::min(kPatience, venture_.cost_left()) / cost);
    const double fewest = std::clamp(kRunsPerPath * paths, kFewestRuns, affordable);
    const auto each = static_cast<std::size_t>(std::ceil(kRunsPerPath * paths / fewest));
    venture_.expected_cost = venture_.cost() + fewest * cost;
    LinePool pool(lines.ends.size());
    std::vector<double> totals;
    const auto is_short = [&] {
      const auto runs = static_cast<double>(totals.size());
      return runs < fewest ||
             (pool.has_repeats() && (runs < affordable || runs * particles < paths));
    };
    while (is_short() && (totals.empty() || venture_.cost_left() > cost)) {
      const Ancestry ancestry = run(runner, particles, false);
      for (Line& line : ancestry.draw(each, totals.size(), venture_.random))
        pool.offer(std::move(line), venture_.random);
      totals.push_back(ancestry.log_total());
    }
    if (pool.empty()) throw Failure("unseen");
    pool.fill(lines, venture_.random);
    const auto runs = static_cast<double>(totals.size());
    lines.log_chance = log_sum(totals) - std::log(runs);
    error = runs > 1 ? scatter_of(totals) / std::sqrt(runs) : 1;
  }

  bool is_mapped;
  double error = 0;  // relative, in the chance of the condition

 private:
  struct Size {
    double particles;
    double cost;
  };

  // A path's outcome may be decided long after it was last seen.
  void plan_ending() {
    constexpr std::size_t kPilots = 16;
    const Settling settling = settling_of(terrain_, kLongRun);
    if (settling.steps == kInfinity) throw Failure("unsettled_ending");
    const double settled = settled_horizon(settling, terrain_.step);
    aims_ = {times_.back() + settled, {}, settling.has_tail};
    aims_.targets.push_back({outcome_, 0, aims_.horizon});
    late_share_ = 0;
    if (!settling.has_tail) return;
    const Schedule schedule{settled, terrain_.step, terrain_.process.is_discrete(), {settled}};
    const double window = schedule.window();
    Runner runner(terrain_, {settled, {{0, window, settled}, {outcome_, window, settled}}}, {});
    Groups groups(schedule, outcome_ + 1, kPilots);
    const auto read = [&](const Sums& sums) {
      return std::vector{sums.hazard(outcome_) / sums.hazard(0)};
    };
    const double most_cost = venture_.cost() + kSurveyShare * venture_.cost_left();
    for (double particles = runner.first_particles();; particles *= 3) {
      groups.run(runner, particles, true);
      runner.learn();
      const auto [share, se] = groups.estimate(read)[0];
      late_share_ = share;
      if (se <= venture_.precision * share || !runner.guide().is_aimed[1]) break;
      if (venture_.cost() > most_cost) throw Failure("cap");
    }
    if (std::isnan(late_share_)) throw Failure("unsettled_ending");
  }

  Ancestry run(Runner& runner, double particles, bool is_pilot) {
    const Marks wanted = outcome_ > 0 ? Marks{1} << outcome_ : 0;
    Ancestry ancestry(times_, terrain_.start.width, wanted, aims_.horizon, late_share_);
    runner.run(particles, is_pilot, ancestry);
    return ancestry;
  }

  // As a share of their mean.
  static double scatter_of(const std::vector<double>& logs) {
    const Scaled totals(logs);
    if (totals.sum == 0) return kInfinity;
    const auto count = static_cast<double>(logs.size());
    double squares = 0;
    for (const double total : totals.values) squares += std::pow(total * count / totals.sum - 1, 2);
    return std::sqrt(squares / (count - 1));
  }

  // Of runs that agree well.
  Size size_runs(Runner& runner) {
    constexpr std::size_t kPilots = 16;
    constexpr double kMostScatter = 0.7;
    constexpr double kGrowth = 2;
    constexpr double kRunsToCome = 100;
    run(runner, runner.first_particles(), true);
    for (double particles = runner.first_particles();; particles *= kGrowth) {
      runner.learn();
      const double before = venture_.cost();
      std::vector<double> totals;
      while (totals.size() < kPilots && (totals.size() < 2 || venture_.cost_left() > 0))
        totals.push_back(run(runner, particles, true).log_total());
      const double cost = (venture_.cost() - before) / static_cast<double>(totals.size());
      const bool is_hopeless =
          log_sum(totals) == kLogZero && particles > kRunsToCome * runner.first_particles();
      if (scatter_of(totals) < kMostScatter || is_hopeless ||
          kGrowth * cost * kRunsToCome > venture_.cost_left())
        return {particles, cost};
    }
  }

  Venture& venture_;
  std::vector<double> times_;
  std::size_t outcome_;
  Terrain terrain_;
  Aims aims_{};
  double late_share_ = 1;
};

}  // namespace qsd::risk
