// Splitting alone leaves the climb out of a well to chance. So a leg's rates are tilted towards the
// light side of its cell, by the cell's ramp, and its weight makes up for that.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/legs.h"
#include "tune/map.h"

namespace qsd::tune {

// What a kind of channel does to each form. The first is the nearest to a way out.
using Effect = std::vector<double>;

// The fall in log probability that a ramp expects of a jump. It says nothing of a long leap.
inline double fall_of(const Grid& grid, const double* ramp, const Effect& effect) {
  constexpr double kLogTwo = 0.693;
  double power = 0;
  for (std::size_t k = 0; k < grid.axes.size(); ++k) {
    const Axis& axis = grid.axes[k];
    if (axis.reading == Reading::level) power += ramp[k] * effect[axis.forms[0]];
  }
  return std::clamp(kLogTwo * power, -1.0, 1.0);
}

// The factors for a block of legs.
class LegTilts {
 public:
  LegTilts(const Kinds& kinds, const std::vector<Effect>& effects)
      : effects_(effects), factors_(kinds.count() + 1) {
    const auto assign = [&](const std::vector<Index>& channels, PerLane<double>& factors) {
      factors.fill(1);
      for (const Index channel : channels) {
        rows_.resize(std::max<std::size_t>(rows_.size(), channel + std::size_t{1}));
        rows_[channel] = factors.data();
      }
    };
    for (std::size_t kind = 0; kind < kinds.count(); ++kind)
      assign(kinds.members[kind], factors_[kind]);
    for (const std::vector<Index>& channels : kinds.drawn) assign(channels, factors_.back());
  }
  LegTilts(const LegTilts&) = delete;
  LegTilts(LegTilts&&) = default;

  // For Legs::tilts. `cells` is by lane.
  const double* const* rows(const Map& map, const Index* cells, std::size_t lanes) {
    const auto is_tilted = [&](Index cell) { return map.cells[cell].pace.tilt > 0; };
    if (std::none_of(cells, cells + lanes, is_tilted)) return nullptr;
    for (std::size_t lane = 0, end = 0; lane < lanes; lane = end) {
      const Index cell = cells[lane];
      while (end < lanes && cells[end] == cell) ++end;
      for (std::size_t kind = 0; kind < effects_.size(); ++kind) {
        const double fall =
            map.cells[cell].pace.tilt * fall_of(map.grid, map.ramp(cell), effects_[kind]);
        // About exp(fall).
        std::fill_n(&factors_[kind][lane], end - lane, (2 + fall) / (2 - fall));
      }
    }
    return rows_.data();
  }

 private:
  const std::vector<Effect>& effects_;
  std::vector<PerLane<double>> factors_;  // by kind, and last for drawn jumps
  std::vector<const double*> rows_;       // by channel
};

}  // namespace qsd::tune
