// Where scouts are sent, and what is made of where they end.
#pragma once

#include <optional>
#include <vector>

#include "tune/coordinates.h"
#include "tune/lingering.h"

namespace qsd::tune {

// Draws from the law that the scouts set out from.
struct Bulk {
  static constexpr std::size_t kDraws = 64;

  struct Spread {
    double mean;
    double deviation;
  };

  Spread spread_of(const Form& form) const {
    double mean = 0;
    double squares = 0;
    const auto count = static_cast<double>(places.size());
    for (const Place& place : places) mean += value_of(form, place.state.data()) / count;
    for (const Place& place : places)
      squares += std::pow(value_of(form, place.state.data()) - mean, 2) / count;
    return {mean, std::sqrt(squares)};
  }

  std::vector<Place> places;
  double decay;  // the rate at which it is lost
};

struct Sighting {
  Form form;  // along which the party was pushed, if the grid does not tell it
  Party party;
};

class Scouting {
 public:
  Scouting(Mover& mover, const Map& map, const Thresholds& thresholds, Random& random,
           Monitor& monitor)
      : mover_(mover),
        map_(map),
        thresholds_(thresholds),
        random_(random),
        scouts_(mover, map, random, monitor),
        reach(map.grid.forms.size(), {kInfinity, -kInfinity}) {}

  // From the bulk along every coordinate and into their corners, from the start, and along some of
  // the other forms.
  std::vector<Sighting> run(const Bulk& bulk, const std::vector<Place>& starts,
                            const std::vector<Form>& losables, std::vector<Form> others,
                            double most_events) {
    constexpr std::size_t kMostOthers = 24;
    // A push along a hidden form shows what it can by its last stops.
    constexpr std::size_t kStopsForOthers = 2;
    constexpr double kCornersShare = 1.0 / 3;
    for (std::size_t i = 0; i < std::min(others.size(), kMostOthers); ++i)
      std::swap(others[i], others[i + random_.below(others.size() - i)]);
    others.resize(std::min(others.size(), kMostOthers));
    const std::vector<Form>& forms = map_.grid.forms;
    const std::size_t along = std::min(forms.size(), kMostOthers);
    // Up to five parties go each way along an axis, but seldom all.
    constexpr std::size_t kUsualParties = 4;
    const std::size_t pushes = 2 * (kUsualParties * along + others.size()) + 2 * losables.size();
    const double for_corners = along > 1 ? kCornersShare * most_events : 0;
    allowance_ = (most_events - for_corners) / static_cast<double>(pushes + 1);
    set_pace(bulk);
    std::vector<std::vector<Form>> ways(along);
    for (std::size_t i = 0; i < along; ++i) {
      for (const Form& form : {forms[i], opposite(forms[i])}) {
        std::vector<Place> stops = stops_along({form}, bulk, any_of(bulk.places), kAxisScale);
        if (!stops.empty()) ways[i].push_back(form);
        send(form, false, stops);
        if (is_short_lived(bulk)) {
          send_fenced(fence_of(bulk, form), bulk, stops);
          send_lingering(fence_of(bulk, form), bulk, stops);
        }
        stops = stops_along({form}, bulk, any_of(starts), kLeastScale);
        if (!stops.empty()) send(form, false, {stops.back()});
        // One push can leap over a short stretch.
        if (is_short_lived(bulk)) send_lingering(fence_of(bulk, form), bulk, stops);
      }
    }
    send({}, false, starts);
    for (const Form& hidden : others) {
      for (const Form& form : {hidden, opposite(hidden)}) {
        std::vector<Place> stops = stops_along({form}, bulk, any_of(bulk.places), kLeastScale);
        std::reverse(stops.begin(), stops.end());
        // The furthest, and one about half as far.
        if (stops.size() > kStopsForOthers) stops = {stops[0], stops[kStopsForOthers]};
        send(form, true, stops);
      }
    }
    for (std::size_t i = 0; i < losables.size() && losables.size() > 1; ++i) {
      for (const Place& from : {any_of(bulk.places), any_of(starts)})
        send({}, false, sole_survivor(losables, i, bulk, from));
    }
    send_to_corners(corners_of(ways, random_), bulk, for_corners);
    return std::move(sightings_);
  }

  // Without any push.
  std::vector<Sighting> run_from(const Bulk& bulk, const std::vector<Place>& places,
                                 double most_events) {
    allowance_ = most_events;
    set_pace(bulk);
    send({}, false, places);
    return std::move(sightings_);
  }

 private:
  static constexpr std::size_t kStages = 16;
  static constexpr double kShortestStage = 256;
  // A count that stays near zero has no scale of its own. The few coordinates get a generous one.
  static constexpr double kLeastScale = 10;
  static constexpr double kAxisScale = 100;

  const Place& any_of(const std::vector<Place>& places) {
    return places[random_.below(places.size())];
  }

  // A coordinate relaxes in about the time that its individuals take to turn over.
  void set_pace(const Bulk& bulk) {
    std::vector<Count> states;
    for (const Place& place : bulk.places)
      states.insert(states.end(), place.state.begin(), place.state.end());
    const std::vector<Motion> motions =
        mover_.motions(map_, {states.data(), bulk.places.size()}, random_);
    std::size_t busiest = 0;
    for (std::size_t k = 0; k < motions.size(); ++k) {
      if (motions[k].variance > motions[busiest].variance) busiest = k;
    }
    const Bulk::Spread spread = bulk.spread_of(map_.grid.forms[map_.grid.axes[busiest].forms[0]]);
    const double size = std::max({1.0, std::abs(spread.mean), spread.deviation * spread.deviation});
    const double time = thresholds_.scout_patience * 2 * size / motions[busiest].variance;
    // A party must outlast a stage.
    stage_ = std::min(time / kStages, 1 / bulk.decay);
    if (!(stage_ < kInfinity)) stage_ = map_.step;
    stages_ = static_cast<std::size_t>(std::min(time / stage_, 4.0 * kStages));
    if (mover_.engine().process().is_discrete()) stage_ = std::ceil(stage_);
  }

  std::vector<Place> stops_along(const Corner& forms, const Bulk& bulk, const Place& from,
                                 double least_scale) {
    // In nanoseconds. Pushes are many, and most are soon at the end of their range.
    constexpr double kLongestPush = 1e7;
    double scale = 0;
    for (const Form& form : forms) {
      const Bulk::Spread spread = bulk.spread_of(form);
      scale += std::max(least_scale, std::abs(spread.mean) + spread.deviation);
    }
    const double cost = std::min(kLongestPush, allowance_ * mover_.event_cost() / 4);
    std::vector<Place> stops = scouts_.push(from, forms, thresholds_.scout_reach * scale, cost);
    for (const Place& stop : stops) {
      for (std::size_t i = 0; i < reach.size(); ++i) {
        const double value = value_of(map_.grid.forms[i], stop.state.data());
        reach[i] = {std::min(reach[i].first, value), std::max(reach[i].second, value)};
      }
    }
    return stops;
  }

  // One group is made large, and then the others are taken away.
  std::vector<Place> sole_survivor(const std::vector<Form>& losables, std::size_t kept,
                                   const Bulk& bulk, const Place& from) {
    std::vector<Form> rest = losables;
    rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(kept));
    const std::vector<Place> raised = stops_along({losables[kept]}, bulk, from, kLeastScale);
    const Place& large = raised.empty() ? from : raised[raised.size() / 2];
    const std::vector<Place> stops =
        stops_along({opposite(total_of(rest))}, bulk, large, kLeastScale);
    return {stops.empty() ? large : stops.back()};
  }

  void send(const Form& form, bool is_hidden, const std::vector<Place>& places) {
    std::vector<Party> parties;
    parties.reserve(places.size());
    for (const Place& place : places) parties.push_back(scouts_.party_at(place));
    try {
      // Short stages first, so that even a party that soon tires shows which way it is heading.
      const double before = mover_.work.events;
      const auto left = [&] { return std::max(0.0, before + allowance_ - mover_.work.events); };
      const double shortest = mover_.shares_clock() ? map_.step : stage_ / kShortestStage;
      for (double stage = shortest; stage < stage_ && left() > 0; stage *= 4)
        scouts_.release(parties, stage, 1, left());
      scouts_.release(parties, stage_, stages_, left());
    } catch (const Failure&) {
      // The furthest is the likeliest to have met a fault or blown up.
      if (places.size() > 1) send(form, is_hidden, {places.begin(), places.end() - 1});
      return;
    }
    for (std::size_t i = 0; i < parties.size(); ++i) {
      if (parties[i].is_tired && has_turned_back(parties[i], places[i], form)) continue;
      sightings_.push_back({is_hidden ? signs_kept(form) : Form{}, std::move(parties[i])});
    }
  }

  // Some corners are on the brink of absorption, and a party that is lost there has found no well.
  void send_to_corners(const std::vector<Corner>& corners, const Bulk& bulk, double most_events) {
    const auto before = static_cast<std::ptrdiff_t>(sightings_.size());
    for (const Corner& corner : corners) {
      allowance_ = most_events / static_cast<double>(corners.size());
      send(sum_of_forms(corner), false,
           stops_along(corner, bulk, any_of(bulk.places), kLeastScale));
    }
    const auto is_lost = [](const Sighting& sighting) { return sighting.party.is_lost(); };
    sightings_.erase(std::remove_if(sightings_.begin() + before, sightings_.end(), is_lost),
                     sightings_.end());
  }

  // Beside the time for which scouts are followed.
  bool is_short_lived(const Bulk& bulk) const {
    constexpr double kFewLifetimes = 0.5;
    return bulk.decay * stage_ * static_cast<double>(stages_) >= kFewLifetimes;
  }

  static Fence fence_of(const Bulk& bulk, const Form& form) {
    Fence fence{form, -kInfinity};
    for (const Place& place : bulk.places)
      fence.level = std::max(fence.level, value_of(form, place.state.data()));
    return fence;
  }

  void send_lingering(const Fence& fence, const Bulk& bulk, const std::vector<Place>& stops) {
    // In whole cycles, or a clock would seem to drift.
    const Process& process = mover_.engine().process();
    double cycle = process.is_discrete() ? map_.period : 0;
    if (map_.grid.has_seasons()) cycle = process.calendar()->period();
    const double stage = cycle > 0 ? cycle * std::ceil(1 / (bulk.decay * cycle)) : 1 / bulk.decay;
    Lingering lingering(scouts_, mover_, map_, stage, thresholds_.linger_ratio * bulk.decay);
    try {
      for (Party& party : lingering.run(stops, fence, allowance_))
        sightings_.push_back({{}, std::move(party)});
    } catch (const Failure&) {
      // As for any other scout, a fault so far out is no reason to give up.
    }
  }

  // States that outlast the bulk may yet leak into it, and a party that is followed for a lifetime
  // or more soon has no path left in them. So some are kept out of the bulk, and reported if they
  // are then lost hardly faster than it is.
  void send_fenced(const Fence& fence, const Bulk& bulk, const std::vector<Place>& stops) {
    // Parties further out cost more, and are likelier to be still on their way in.
    constexpr std::size_t kMostParties = 3;
    std::vector<Party> parties;
    for (const Place& stop : stops) {
      if (!fence.stops(stop.state.data()) && parties.size() < kMostParties)
        parties.push_back(scouts_.party_at(stop));
    }
    const std::size_t half = stages_ / 2;
    try {
      scouts_.release(parties, stage_, half, allowance_ / 2, fence);
      for (Party& party : parties) party.losses = 0;
      scouts_.release(parties, stage_, half, allowance_ / 2, fence);
    } catch (const Failure&) {
      return;
    }
    const double rival_decay = std::sqrt(thresholds_.rival_ratio) * bulk.decay;
    const double most_losses =
        -std::expm1(-rival_decay * stage_) * static_cast<double>(half * Scouts::kPaths);
    for (Party& party : parties) {
      if (!party.is_tired && party.losses < most_losses)
        sightings_.push_back({{}, std::move(party)});
    }
  }

  // Of the two directions along a form, the one whose first weight is positive.
  static Form signs_kept(const Form& form) { return form[0].weight > 0 ? form : opposite(form); }

  // A well further in is found by a party that was let go nearer.
  bool has_turned_back(const Party& party, const Place& from, const Form& form) const {
    std::size_t back = 0;
    for (std::size_t first = 0; first < party.states.size(); first += map_.width)
      back += value_of(form, &party.states[first]) < value_of(form, from.state.data()) ? 1 : 0;
    return back + 1 >= Scouts::kPaths;
  }

  Mover& mover_;
  const Map& map_;
  const Thresholds& thresholds_;
  Random& random_;
  Scouts scouts_;
  double allowance_ = 0;  // of events, for each push
  double stage_ = 0;
  std::size_t stages_ = 0;
  std::vector<Sighting> sightings_;

 public:
  std::vector<std::pair<double, double>> reach;  // the ends of each of the grid's forms
};

}  // namespace qsd::tune
