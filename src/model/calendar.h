// The time, as the last two cells of a state. So whatever copies, saves or weighs states does so
// for a process with seasons too.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "model/failure.h"

namespace qsd {

// With a period, the cells are the slot of the cycle and the ticks within it. With none, they hold
// the bits of the time. Time 0 is two zeros either way.
class Calendar {
 public:
  static constexpr std::size_t kCells = 2;
  // Results have these phases, each with a slot on either side. As in R/model-clock.R.
  static constexpr Index kPhases = 24;
  static constexpr Index kSlots = 2 * kPhases;

  Calendar(double period, std::size_t first_cell) : period_(period), cell_(first_cell) {}

  double period() const { return period_; }
  bool repeats() const { return period_ < kInfinity; }
  std::size_t first_cell() const { return cell_; }

  bool is_valid(const Count* state) const {
    return repeats() ? state[cell_] < static_cast<Count>(kSlots) : std::isfinite(time_of(state));
  }

  double within_period(double time) const {
    return time < period_ ? time : std::fmod(time, period_);
  }

  // Times that are closer than this to one another are not told apart.
  double resolution(double time) const {
    return 0x1p-44 * (repeats() ? period_ : std::max(time, 0x1p-40));
  }

  // The ends of the period are left out, where a table such as v[ceiling(12 * t)] has no value.
  double inside(double time) const {
    return std::clamp(time, resolution(0) / 2, period_ - resolution(0) / 2);
  }

  double time_of(const Count* state) const {
    if (repeats()) return (state[cell_] + state[cell_ + 1] / kTicks) * (period_ / kSlots);
    const std::uint64_t bits = static_cast<std::uint64_t>(state[cell_]) << 32 |
                               static_cast<std::uint64_t>(state[cell_ + 1]) << 1;
    double time = 0;
    std::memcpy(&time, &bits, sizeof time);
    return time;
  }

  void set_time(Count* state, double time) const {
    constexpr std::uint64_t kLowBits = (std::uint64_t{1} << 31) - 1;
    std::uint64_t ticks = 0;
    if (repeats()) {
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative, and llround() is slow.
      ticks = static_cast<std::uint64_t>(within_period(time) / period_ * kSlots * kTicks + 0.5);
      if (ticks >> 31 >= kSlots) ticks = 0;
    } else {
      time = std::abs(time);
      std::memcpy(&ticks, &time, sizeof time);
      ticks >>= 1;
    }
    state[cell_] = static_cast<Count>(ticks >> 31);
    state[cell_ + 1] = static_cast<Count>(ticks & kLowBits);
  }

  // The nearest.
  static Index phase_of_slot(std::uint64_t slot) {
    return static_cast<Index>((slot + 1) / 2 % kPhases);
  }
  Index phase_of(const Count* state) const {
    return phase_of_slot(static_cast<Index>(state[cell_]));
  }

 private:
  static constexpr double kTicks = 0x1p31;

  double period_;
  std::size_t cell_;
};

}  // namespace qsd
