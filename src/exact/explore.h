// Lists the states that a process can reach.
#pragma once

#include <optional>
#include <vector>

#include "engine/monitor.h"
#include "exact/chain.h"
#include "model/process.h"
#include "model/row_index.h"

namespace qsd::exact {

// The highest value of each reported column, which are a state's first cells.
using Bounds = std::vector<Count>;
constexpr Count kUnbounded = std::numeric_limits<Count>::max();

struct Start {
  std::vector<Count> cells;
  std::vector<double> probs;
};

struct Capacity {
  double states;
  double moves;
  double outcomes;  // of random draws, listed to find the moves
};

// The rate at which a state passes the bound of one column.
struct Crossing {
  Index state;
  Index column;
  double rate;
};

// The absorbed states, and the moves into them from each live one.
struct Endings {
  RowIndex<Count> states;
  Moves moves;
};

enum class Listed : std::uint8_t { live_states, endings_too };

struct Space {
  RowIndex<Count> states;
  Bounds bounds;
  Chain chain;
  std::vector<Crossing> crossings;
  std::optional<Endings> endings = {};
};

inline void add_crossing(Space& space, Index state, Index column, double rate) {
  space.chain.edge[state] += rate;
  std::vector<Crossing>& all = space.crossings;
  if (all.empty() || all.back().state != state || all.back().column != column) {
    all.push_back({state, column, 0});
  }
  all.back().rate += rate;
}

// Lists them, and charges for that and for looking up where they lead.
inline Transitions transitions_of(const Process& process, const Count* states, std::size_t count,
                                  Monitor& monitor) {
  constexpr double kOutcomeCost = 40;
  // The mean rates of seasons make no chain of the process.
  if (process.seasons() != nullptr) throw Failure("no_transitions");
  const double before = process.outcomes_listed();
  Transitions out = process.transitions(states, count);
  const double move_cost = 40 + 3 * static_cast<double>(process.width());
  monitor.charge(move_cost * static_cast<double>(count + out.rates.size()) +
                 kOutcomeCost * (process.outcomes_listed() - before));
  return out;
}

// Adds the rows of the next `count` states, and numbers the new states that they lead to.
inline void expand(const Process& process, Space& space, std::size_t count, Monitor& monitor) {
  Chain& chain = space.chain;
  const std::size_t first = chain.size();
  const Transitions out = transitions_of(process, space.states.row(first), count, monitor);
  // A listed probability can underflow where its logarithm does not.
  const std::vector<double> log_exits = chain.discrete && !process.lists_outcomes()
                                            ? process.log_exit_rates(space.states.row(first), count)
                                            : out.log_exits;
  const std::size_t width = process.width();
  std::size_t k = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto source = static_cast<Index>(first + i);
    double exit = 0;
    double stay = 0;
    chain.edge.push_back(0);
    for (; k < out.rates.size() && out.sources[k] == i; ++k) {
      const Count* cells = &out.targets[k * width];
      if (out.absorbing[k] != 0) {
        exit += out.rates[k];
        if (auto& ends = space.endings) ends->moves.add(ends->states.insert(cells), out.rates[k]);
        continue;
      }
      Index column = 0;
      while (column < space.bounds.size() && cells[column] <= space.bounds[column]) ++column;
      if (column < space.bounds.size()) {
        add_crossing(space, source, column, out.rates[k]);
      } else if (const Index target = space.states.insert(cells); target != source) {
        chain.moves.add(target, out.rates[k]);
      } else if (chain.discrete) {
        stay += out.rates[k];
      }
    }
    chain.moves.end_row();
    if (space.endings) space.endings->moves.end_row();
    chain.stay.push_back(stay);
    const Wide precise = chain.discrete ? Wide::from_log(log_exits[i]) : Wide(exit);
    chain.exit.push_back(relative_gap(precise, Wide(exit)) < 1e-13 ? Wide(exit) : precise);
  }
}

// Gives nothing if the space outgrows the capacity. The start must lie within the bounds.
inline std::optional<Space> explore(const Process& process, const Start& start,
                                    const Bounds& bounds, Capacity capacity, Monitor& monitor,
                                    Listed listed = Listed::live_states) {
  Space space{RowIndex<Count>(process.width()), bounds, {}, {}};
  if (listed == Listed::endings_too) space.endings = Endings{space.states, {}};
  Chain& chain = space.chain;
  chain.discrete = process.is_discrete();
  for (std::size_t i = 0; i < start.probs.size(); ++i) {
    const Index state = space.states.insert(&start.cells[i * process.width()]);
    chain.start.resize(space.states.size());
    chain.start[state] += Wide(start.probs[i]);
  }
  const std::size_t batch = process.batch_size();
  const double most_listed = process.outcomes_listed() + capacity.outcomes;
  while (chain.size() < space.states.size()) {
    if (static_cast<double>(space.states.size()) > capacity.states ||
        static_cast<double>(chain.moves.count()) > capacity.moves ||
        process.outcomes_listed() > most_listed) {
      return std::nullopt;
    }
    expand(process, space, std::min(batch, space.states.size() - chain.size()), monitor);
    monitor.begin_task("listing", static_cast<double>(chain.size()));
  }
  chain.start.resize(chain.size());
  return space;
}

}  // namespace qsd::exact
