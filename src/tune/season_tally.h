// When in the cycle a map's particles are absorbed.
#pragma once

#include <vector>

#include "smc/observers/seasons.h"
#include "tune/solution.h"

namespace qsd::tune {

class SeasonTally {
 public:
  SeasonTally(const Calendar& calendar, std::size_t most_batches)
      : calendar_(calendar), tally_(most_batches) {}

  void add_sweep(const Ensemble& ensemble) {
    const Sweep& sweep = ensemble.sweep;
    for (std::size_t i = 0; i < sweep.stays.size(); ++i) {
      const Stay& stay = sweep.stays[i];
      if (stay.cell == kNone) continue;
      const double units = sweep.in_units(ensemble.map, sweep.cells[i], stay.cell);
      const Index phase = calendar_.phase_of(sweep.state(stay.state, ensemble.map));
      const Index id = 2 * (stay.cell * Calendar::kPhases + phase);
      if (units * stay.time > 0) tally_.add(id, units * stay.time);
      if (units * stay.exit > 0) tally_.add(id + 1, units * stay.exit);
    }
  }

  void end_sample() { tally_.end_sample(); }

  // With each cell at the mass that the solution gives it.
  Table table(const Solution& solution, const Sums& sums) {
    SeasonTable found(tally_.close().size());
    const Wide lost = solution.decay().lost;
    tally_.each([&](std::size_t batch, Index id, double sum) {
      const Index cell = id / 2 / Calendar::kPhases;
      if (solution.nodes[cell] == kNone || lost.is_zero()) return;
      const Wide share = solution.law[solution.nodes[cell]] * Wide(sum) / Wide(sums.times[cell]);
      const std::size_t place = batch * Calendar::kPhases + id / 2 % Calendar::kPhases;
      if (id % 2 == 0) found.times[place] += share.value();
      if (id % 2 == 1) found.losses[place] += (share / lost).value();
    });
    return found.table();
  }

  void exchange(Archive& archive) { tally_.exchange(archive); }

 private:
  Calendar calendar_;
  Tally tally_;  // by cell, phase, and time or exit
};

}  // namespace qsd::tune
