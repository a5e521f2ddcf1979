// The states that a map's cells hold. They can be few enough to list where the states that are
// merely near the start are not.
#pragma once

#include <optional>
#include <vector>

#include "exact/explore.h"
#include "tune/key_index.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

// With equal weights. Gives nothing if they, or the moves between them, are too many.
inline std::optional<exact::Start> territory_of(const Map& map, const Process& process,
                                                double most_states, Work& work, Monitor& monitor) {
  constexpr double kMovesPerState = 16;
  constexpr double kMoveCost = 80;  // in nanoseconds
  const std::vector<std::size_t> firsts = map.firsts();
  std::vector<double> values(map.grid.forms.size());
  const auto key_of = [&](const Count* state) {
    map.grid.evaluate(state, values.data());
    return map.grid.key(values.data(), 0);
  };
  KeyIndex cells;
  RowIndex<Count> states(map.width);
  for (std::size_t c = 0; c < map.cells.size(); ++c) {
    if (map.cells[c].quota == 0) continue;
    cells.insert(key_of(map.state(firsts[c])));
    states.insert(map.state(firsts[c]));
  }
  const double before = process.outcomes_listed();
  double moves = 0;
  for (std::size_t done = 0; done < states.size(); monitor.poll()) {
    if (static_cast<double>(states.size()) > most_states || moves > kMovesPerState * most_states)
      return std::nullopt;
    const std::size_t count = std::min(process.batch_size(), states.size() - done);
    const Transitions out = process.transitions(states.row(done), count);
    done += count;
    for (std::size_t k = 0; k < out.rates.size(); ++k) {
      const Count* target = &out.targets[k * map.width];
      if (out.absorbing[k] == 0 && cells.find(key_of(target)) != kNone) states.insert(target);
    }
    const double now =
        std::max(process.outcomes_listed() - before, moves + static_cast<double>(out.rates.size()));
    work.overhead += kMoveCost * (now - std::exchange(moves, now));
  }
  return exact::Start{{states.row(0), states.row(states.size())},
                      std::vector(states.size(), 1 / static_cast<double>(states.size()))};
}

}  // namespace qsd::tune
