// Plain paths from the start, which give a survey its first particles and find any clock.
#pragma once

#include <map>
#include <numeric>
#include <vector>

#include "model/calendar.h"
#include "tune/scouts.h"

namespace qsd::tune {

// Runs for ever longer stages, until each individual has had many events or `most_events` are
// spent.
inline void warm_up(std::vector<Party>& party, const Scouts& scouts, Mover& mover, const Map& map,
                    double most_events) {
  constexpr double kEventsPerIndividual = 50;
  constexpr double kLeastIndividuals = 10;
  constexpr double kGrowth = 1.5;
  constexpr int kMostStages = 60;
  const Process& process = mover.engine().process();
  const std::size_t columns = process.columns();
  const double paths = static_cast<double>(party[0].states.size()) / static_cast<double>(map.width);
  const double rate = mover.shares_clock() ? 0 : process.jump_rate(party[0].states.data());
  double stage = rate > 0 ? 1 / rate : map.step;
  const double began = mover.work.events;
  // A population that is still rising or falling has its events counted afresh.
  double before = began;
  double size_before = 0;
  for (int i = 0; i < kMostStages && !party[0].is_tired; ++i, stage *= kGrowth) {
    double individuals = kLeastIndividuals * paths;
    for (std::size_t k = 0; k < party[0].states.size(); ++k)
      individuals += k % map.width < columns ? std::abs(party[0].states[k]) : 0;
    if (individuals > kGrowth * size_before || size_before > kGrowth * individuals) {
      before = mover.work.events;
      size_before = individuals;
    }
    // A step moves every individual.
    const double wanted = kEventsPerIndividual * (mover.shares_clock() ? 4 * paths : individuals);
    const double spent = mover.work.events - began;
    if (mover.work.events - before >= wanted || spent >= most_events) return;
    scouts.release(party, process.is_discrete() ? std::floor(stage) : stage, 1,
                   most_events - spent);
  }
}

// Some paths at each slot of a period, after as many periods more as there are events for.
inline std::vector<Place> places_in_cycle(std::vector<Party> party, const Scouts& scouts,
                                          Mover& mover, const Map& map, double most_events) {
  constexpr int kMostCycles = 8;
  const double slot = mover.engine().process().calendar()->period() / Calendar::kSlots;
  party[0].states.resize(2 * Scouts::kPaths * map.width);
  party[0].phase = 0;
  const double began = mover.work.events;
  std::vector<Place> places;
  for (int cycle = 0; cycle < kMostCycles && 2 * (mover.work.events - began) <= most_events;
       ++cycle) {
    places.clear();
    for (Index i = 0; i < Calendar::kSlots; ++i) {
      scouts.release(party, slot, 1, kInfinity);
      for (Place& place : places_of(party[0], map.width)) places.push_back(std::move(place));
    }
  }
  return places;
}

// A state or a coordinate that comes back only at multiples of some number of steps shows a clock.
// A clock that is not really there does no harm: its phases come out alike.
inline Index find_period(Party party, const Scouts& scouts, const Map& map, double most_steps) {
  constexpr std::size_t kEnoughReturns = 64;
  struct Returns {
    std::map<std::vector<double>, Index> first_seen;
    Index divisor = 0;
    std::size_t count = 0;
  };
  std::vector<Returns> all(map.grid.forms.size() + 1);
  std::vector<Party> parties{std::move(party)};
  const auto is_known = [](const Returns& one) { return one.divisor == 1; };
  for (double step = 0; step < most_steps && !std::all_of(all.begin(), all.end(), is_known);
       ++step) {
    scouts.release(parties, 1, 1, kInfinity);
    const std::vector<Count>& states = parties[0].states;
    const Index time = parties[0].phase;
    for (const Count* state = states.data(); state != states.data() + states.size();
         state += map.width) {
      for (std::size_t i = 0; i < all.size(); ++i) {
        std::vector<double> seen(state, state + (i == 0 ? map.width : 0));
        if (i > 0) seen = {value_of(map.grid.forms[i - 1], state)};
        const Index gap = time - all[i].first_seen.emplace(std::move(seen), time).first->second;
        all[i].divisor = std::gcd(all[i].divisor, gap);
        all[i].count += gap > 0 ? 1 : 0;
      }
    }
  }
  std::uint64_t period = 1;
  for (const Returns& one : all) {
    const std::uint64_t both = std::lcm<std::uint64_t>(period, one.divisor);
    if (one.count >= kEnoughReturns && static_cast<double>(both) < most_steps) period = both;
  }
  return static_cast<Index>(period);
}

}  // namespace qsd::tune
