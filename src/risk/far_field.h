// What becomes of paths with large counts, which follow their mean drift closely. No box holds a
// process that grows for ever, so this says when the paths that leave one may be written off.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "engine/engine.h"
#include "exact/explore.h"
#include "model/seasons.h"

namespace qsd::risk {

// In rising order of safety.
enum class Course : std::uint8_t {
  unknown,  // it may come back, or be absorbed
  settles,  // so far out that it lasts for longer than any time that could be simulated
  grows
};

class FarField {
 public:
  // `step` is about the time of a jump, where the engine cannot tell.
  FarField(Engine& engine, double step, Monitor& monitor)
      : engine_(engine),
        process_(engine.process()),
        step_(process_.is_discrete() ? 1 : step),
        is_opaque_(process_.channels() == nullptr && process_.step_draws() == nullptr),
        workers_(1, monitor) {}

  static double size_of(const Count* state, std::size_t width) {
    return std::accumulate(state, state + width, 0.0,
                           [](double size, Count count) { return size + std::abs(count); });
  }

  Course course(const Count* from) {
    constexpr double kFarFactor = 30;
    const std::size_t width = process_.width();
    const std::vector<Count> counts = counts_of(from);
    from = counts.data();
    const Trail trail = follow(from, size_of(from, width) / 4);
    if (!trail.lasts) return Course::unknown;
    // A mere tally can grow for ever while the rest is sure to die out.
    std::vector<Count> grown = trail.end;
    for (std::size_t i = 0; i < width; ++i) {
      if (std::abs(grown[i]) < kFarFactor * std::max(1, std::abs(from[i]))) grown[i] = 0;
    }
    const bool is_far = size_of(grown.data(), width) > kFarFactor * size_of(from, width) / 2;
    if (!is_far || process_.absorbed(grown.data(), 1)[0] != 0) return Course::unknown;
    return trail.is_endless ? Course::grows : Course::settles;
  }

  // A real state cannot be invented, so some paths from it are followed, to see whether they go
  // ever further from the start. Once some have, all that are as far out are taken to.
  bool escapes(const Count* from, const Count* start) {
    constexpr std::size_t kPaths = 8;
    constexpr double kFarFactor = 4;
    constexpr double kLeastGrowth = 1.3;
    constexpr int kStages = 15;
    const std::size_t width = process_.width();
    const auto distance = [&](const Count* state) {
      double sum = 0;
      for (std::size_t k = 0; k < process_.columns(); ++k)
        sum += std::abs(1.0 * state[k] - start[k]);
      return sum;
    };
    if (distance(from) >= escaped_from_) return true;
    std::vector<Count> states;
    for (std::size_t i = 0; i < kPaths; ++i) states.insert(states.end(), from, from + width);
    std::vector<Fate> fates(kPaths);
    std::vector<Index> all(kPaths);
    std::iota(all.begin(), all.end(), 0);
    double least = distance(from);
    double before = least;
    try {
      for (int stage = 0; stage < kStages; ++stage) {
        engine_.advance({states.data(), fates.data(), all, std::ldexp(step_, stage), random_(), {}},
                        workers_);
        before = std::exchange(least, kInfinity);
        for (const Index i : all) least = std::min(least, distance(&states[i * width]));
        const bool has_ended = std::count(fates.begin(), fates.end(), Fate::absorbed) > 0;
        if (has_ended || 2 * least < distance(from)) return false;
      }
    } catch (const Failure&) {
      // They have overflowed, if they were on their way out.
    }
    if (least < kFarFactor * distance(from) || least < kLeastGrowth * before) return false;
    escaped_from_ = distance(from) / 2;
    return true;
  }

  // The first state past the edge, along that column, in which the column drifts upwards.
  std::optional<std::vector<Count>> first_rise(const Count* edge, std::size_t column) {
    constexpr double kSpacing = 1.3;
    constexpr double kFurthest = 1e7;
    std::vector<Count> state(edge, edge + process_.width());
    for (double count = kSpacing * edge[column] + 1; count < kFurthest; count *= kSpacing) {
      state[column] = static_cast<Count>(count);
      const std::optional<std::vector<double>> drift = drift_at(state);
      if (!drift) break;
      if ((*drift)[column] > 0) return state;
    }
    return std::nullopt;
  }

  // Where a path would stay if it got that far.
  std::optional<std::vector<Count>> well_beyond(const Count* edge, std::size_t column) {
    const std::optional<std::vector<Count>> rise = first_rise(edge, column);
    if (!rise) return std::nullopt;
    Trail trail = follow(rise->data(), size_of(edge, rise->size()));
    const bool is_well = trail.lasts && !trail.is_endless && trail.end[column] > edge[column];
    return is_well ? std::optional(std::move(trail.end)) : std::nullopt;
  }

 private:
  struct Trail {
    bool lasts = false;
    bool is_endless = false;
    std::vector<Count> end = {};
  };

  // The time is no count.
  std::vector<Count> counts_of(const Count* state) const {
    std::vector<Count> counts(state, state + process_.width());
    if (const Seasons* seasons = process_.seasons())
      seasons->calendar()->set_time(counts.data(), 0);
    return counts;
  }

  // Gives up once the counts total less than `least`.
  Trail follow(const Count* from, double least) {
    constexpr double kStride = 0.05;  // the largest relative change in one step
    constexpr double kSmall = 4;
    constexpr int kMostSteps = 4000;
    constexpr int kPatience = 400;
    // A user's function may take as long as its counts are large.
    constexpr double kOpaqueFactor = 300;
    const Seasons* seasons = process_.seasons();
    if (seasons != nullptr && !seasons->calendar()->repeats()) return {};
    if (process_.sites() > 0 || process_.is_tabulated()) return {};
    std::vector<Count> state(from, from + process_.width());
    std::vector<double> counts(state.begin(), state.end());
    double highest = size_of(from, state.size());
    const double endless = is_opaque_ ? kOpaqueFactor * highest : 1e9;
    for (int step = 0, last_rise = 0; step < std::min(kMostSteps, last_rise + kPatience); ++step) {
      const std::optional<std::vector<double>> drift = drift_at(state);
      if (!drift) return {};
      double speed = 0;
      for (std::size_t i = 0; i < counts.size(); ++i)
        speed = std::max(speed, std::abs((*drift)[i]) / std::max(kSmall, std::abs(counts[i])));
      if (speed == 0) break;
      const double time = std::max(process_.is_discrete() ? 1.0 : 0.0, kStride / speed);
      for (std::size_t i = 0; i < counts.size(); ++i) {
        counts[i] += (*drift)[i] * time;
        const double count = is_opaque_ ? counts[i] : std::max(0.0, counts[i]);
        state[i] = static_cast<Count>(std::round(std::clamp(count, -kMaxCount, kMaxCount)));
      }
      const double size = size_of(state.data(), state.size());
      if (size < least) return {};
      if (size > endless) return {!can_end_, true, state};
      if (size > highest * (1 + kStride)) std::tie(highest, last_rise) = std::pair{size, step};
      has_overflowed_ = false;
    }
    return {!can_end_, has_overflowed_, state};
  }

  // Nothing for a state that is absorbed or at fault, as an invented one may be.
  std::optional<std::vector<double>> drift_at(const std::vector<Count>& state) {
    workers_.poll();
    has_overflowed_ = false;
    try {
      if (process_.absorbed(state.data(), 1)[0] != 0) return std::nullopt;
      return process_.channels() != nullptr ? listed_drift(state) : sampled_drift(state);
    } catch (const Failure& failure) {
      has_overflowed_ = failure.is("update_overflow");
      if (has_overflowed_) return std::vector<double>(state.size());
      return std::nullopt;
    }
  }

  std::vector<double> listed_drift(const std::vector<Count>& state) {
    const Transitions out = process_.transitions(state.data(), 1);
    std::vector<double> drift(state.size());
    can_end_ = false;
    for (std::size_t k = 0; k < out.rates.size(); ++k) {
      can_end_ = can_end_ || out.absorbing[k] != 0;
      for (std::size_t i = 0; i < state.size() && out.absorbing[k] == 0; ++i)
        drift[i] +=
            out.rates[k] * (static_cast<double>(out.targets[k * state.size() + i]) - state[i]);
    }
    return drift;
  }

  // A change that chance could explain counts as none.
  std::vector<double> sampled_drift(const std::vector<Count>& state) {
    constexpr double kSignificant = 3.5;
    constexpr std::size_t kMostPaths = 1 << 14;
    const std::size_t width = state.size();
    std::vector<double> drift(width);
    const auto is_still = [](double change) { return change == 0; };
    for (std::size_t paths = 64;
         paths <= kMostPaths && std::all_of(drift.begin(), drift.end(), is_still); paths *= 4) {
      std::vector<Count> states;
      for (std::size_t i = 0; i < paths; ++i)
        states.insert(states.end(), state.begin(), state.end());
      std::vector<Fate> fates(paths);
      std::vector<Index> all(paths);
      std::iota(all.begin(), all.end(), 0);
      engine_.advance({states.data(), fates.data(), all, step_, random_(), {}}, workers_);
      can_end_ = std::count(fates.begin(), fates.end(), Fate::absorbed) > 0;
      for (std::size_t k = 0; k < width; ++k) {
        double sum = 0;
        double squares = 0;
        for (std::size_t i = 0; i < paths; ++i) {
          const double change = static_cast<double>(states[i * width + k]) - state[k];
          sum += change;
          squares += change * change;
        }
        const double noise = squares - sum * sum / static_cast<double>(paths);
        if (sum * sum > kSignificant * kSignificant * noise)
          drift[k] = sum / static_cast<double>(paths) / step_;
      }
    }
    return drift;
  }

  Engine& engine_;
  const Process& process_;
  double step_;
  bool is_opaque_;
  Workers workers_;
  Random random_{0};  // fixed, so that an exact answer repeats
  double escaped_from_ = kInfinity;
  // Of the last state whose drift was found.
  bool can_end_ = false;
  bool has_overflowed_ = false;
};

}  // namespace qsd::risk
