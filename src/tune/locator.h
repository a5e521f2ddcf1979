// Finds the cells of a block of states, and their lifts there. One short loop for each stage keeps
// the processor busier than one long one.
#pragma once

#include <vector>

#include "model/routine.h"
#include "tune/sweep.h"

namespace qsd::tune {

class Locator {
 public:
  // `rows` are positions among the sweep's states.
  void read(const Map& map, const Sweep& sweep, const Index* rows, std::size_t lanes) {
    lanes_ = lanes;
    for (std::size_t lane = 0; lane < lanes && map.grid.has_seasons(); ++lane)
      seasons_[lane] = map.grid.season_of(sweep.state(rows[lane], map));
    values_.resize(map.grid.forms.size());
    for (std::size_t i = 0; i < values_.size(); ++i) {
      double* values = values_[i].data();
      std::fill_n(values, lanes, 0);
      for (const Term term : map.grid.forms[i]) {
        const Count* column = sweep.states.data() + term.column;
        const std::size_t width = map.width;
        for (std::size_t lane = 0; lane < lanes; ++lane)
          values[lane] += term.value(column[rows[lane] * width]);
      }
    }
  }

  // Sets `cells` in the lanes that are wanted. `changes` to the forms and `phases` may be null.
  void locate(const Map& map, Part& part, std::uint64_t wanted, const double* changes = nullptr,
              const Index* phases = nullptr) {
    const std::vector<Axis>& axes = map.grid.axes;
    const std::size_t lanes = lanes_;
    coordinates_.resize(axes.size());
    PerLane<std::uint64_t> keys;
    if (phases == nullptr || map.grid.has_seasons()) phases = seasons_.data();
    std::copy_n(phases, lanes, keys.data());
    for (std::size_t k = 0; k < axes.size(); ++k) {
      double* at = coordinates_[k].data();
      find_coordinates(axes[k], changes, wanted, at);
      for (std::size_t lane = 0; lane < lanes; ++lane)
        keys[lane] = Grid::extended_key(keys[lane], axes[k].bin(at[lane]));
    }
    for (; wanted != 0; wanted &= wanted - 1) {
      const std::size_t lane = lowest_lane(wanted);
      cells[lane] = part.cell_of(keys[lane]);
    }
  }

  // Offers a lane's state to the cell that was found for it.
  [[gnu::always_inline]] void carry(const Map& map, Part& part, std::size_t lane, Index source,
                                    Index state, Index channel, double weight,
                                    float leaning) const {
    // The inverse of a weight must fit a double, with room for a quota and a lift.
    constexpr double kLeastWeight = 1e-280;
    if (!(weight > kLeastWeight)) return;
    const Index target = cells[lane];
    float lift = 1;
    if (!map.is_in_team(target, map.cells[source].team)) {
      part.spills.push_back({source, target, weight});
    } else if (map.cells[target].has_ramp) {
      const double* ramp = map.ramp(target);
      double power = ramp[coordinates_.size()];
      for (std::size_t k = 0; k < coordinates_.size(); ++k)
        power += ramp[k] * coordinates_[k][lane];
      lift = static_cast<float>(lift_of(power));
    }
    part.offers.emplace_back(weight * lift, source, target, state, channel, lift, leaning);
  }

  PerLane<Index> cells{};

 private:
  void find_coordinates(const Axis& axis, const double* changes, std::uint64_t wanted, double* at) {
    if (axis.reading == Reading::level) {
      const double* values = values_[axis.forms[0]].data();
      const double change = changes != nullptr ? changes[axis.forms[0]] : 0;
      for (std::size_t lane = 0; lane < lanes_; ++lane) at[lane] = values[lane] + change;
      return;
    }
    own_values_.resize(values_.size());
    for (; wanted != 0; wanted &= wanted - 1) {
      const std::size_t lane = lowest_lane(wanted);
      for (const Index form : axis.forms)
        own_values_[form] = values_[form][lane] + (changes != nullptr ? changes[form] : 0);
      at[lane] = axis.value(own_values_.data());
    }
  }

  std::size_t lanes_ = 0;
  PerLane<Index> seasons_{};
  std::vector<PerLane<double>> values_;       // by form
  std::vector<PerLane<double>> coordinates_;  // by axis
  std::vector<double> own_values_;
};

}  // namespace qsd::tune
