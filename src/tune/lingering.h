// Where a process dies quickly, a stretch that paths merely take long to pass can outlast the bulk.
// No scout settles there. But paths that drift by m, with a spread of s, in a time t, stay where
// they are with a chance that falls at about the rate m^2 / (2 s^2 t).
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "tune/scouts.h"

namespace qsd::tune {

class Lingering {
 public:
  // Looks, in stages of this length, for a place that is left at under `most_rate`.
  Lingering(const Scouts& scouts, const Mover& mover, const Map& map, double stage,
            double most_rate)
      : scouts_(scouts), mover_(mover), map_(map), stage_(stage), most_rate_(most_rate) {}

  // The stops lead away from the fence, and each party is watched until it is back at the last one.
  // Throws what the engine does, but for the cap.
  std::vector<Party> run(const std::vector<Place>& stops, Fence fence, double most_events) {
    constexpr std::size_t kMostStages = 8;
    // A small party only says where a large one is worth sending, and may be this far out.
    constexpr double kSlack = 3;
    last_event_ = mover_.work.events + most_events;
    std::vector<Party> found;
    for (const Place& stop : stops) {
      Party party = scouts_.party_at(stop, kPaths);
      for (std::size_t stage = 0; stage < kMostStages && is_beyond(party, fence); ++stage) {
        const Party before = party;
        if (is_slow(party, kSlack * most_rate_) && is_surely_slow(before)) {
          found.push_back(before);
          found.back().states.resize(Scouts::kPaths * map_.width);
          break;
        }
        if (party.is_tired) return found;
      }
      fence.level = std::max(fence.level, value_of(fence.form, stop.state.data()));
    }
    return found;
  }

 private:
  static constexpr std::size_t kPaths = 32;

  bool is_beyond(const Party& party, const Fence& fence) const {
    std::size_t beyond = 0;
    for (std::size_t first = 0; first < party.states.size(); first += map_.width)
      beyond += fence.stops(&party.states[first]) ? 0 : 1;
    return 2 * beyond > kPaths;
  }

  // Many places are tried, so one of them would seem slow by chance.
  bool is_surely_slow(const Party& party) const {
    constexpr std::size_t kCopies = 8;
    Party large{{}, party.phase};
    for (std::size_t i = 0; i < kCopies; ++i)
      large.states.insert(large.states.end(), party.states.begin(), party.states.end());
    return is_slow(large, most_rate_);
  }

  // Moves the party by a stage.
  bool is_slow(Party& party, double most_rate) const {
    std::vector<Party> moved{party};
    scouts_.release(moved, stage_, 1, std::max(0.0, last_event_ - mover_.work.events));
    const Party before = std::exchange(party, moved[0]);
    const auto paths = static_cast<double>(party.states.size()) / static_cast<double>(map_.width);
    if (party.is_tired || 2 * (party.losses - before.losses) > paths) return false;
    return std::all_of(map_.grid.forms.begin(), map_.grid.forms.end(), [&](const Form& form) {
      double mean = 0;
      double square = 0;
      for (std::size_t first = 0; first < party.states.size(); first += map_.width) {
        const double change =
            value_of(form, &party.states[first]) - value_of(form, &before.states[first]);
        mean += change / paths;
        square += change * change / paths;
      }
      return mean * mean <= 2 * (square - mean * mean) * stage_ * most_rate;
    });
  }

  const Scouts& scouts_;
  const Mover& mover_;
  const Map& map_;
  double stage_;
  double most_rate_;
  double last_event_ = 0;
};

}  // namespace qsd::tune
