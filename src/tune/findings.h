// What a survey is given to work with, and what it knows when it ends.
#pragma once

#include <utility>
#include <vector>

#include "tune/grid.h"

namespace qsd::tune {

struct Effort {
  double particles;
  double most_particles;  // for a well that proves deep
  bool is_fixed;          // the user gave the number of particles
  double sweeps;          // in a round, at least
  double most_cost;       // in rough nanoseconds
  double replicates;      // of the run to come
  bool is_for_regions;    // the paper's sampler will run, so no answer is wanted
};

struct Findings {
  double log_rate = kNaN;
  double sweep_cost = 0;  // in nanoseconds, of the last round's sweeps
  double solve_cost = 0;
  double sweeps = 0;
  double transit = 0;        // see Appraisal
  double change = kNaN;      // in the log rate, in the last round
  double particles = 0;      // that were shared out
  double scouted_at = kNaN;  // the log rate up to which all rivals are known to be on the map
  bool is_closed = false;    // the search found nothing more to open
  bool is_steady = false;
  bool is_cut = false;       // by the budget
  bool is_circling = false;  // so there was no search, and the cells hold only plain paths
  double plain_losses = 0;   // of those paths
  std::vector<Form> hidden;  // slow forms for which the grid had no room
  std::vector<std::pair<double, double>> reach;

  void exchange(Archive& archive) {
    std::vector<double> known{std::isnan(scouted_at) ? 0.0 : 1.0, std::fmax(scouted_at, -1e300)};
    archive("scouted_at", known);
    scouted_at = known.at(0) == 0 ? kNaN : known.at(1);
    archive("lows", reach, &std::pair<double, double>::first);
    archive("highs", reach, &std::pair<double, double>::second);
    exchange_forms(archive, hidden);
  }
};

}  // namespace qsd::tune
