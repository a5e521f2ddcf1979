// Where the weight of every particle goes in one sweep. The particles are cut into parts, whose
// number does not depend on the threads, and one thread fills each.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "engine/workers.h"
#include "tune/flow_sums.h"
#include "tune/map.h"

namespace qsd::tune {

// A state that may be drawn as a particle of its cell.
struct Offer {
  // In place: a copy would have to wait for the fields to reach the cache.
  Offer(double own_weight, Index from, Index to, Index own_state, Index jump, float own_lift,
        float own_leaning)
      : weight(own_weight),
        source(from),
        target(to),
        state(own_state),
        channel(jump),
        lift(own_lift),
        leaning(own_leaning) {}

  double weight;  // as a share of the source's mass, times the lift
  Index source;
  Index target;
  Index state;    // among the sweep's
  Index channel;  // a jump that is made only if the offer is drawn, or kNone
  float lift;
  // How its next moves lean. Swapping particles at random would be most of a sweep's noise, so a
  // cell's offers are drawn in this order, which swaps only those that are alike.
  float leaning;
};

// Time spent in a state. Together these are a sample of the quasi-stationary distribution.
struct Stay {
  Index cell = kNone;  // the one that tallies it, if any does
  Index state = 0;
  // As shares of the mass of the cell from which the particle set out.
  double time = 0;
  double exit = 0;
};

// A sweep has room for each particle's own state, and for the stay and the end of its leg.
constexpr std::size_t kUsualStates = 3;

// What all parts share. Each writes only what belongs to its own particles.
struct Sweep {
  // A share of one cell's mass, in the units in which another is tallied.
  double in_units(const Map& map, Index source, Index cell) const {
    constexpr double kLargest = 1e200;
    return std::min(kLargest, (map.cells[source].mass * inverse_units[cell]).value());
  }

  const Count* state(Index number, const Map& map) const { return &states[number * map.width]; }

  KeyIndex cell_keys;               // a cell is numbered when it is first seen, before it is open
  std::vector<Wide> inverse_units;  // by cell: a tally's unit is the cell's mass when it opened
  std::vector<Index> cells;         // by particle
  std::vector<Stay> stays;          // by particle
  std::vector<Count> states;        // those of the particles, and then room for more of each
  bool is_tallied = false;
};

struct TeamSums {
  Wide time;
  Wide exit;
  Wide spilt;  // into cells that are closed, or another team's
};

class alignas(64) Part {
 public:
  // The targets under which a cell's time and exits are tallied.
  static constexpr Index kTime = kNone;
  static constexpr Index kExit = kNone - 1;

  void begin(const Map& map, Sweep& sweep, Range own) {
    map_ = &map;
    sweep_ = &sweep;
    particles = own;
    offers.clear();
    spills.clear();
    faults.clear();
    teams.assign(map.teams.size(), {});
    events = overhead = 0;
    std::copy(map.state(own.first), map.state(own.end),
              sweep.states.data() + own.first * map.width);
    std::fill(sweep.stays.data() + own.first, sweep.stays.data() + own.end, Stay{});
  }

  // Of its cell's mass.
  double share_of(Index particle) const {
    return 1 / (map_->cells[sweep_->cells[particle]].quota * map_->lifts[particle]);
  }

  // A cell that is new has a number of this part's own, until number_new_cells().
  Index cell_of(std::uint64_t key) {
    const Index known = sweep_->cell_keys.find(key);
    return known != kNone ? known : static_cast<Index>(map_->cells.size()) + new_keys_.insert(key);
  }

  // In the units of the link's source.
  [[gnu::always_inline]] void tally(Link link, double amount) {
    if (!sweep_->is_tallied || !(amount > 0)) return;
    if (link.target < map_->cells.size() || link.target >= kExit) return flows.add(link, amount);
    new_flows_.push_back({link.source, link.target, amount});
  }

  // `units` turns shares of the particle's own cell into the units of the one that tallies it.
  [[gnu::always_inline]] void stay(Index particle, Index cell, Index state, double time,
                                   double exit_rate, double units) {
    Stay& own = sweep_->stays[particle];
    own.cell = cell;
    own.state = state;
    own.time = time;
    own.exit = time * exit_rate;
    tally({cell, kTime}, units * time);
    tally({cell, kExit}, units * own.exit);
  }

  // Adds up the stays, and offers a share of each cell's weight as it was.
  void end(double idle_share, Random& random) {
    constexpr Index kIdleSpacing = 4;
    const Index turn = static_cast<Index>(random.below(kIdleSpacing));
    for (auto i = static_cast<Index>(particles.first); i < particles.end;) {
      const Index c = sweep_->cells[i];
      const Cell& cell = map_->cells[c];
      const Index spacing = cell.quota < 2 * kIdleSpacing ? 1 : kIdleSpacing;
      const double idle =
          spacing * idle_share / ((1 - idle_share) * map_->teams[cell.team].growth * cell.quota);
      double time = 0;
      double exit = 0;
      for (; i < particles.end && sweep_->cells[i] == c; ++i) {
        if (((i + turn) & (spacing - 1)) == 0)
          offers.emplace_back(idle, c, c, i, kNone, static_cast<float>(map_->lifts[i]), kNoLeaning);
        time += sweep_->stays[i].time;
        exit += sweep_->stays[i].exit;
      }
      teams[cell.team].time += cell.mass * Wide(time);
      if (exit > 0) teams[cell.team].exit += cell.mass * Wide(exit);
    }
    for (const Flow& spill : spills) {
      const Cell& source = map_->cells[spill.source];
      teams[source.team].spilt += source.mass * Wide(spill.amount);
    }
    targets = {kNone, 0};
    for (const Offer& offer : offers) {
      targets = {std::min<std::size_t>(targets.first, offer.target),
                 std::max<std::size_t>(targets.end, offer.target + 1)};
    }
  }

  // For the main thread, and each part in turn, before the map is given the new cells.
  void number_new_cells() {
    if (new_keys_.size() == 0) return;
    std::vector<Index> numbers;
    for (Index i = 0; i < new_keys_.size(); ++i)
      numbers.push_back(sweep_->cell_keys.insert(new_keys_.key(i)));
    const auto renumber = [&](auto& item) {
      if (item.target >= map_->cells.size())
        item.target = numbers[item.target - map_->cells.size()];
    };
    std::for_each(offers.begin(), offers.end(), renumber);
    std::for_each(spills.begin(), spills.end(), renumber);
    for (Flow& flow : new_flows_) {
      renumber(flow);
      flows.add({flow.source, flow.target}, flow.amount);
    }
    targets.end = sweep_->cell_keys.size();
    new_flows_.clear();
    new_keys_ = {};
  }

  static constexpr float kNoLeaning = std::numeric_limits<float>::quiet_NaN();

  Range particles;
  Range targets;  // holds those of all its offers
  std::vector<Offer> offers;
  std::vector<Flow> spills;  // as shares of the source's mass
  std::vector<TeamSums> teams;
  FlowSums flows;  // of the sweeps since they were last taken
  // The weight of a step that ends in no valid state, and what was wrong with it.
  std::vector<std::pair<Flow, Failure>> faults;
  double events = 0;
  double overhead = 0;  // in rough nanoseconds

 private:
  const Map* map_ = nullptr;
  Sweep* sweep_ = nullptr;
  KeyIndex new_keys_;
  std::vector<Flow> new_flows_;
};

}  // namespace qsd::tune
