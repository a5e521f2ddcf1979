// Stops all particles at the instant when a region runs low, without giving up independent moves:
// go ahead for a while noting who changes region, find the first moment that a count was too low,
// and replay to that moment those who jumped after it. A replay uses the same random streams, so
// the result is the stopped process itself.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "engine/engine.h"
#include "smc/schedule.h"

namespace qsd {

// How many more particles each region can lose before it fires.
struct Slack {
  double key;
  std::ptrdiff_t particles;
};

inline std::vector<Slack> slack_of(const std::vector<double>& keys,
                                   const std::vector<Quota>& quotas, const Schedule& schedule) {
  std::vector<Slack> slack;
  slack.reserve(quotas.size());
  for (const Quota& quota : quotas)
    slack.push_back({quota.key, -static_cast<std::ptrdiff_t>(schedule.depleted_at(quota))});
  // A few regions are counted faster one at a time. No key is NaN, so the branch that == has for
  // it is left out.
  if (slack.size() <= 4) {
    for (Slack& region : slack) {
      region.particles += std::count_if(keys.begin(), keys.end(), [&](double key) {
        return !std::islessgreater(key, region.key);
      });
    }
    return slack;
  }
  for (const double key : keys) {
    const std::size_t region = find_key(slack, key);
    if (region < slack.size()) ++slack[region].particles;
  }
  return slack;
}

inline bool is_depleted(const std::vector<Slack>& slack) {
  return std::any_of(slack.begin(), slack.end(),
                     [](const Slack& region) { return region.particles <= 0; });
}

// The time of the first crossing that uses up a region's slack, or infinity.
inline double first_depletion(std::vector<Crossing>& crossings, std::vector<Slack> slack) {
  // Most moves are safe in any order, and need no sort.
  std::vector<Slack> worst = slack;
  for (const Crossing& crossing : crossings) {
    const std::size_t from = find_key(worst, crossing.from);
    if (from < worst.size()) --worst[from].particles;
  }
  if (!is_depleted(worst)) return kInfinity;

  // Only a region that could run out need be followed in order.
  const auto is_safe = [&](double key) {
    const std::size_t region = find_key(worst, key);
    return region == worst.size() || worst[region].particles > 0;
  };
  crossings.erase(std::remove_if(crossings.begin(), crossings.end(),
                                 [&](const Crossing& crossing) {
                                   return is_safe(crossing.from) && is_safe(crossing.to);
                                 }),
                  crossings.end());
  std::stable_sort(crossings.begin(), crossings.end(), [](const Crossing& a, const Crossing& b) {
    return a.time < b.time || (a.time == b.time && a.particle < b.particle);
  });
  for (const Crossing& crossing : crossings) {
    const std::size_t to = find_key(slack, crossing.to);
    if (to < slack.size()) ++slack[to].particles;
    const std::size_t from = find_key(slack, crossing.from);
    if (from < slack.size() && --slack[from].particles <= 0) return crossing.time;
  }
  return kInfinity;
}

struct Elapsed {
  double time;
  std::uint64_t events;
};

class DepletionMover {
 public:
  // Makes the move, or as much of it as comes before a depletion. `keys` are the particles'
  // regions.
  Elapsed advance(Engine& engine, Workers& workers, Move move, const std::vector<double>& keys,
                  const std::vector<Slack>& slack) {
    const std::size_t width = engine.process().width();
    origins_.assign(move.states, move.states + keys.size() * width);
    watch_.keys = keys.data();
    watch_.most_per_particle = std::max<std::size_t>(8, kMostCrossings / keys.size());
    watch_.crossings.clear();
    watch_.last_jumps.resize(keys.size());
    watch_.jumps.resize(keys.size());
    watch_.complete_until = kInfinity;
    move.watch = &watch_;
    std::uint64_t events = engine.advance(move, workers);

    // The moment that a particle's record filled up is a stopping time too, so it adds no bias.
    const double stop = std::min(first_depletion(watch_.crossings, slack), watch_.complete_until);
    if (stop >= move.duration) return {move.duration, events};
    late_.clear();
    for (const Index particle : move.particles) {
      if (watch_.last_jumps[particle] <= stop) continue;
      late_.push_back(particle);
      events -= watch_.jumps[particle];
      std::copy_n(&origins_[particle * width], width, move.states + particle * width);
    }
    return {stop,
            events + engine.advance({move.states, move.fates, late_, stop, move.key, move.outlook},
                                    workers)};
  }

 private:
  // Bounds the record, so that memory does not grow with the number of events.
  static constexpr std::size_t kMostCrossings = 1 << 19;

  Watch watch_;
  std::vector<Count> origins_;
  std::vector<Index> late_;
};

// Guesses from the past how far to go ahead. A guess affects the cost and never the law.
class Lookahead {
 public:
  explicit Lookahead(double first_guess) : usual_wait_(first_guess) {}

  double duration(double waited) const {
    return std::max({1.1 * usual_wait_ - waited, usual_wait_ / 4, waited / 2});
  }

  // For an engine that cannot stop within a move, and so must be looked at often.
  double short_duration(double waited) const { return std::max(usual_wait_, waited) / 8; }

  void learn(double wait) {
    usual_wait_ = learnt_ ? 0.75 * usual_wait_ + 0.25 * wait : wait;
    learnt_ = true;
  }

  void exchange(Archive& archive) {
    archive("usual_wait", usual_wait_);
    archive("learnt", learnt_);
  }

 private:
  double usual_wait_;
  bool learnt_ = false;
};

}  // namespace qsd
