// Particles in one cell differ in what the coordinates do not tell, and swapping one for another at
// random is most of a sweep's noise. So they are ranked by how their next moves lean, and redrawn
// in that order, which swaps only those that are alike.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "tune/outcomes.h"

namespace qsd::tune {

class Leanings {
 public:
  void clear() { all_.clear(); }
  void add(Index particle, Index cell, double leaning) {
    all_.push_back({particle, cell, leaning});
  }

  void rank(std::size_t particles, Outcomes& outcomes) {
    // A cell's usual leaning is that of about this many of its latest particles.
    constexpr double kMemory = 256;
    constexpr double kRanksPerDeviation = 6;
    usual_.resize(outcomes.cells());
    for (const One& one : all_) {
      Usual& usual = usual_[one.cell];
      usual.count = std::min(kMemory, usual.count + 1);
      const double share = 1 / usual.count;
      usual.mean += share * (one.leaning - usual.mean);
      usual.distance += share * (std::abs(one.leaning - usual.mean) - usual.distance);
    }
    constexpr double kMiddle = 0.5 * kRanks;
    outcomes.ranks.assign(particles, kRanks / 2);
    for (const One& one : all_) {
      const Usual& usual = usual_[one.cell];
      if (usual.distance == 0) continue;
      const double rank =
          kMiddle + kRanksPerDeviation * (one.leaning - usual.mean) / usual.distance;
      outcomes.ranks[one.particle] = static_cast<std::uint8_t>(std::clamp(rank, 0.0, kRanks - 1.0));
    }
  }

  void exchange(Archive& archive) {
    archive("counts", usual_, &Usual::count);
    archive("means", usual_, &Usual::mean);
    archive("distances", usual_, &Usual::distance);
  }

 private:
  struct One {
    Index particle;
    Index cell;
    double leaning;
  };

  struct Usual {
    double count = 0;
    double mean = 0;
    double distance = 0;  // from the mean, on average
  };

  std::vector<One> all_;
  std::vector<Usual> usual_;  // by cell
};

}  // namespace qsd::tune
