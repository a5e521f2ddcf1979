// Moves particles jump by jump from their listed rates. A rare jump to somewhere valuable is not
// left to chance: the weight that would take it is split off at once. With seasons the listed rates
// are upper bounds, and a jump is then made with the true rate's share of that chance.
#pragma once

#include <cmath>
#include <vector>

#include "model/seasons.h"
#include "risk/sampler/strides.h"

namespace qsd::risk {

class ForcingStride final : public Stride {
 public:
  explicit ForcingStride(const Process& process)
      : process_(process),
        seasons_(process.seasons()),
        width_(process.width()),
        is_discrete_(process.is_discrete()) {}

  void move(const Step& step, Offspring& out) override {
    // In nanoseconds.
    constexpr double kJumpCost = 100;
    constexpr double kOutcomeCost = 50;
    const double listed_cost = (process_.lists_outcomes() ? kOutcomeCost : 12) +
                               3 * static_cast<double>(std::max(width_, process_.sites()));
    for (const Index i : step.chosen) {
      states_.insert(states_.end(), step.from.state(i), step.from.state(i) + width_);
      const auto [weight, cell, parent] = step.from.members[i];
      waiting_.push_back({weight, 0, weight * step.worths->worth(cell), cell, i});
    }
    const std::size_t batch = std::min(kLanes, process_.batch_size());
    while (!waiting_.empty()) {
      const std::size_t first = waiting_.size() - std::min(batch, waiting_.size());
      walkers_.assign(waiting_.begin() + static_cast<std::ptrdiff_t>(first), waiting_.end());
      sources_.assign(states_.begin() + static_cast<std::ptrdiff_t>(first * width_), states_.end());
      waiting_.resize(first);
      states_.resize(first * width_);
      const Transitions listed = list_jumps(step);
      Range own;
      for (std::size_t i = 0; i < walkers_.size(); ++i) {
        for (own.first = own.end; own.end < listed.rates.size() && listed.sources[own.end] == i;)
          ++own.end;
        jump({step, listed, out}, i, own);
      }
      step.work.events += static_cast<double>(walkers_.size());
      step.work.overhead += kJumpCost * static_cast<double>(walkers_.size()) +
                            listed_cost * static_cast<double>(listed.rates.size());
      if (step.work.overhead > step.work.most_overhead) throw Failure("cap");
      step.workers.count(walkers_.size());
      step.workers.poll();
    }
  }

 private:
  struct Walker {
    double weight;
    double now;
    double value;  // of it or of its most valuable forebear in this step
    Index cell;
    Index parent;
  };

  struct Scene {
    const Step& step;
    const Transitions& listed;
    Offspring& out;
  };

  struct Forced {
    std::size_t jump;
    Index cell;
  };

  // Also sets the time for which each walker's rates hold.
  Transitions list_jumps(const Step& step) {
    constexpr double kBoundCost = 400;  // in nanoseconds
    spans_.clear();
    for (const Walker& walker : walkers_) spans_.push_back(step.length - walker.now);
    if (seasons_ == nullptr) return process_.transitions(sources_.data(), walkers_.size());
    bounds_.clear();
    causes_.clear();
    for (std::size_t i = 0; i < walkers_.size(); ++i) {
      const std::vector<double> own = seasons_->highest_rates(&sources_[i * width_], spans_[i]);
      bounds_.insert(bounds_.end(), own.begin(), own.end());
    }
    step.work.overhead += kBoundCost * static_cast<double>(walkers_.size());
    return seasons_->transitions_at(sources_.data(), walkers_.size(), bounds_, &causes_);
  }

  void jump(const Scene& scene, std::size_t source, Range own) {
    const auto& [step, listed, out] = scene;
    Walker walker = walkers_[source];
    const auto [usual, forced] = sort_jumps(scene, walker, own);
    const double left = spans_[source];
    const double wait = is_discrete_ ? 0 : -std::log(step.random.uniform()) / usual;
    const double taken = is_discrete_ ? forced : -std::expm1(-forced * std::min(wait, left));
    for (const auto& [k, cell] : forced_) {
      Walker child = walker;
      child.weight *= taken * listed.rates[k] / forced;
      child.cell = cell;
      if (listed.absorbing[k] == 0 && !survives_roulette(child, step)) continue;
      if (!is_discrete_) child.now -= std::log1p(-taken * step.random.uniform()) / forced;
      arrive(scene, child, k);
    }
    walker.weight *= is_discrete_ ? usual : 1 - taken;
    if (wait > left) {
      const Count* state = &sources_[source * width_];
      if (seasons_ != nullptr) return pass_time(scene, walker, source);
      if (own.empty()) out.stuck.push_back(static_cast<Index>(out.live.size()));
      return out.live.add(state, {walker.weight, walker.cell, walker.parent});
    }
    if (usual_.empty()) return;
    double point = usual * step.random.uniform();
    std::size_t chosen = 0;
    while (chosen + 1 < usual_.size() && (point -= listed.rates[usual_[chosen]]) > 0) ++chosen;
    const std::size_t k = usual_[chosen];
    walker.now += wait;
    if (listed.absorbing[k] == 0)
      walker.cell = step.cells.of(&listed.targets[k * width_], walker.cell);
    arrive(scene, walker, k);
  }

  // Returns the total rates of the usual jumps and of the forced ones.
  std::pair<double, double> sort_jumps(const Scene& scene, const Walker& walker, Range own) {
    constexpr double kWorthForcing = 3;
    const auto& [step, listed, out] = scene;
    const double worth = step.worths->worth(walker.cell);
    usual_.clear();
    forced_.clear();
    std::pair<double, double> totals{0, 0};
    for (std::size_t k = own.first; k < own.end; ++k) {
      Index cell = kNone;
      bool is_forced = listed.rates[k] * step.length < kRareChance;
      if (is_forced && listed.absorbing[k] == 0) {
        cell = step.cells.of(&listed.targets[k * width_], walker.cell);
        is_forced = step.worths->worth(cell) > kWorthForcing * worth;
      }
      (is_forced ? totals.second : totals.first) += listed.rates[k];
      if (is_forced) {
        forced_.push_back({k, cell});
      } else {
        usual_.push_back(k);
      }
    }
    return totals;
  }

  static bool survives_roulette(Walker& child, const Step& step) {
    constexpr double kLeastShare = 0.25;
    const double value = child.weight * step.worths->worth(child.cell);
    const double chance = std::min(1.0, value / (kLeastShare * child.value));
    if (!(step.random.uniform() < chance) || child.weight == 0) return false;
    child.weight /= chance;
    child.value = std::max(child.value, value);
    return true;
  }

  void arrive(const Scene& scene, Walker walker, std::size_t jump) {
    const Count* state = &scene.listed.targets[jump * width_];
    bool absorbs = scene.listed.absorbing[jump] != 0;
    if (seasons_ != nullptr) {
      const std::size_t source = scene.listed.sources[jump];
      const Count* waited = at_time(&sources_[source * width_], source, walker.now);
      const double rate = seasons_->checked_rates_now(waited, 1)[causes_[jump]];
      const double bound = bounds_[source * seasons_->jumps().size() + causes_[jump]];
      const bool is_made = scene.step.random.uniform() * bound < rate;
      state = is_made ? at_time(state, source, walker.now) : waited;
      absorbs = absorbs && is_made;
      if (!is_made) walker.cell = walkers_[source].cell;
    }
    if (absorbs)
      return scene.out.end(state, walker.weight, walker.parent, is_discrete_ ? 1 : walker.now);
    if (is_discrete_) return scene.out.live.add(state, {walker.weight, walker.cell, walker.parent});
    wait(walker, state);
  }

  void wait(const Walker& walker, const Count* state) {
    waiting_.push_back(walker);
    states_.insert(states_.end(), state, state + width_);
  }

  // A copy with the time that it has reached from one of the sources.
  const Count* at_time(const Count* state, std::size_t source, double now) {
    const Calendar& calendar = *seasons_->calendar();
    later_.assign(state, state + width_);
    calendar.set_time(later_.data(),
                      calendar.time_of(&sources_[source * width_]) + (now - walkers_[source].now));
    return later_.data();
  }

  // To the end of its span.
  void pass_time(const Scene& scene, Walker walker, std::size_t source) {
    const bool is_done = spans_[source] >= scene.step.length - walker.now;
    walker.now += spans_[source];
    const Count* state = at_time(&sources_[source * width_], source, walker.now);
    if (!is_done) return wait(walker, state);
    scene.out.live.add(state,
                       {walker.weight, scene.step.cells.of(state, walker.cell), walker.parent});
  }

  const Process& process_;
  const Seasons* seasons_;
  std::size_t width_;
  bool is_discrete_;
  // Those still within the step, and their states.
  std::vector<Walker> waiting_;
  std::vector<Count> states_;
  // Scratch space.
  std::vector<Walker> walkers_;
  std::vector<Count> sources_;
  std::vector<double> spans_;
  std::vector<double> bounds_;  // by walker, and then by reaction
  std::vector<Index> causes_;   // by jump
  std::vector<Count> later_;
  std::vector<std::size_t> usual_;
  std::vector<Forced> forced_;
};

}  // namespace qsd::risk
