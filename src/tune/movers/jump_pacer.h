// How long a cell's legs can be, how far they are tilted, and which jumps are rare there.
#pragma once

#include <tuple>
#include <vector>

#include "tune/movers/jump_reader.h"

namespace qsd::tune {

class JumpPacer : public JumpReader {
 public:
  using JumpReader::JumpReader;

  Pace pace(const Map& map, States states, double decay, const Slopes& slopes,
            const double* ramp) override {
    std::vector<double> means(count_);
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count*, const double* rates, const std::uint8_t*) {
      for (std::size_t channel = 0; channel < count_; ++channel)
        means[channel] += share * rates[channel];
    });
    const double total = sum_of(means);
    if (map.grid.has_seasons()) return seasonal_pace(map, states, total, decay, slopes);
    if (total == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double leg_rate = std::max(
        {crossing_rate(map, states, total, slopes), kLegsInLifetime * decay, total / kLongestLeg});
    const bool is_narrow = map.grid.is_narrow(states.cells);
    if (total < thresholds_.shortest_leg * leg_rate) return {0, kInfinity, total, is_narrow};
    const double move_rate = total * engine_.moves_per_jump(states.cells);
    const double moves = std::clamp(std::floor(move_rate / leg_rate), 1.0, 100 * kLongestLeg);
    Pace pace{static_cast<Index>(moves), 0, move_rate / (moves + 0.5), is_narrow};
    pace.is_sluggish = !pace.tallies_rates && leg_rate <= total / kLongestLeg;
    if (ramp != nullptr && engine_.can_tilt()) pace.tilt = tilt_of(map.grid, ramp, means, pace);
    if (engine_.can_stop_at_rare()) pace.rare = rare_rate(means, leg_rate);
    return pace;
  }

 private:
  // A leg must be short beside a lifetime, or the error in `decay` would matter.
  static constexpr double kLegsInLifetime = 4;
  // Keeps a sweep short where the coordinates stand still.
  static constexpr double kLongestLeg = 10000;

  // Keeps `rare` off the round numbers that rates take, where rounding would decide.
  static constexpr double kOffset = 0.0123456789;

  // That of the slowest jumps, as long as most legs escape them all.
  static double rare_rate(std::vector<double> rates, double leg_rate) {
    constexpr double kMostDropped = 0.25;
    const double most = kMostDropped * leg_rate * (1 + kOffset);
    std::sort(rates.begin(), rates.end());
    double sum = 0;
    for (const double rate : rates) {
      if ((sum += rate) > most) return std::min(most, rate * (1 - kOffset));
    }
    return most;
  }

  // A leg has a length in time. It stays within about a season, unless it would have few jumps even
  // at the mean rates. `total` is of the rates at the states' own times.
  Pace seasonal_pace(const Map& map, States states, double total, double decay,
                     const Slopes& slopes) {
    constexpr Index kMoves = 8;
    constexpr double kFewJumps = 4;
    const std::vector<double> means = channels_.raw_rates(states.cells, 1);
    if (sum_of(means) == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double season =
        process_.calendar()->period() * map.grid.slots_in_season / Calendar::kSlots;
    const double leg_rate =
        std::max({std::min(total, crossing_rate(map, states, total, slopes)), total / kLongestLeg,
                  kLegsInLifetime * decay, std::min(2 / season, sum_of(means) / kFewJumps)});
    return {kMoves, rare_rate(means, leg_rate), leg_rate};
  }

  // A ramp can be far out, and must not make the weights of a long leg vary wildly.
  double tilt_of(const Grid& grid, const double* ramp, const std::vector<double>& rates,
                 const Pace& pace) const {
    // Whatever jumps a leg makes, the product of their factors must fit a double.
    constexpr double kLargestLog = 400;
    double variance = 0;
    for (std::size_t kind = 0; kind < kinds_.count(); ++kind) {
      const double fall = fall_of(grid, ramp, effects_[kind]);
      for (const Index channel : kinds_.members[kind])
        variance += rates[channel] / pace.turnover * fall * fall;
    }
    return variance > 0 ? std::min({1.0, kLargestLog / pace.moves, thresholds_.leg_tilt,
                                    thresholds_.leg_slope / std::sqrt(variance)})
                        : 0;
  }

  // By axis, how fast the drift falls along it, as its commonest jump shows.
  std::vector<double> restoring_at(const Map& map, const Count* state) {
    channels_.list_rates(state, 1, rates_, absorbs_);
    const std::vector<double> rates = rates_;
    const std::vector<std::uint8_t> absorbs = absorbs_;
    const std::vector<Motion> here = motions_at(map, state, rates.data());
    std::vector<double> pulls(here.size());
    for (std::size_t k = 0; k < pulls.size(); ++k) {
      map.grid.evaluate(state, values_.data());
      Index commonest = kNone;
      double change = 0;
      for (std::size_t kind = 0; kind < kinds_.count(); ++kind) {
        shift(kind);
        const double own = change_in(map.grid.axes[k]);
        for (const Index channel : kinds_.members[kind]) {
          const bool moves = own != 0 && absorbs[channel] == 0;
          if (moves && rates[channel] > (commonest == kNone ? 0 : rates[commonest]))
            std::tie(commonest, change) = std::pair{channel, own};
        }
      }
      if (commonest == kNone) continue;
      std::vector<Count> next(state, state + width_);
      try {
        channels_.take_jump(next.data(), commonest);
        channels_.list_rates(next.data(), 1, rates_, absorbs_);
      } catch (const Failure&) {
        continue;  // It is for a particle that gets there to report.
      }
      const double drift = motions_at(map, next.data(), rates_.data())[k].drift;
      pulls[k] = std::max(0.0, (here[k].drift - drift) / change);
    }
    return pulls;
  }

  // The slope that the drift suggests, or less if the map has measured less. A leg's time counts
  // for the cell where it began, so the measure holds only while legs are well within a bin.
  double eased(double suggested, double measured, double width) const {
    const double within_bin = 2 / width;
    return std::min(suggested,
                    std::max({measured, suggested / thresholds_.most_easing, within_bin}));
  }

  // How often some coordinate moves by so much that its probability changes severalfold. In a
  // longer leg, a few particles from heavy cells would swamp the light ones. Nor does a leg that
  // outweighs its overhead need to go further than across its cell.
  double crossing_rate(const Map& map, States states, double total, const Slopes& slopes) {
    // A wide cell that few legs left would seem to be a trap.
    constexpr double kLegsAcross = 3;
    constexpr double kAmpleLeg = 24;
    Random unused(0);
    const std::vector<Motion> all = motions(map, states, unused);
    const std::vector<double> at = map.grid.coordinates(states.cells);
    const std::vector<double> pulls = restoring_at(map, states.cells);
    double by_slope = 0;
    double by_width = 0;
    double to_leave = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      // At a sharp peak there is no slope, but a leg that outlasts the pull leaps into the tails.
      const double by_pull = all[k].variance > 0 ? std::sqrt(2 * pulls[k] / all[k].variance) : 0;
      const double width = map.grid.axes[k].width(map.grid.axes[k].bin(at[k]));
      const double suggested = all[k].slope();
      const double by_drift = k < slopes.size() ? eased(suggested, slopes[k], width) : suggested;
      const double slope = std::max({by_drift, least_slope(at[k]), by_pull});
      by_slope = std::max(by_slope, all[k].variance * std::pow(slope / thresholds_.leg_slope, 2));
      by_width = std::max(by_width, all[k].variance / (width * width));
      const double part = std::max(1.0, width / kLegsAcross);
      to_leave = std::max({to_leave, all[k].variance / (part * part), all[k].drift / part});
    }
    if (map.grid.is_narrow(states.cells)) to_leave = kInfinity;
    return std::min(to_leave > 0 ? to_leave : kInfinity,
                    std::max(by_slope, std::min(by_width, total / kAmpleLeg)));
  }
};

}  // namespace qsd::tune
