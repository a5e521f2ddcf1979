// When a coarse chain has little left to do: each outcome is over, or has a constant hazard.
#pragma once

#include <numeric>
#include <vector>

#include "risk/sampler/terrain.h"

namespace qsd::risk {

struct Settling {
  double steps = kInfinity;  // infinite if it has several slow time scales
  bool has_tail = false;     // what is left then dies out at a constant rate
  bool is_sure = false;      // to be absorbed in the end
  double hazard = 0;         // of the tail, if it need not be measured
  double period = 1;         // in steps: the hazard is constant only as a mean over this
};

inline double period_of(const exact::Blocks& blocks, double most) {
  std::size_t period = 1;
  for (std::size_t c = 0; c < blocks.classes.count() && static_cast<double>(period) < most; ++c)
    period = std::lcm(period, blocks.classes.period(c, blocks.chain));
  return static_cast<double>(period);
}

inline Settling settling_of(Terrain& terrain, double most_steps) {
  constexpr double kOver = 1e-4;
  constexpr double kConstant = 0.003;
  const CoarseChain coarse = terrain.coarse_chain();
  const exact::Chain& chain = coarse.chain;
  Venture& venture = terrain.venture;
  CoarseSolver solver(coarse, 0, venture.work, venture.monitor);
  const Vector stays = solver.occupation.left(chain.start);
  const Vector ever = coarse.exits.flux(stays);
  const Wide trapped = solver.occupation.trapped;
  const Vector totals = coarse.exits.flux(solver.occupation.left(stays));
  // A class may seem closed only because its way out was not found.
  if (Wide(kOver) * ever[0] < ever[coarse.unknown()] + (terrain.tells_states() ? Wide() : trapped))
    return {};
  Settling settling{kInfinity, false, ever[coarse.lasting()] + trapped < Wide(kOver)};
  if (terrain.process.is_discrete()) settling.period = period_of(solver.blocks, most_steps);
  if (terrain.period() > terrain.step) settling.period = terrain.period() / terrain.step;
  std::vector<Vector> chances;
  std::vector<Vector> times;
  for (std::size_t k = 0; k < coarse.outcomes(); ++k) {
    chances.push_back(solver.occupation.right(coarse.exits.by_state(k, chain.size())));
    times.push_back(solver.occupation.right(chances.back()));
  }
  // Half the mass stays put in each half step, so that a periodic chain settles too.
  std::vector<double> masses(chain.size());
  std::transform(chain.start.begin(), chain.start.end(), masses.begin(), exact::narrow<double>);
  std::vector<double> next(masses.size());
  for (double steps = 0, due = 1; steps < most_steps; steps += 0.5) {
    for (std::size_t i = 0; i < masses.size(); ++i) next[i] = masses[i] * (1 + chain.stay[i]) / 2;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      if (masses[i] < 1e-290) continue;
      chain.moves.each(i, [&](Index to, double chance) { next[to] += masses[i] * chance / 2; });
    }
    masses.swap(next);
    venture.work.overhead += static_cast<double>(chain.moves.count() + chain.size());
    if (steps < due) continue;
    venture.poll();
    due = 1.1 * steps;
    const Vector alive(masses.begin(), masses.end());
    const Vector flux = coarse.exits.flux(alive);
    bool is_over = true;
    bool is_constant = true;
    for (std::size_t k = 0; k < coarse.outcomes(); ++k) {
      const Wide rest = dot(alive, chances[k]);
      const Wide time = dot(alive, times[k]);
      if (!(totals[k] * Wide(kOver) < time + rest * Wide(steps))) continue;
      is_over = false;
      is_constant = is_constant && exact::relative_gap(flux[k] * time, rest * rest) < kConstant;
    }
    // Only a tail that is sure to end is as heavy as the particles that are left.
    if (!is_over && !(is_constant && settling.is_sure)) continue;
    settling.steps = steps + 1;
    settling.has_tail = !is_over;
    // The chain's own hazard is rough, but would show the known one to be another well's.
    const double depth = -std::log(venture.known_hazard * terrain.step);
    const double gap = std::abs(depth + (flux[0] / sum(alive)).log());
    if (venture.known_hazard > 0 && gap < 1 + depth / 10) settling.hazard = venture.known_hazard;
    break;
  }
  return settling;
}

}  // namespace qsd::risk
