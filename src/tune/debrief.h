// Sets where scouts ended against the cells that a round found to matter.
#pragma once

#include <algorithm>
#include <vector>

#include "tune/layout.h"
#include "tune/scouting.h"

namespace qsd::tune {

inline Bulk bulk_of(const std::vector<Group>& groups, std::size_t width, double decay,
                    Random& random) {
  std::vector<double> masses;
  masses.reserve(groups.size());
  for (const Group& group : groups)
    masses.push_back(group.worth.team == 0 ? group.worth.mass.value() : 0);
  Bulk bulk{{}, decay};
  for (const Index drawn : draw_systematic(masses, Bulk::kDraws, random)) {
    const Group& group = groups[drawn];
    const Count* state = &group.states[random.below(group.states.size() / width) * width];
    bulk.places.push_back({{state, state + width}, group.phase});
  }
  return bulk;
}

// Particles of the cells that lose most across the edge, if that is more than a search leaves.
inline std::vector<Place> leaking_places(const std::vector<Group>& groups, std::size_t width,
                                         const Thresholds& thresholds) {
  constexpr std::size_t kMostPlaces = 8;
  constexpr double kLeftBySearch = 10;
  std::vector<std::pair<double, std::size_t>> leaks;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const Worth& worth = groups[i].worth;
    if (worth.team == 0 && worth.leak > kLeftBySearch * thresholds.search_share)
      leaks.emplace_back(-worth.leak, i);
  }
  std::sort(leaks.begin(), leaks.end());
  leaks.resize(std::min(leaks.size(), kMostPlaces));
  std::vector<Place> places;
  places.reserve(leaks.size());
  for (const auto& [leak, i] : leaks)
    places.push_back({{groups[i].states.data(), groups[i].states.data() + width}, groups[i].phase});
  return places;
}

class Debrief {
 public:
  Debrief(const Map& map, const std::vector<Group>& groups, const Thresholds& thresholds)
      : grid_(map.grid), width_(map.width) {
    for (const Group& group : groups) {
      const Wide flow = group.worth.mass * Wide(group.turnover * group.worth.lifetime);
      const bool is_light = flow < map.teams[group.worth.team].loss * Wide(thresholds.link_share);
      // A well that the edge cuts through seems to drain as fast as it fills.
      if (is_light || group.worth.is_adrift) continue;
      if (keys_.insert(grid_.key_of(group.states.data(), group.phase)) == held_.size())
        held_.push_back(group.states);
    }
  }

  // A party's paths that ended where the map cannot answer for them, if most did.
  std::vector<Place> strays(const Party& party) const {
    std::vector<Place> off = places_of(party, width_);
    const auto is_held = [&](const Place& place) { return cell_of(place) != kNone; };
    off.erase(std::remove_if(off.begin(), off.end(), is_held), off.end());
    return 2 * off.size() > Scouts::kPaths ? off : std::vector<Place>{};
  }

  // How far a party ended from the others in its cells, along the form by which it was pushed, in
  // standard deviations.
  double distance(const Sighting& sighting, const Bulk& bulk) const {
    // A flag that is never seen to change has no spread, and a count has its own noise.
    constexpr double kLeastDeviation = 0.25;
    if (sighting.form.empty() || sighting.party.is_tired || sighting.party.is_lost()) return 0;
    const double deviation = bulk.spread_of(sighting.form).deviation;
    std::vector<double> gaps;
    for (const Place& place : places_of(sighting.party, width_)) {
      if (cell_of(place) == kNone) continue;
      const double mean = mean_in(held_[cell_of(place)], sighting.form);
      const double own = std::max(kLeastDeviation, std::sqrt(std::abs(mean)) / 2);
      const double gap = value_of(sighting.form, place.state.data()) - mean;
      gaps.push_back(gap / std::max(own, deviation));
    }
    if (2 * gaps.size() < Scouts::kPaths) return 0;
    std::sort(gaps.begin(), gaps.end());
    return std::abs(gaps[gaps.size() / 2]);
  }

 private:
  Index cell_of(const Place& place) const {
    return keys_.find(grid_.key_of(place.state.data(), place.phase));
  }

  double mean_in(const std::vector<Count>& states, const Form& form) const {
    double sum = 0;
    for (std::size_t first = 0; first < states.size(); first += width_)
      sum += value_of(form, &states[first]);
    return sum * static_cast<double>(width_) / static_cast<double>(states.size());
  }

  Grid grid_;
  std::size_t width_;
  KeyIndex keys_;
  std::vector<std::vector<Count>> held_;  // the particles of each cell
};

}  // namespace qsd::tune
