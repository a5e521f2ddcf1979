// Where paths go round and round, as recurrent epidemics in a town do, the drift carries them along
// lines of equal probability. Cells as narrow as that drift asks for would be far too many, and in
// wider ones the small chain would blur the waves that decide extinction. No map suits such a
// model.
#pragma once

#include <vector>

#include "tune/scouts.h"

namespace qsd::tune {

// The most that some coordinate's spread exceeds the width that its drift suggests, among those
// whose drift is set by another coordinate. Near 1 or under where the drift only pulls back.
inline double circling_of(const Map& map, const std::vector<Place>& places, Mover& mover) {
  constexpr double kLeastCorrelation = 0.5;
  const std::size_t axes = map.grid.axes.size();
  const auto count = static_cast<double>(places.size());
  // By axis, and then by place.
  std::vector<std::vector<double>> offsets(axes);
  std::vector<std::vector<double>> drifts(axes);
  std::vector<double> noises(axes);
  for (const Place& place : places) {
    const std::vector<Motion> motions = mover.signed_motions(map, place.state.data());
    if (motions.empty()) return 0;
    const std::vector<double> at = map.grid.coordinates(place.state.data());
    for (std::size_t k = 0; k < axes; ++k) {
      offsets[k].push_back(at[k]);
      drifts[k].push_back(motions[k].drift);
      noises[k] += motions[k].variance / count;
    }
  }
  for (std::vector<double>& own : offsets) {
    const double mean = sum_of(own) / count;
    for (double& offset : own) offset -= mean;
  }
  const auto product = [&](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) / count;
  };
  const auto correlation = [&](const std::vector<double>& a, const std::vector<double>& b) {
    return std::abs(product(a, b)) / std::sqrt(product(a, a) * product(b, b));
  };
  double most = 0;
  for (std::size_t k = 0; k < axes; ++k) {
    const double own = std::max(kLeastCorrelation, 2 * correlation(offsets[k], drifts[k]));
    const auto sets_drift = [&](const auto& other) { return correlation(other, drifts[k]) > own; };
    if (std::none_of(offsets.begin(), offsets.end(), sets_drift)) continue;
    const double spread = product(offsets[k], offsets[k]) * product(drifts[k], drifts[k]);
    most = std::max(most, 2 * std::sqrt(spread) / noises[k]);
  }
  return most;
}

// Some of a party's paths, at even times over as long again as half its life so far. Empty where
// the counts are too few or too small to spread over many bins.
inline std::vector<Place> watch_for_circling(Party party, Mover& mover, const Map& map,
                                             Monitor& monitor, double most_events) {
  constexpr double kLargeCount = 500;
  constexpr int kLooks = 24;
  const std::vector<double> at = map.grid.coordinates(party.states.data());
  if (mover.shares_clock() || at.size() < 2 || map.grid.axes[0].reading != Reading::level ||
      *std::max_element(at.begin(), at.end()) < kLargeCount)
    return {};
  // The survey's own stream is left as it is.
  Random random(0);
  const Scouts scouts(mover, map, random, monitor);
  party.states.resize(Scouts::kPaths * map.width);
  party.is_tired = false;
  const double stage = (party.time - party.time_lost) / 2 / kLooks;
  std::vector<Party> parties{std::move(party)};
  std::vector<Place> places;
  for (int look = 0; look < kLooks && !parties[0].is_tired; ++look) {
    scouts.release(parties, stage, 1, most_events / kLooks);
    for (Place& place : places_of(parties[0], map.width)) places.push_back(std::move(place));
  }
  return places;
}

}  // namespace qsd::tune
