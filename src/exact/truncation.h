// Chooses the states to solve on: all of them if they are few, else a box that grows until the
// answer stops changing.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "exact/answer.h"
#include "exact/periodic.h"
#include "exact/pilot.h"

namespace qsd::exact {

struct Request {
  Start start;
  Bounds bounds;  // kUnbounded where the user gave none
  double time;
  Capacity capacity;
  Capacity whole;  // a space within this is solved with no further truncation
  Effort effort;
};

class Truncation {
 public:
  Truncation(const Process& process, const Request& request, Monitor& monitor)
      : process_(process), request_(request), monitor_(monitor) {}

  Answer solve() {
    std::optional<Space> whole = try_explore(request_.bounds, request_.whole);
    Answer answer = whole ? *solve_space(*std::move(whole), false) : grow();
    if (answer.limit) {
      if (answer.decay.lost.is_zero()) throw Refusal("no_exit");
      naming_state(answer.space.states, [&] {
        check_settles(answer.space.chain, *answer.limit, request_.capacity, request_.effort,
                      monitor_);
      });
    }
    return answer;
  }

 private:
  static constexpr double kSettled = 1e-9;
  static constexpr double kHeavyEscape = 0.01;

  // Far out in an infinite space a count or a rate can overflow, which only shows its size.
  static bool is_overflow(const Failure& failure) {
    return std::string_view(failure.cause) == "overflow" || failure.value > kMaxCount;
  }

  template <typename Body>
  void naming_state(const RowIndex<Count>& states, const Body& body) const {
    try {
      body();
    } catch (const Refusal& refusal) {
      if (refusal.state == kNone) throw;
      throw Failure(refusal.cause)
          .with_value(refusal.value)
          .in_state(states.row(refusal.state), process_.width());
    }
  }

  std::optional<Space> try_explore(const Bounds& bounds, Capacity capacity) const {
    try {
      return explore(process_, request_.start, bounds, capacity, monitor_);
    } catch (const Failure& failure) {
      if (!is_overflow(failure) || capacity.states == request_.capacity.states) throw;
      return std::nullopt;
    }
  }

  // Gives nothing if every path leaves a box that can still grow.
  std::optional<Answer> solve_space(Space space, bool can_grow) const {
    const bool has_edge = !space.crossings.empty();
    std::optional<Answer> answer;
    try {
      naming_state(space.states, [&] {
        answer.emplace(solve_on(space, request_.time, request_.effort, monitor_));
      });
    } catch (const Refusal& refusal) {
      const std::string_view cause = refusal.cause;
      if (!has_edge || (cause != "no_survivors" && cause != "all_escape")) throw;
      if (!can_grow) throw Refusal("all_escape");
    }
    return answer;
  }

  bool is_free(std::size_t column) const { return request_.bounds[column] == kUnbounded; }

  static Count widened(Count bound, double factor) {
    return static_cast<Count>(std::min(kMaxCount - 1, std::max(8.0, bound * factor + 4)));
  }

  Bounds first_bounds() const {
    Bounds bounds = request_.bounds;
    if (std::find(bounds.begin(), bounds.end(), kUnbounded) == bounds.end()) {
      throw Refusal("too_many_states");
    }
    try {
      const Bounds extent =
          pilot_extent(process_, request_.start, bounds.size(), request_.time, monitor_);
      for (std::size_t i = 0; i < bounds.size(); ++i) {
        if (is_free(i)) bounds[i] = widened(extent[i], 1.25);
      }
    } catch (const Failure& failure) {
      if (!is_overflow(failure)) throw;
      throw Refusal("too_many_states");
    }
    return bounds;
  }

  // The escape across each bound that may grow, or -1 for the others.
  std::vector<double> pressures(const Space& space, const std::vector<double>& escape) const {
    std::vector<double> out(escape.size(), -1);
    for (const Crossing& crossing : space.crossings) {
      if (is_free(crossing.column)) out[crossing.column] = escape[crossing.column];
    }
    return out;
  }

  static Bounds grown(Bounds bounds, const std::vector<double>& pressure, double most_factor) {
    const double highest = *std::max_element(pressure.begin(), pressure.end());
    const auto edges =
        std::count_if(pressure.begin(), pressure.end(), [](double x) { return x >= 0; });
    for (std::size_t i = 0; i < bounds.size(); ++i) {
      if (pressure[i] < 0 || (pressure[i] <= kSettled && highest > kSettled)) continue;
      const double factor = pressure[i] <= kSettled ? 1.2 : edges > 1 ? 1.5 : 3;
      bounds[i] = widened(bounds[i], std::min(factor, most_factor));
    }
    return bounds;
  }

  Answer grow() const {
    std::optional<Space> space = try_explore(first_bounds(), request_.capacity);
    std::optional<Answer> last;
    while (space) {
      const Bounds bounds = space->bounds;
      std::vector<double> pressure = pressures(*space, std::vector<double>(bounds.size(), 1));
      const bool can_grow = *std::max_element(pressure.begin(), pressure.end()) >= 0;
      std::optional<Answer> answer = solve_space(*std::move(space), can_grow);
      if (!can_grow) return *std::move(answer);
      if (answer) pressure = pressures(answer->space, answer->escape);
      const double highest = *std::max_element(pressure.begin(), pressure.end());
      if (answer && answer->error > kTolerance) {
        if (highest > kSettled) throw Refusal("unsettled");
        return *std::move(answer);
      }
      if (answer && last && highest <= kSettled && distance(*last, *answer) <= kSettled) {
        return *std::move(answer);
      }
      last = std::move(answer);
      space = try_explore(grown(bounds, pressure, kInfinity), request_.capacity);
      if (!space && highest < kHeavyEscape) {
        space = try_explore(grown(bounds, pressure, 1.1), request_.capacity);
      }
    }
    throw Refusal("too_many_states");
  }

  const Process& process_;
  const Request& request_;
  Monitor& monitor_;
};

}  // namespace qsd::exact
