// What a map asks of a process with listed rates: short paths that count their moves and keep no
// clock, and the rates at the states that they pass.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/random.h"
#include "engine/workers.h"
#include "model/routine.h"

namespace qsd {

// Sorts the channels into kinds, whose rates are wanted only in sum.
struct Kinds {
  std::size_t count() const { return members.size(); }

  std::vector<std::vector<Index>> members;
  std::vector<std::vector<Index>> drawn;  // further kinds, of the jumps that are not fixed
};

// Up to kLanes particles, and for each the rate under which a jump counts as rare.
struct LegBlock {
  std::size_t lanes = 0;
  PerLane<Index> particles{};
  PerLane<double> rares{};
  std::uint64_t key = 0;
};

// Each path has the process's law, but those of one block need not be independent. A path is
// dropped where it is absorbed or takes a rare jump.
struct Legs {
  // By particle.
  const Count* starts = nullptr;
  Count* stays = nullptr;
  Count* ends = nullptr;
  // By lane, in moves, and best with the longest first. The stay is the state after `moments` of
  // them, which is less than all.
  PerLane<double> lengths{};
  PerLane<double> moments{};
  // A state with a lower rate makes idle moves too, so that no stay stands for a very long time.
  PerLane<double> least_rates{};
  // By channel, a row of factors for its rate; or null. Only for an engine that can_tilt().
  const double* const* tilts = nullptr;

  // One bit for each lane that got so far.
  std::uint64_t stayed = 0;
  std::uint64_t ended = 0;
  // Each is times the weight that undoes the tilts so far.
  PerLane<double> move_times{};  // the mean wait at the stay
  PerLane<double> end_weights{};
};

// By lane. The rates of the kinds leave out the jumps that absorb.
struct KindRates {
  struct Row {
    PerLane<double> all;
    PerLane<double> rare;
    PerLane<double> pick;  // a channel, drawn from the rare ones by their rates
    // One bit for each lane in which the first, and the second, is positive.
    std::uint64_t lanes;
    std::uint64_t rare_lanes;
  };

  PerLane<double> exits{};
  std::vector<Row> kinds;
  // Here the pick is from all the channels, and the lane counts as rare if that one is.
  std::vector<Row> drawn;
};

// Both functions take a channel and a lane.
template <typename Rate, typename IsRare>
void sum_lane_by_lane(const std::vector<std::vector<Index>>& kinds, std::size_t lanes,
                      const Rate& rate, const IsRare& is_rare, bool picks_any, Random& random,
                      std::vector<KindRates::Row>& rows) {
  rows.resize(kinds.size());
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    KindRates::Row& row = rows[kind];
    row.lanes = row.rare_lanes = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      double all = 0;
      double among = 0;
      Index pick = 0;
      for (const Index channel : kinds[kind]) {
        const double own = rate(channel, lane);
        all += own;
        if (own == 0 || !(picks_any || is_rare(channel, lane))) continue;
        among += own;
        if (among == own || random.uniform() * among < own) pick = channel;
      }
      row.all[lane] = all;
      row.rare[lane] = among;
      row.pick[lane] = pick;
      row.lanes |= std::uint64_t{all > 0} << lane;
      row.rare_lanes |= std::uint64_t{among > 0 && is_rare(pick, lane)} << lane;
    }
  }
}

class Reactions;

// One serves one thread.
class LegRunner {
 public:
  virtual ~LegRunner() = default;

  // A copy that this thread may use, if the process has reactions.
  virtual const Reactions* own_model() const { return nullptr; }

  // Returns the number of jumps. No lane gets anywhere if the workers have been told to stop.
  virtual std::uint64_t run(const LegBlock& block, Legs& legs, Workers& workers,
                            std::size_t worker) = 0;

  // `states` is by particle, and those of the block are live.
  virtual void read(const LegBlock& block, const Count* states, KindRates& rates) = 0;
};

}  // namespace qsd
