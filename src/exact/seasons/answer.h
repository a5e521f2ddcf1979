// The answer on one truncation of a process with seasons.
#pragma once

#include <vector>

#include "exact/answer.h"
#include "exact/seasons/course.h"
#include "exact/seasons/orbit.h"

namespace qsd::exact {

// What one length of step gives.
struct SeasonalLaw {
  // The larger of the changes in total mass and, in relative terms, in the rest.
  static double change(const SeasonalLaw& a, const SeasonalLaw& b) {
    const double moved =
        sum_over(a.law.size(), [&](std::size_t i) { return std::abs(a.law[i] - b.law[i]); });
    const double shift = std::abs(a.log_survival - b.log_survival) / std::max(1.0, -b.log_survival);
    return std::max({moved, relative_gap(a.hazard, b.hazard), shift});
  }

  std::vector<double> law;
  double hazard = 0;
  double cost = 0;
  double error = 0;
  // At a finite time.
  double log_survival = 0;
  double escaped = 0;
  // In the limit.
  Cycle cycle = {Calendar::kPhases, {}, {}, {}};
  std::vector<double> hazards = std::vector<double>(Calendar::kPhases);
};

inline SeasonalLaw law_in_cycle(Orbit& orbit, const SeasonalStepper& stepper, double period) {
  const double slot = period / Calendar::kSlots;
  SeasonalLaw found{std::vector<double>(stepper.size)};
  const auto add_phase = [&](Index phase, const std::vector<double>& masses) {
    for (Index i = 0; i < masses.size(); ++i) {
      if (masses[i] == 0) continue;
      found.cycle.states.push_back(i);
      found.cycle.phases.push_back(phase);
      found.cycle.probs.emplace_back(masses[i]);
    }
  };
  double loss = 0;
  add_phase(0, orbit.law);
  orbit.watch(
      [&](const SeasonalStepper::Sight& sight, double length) {
        const double total = sum_over(stepper.size, [&](std::size_t i) { return sight.masses[i]; });
        const double weight = length / 10 / period / total;
        for (std::size_t i = 0; i < stepper.size; ++i) found.law[i] += weight * sight.masses[i];
        loss += weight * sight.flows[stepper.bounds];
      },
      [&](const Stage& stage, const std::vector<double>& masses) {
        const auto own = static_cast<Index>((stage.from + stage.to) / 2 / slot);
        found.hazard += loss;
        found.hazards[Calendar::phase_of_slot(own)] += Calendar::kPhases * std::exchange(loss, 0);
        const bool ends_slot = std::abs(stage.to / slot - (own + 1)) < 1e-9;
        const bool is_new = found.cycle.phases.back() != (own + 1) / 2;
        if (ends_slot && is_new && own % 2 == 1 && own + 1 < Calendar::kSlots)
          add_phase((own + 1) / 2, masses);
      });
  return found;
}

inline SeasonalLaw law_at(SeasonalCourse course, SeasonalStepper& stepper, double time) {
  course.advance_to(time);
  SeasonalLaw found{course.law, 0, course.cost};
  std::vector<double> rates(stepper.size * stepper.reactions);
  stepper.find_rates(course.phase(), rates);
  for (const auto& [place, target, chance] : stepper.links) {
    if (target == stepper.size + stepper.bounds)
      found.hazard += found.law[place / stepper.reactions] * rates[place] * chance;
  }
  const Vector& lost = course.lost.masses;
  const double absorbed = lost.back().value();
  found.log_survival = absorbed < 0.5 ? std::log1p(-absorbed) : course.alive.log();
  found.escaped = sum_over(stepper.bounds, [&](std::size_t k) { return lost[k].value(); });
  return found;
}

// The space has the mean rates. In the limit it is left with those of the orbit.
inline Answer solve_seasons_on(const Seasons& model, Space space, double time, Effort effort,
                               Monitor& monitor) {
  // No orbit settles in fewer periods than this.
  constexpr double kFewestPeriods = 12;
  constexpr double kLeastHazard = 1e-250;
  Answer answer{std::move(space), {}, {}, kNaN, kNaN, 0, {}, 0, {}, {}};
  answer.escape.resize(answer.space.bounds.size());
  monitor.begin_task("solving", static_cast<double>(answer.space.chain.size()));
  SeasonalStepper stepper(
      model, answer.space, [](const Count*) { return Index{0}; }, monitor);
  const std::optional<Timetable>& timetable = model.timed().timetable;
  const std::vector<Stage> cycle = timetable ? stepper.stages(*timetable) : std::vector<Stage>{};
  std::optional<Orbit> orbit;
  if (time == kInfinity) {
    if (!timetable) throw Refusal("no_period");
    if (kFewestPeriods * stepper.cost_of(cycle) > std::min(kMostSeasonalCost, monitor.work_left))
      throw Refusal("too_long");
    orbit.emplace(model, stepper, cycle, answer.space, effort, monitor);
  }
  const auto solve = [&](double parts) {
    if (!orbit)
      return law_at({model, stepper, cycle, answer.space.chain.start, parts, monitor}, stepper,
                    time);
    const double before = orbit->cost;
    const double error = orbit->settle(parts);
    SeasonalLaw own = law_in_cycle(*orbit, stepper, model.calendar()->period());
    own.error = error;
    own.cost = orbit->cost - before;
    return own;
  };
  const auto [found, error] = with_ever_shorter_steps(solve, SeasonalLaw::change, monitor);
  answer.law = normalised({found.law.begin(), found.law.end()});
  answer.decay = {false, Wide(found.hazard), {}};
  answer.error = std::max(error, found.error);
  if (!orbit) {
    answer.log_survival = found.log_survival;
    answer.escaped = found.escaped;
    measure_escape(answer, time);
    return answer;
  }
  const Vector plain = Limit(answer.space.chain, effort, monitor).law();
  answer.log_rate_of_means = dot(plain, answer.space.chain.exit).log();
  answer.space.chain = orbit->chain();
  const Limit& limit = answer.limit.emplace(answer.space.chain, effort, monitor);
  const Wide exit = dot(limit.law(), answer.space.chain.exit);
  if (!exit.is_zero() && exit < Wide(kLeastHazard)) throw Refusal("range");
  answer.residual = found.error;
  answer.cycle = found.cycle;
  answer.hazards = found.hazards;
  measure_escape(answer, limit);
  return answer;
}

}  // namespace qsd::exact
