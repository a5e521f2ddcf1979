// Sends a survey's scouts, and gives its map the teams and axes that their reports call for.
#pragma once

#include <vector>

#include "tune/debrief.h"
#include "tune/findings.h"

namespace qsd::tune {

class Recruiter {
 public:
  Recruiter(Map& map, Findings& found, Mover& mover, const Thresholds& thresholds, Random& random,
            Monitor& monitor)
      : map_(map),
        found_(found),
        mover_(mover),
        thresholds_(thresholds),
        random_(random),
        monitor_(monitor) {}

  void add_team(const std::vector<Place>& places, std::vector<Group>& groups) {
    const auto team = static_cast<Index>(map_.teams.size());
    const Wide share(1 / static_cast<double>(places.size()));
    // Until it has been seen, a team is taken to lose all that moves.
    Wide loss(1);
    if (!mover_.shares_clock())
      loss = Wide(1e-300 + mover_.engine().process().jump_rate(places[0].state.data()));
    map_.teams.push_back({0, 1, loss});
    for (const Place& place : places)
      groups.push_back({place.state, place.phase, {team, share, share, 1}, 0});
  }

  // Adds teams for new wells, and an axis for what kept a party apart on the map.
  bool scout(std::vector<Group>& groups, const std::vector<Place>& starts,
             const Coordinates& coordinates, double events) {
    found_.scouted_at = std::fmax(found_.log_rate, -1e300);
    const Bulk bulk = bulk_of(groups, map_.width, std::exp(found_.log_rate), random_);
    Scouting scouting(mover_, map_, thresholds_, random_, monitor_);
    std::vector<Form> others;
    std::copy_if(coordinates.others.begin(), coordinates.others.end(), std::back_inserter(others),
                 [&](const Form& form) { return !map_.grid.has_level(form); });
    const std::vector<Sighting> sightings =
        scouting.run(bulk, coordinates.with_outposts(starts), coordinates.losables, others, events);
    found_.reach = scouting.reach;
    found_.hidden.clear();
    const Debrief debrief(map_, groups, thresholds_);
    const bool has_seeds = add_strays(sightings, debrief, groups);
    const Sighting* furthest = nullptr;
    double distance = thresholds_.slow_distance;
    for (const Sighting& sighting : sightings) {
      const double own = debrief.distance(sighting, bulk);
      if (own > distance) std::tie(distance, furthest) = std::pair{own, &sighting};
    }
    if (furthest == nullptr) return has_seeds;
    // What sets a party apart may be only that its well is not yet on the map.
    if (has_seeds && !std::exchange(has_waited_, true)) {
      found_.scouted_at = kNaN;
      return true;
    }
    return add_slow_axis(*furthest, groups) || has_seeds;
  }

  // A slight flow across the edge does no harm if it comes back, but may lead to a deeper well.
  bool scout_edge(std::vector<Group>& groups, double events) {
    constexpr std::size_t kMostLooks = 2;
    constexpr double kShare = 0.1;
    const std::vector<Place> places = leaking_places(groups, map_.width, thresholds_);
    if (places.empty() || edge_looks_++ >= kMostLooks) return false;
    const Bulk bulk = bulk_of(groups, map_.width, std::exp(found_.log_rate), random_);
    Scouting scouting(mover_, map_, thresholds_, random_, monitor_);
    return add_strays(scouting.run_from(bulk, places, kShare * events),
                      Debrief(map_, groups, thresholds_), groups);
  }

 private:
  // Adds a team for each party that ended off the map.
  bool add_strays(const std::vector<Sighting>& sightings, const Debrief& debrief,
                  std::vector<Group>& groups) {
    const std::size_t before = groups.size();
    for (const Sighting& sighting : sightings) {
      const std::vector<Place> off = debrief.strays(sighting.party);
      if (!off.empty()) add_team(off, groups);
    }
    return groups.size() > before;
  }

  // One at a time, since it may explain the rest. The scouts are then sent again.
  bool add_slow_axis(const Sighting& furthest, std::vector<Group>& groups) {
    constexpr std::size_t kMostSlowAxes = 3;
    if (slow_axes_ == kMostSlowAxes) {
      found_.hidden = {furthest.form};
      return false;
    }
    ++slow_axes_;
    map_.grid.add(Reading::level, {furthest.form});
    mover_.prepare(map_, random_);
    add_team(places_of(furthest.party, map_.width), groups);
    found_.scouted_at = kNaN;
    return true;
  }

  Map& map_;
  Findings& found_;
  Mover& mover_;
  const Thresholds& thresholds_;
  Random& random_;
  Monitor& monitor_;
  std::size_t slow_axes_ = 0;
  std::size_t edge_looks_ = 0;
  bool has_waited_ = false;
};

}  // namespace qsd::tune
