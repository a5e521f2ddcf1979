// What R asks of the exact solvers.
#pragma once

#include "adapter/bridge.h"
#include "exact/truncation.h"

namespace qsd::adapter {

inline exact::Capacity read_capacity(const Field& capacity) {
  return {capacity["states"].number(kCounts), capacity["moves"].number({0, 1e10}),
          capacity["outcomes"].number(kNonNegative)};
}

[[gnu::cold]] inline exact::Request read_request(const Field& settings, const Process& process) {
  const std::vector<double> probs = settings["probs"].numbers(kPositive);
  const std::vector<Count> cells = read_starts(settings["starts"], process, probs.size());
  const exact::Bounds bounds = settings["bounds"].wholes<Count>(kCounts);
  require(!bounds.empty() && bounds.size() <= process.width(), "bounds");
  for (std::size_t i = 0; i < probs.size(); ++i) {
    for (std::size_t column = 0; column < bounds.size(); ++column)
      require(cells[i * process.width() + column] <= bounds[column], "bounds");
  }
  const double time = settings["time"].number(kNonNegativeOrInfinite);
  require(time == kInfinity || times_of(process).holds(time), "time");
  const exact::Capacity capacity = read_capacity(settings["capacity"]);
  const exact::Capacity whole = read_capacity(settings["whole"]);
  const exact::Effort effort{settings["work_per_move"].number(kNonNegativeOrInfinite),
                             settings["most_work"].number({0, 1e18})};
  return {{cells, probs}, bounds, time, capacity, whole, effort};
}

template <typename Body>
SEXP with_request(SEXP model, const Field& settings, SEXP progress, const Body& body) {
  return guarded([&]() -> SEXP {
    const auto engine = engine_of({model, "model"});
    Monitor monitor = make_monitor({progress, "progress"});
    monitor.work_left = settings["most_cost"].number(kPositiveOrInfinite);
    try {
      return body(*engine, read_request(settings, engine->process()), monitor);
    } catch (const exact::Refusal& refusal) {
      throw Failure(refusal.cause).with_value(refusal.value);
    }
  });
}

}  // namespace qsd::adapter
