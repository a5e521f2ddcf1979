// Independent paths of a listed chain given a condition, by Doob's transform: each move is weighted
// by the chance of the condition from where it leads.
#pragma once

#include <vector>

#include "model/distributions.h"
#include "risk/boxes.h"
#include "risk/lines.h"

namespace qsd::risk {

// Draws positions in proportion to some weights.
class Lottery {
 public:
  explicit Lottery(const Vector& weights) : sums_(weights.size()) {
    const Wide total = sum(weights);
    for (std::size_t i = 0; i < sums_.size(); ++i)
      sums_[i] = (i > 0 ? sums_[i - 1] : 0) + (weights[i] / total).value();
  }

  std::size_t draw(Random& random) const {
    const double point = random.uniform() * sums_.back();
    return static_cast<std::size_t>(std::lower_bound(sums_.begin(), sums_.end(), point) -
                                    sums_.begin());
  }

 private:
  std::vector<double> sums_;
};

inline Vector products(Vector x, const Vector& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= y[i];
  return x;
}

// Given the last of the outcomes.
class OutcomePaths {
 public:
  OutcomePaths(Solved& box, const Outcomes& outcomes)
      : space_(box.space),
        chain_(space_.chain),
        endings_(space_.endings.value()),
        outcome_(outcomes.count() - 1),
        marks_(outcomes.marks(endings_.states.row(0), endings_.states.size())),
        chances_(box.occupation.right(box.exits.by_state(outcome_, chain_.size()))),
        choices_(chain_.size()) {}

  void fill(Lines& lines, const std::vector<double>& times, std::uint64_t key, Workers& workers) {
    constexpr std::size_t kPollEvery = 1024;
    lines.log_chance = dot(chain_.start, chances_).log();
    if (lines.log_chance == kLogZero) throw Failure("impossible");
    const Lottery starts(products(chain_.start, chances_));
    for (std::size_t path = 0, jumps = 0; path < lines.ends.size(); ++path) {
      Random random(child_key(key, path));
      std::size_t state = starts.draw(random);
      double now = 0;
      for (std::size_t k = 0; k < times.size();) {
        now += chain_.discrete ? 1 : -std::log(random.uniform()) / chain_.rate_out(state);
        for (; k < times.size() && times[k] < now; ++k)
          lines.put(path, k, space_.states.row(state));
        if (k == times.size()) break;
        lines.events = static_cast<double>(++jumps);
        workers.count(1);
        if (jumps % kPollEvery == 0) workers.poll();
        const Count* end = jump(state, random);
        if (end == nullptr) continue;
        lines.ends[path] = now;
        for (; k < times.size(); ++k) lines.put(path, k, end);
      }
    }
  }

 private:
  // Returns the absorbed state, if the jump leads to one.
  const Count* jump(std::size_t& state, Random& random) {
    if (!choices_[state]) {
      Vector weights{Wide(chain_.stay[state]) * chances_[state]};
      chain_.moves.each(
          state, [&](Index to, double rate) { weights.push_back(Wide(rate) * chances_[to]); });
      endings_.moves.each(state, [&](Index end, double rate) {
        weights.emplace_back((marks_[end] >> outcome_ & 1) != 0 ? rate : 0);
      });
      choices_[state].emplace(weights);
    }
    const std::size_t choice = choices_[state].value().draw(random);
    const std::size_t first = chain_.moves.first[state];
    const std::size_t moves = chain_.moves.first[state + 1] - first;
    if (choice > moves)
      return endings_.states.row(
          endings_.moves.targets[endings_.moves.first[state] + choice - 1 - moves]);
    if (choice > 0) state = chain_.moves.targets[first + choice - 1];
    return nullptr;
  }

  const exact::Space& space_;
  const exact::Chain& chain_;
  const exact::Endings& endings_;
  std::size_t outcome_;
  std::vector<Marks> marks_;
  Vector chances_;
  std::vector<std::optional<Lottery>> choices_;  // by state: staying, each move and each ending
};

// Given survival to the last time. A path draws the number of its ticks, and then makes them.
class SurvivorPaths {
 public:
  SurvivorPaths(const exact::Space& space, double time, std::size_t paths, Monitor& monitor)
      : space_(space), chain_(space.chain), monitor_(monitor) {
    constexpr double kPasses = 3;
    constexpr double kMostTicks = 2e7;
    exact::Stepper stepper(chain_, monitor);
    rate_ = stepper.tick_rate();
    const double mean = time * rate_;
    const double most = chain_.discrete ? mean : mean + 10 * std::sqrt(mean) + 30;
    const double sharers = 1 + static_cast<double>(paths) / static_cast<double>(chain_.size());
    if (most > kMostTicks || kPasses * most * stepper.tick_cost() * sharers > monitor.work_left)
      throw exact::Refusal("too_long");
    exact::Mass mass{chain_.start, {}, {}};
    Wide poisson(1);
    Wide total;
    for (double n = 0; n <= most; ++n) {
      if (n > 0) stepper.tick(mass, n / most);
      const Wide weight = chain_.discrete ? Wide(n == most ? 1 : 0) : poisson;
      counts_.push_back(weight * sum(mass.alive));
      escaped += weight * mass.escaped;
      total += weight;
      poisson *= Wide(mean / (n + 1));
    }
    survival = sum(counts_) / total;
    escaped = escaped / total;
  }

  void fill(Lines& lines, const std::vector<double>& times, std::uint64_t key) {
    if (survival.is_zero()) throw Failure("impossible");
    lines.log_chance = survival.log();
    const Lottery counts(counts_);
    std::vector<Walker> walkers;
    std::size_t most = 0;
    for (std::size_t path = 0; path < lines.ends.size(); ++path) {
      Random random(child_key(key, path));
      const std::size_t ticks = counts.draw(random);
      walkers.push_back({random, ticks, ticks});
      most = std::max(most, ticks);
    }
    each_level(most, [&](std::size_t left, const Vector& chances, const Vector& before) {
      std::optional<Lottery> starts;
      for (std::size_t path = 0; path < walkers.size(); ++path) {
        Walker& walker = walkers[path];
        if (walker.ticks < left) continue;
        if (walker.ticks == left) {
          if (!starts) starts.emplace(products(chain_.start, chances));
          walker.state = starts->draw(walker.random);
          plan_look(walker, times);
        } else {
          lines.events += tick(walker, chances, before[walker.state]) ? 1 : 0;
        }
        while (walker.look < times.size() && walker.left_at_look == left) {
          lines.put(path, walker.look++, space_.states.row(walker.state));
          plan_look(walker, times);
        }
      }
    });
  }

  Wide survival;
  Wide escaped;  // across the edge

 private:
  struct Walker {
    Random random;
    std::size_t ticks;
    std::size_t left_at_look;  // the ticks that remain when it is next seen
    std::size_t look = 0;
    std::size_t state = 0;
  };

  // Given their number, ticks fall evenly in time.
  void plan_look(Walker& walker, const std::vector<double>& times) const {
    if (walker.look == times.size()) return;
    const double after = times.back() - times[walker.look];
    const double span = times.back() - (walker.look > 0 ? times[walker.look - 1] : 0);
    const auto left = static_cast<double>(walker.left_at_look);
    const Distribution later(Family::binomial, {left, after > 0 ? after / span : 0, 0});
    walker.left_at_look =
        static_cast<std::size_t>(chain_.discrete ? after : later.draw(walker.random));
  }

  Wide stay(std::size_t state) const {
    return Wide(chain_.discrete ? chain_.stay[state] : rate_ - chain_.rate_out(state));
  }

  // Returns whether it moved.
  bool tick(Walker& walker, const Vector& chances, Wide own) const {
    const Wide point = own * Wide(rate_ * walker.random.uniform());
    const std::size_t from = walker.state;
    Wide reached = stay(from) * chances[from];
    for (std::size_t k = chain_.moves.first[from]; k < chain_.moves.first[from + 1]; ++k) {
      if (!(reached < point)) break;
      const Index to = chain_.moves.targets[k];
      reached += Wide(chain_.moves.rates[k]) * chances[to];
      if (!chances[to].is_zero()) walker.state = to;
    }
    return chain_.discrete || walker.state != from;
  }

  Vector one_tick_longer(const Vector& chances) const {
    Vector next(chances.size());
    for (std::size_t i = 0; i < next.size(); ++i) {
      Wide chance = stay(i) * chances[i];
      chain_.moves.each(i, [&](Index to, double rate) { chance += Wide(rate) * chances[to]; });
      next[i] = chance / Wide(rate_);
    }
    monitor_.poll();
    return next;
  }

  // Visits the chances of surviving `most` ticks, then one fewer, down to none, each with the one
  // before. They are found in the other order, so some are kept and the rest found again.
  template <typename Visit>
  void each_level(std::size_t most, const Visit& visit) const {
    const auto span = static_cast<std::size_t>(std::sqrt(static_cast<double>(most))) + 1;
    std::vector<Vector> kept{Vector(chain_.size(), Wide(1))};
    while (kept.size() * span <= most) {
      kept.push_back(kept.back());
      for (std::size_t i = 0; i < span; ++i) kept.back() = one_tick_longer(kept.back());
    }
    Vector before;
    for (; !kept.empty(); kept.pop_back()) {
      const std::size_t first = (kept.size() - 1) * span;
      std::vector<Vector> levels{kept.back()};
      while (levels.size() < span && first + levels.size() <= most)
        levels.push_back(one_tick_longer(levels.back()));
      for (; !levels.empty(); levels.pop_back()) {
        visit(first + levels.size() - 1, levels.back(), before);
        before = std::move(levels.back());
      }
    }
  }

  const exact::Space& space_;
  const exact::Chain& chain_;
  Monitor& monitor_;
  double rate_;
  Vector counts_;  // the weight of each number of ticks
};

// On a box that few paths leave, beside those that survive. Where all that leave are drawn back, it
// is enough that a larger box changes nothing.
inline void fill_survivors(Lines& lines, Engine& engine, const RiskRequest& request,
                           std::uint64_t key, Monitor& monitor) {
  const exact::Request& limits = request.space;
  const Process& process = engine.process();
  FarField far_field(engine, 1, monitor);
  Wide before;
  for (exact::Bounds bounds = first_bounds(limits, process.width());;) {
    const std::optional<exact::Space> space = try_listing(process, limits, bounds, monitor);
    if (!space) throw exact::Refusal("too_many_states");
    SurvivorPaths paths(*space, request.times.back(), lines.ends.size(), monitor);
    exact::Box box{bounds, std::vector<double>(bounds.size(), -1)};
    bool is_settled =
        !before.is_zero() && exact::relative_gap(paths.survival, before) < exact::kNegligibleEscape;
    for (const exact::Crossing& crossing : space->crossings) {
      if (std::exchange(box.escape[crossing.column], 1) < 0 && is_settled)
        is_settled = !far_field.first_rise(space->states.row(crossing.state), crossing.column);
    }
    if (is_settled || !(paths.survival * Wide(exact::kNegligibleEscape) < paths.escaped))
      return paths.fill(lines, request.times, key);
    before = paths.survival;
    bounds = grown(box, box, 2);
  }
}

}  // namespace qsd::risk
