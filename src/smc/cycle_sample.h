// With a period, a sample is of the particles at each phase of the last cycle, or of as many as
// have passed since the last sample. So no spacing of the samples can favour one season.
#pragma once

#include <cmath>
#include <utility>

#include "model/calendar.h"
#include "smc/population.h"

namespace qsd {

class CycleSample {
 public:
  CycleSample(double period, std::size_t width)
      : slot_(period / Calendar::kSlots), gathered_{width, {}, {}} {}

  // The start of the next slot, in the period before a sample is `due`.
  double next_stop(double now, double due) const {
    const double first = std::ceil(due / slot_ - Calendar::kSlots - kSlack);
    return slot_ * std::max(first, std::floor(now / slot_ + kSlack) + 1);
  }

  // After each move.
  void visit(const Population& population, double now, double due) {
    const double slots = now / slot_;
    const double whole = std::round(slots);
    const bool is_at_phase = std::abs(slots - whole) < kSlack && std::fmod(whole, 2) == 0;
    if (!is_at_phase || slots < due / slot_ - Calendar::kSlots + kSlack || whole == last_) return;
    last_ = whole;
    const Population seen = population.distinct();
    const double total = log_sum(seen.log_weights);
    gathered_.states.insert(gathered_.states.end(), seen.states.begin(), seen.states.end());
    for (const double own : seen.log_weights) gathered_.log_weights.push_back(own - total);
  }

  // Where samples are closer than the phases, the present has to do for some.
  Population take(const Population& present) {
    if (gathered_.size() == 0) return present.distinct();
    return std::exchange(gathered_, {present.width, {}, {}});
  }

  void exchange(Archive& archive) {
    gathered_.exchange(archive);
    archive("last", last_);
  }

 private:
  static constexpr double kSlack = 1e-4;

  double slot_;
  Population gathered_;
  double last_ = 0;  // in slots
};

}  // namespace qsd
