// What the exact and the sampled risks share.
#pragma once

#include "adapter/bridge.h"
#include "risk/lines.h"
#include "risk/outcomes.h"

namespace qsd::adapter {

// `given` is NULL, or a program with an output for each outcome.
inline risk::Outcomes read_outcomes(const Field& given, const Process& process) {
  if (given.is_null()) return {process, std::nullopt};
  const Program program = read_program(given);
  given.expect(program.inputs <= process.width() && !program.outputs.empty() &&
               program.outputs.size() <= risk::Outcomes::kMost);
  return {process, program};
}

// Rising times, of which the last may be infinite if `may_be_endless`.
inline std::vector<double> read_times(const Field& given, const Process& process,
                                      bool may_be_endless) {
  std::vector<double> times = given.rising(kNonNegativeOrInfinite);
  for (std::size_t i = 0; i < times.size(); ++i) {
    const bool is_endless = may_be_endless && i + 1 == times.size() && times[i] == kInfinity;
    const bool is_step = !process.is_discrete() || times[i] == std::floor(times[i]);
    given.expect(is_endless || (times_of(process).holds(times[i]) && is_step));
    given.expect(i == 0 || times[i - 1] < times[i]);
  }
  return times;
}

inline risk::Lines blank_lines(const Field& settings, std::size_t times, const Process& process) {
  // As the limit in R/utils-limits.R.
  constexpr double kMostCells = 1e9;
  const std::size_t paths = settings["paths"].whole(kPositiveCounts);
  settings.expect(times > 0);
  if (static_cast<double>(paths * times) * static_cast<double>(process.width()) > kMostCells)
    throw Failure("memory");
  return {paths, times, process.width()};
}

inline Table table_of(const risk::Lines& lines) {
  return {{"cells", lines.states},
          {"ends", lines.ends},
          {"ancestors", lines.ancestors},
          {"log_chance", std::vector{lines.log_chance}},
          {"events", std::vector{lines.events}}};
}

}  // namespace qsd::adapter
