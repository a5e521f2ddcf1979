// Where a run's particles should be at each time. The coarse chain is run forwards for the mass in
// each cell, and backwards for what that mass is worth to the estimates (Aristoff).
#pragma once

#include <algorithm>
#include <vector>

#include "risk/sampler/terrain.h"

namespace qsd::risk {

// A sum to estimate: the weight that ends with an outcome between two times.
struct Target {
  std::size_t outcome;
  double from;
  double to;
  bool is_timed = false;  // each ending counts by its time
};

struct Aims {
  double horizon;
  std::vector<Target> targets;
  bool wants_survivors = false;
};

class Guide final : public Worths {
 public:
  // A target under this share of the same outcome's largest is left to chance.
  static constexpr double kNegligible = 1e-15;
  // The most particles at any time, over their mean.
  static constexpr double kMostEffort = 30;
  // For a time that rounding has left beside a step's end.
  static constexpr double kSlack = 1e-6;

  Guide(Terrain& terrain, const Aims& aims)
      : cells_(terrain.cells),
        step_(terrain.step),
        ceiling_(terrain.ceiling),
        is_discrete_(terrain.process.is_discrete()),
        size_(cells_.count()),
        steps_(steps_to(aims.horizon)),
        spacing_(1 + steps_ * size_ / kMostEntries),
        knots_((steps_ + spacing_ - 1) / spacing_) {
    const CoarseChain coarse = terrain.coarse_chain();
    is_known_ = coarse.is_known;
    const Forward forward = run_forward(coarse, terrain.venture);
    run_backward(coarse, forward, rewards_of(forward, aims, coarse.outcomes()), aims,
                 terrain.venture);
    share_effort();
    terrain.venture.work.overhead +=
        3 * static_cast<double>(steps_ * (coarse.chain.moves.count() + 2 * size_));
  }

  void seek(double time) {
    const auto step = static_cast<std::size_t>(time / step_ + kSlack);
    knot_ = &knots_[std::min(step / spacing_, knots_.size() - 1)];
  }

  // How many steps to take as one.
  double pace() const { return knot_->pace; }

  double worth(Index cell) override {
    const Index own = anchor(cell);
    return own == kNone ? 0 : knot_->worths[own];
  }

  bool is_forced(Index cell) override {
    if (!needs_forcing_ || is_discrete_) return needs_forcing_;
    const Index own = anchor(cell);
    return own != cell || is_near_leap_[own] != 0;
  }

  // Most particles go where a step changes their worth most. Some go by what the chain expects, in
  // case its masses and worths are both off, and some by weight alone, in case it missed a way.
  void set_quotas(std::vector<Redrawer::Occupied>& occupied, double mean_particles) {
    constexpr double kFewest = 16;
    const double particles =
        std::max(mean_particles * knot_->effort, std::min(mean_particles, kFewest));
    constexpr double kBySway = 0.5;
    constexpr double kByWorth = 0.2;
    constexpr double kByChain = 0.22;
    constexpr double kByWeight = 0.08;
    double sway = 0;
    double worth = 0;
    double weight = 0;
    for (const Redrawer::Occupied& one : occupied) {
      const Index own = anchor(one.cell);
      weight += one.weight;
      if (own == kNone) continue;
      sway += one.weight * knot_->sways[own];
      worth += one.weight * knot_->worths[own];
    }
    const auto part = [](double own, double total) { return total > 0 ? own / total : 0; };
    for (Redrawer::Occupied& one : occupied) {
      // A path that grows must be thinned faster than its cost rises.
      const double room = std::min(1.0, ceiling_ / (2 * cells_.sizes[one.cell] + 1));
      double share =
          kByWeight * part(one.weight, std::max(weight, least_weight)) * room * room * room;
      if (const Index own = anchor(one.cell); own != kNone) {
        share += kBySway * part(one.weight * knot_->sways[own], sway) +
                 kByWorth * part(one.weight * knot_->worths[own], worth);
        if (own == one.cell) share += kByChain * knot_->shares[own];
      }
      one.quota = particles * share;
    }
  }

  std::vector<std::uint8_t> is_aimed;  // by target
  double depth = 0;                    // minus the logarithm of the smallest of those
  double least_weight = 0;  // that the crowd is taken to have, with what has been written off

 private:
  static constexpr std::size_t kMostEntries = 1000000;
  static constexpr double kTiny = 1e-290;
  static constexpr double kHuge = 1e290;

  // By cell, for the steps from one time on.
  struct Knot {
    std::vector<double> shares;  // the masses, until the worths are known
    std::vector<double> worths;
    std::vector<double> sways;  // the mean change in worth over a step
    double effort = 0;          // the total sway, and in the end the particles over their mean
    double pace = 1;
  };

  // The masses are scaled to a total of 1 after each step.
  struct Forward {
    std::vector<double> kept;        // by step, the share that survives it
    std::vector<double> log_scales;  // at its start
    std::vector<double> ended;       // by step and outcome, unscaled
  };

  std::size_t steps_to(double time) const {
    return static_cast<std::size_t>(
        std::max(time > 0 ? 1.0 : 0.0, std::ceil(time / step_ - kSlack)));
  }

  // A cell that the chain does not know is taken to be like the one from which it was reached.
  Index anchor(Index cell) {
    while (anchors_.size() <= cell) {
      const auto own = static_cast<Index>(anchors_.size());
      const Index origin = cells_.origins[own];
      const bool is_known = own < size_ && is_known_[own] != 0;
      const bool is_lost = origin == kNone || cells_.sizes[own] > ceiling_;
      anchors_.push_back(is_known ? own : is_lost ? kNone : anchors_[origin]);
    }
    return anchors_[cell];
  }

  Forward run_forward(const CoarseChain& coarse, const Venture& venture) {
    const exact::Chain& chain = coarse.chain;
    const std::size_t outcomes = coarse.outcomes();
    for (const Index target : chain.moves.targets) targets_.push_back(anchor(target));
    Forward forward{{}, {0}, std::vector<double>(steps_ * outcomes)};
    std::vector<double> masses(size_);
    std::vector<double> next(size_);
    for (Index cell = 0; cell < size_; ++cell) masses[cell] = chain.start[cell].value();
    for (std::size_t step = 0; step < steps_; ++step) {
      if (step % spacing_ == 0) knots_[step / spacing_].shares = masses;
      const double scale = std::exp(forward.log_scales[step]);
      for (const auto& [cell, column, chance] : coarse.exits.entries) {
        if (column < outcomes)
          forward.ended[step * outcomes + column] += scale * masses[cell] * chance.value();
      }
      for (std::size_t i = 0; i < size_; ++i) next[i] = masses[i] * chain.stay[i];
      for (std::size_t i = 0; i < size_; ++i) {
        if (masses[i] == 0) continue;
        for (std::size_t k = chain.moves.first[i]; k < chain.moves.first[i + 1]; ++k) {
          if (targets_[k] != kNone) next[targets_[k]] += masses[i] * chain.moves.rates[k];
        }
      }
      const double kept = std::max(kTiny, sum_of(next));
      for (std::size_t i = 0; i < size_; ++i) masses[i] = next[i] < kTiny ? 0 : next[i] / kept;
      forward.kept.push_back(kept);
      forward.log_scales.push_back(forward.log_scales[step] + std::log(kept));
      venture.poll();
    }
    return forward;
  }

  // By step and outcome: what a unit of weight that ends then adds to the targets, each as a share
  // of itself.
  std::vector<double> rewards_of(const Forward& forward, const Aims& aims, std::size_t outcomes) {
    const auto each_step = [&](const Target& target, const auto& visit) {
      for (std::size_t step = steps_to(target.from); step < steps_to(target.to); ++step)
        visit(step * outcomes + target.outcome,
              target.is_timed ? static_cast<double>(step + 1) : 1);
    };
    std::vector<double> totals;
    std::vector<double> largest(outcomes);
    for (const Target& target : aims.targets) {
      double& total = totals.emplace_back(0);
      each_step(target,
                [&](std::size_t at, double factor) { total += factor * forward.ended[at]; });
      if (!target.is_timed) largest[target.outcome] = std::max(largest[target.outcome], total);
    }
    std::vector<double> rewards(forward.ended.size());
    for (std::size_t i = 0; i < totals.size(); ++i) {
      const Target& target = aims.targets[i];
      const double least = target.from > 0 ? 0 : kNegligible * largest[target.outcome];
      is_aimed.push_back(totals[i] > std::max(1e10 * kTiny, least) ? 1 : 0);
      if (is_aimed[i] == 0) continue;
      depth = std::max(depth, -std::log(totals[i]));
      each_step(target, [&](std::size_t at, double factor) { rewards[at] += factor / totals[i]; });
    }
    return rewards;
  }

  void run_backward(const CoarseChain& coarse, const Forward& forward,
                    const std::vector<double>& rewards, const Aims& aims, const Venture& venture) {
    // A leap in worth that chance would seldom find.
    constexpr double kLeap = 20;
    const exact::Chain& chain = coarse.chain;
    const std::size_t outcomes = coarse.outcomes();
    std::vector<double> later(size_, aims.wants_survivors ? 1 : 0);
    std::vector<double> worths(size_);
    std::vector<double> leapt(size_);
    for (std::size_t step = steps_; step-- > 0;) {
      for (double& worth : later) worth = std::min(kHuge, worth / forward.kept[step]);
      const double scale = std::exp(forward.log_scales[step]);
      const auto each_way = [&](const auto& visit) {
        for (std::size_t i = 0; i < size_; ++i) {
          visit(i, chain.stay[i], later[i], false);
          for (std::size_t k = chain.moves.first[i]; k < chain.moves.first[i + 1]; ++k)
            visit(i, chain.moves.rates[k], targets_[k] == kNone ? 0 : later[targets_[k]],
                  coarse.is_rare_move[k] != 0);
        }
        for (std::size_t k = 0; k < coarse.exits.entries.size(); ++k) {
          const auto& [cell, column, chance] = coarse.exits.entries[k];
          visit(cell, chance.value(),
                column < outcomes ? scale * rewards[step * outcomes + column] : 0,
                coarse.is_rare_exit[k] != 0);
        }
      };
      std::fill(worths.begin(), worths.end(), 0);
      each_way(
          [&](std::size_t i, double chance, double worth, bool) { worths[i] += chance * worth; });
      for (double& worth : worths) worth = worth < kTiny ? 0 : worth;
      if (step % spacing_ == 0) {
        Knot& knot = knots_[step / spacing_];
        knot.worths = worths;
        knot.sways.assign(size_, 0);
        each_way([&](std::size_t i, double chance, double worth, bool is_rare) {
          knot.sways[i] += chance * std::abs(worth - worths[i]);
          if (is_rare && worth > kLeap * worths[i]) leapt[i] += knot.shares[i] * chance * worth;
        });
        for (std::size_t i = 0; i < size_; ++i) knot.shares[i] *= knot.sways[i];
        knot.effort = std::max(kTiny, sum_of(knot.shares));
        for (double& share : knot.shares) share /= knot.effort;
        if (!is_discrete_) knot.pace = pace_of(knot, chain);
      }
      later.swap(worths);
      venture.poll();
    }
    plan_forcing(chain, leapt);
  }

  // The step suits the fastest cells, which a run's particles may seldom be in.
  double pace_of(const Knot& knot, const exact::Chain& chain) const {
    constexpr double kMostMoved = 0.6;
    constexpr double kMostSway = 0.2;
    constexpr double kFewestSteps = 64;
    double strain = kFewestSteps / static_cast<double>(steps_);
    for (std::size_t i = 0; i < size_; ++i) {
      if (knot.worths[i] == 0) continue;
      strain += knot.shares[i] * std::max((1 - chain.stay[i]) / kMostMoved,
                                          knot.sways[i] / knot.worths[i] / kMostSway);
    }
    return std::max(1.0, std::floor(1 / strain));
  }

  // `leapt` has, by cell, the part of a target that leaps from there at the knots. Forcing is slow,
  // so it is kept to the cells from which a step could reach such a leap.
  void plan_forcing(const exact::Chain& chain, const std::vector<double>& leapt) {
    constexpr double kMostLeapt = 0.003;
    constexpr int kHops = 2;
    const double most = kMostLeapt / static_cast<double>(spacing_);
    needs_forcing_ = sum_of(leapt) > most;
    for (const double own : leapt)
      is_near_leap_.push_back(own * static_cast<double>(size_) > most ? 1 : 0);
    for (int hop = 0; hop < kHops; ++hop) {
      const std::vector<std::uint8_t> before = is_near_leap_;
      for (std::size_t i = 0; i < size_; ++i)
        chain.moves.each(i, [&](Index to, double) { is_near_leap_[i] |= before[to]; });
    }
  }

  // A tiny risk by an early time needs far more particles than the long stretch after it.
  void share_effort() {
    constexpr double kEvenShare = 0.1;
    const auto count = static_cast<double>(knots_.size());
    const double mean = sum_of(column_of(knots_, &Knot::effort)) / count;
    for (Knot& knot : knots_)
      knot.effort = std::min(kMostEffort, kEvenShare + (1 - kEvenShare) * knot.effort / mean);
  }

  const Cells& cells_;
  double step_;
  double ceiling_;
  bool is_discrete_;
  std::size_t size_;  // the cells that the chain has
  std::size_t steps_;
  std::size_t spacing_;
  std::vector<Knot> knots_;
  const Knot* knot_ = nullptr;
  std::vector<std::uint8_t> is_known_;
  bool needs_forcing_ = false;
  std::vector<std::uint8_t> is_near_leap_;
  std::vector<Index> anchors_;
  std::vector<Index> targets_;  // the anchor of each move's target
};

}  // namespace qsd::risk
