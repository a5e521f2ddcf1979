// No finite search can rule out a deeper well further off, but looking is cheap. A scout is pushed
// far along a coordinate, by moves that the process can make, and then let go to see where it
// settles. So every state that a scout finds can be reached from the start.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "tune/corners.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

// A few paths that take each other's places when they are absorbed.
struct Party {
  // It was wiped out so often that it has hardly moved.
  bool is_lost() const { return 2 * time_lost > time; }

  std::vector<Count> states;
  Index phase;
  bool is_tired = false;  // it ran out of events before its time was up
  double losses = 0;      // of paths, at the ends of its stages
  double time = 0;
  double time_lost = 0;  // in stages that no path got through
};

// A path that ends a stage with no more than `level` of the form is lost, as if absorbed.
struct Fence {
  bool stops(const Count* state) const { return !form.empty() && value_of(form, state) <= level; }

  Form form;
  double level = 0;
};

inline std::vector<Place> places_of(const Party& party, std::size_t width) {
  std::vector<Place> places;
  for (std::size_t first = 0; first < party.states.size(); first += width)
    places.push_back({{&party.states[first], &party.states[first] + width}, party.phase});
  return places;
}

inline Form opposite(Form form) {
  for (Term& term : form) term.weight = -term.weight;
  return form;
}

class Scouts {
 public:
  static constexpr std::size_t kPaths = 8;

  Scouts(Mover& mover, const Map& map, Random& random, Monitor& monitor)
      : mover_(mover), map_(map), random_(random), monitor_(monitor) {}

  // Where a push from `place` has got to each time that its distance grows by half, and at its end.
  // The forms take turns.
  std::vector<Place> push(Place place, const Corner& forms, double reach, double most_cost) const {
    constexpr double kSpacing = 1.5;
    std::vector<Place> stops;
    const Form sum = sum_of_forms(forms);
    const double origin = value_of(sum, place.state.data());
    std::vector<Progress> progress;
    for (const Form& form : forms) progress.push_back({value_of(form, place.state.data())});
    const auto is_live = [](const Progress& own) { return own.is_live(); };
    double furthest = 0;
    double noted = 0;
    Place best = place;
    try {
      most_cost += mover_.cost();
      for (std::size_t turn = 0; mover_.cost() < most_cost && furthest < reach &&
                                 std::any_of(progress.begin(), progress.end(), is_live);
           turn = (turn + 1) % forms.size()) {
        push_once(place, forms[turn], progress[turn]);
        const double distance = value_of(sum, place.state.data()) - origin;
        monitor_.poll();
        if (distance <= furthest) continue;
        furthest = distance;
        best = place;
        if (distance < kSpacing * noted) continue;
        noted = distance;
        stops.push_back(place);
      }
    } catch (const Failure&) {
      // A fault in a state that no particle came near is no reason to give up.
    }
    if (furthest > noted) stops.push_back(best);
    return stops;
  }

  Party party_at(const Place& place, std::size_t paths = kPaths) const {
    Party party{{}, place.phase};
    for (std::size_t i = 0; i < paths; ++i)
      party.states.insert(party.states.end(), place.state.begin(), place.state.end());
    return party;
  }

  // Runs parties of one size for some stages, or until they have taken `most_events`. One that is
  // wiped out in a stage stays where it was. Throws what the engine does, but for the cap.
  void release(std::vector<Party>& parties, double stage, std::size_t stages, double most_events,
               const Fence& fence = {}) const {
    if (parties.empty()) return;
    const std::size_t width = map_.width;
    const std::size_t paths = parties[0].states.size() / width;
    Workers workers(1, monitor_);
    most_events = std::min(most_events, mover_.work.events_left());
    workers.allow(most_events);
    std::vector<Index> all(parties.size() * paths);
    std::iota(all.begin(), all.end(), Index{0});
    std::vector<Fate> fates(all.size());
    for (double events = 0; stages > 0; --stages) {
      std::vector<Count> states;
      for (const Party& party : parties)
        states.insert(states.end(), party.states.begin(), party.states.end());
      try {
        // A drift that overflows at any time is an explosion.
        const Move move{states.data(), fates.data(), all, stage, random_(), {0, kInfinity}};
        const auto made = static_cast<double>(mover_.engine().advance(move, workers));
        mover_.work.events += made;
        events += made;
      } catch (const Failure& failure) {
        mover_.engine().reset();
        if (!failure.is("cap")) throw;
        mover_.work.events += most_events - events;
        for (Party& party : parties) party.is_tired = true;
        return;
      }
      for (std::size_t i = 0; i < parties.size(); ++i)
        regroup(parties[i], &states[i * paths * width], &fates[i * paths], stage, fence);
    }
  }

 private:
  // A way that opens only after other moves is given this many.
  static constexpr double kPatience = 64;

  struct Progress {
    bool is_live() const { return idle < kPatience; }

    double highest;
    double idle = 0;  // the pushes since it was reached
  };

  // A form that is at its end is pushed only if the others have pulled it back.
  void push_once(Place& place, const Form& form, Progress& progress) const {
    if (!progress.is_live() && value_of(form, place.state.data()) >= progress.highest) return;
    if (!mover_.push(map_, place.state.data(), form, random_)) {
      progress.idle = kPatience;
      return;
    }
    place.phase = (place.phase + 1) % map_.period;
    const double value = value_of(form, place.state.data());
    if (value > progress.highest) progress = {value};
    ++progress.idle;
  }

  void regroup(Party& party, const Count* states, const Fate* fates, double stage,
               const Fence& fence) const {
    const std::size_t width = map_.width;
    const std::size_t paths = party.states.size() / width;
    const auto lives = [&](std::size_t i) {
      return fates[i] != Fate::absorbed && !fence.stops(states + i * width);
    };
    std::vector<std::size_t> living;
    for (std::size_t i = 0; i < paths; ++i) {
      if (lives(i)) living.push_back(i);
    }
    party.losses += static_cast<double>(paths - living.size());
    party.time += stage;
    party.time_lost += living.empty() ? stage : 0;
    if (living.empty()) return;
    for (std::size_t i = 0; i < paths; ++i) {
      const std::size_t from = lives(i) ? i : living[random_.below(living.size())];
      std::copy_n(states + from * width, width, &party.states[i * width]);
    }
    party.phase = static_cast<Index>(std::fmod(party.phase + stage, map_.period));
  }

  Mover& mover_;
  const Map& map_;
  Random& random_;
  Monitor& monitor_;
};

}  // namespace qsd::tune
