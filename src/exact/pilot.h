// A short simulation that sizes the first truncation. It spares solving boxes that miss the bulk
// of the process, and finds at once a process that runs away. No result rests on its draws.
#pragma once

#include <random>
#include <vector>

#include "exact/growth.h"

namespace qsd::exact {

// The highest value of each of the first `columns` cells on paths that run until `time`.
inline Bounds pilot_extent(const Process& process, const Start& start, std::size_t columns,
                           double time, Monitor& monitor) {
  constexpr std::size_t kSteps = 100000;
  constexpr std::size_t kListedCells = 20000000;
  const std::size_t width = process.width();
  Bounds extent(columns);
  const auto visit = [&](const Count* cells) {
    for (std::size_t i = 0; i < columns; ++i) extent[i] = std::max(extent[i], cells[i]);
  };
  for (std::size_t i = 0; i < start.probs.size(); ++i) visit(&start.cells[i * width]);

  std::mt19937_64 generator;  // unseeded, so that results repeat
  const auto uniform = [&] { return (static_cast<double>(generator() >> 12) + 0.5) * 0x1p-52; };
  std::vector<Count> state;
  double now = kInfinity;
  for (std::size_t step = 0, listed = 0; step < kSteps && listed < kListedCells; ++step) {
    monitor.begin_task("sizing", 0);
    if (now >= time) {
      const Count* cells = &start.cells[generator() % start.probs.size() * width];
      state.assign(cells, cells + width);
      now = 0;
    }
    const double before = process.outcomes_listed();
    const Transitions out = process.transitions(state.data(), 1);
    const auto outcomes = static_cast<std::size_t>(process.outcomes_listed() - before);
    listed += std::max(out.targets.size(), outcomes / 2) * (process.is_discrete() ? 10 : 1);
    // No box that a usual state can leap out of would be large enough.
    for (std::size_t k = 0; process.is_discrete() && k < out.rates.size(); ++k) {
      if (out.rates[k] > kNegligibleEscape && out.absorbing[k] == 0) visit(&out.targets[k * width]);
    }
    const double total = std::accumulate(out.rates.begin(), out.rates.end(), 0.0);
    now += process.is_discrete() ? 1 : -std::log(uniform()) / total;
    std::size_t chosen = 0;
    for (double left = uniform() * total; chosen + 1 < out.rates.size(); ++chosen) {
      left -= out.rates[chosen];
      if (left < 0) break;
    }
    if (out.rates.empty() || out.absorbing[chosen] != 0 || now > time) {
      now = kInfinity;
      continue;
    }
    std::copy_n(&out.targets[chosen * width], width, state.begin());
    visit(state.data());
  }
  return extent;
}

}  // namespace qsd::exact
