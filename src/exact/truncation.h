// Chooses the states to solve on: all of them if they are few, else a box that grows until the
// answer stops changing.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "exact/answer.h"
#include "exact/census.h"
#include "exact/growth.h"
#include "exact/pilot.h"
#include "exact/seasons/answer.h"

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
      : seasons_(process.seasons()),
        means_(seasons_ != nullptr ? std::optional(seasons_->without_seasons()) : std::nullopt),
        process_(means_ ? *means_ : process),
        request_(request),
        monitor_(monitor) {}

  Answer solve() {
    std::optional<Space> whole = try_whole();
    if (whole && is_slow_to_step(whole->chain)) whole.reset();
    Answer answer = whole ? *solve_space(*std::move(whole), false) : grow();
    if (answer.limit) {
      if (answer.decay.lost.is_zero()) throw Refusal("no_exit");
      if (seasons_ != nullptr) return answer;
      const Chain& chain = answer.space.chain;
      answer.cycle = find_cycle(chain, *answer.limit, request_.capacity, request_.effort, monitor_);
      if (answer.cycle) answer.law = answer.cycle->mean_law(chain.size());
    }
    return answer;
  }

 private:
  // The change measures the error of the smaller of two boxes. The larger is the one returned.
  static constexpr double kSettled = 1e-8;
  static constexpr std::size_t kCostlyStates = 10000;

  // A flow across the edge this small needs no larger box to confirm that it changes nothing.
  static constexpr double kVanishingEscape = 1e-13;

  static bool is_overflow(const Failure& failure) {
    return failure.is("overflow") || failure.is("update_overflow");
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
      const bool is_large = capacity.states >= request_.capacity.states;
      if (is_large && Census(process_, bounds, capacity, monitor_).exceeds(request_.start))
        return {};
      return explore(process_, request_.start, bounds, capacity, monitor_);
    } catch (const Failure& failure) {
      if (!is_overflow(failure)) throw;
      return std::nullopt;
    }
  }

  // Far out in an infinite space a rate can overflow. That is a fault only if a box reaches it.
  std::optional<Space> try_whole() const {
    try {
      return try_explore(request_.bounds, request_.whole);
    } catch (const Failure& failure) {
      if (!has_free_column() || failure.value < 0) throw;
      return std::nullopt;
    }
  }

  // The states that a finite time can reach may be far fewer, and slower, than the whole space.
  bool is_slow_to_step(const Chain& chain) const {
    if (seasons_ != nullptr) return has_free_column() && chain.size() > kCostlyStates / 10;
    if (request_.time == kInfinity || !has_free_column() || chain.size() < kCostlyStates / 2) {
      return false;
    }
    const Stepper stepper(chain, monitor_);
    return request_.time * stepper.tick_rate() * stepper.work_per_tick() > 1e9;
  }

  // Gives nothing if every path leaves a box that can still grow.
  std::optional<Answer> solve_space(Space space, bool can_grow) const {
    const bool has_edge = !space.crossings.empty();
    std::optional<Answer> answer;
    const RowIndex<Count> states = space.states;
    try {
      naming_state(states, [&] {
        const auto [time, effort] = std::pair{request_.time, request_.effort};
        answer.emplace(seasons_ != nullptr
                           ? solve_seasons_on(*seasons_, std::move(space), time, effort, monitor_)
                           : solve_on(std::move(space), time, effort, monitor_));
      });
    } catch (const Refusal& refusal) {
      const std::string_view cause = refusal.cause;
      if (!has_edge || (cause != "no_survivors" && cause != "all_escape")) throw;
      if (!can_grow) throw Refusal("all_escape");
    }
    return answer;
  }

  bool is_free(std::size_t column) const { return request_.bounds[column] == kUnbounded; }

  bool has_free_column() const {
    return std::count(request_.bounds.begin(), request_.bounds.end(), kUnbounded) > 0;
  }

  Bounds first_bounds() const {
    Bounds bounds = request_.bounds;
    if (!has_free_column()) throw Refusal("too_many_states");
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

  Box box_of(const Space& space, const std::vector<double>& escape) const {
    Box box{space.bounds, std::vector<double>(escape.size(), -1)};
    for (const Crossing& crossing : space.crossings) {
      if (is_free(crossing.column)) box.escape[crossing.column] = escape[crossing.column];
    }
    return box;
  }

  Box box_of(const Answer& answer) const {
    const std::vector<Crossing>& crossings = answer.space.crossings;
    std::vector<double> escape = answer.escape;
    // Earlier crossings are not told apart by column, and no growth stops those of a fixed bound.
    const auto can_grow = [&](const Crossing& crossing) { return is_free(crossing.column); };
    if (std::all_of(crossings.begin(), crossings.end(), can_grow)) {
      for (double& share : escape) share = std::max(share, answer.escaped);
    }
    return box_of(answer.space, escape);
  }

  // A large box is not worth solving if the last one leaked and the process still heads out.
  bool is_hopeless(const Space& space, const Box& before) const {
    if (request_.time < kInfinity || space.chain.size() < 2 * kCostlyStates) return false;
    for (std::size_t i = 0; i < before.escape.size(); ++i) {
      if (before.escape[i] > kHeavyEscape && drifts_out(space, i)) return true;
    }
    return false;
  }

  // Nothing is absorbed, and the edge is already further than any path will go.
  static bool is_trapped(const Answer& answer) {
    return answer.limit && answer.decay.lost.is_zero() &&
           answer.limit->spectrum.slowest.lost < Wide(1e-300);
  }

  Answer grow() const {
    const std::size_t columns = request_.bounds.size();
    std::optional<Space> space = try_explore(first_bounds(), request_.capacity);
    std::optional<Answer> last;
    Box before{request_.bounds, std::vector<double>(columns, -1)};
    int slow_rounds = 0;
    while (space) {
      Box box = box_of(*space, std::vector<double>(columns, 1));
      if (box.pressure() < 0) return *solve_space(*std::move(space), false);
      std::optional<Answer> answer;
      if (!is_hopeless(*space, before)) answer = solve_space(*std::exchange(space, {}), true);
      space = std::nullopt;
      if (answer) {
        if (is_trapped(*answer)) throw Refusal("no_exit");
        box = box_of(*answer);
        const bool tight = box.pressure() <= kNegligibleEscape;
        const bool failed = answer->error > kTolerance;
        const bool sealed = answer->limit && box.pressure() <= kVanishingEscape;
        const bool settled = last && (sealed || distance(*last, *answer) <= kSettled);
        if (tight && (failed || settled)) return *std::move(answer);
        if (failed && answer->law.size() > kCostlyStates) throw Refusal("unsettled");
      }
      slow_rounds = falls_as_a_power(box, before) ? slow_rounds + 1 : 0;
      if (slow_rounds == 3) throw Refusal("unsettled");
      last = std::move(answer);
      space = try_explore(grown(box, before, kInfinity), request_.capacity);
      if (!space && box.pressure() < kHeavyEscape) {
        space = try_explore(grown(box, before, 1.1), request_.capacity);
      }
      before = std::move(box);
    }
    throw Refusal("too_many_states");
  }

  const Seasons* seasons_;
  std::optional<Reactions> means_;  // by which the states of a process with seasons are listed
  const Process& process_;
  const Request& request_;
  Monitor& monitor_;
};

}  // namespace qsd::exact
