// The ways to move a crowd through one step of time. Each gives weighted offspring whose
// expectation is the process's law.
#pragma once

#include <memory>
#include <vector>

#include "risk/sampler/cells.h"
#include "risk/sampler/crowd.h"
#include "tune/movers/mixture.h"

namespace qsd::risk {

// A move with less chance than this in a step is too rare for a cell's particles to find.
constexpr double kRareChance = 0.02;

struct Offspring {
  explicit Offspring(std::size_t width) : live{width}, ended{width} {}

  void clear() {
    live.clear();
    ended.clear();
    times.clear();
    stuck.clear();
  }

  void end(const Count* state, double weight, Index parent, double time) {
    ended.add(state, {weight, kNone, parent});
    times.push_back(time);
  }

  Crowd live;
  Crowd ended;
  std::vector<double> times;  // of each ending, from the start of the step
  std::vector<Index> stuck;   // those of the live that are known to have no way out
};

// What a unit of weight in each cell is worth to the estimates.
class Worths {
 public:
  virtual ~Worths() = default;
  virtual double worth(Index cell) = 0;

  // Whether rare moves from there must not be left to chance. In discrete time, all cells agree.
  virtual bool is_forced(Index cell) = 0;
};

struct Step {
  const Crowd& from;
  const std::vector<Index>& chosen;  // those to move, which in discrete time are all
  double length;
  Cells& cells;
  Worths* worths;  // null during a survey
  Random& random;
  Workers& workers;
  tune::Work& work;
};

class Stride {
 public:
  virtual ~Stride() = default;
  virtual void move(const Step& step, Offspring& out) = 0;
};

class PlainStride final : public Stride {
 public:
  explicit PlainStride(Engine& engine) : engine_(engine) {}

  void move(const Step& step, Offspring& out) override {
    const Crowd& from = step.from;
    const std::uint64_t key = step.random();
    const bool kills = engine_.process().kills();
    hazards_.assign(kills ? from.size() : 0, kInfinity);
    advance(step, key);
    const bool is_timed = engine_.times_ends();
    for (const Index i : step.chosen) {
      const Count* state = &states_[i * from.width];
      auto [weight, cell, parent] = from.members[i];
      if (kills) weight *= std::exp(-hazards_[i]);
      if (fates_[i] == Fate::absorbed) {
        out.end(state, weight, i,
                is_timed ? watch_.last_jumps[i] : step.length * step.random.uniform());
        continue;
      }
      if (fates_[i] == Fate::stuck) out.stuck.push_back(static_cast<Index>(out.live.size()));
      out.live.add(state, {weight, step.cells.of(state, cell), i});
    }
    if (kills) add_killed(step, key, out);
  }

 private:
  void advance(const Step& step, std::uint64_t key) {
    states_ = step.from.states;
    fates_.resize(step.from.size());
    watch_.jumps.resize(step.from.size());
    watch_.last_jumps.resize(step.from.size());
    Move move{states_.data(),   fates_.data(), step.chosen, step.length, key,
              {0, step.length}, &watch_};
    move.hazards = hazards_.empty() ? nullptr : hazards_.data();
    step.work.events += static_cast<double>(engine_.advance(move, step.workers));
  }

  // Killing may be too rare to leave to chance, so the paths were spared and lost weight. Each is
  // now followed again, given that it is killed on the way.
  void add_killed(const Step& step, std::uint64_t key, Offspring& out) {
    std::vector<double> chances(hazards_.size());
    for (const Index i : step.chosen) {
      chances[i] = -std::expm1(-hazards_[i]);
      hazards_[i] = -std::log1p(-chances[i] * step.random.uniform());
    }
    advance(step, key);
    for (const Index i : step.chosen) {
      const double weight = step.from.members[i].weight * chances[i];
      if (weight > 0) out.end(&states_[i * step.from.width], weight, i, watch_.last_jumps[i]);
    }
  }

  Engine& engine_;
  std::vector<double> hazards_;
  std::vector<Count> states_;
  std::vector<Fate> fates_;
  Watch watch_;
};

// For draws in discrete time. A plain step stands for the usual outcomes, with no noise in its
// weight, and tilted steps for the rare ones.
class TiltedStride final : public Stride {
 public:
  explicit TiltedStride(std::unique_ptr<tune::Mixture> mixture) : mixture_(std::move(mixture)) {}

  void move(const Step& step, Offspring& out) override {
    constexpr std::size_t kTries = 3;
    constexpr double kTryCost = 120;  // in nanoseconds, beside the step's own
    // The mixture's weight for an outcome that is about three standard deviations out.
    constexpr double kRareWeight = 0.05;
    // A fault that only a tilt could reach is none of the model's.
    constexpr double kLeastFault = 1e-9;
    const Crowd& from = step.from;
    for (std::size_t first = 0; first < from.size(); first += kLanes / kTries) {
      const std::size_t count = std::min(kLanes / kTries, from.size() - first);
      const tune::Steps& steps =
          mixture_->steps({from.state(first), count}, kTries, step.random, true);
      for (const auto& [flow, failure] : steps.faults) {
        if (flow.amount * from.members[first + flow.source / kTries].weight > kLeastFault)
          throw Failure(failure);
      }
      for (std::size_t lane = 0; lane < count * kTries; ++lane) {
        const bool is_plain = lane % kTries == 0;
        if (is_plain != (steps.weights[lane] > kRareWeight)) continue;
        const auto parent = static_cast<Index>(first + lane / kTries);
        const Crowd::Member& own = from.members[parent];
        const double weight = own.weight * (is_plain ? 1 : steps.weights[lane] / (kTries - 1));
        const Count* state = &steps.states[lane * from.width];
        if (weight == 0) continue;
        if (steps.absorbed[lane] != 0) {
          out.end(state, weight, parent, 1);
        } else {
          out.live.add(state, {weight, step.cells.of(state, own.cell), parent});
        }
      }
      step.workers.count(count * kTries);
      step.workers.poll();
    }
    step.work.events += static_cast<double>(from.size() * kTries);
    step.work.overhead += kTryCost * static_cast<double>(from.size() * kTries);
  }

 private:
  std::unique_ptr<tune::Mixture> mixture_;
};

}  // namespace qsd::risk
