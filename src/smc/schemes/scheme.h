#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "smc/lost_regions.h"
#include "smc/observers/observer.h"
#include "smc/resamplers/redraw.h"
#include "smc/swarm.h"

namespace qsd {

// A way to make up for absorbed particles, which is all that the methods differ in.
class Scheme {
 public:
  Scheme(Swarm& swarm, Observers& observers) : swarm_(swarm), observers_(observers) {}
  virtual ~Scheme() = default;

  // Turns the weighted starting states into the first particles. A restored run skips this.
  virtual void begin() = 0;

  // The latest time at which the next move may end. It must not depend on the run's length.
  virtual double next_stop() const = 0;

  // Moves the swarm to the target, or some way there, and notes the weight that was lost.
  virtual void move(double target, Workers& workers) = 0;

  // What a sample sees. It is called once for each.
  virtual const Population& sample() { return swarm_.population; }

  // Follows each move, after any sample.
  virtual void settle(Workers& /*workers*/) {}

  virtual Table lost_regions() const { return LostRegions().table(); }

  virtual void exchange(Archive& archive) = 0;

 protected:
  // These change the swarm, and tell the observers.
  void arrive(double time, std::uint64_t jumps) {
    swarm_.arrive(time, jumps);
    observers_.tell(&Observer::moved, swarm_);
  }

  void advance(double target, Workers& workers) {
    arrive(target, swarm_.engine.advance(swarm_.move_to(target), workers));
  }

  void drop_absorbed() { observers_.tell(&Observer::lost, swarm_.drop_absorbed()); }

  void replace_with(Weighted copies) {
    observers_.tell(&Observer::copied, swarm_, copies.members);
    swarm_.population.replace_with(std::move(copies));
  }

  void spread_evenly(std::size_t particles) {
    const Population& start = swarm_.population;
    replace_with(Redraw{draw_systematic}(start, start.everyone(), particles, swarm_.random));
  }

  // Never the present, however short the wait.
  double after(double wait) const {
    return std::max(swarm_.now + wait, std::nextafter(swarm_.now, kInfinity));
  }

  Swarm& swarm_;
  Observers& observers_;
};

// The multiples of a step.
class Ticker {
 public:
  explicit Ticker(double step) : step_(step) {}

  double next() const { return static_cast<double>(ticks_ + 1) * step_; }

  // True once for each tick.
  bool ticks_at(double now) {
    const bool due = has_reached(now, next());
    if (due) ++ticks_;
    return due;
  }

  void exchange(Archive& archive) { archive("ticks", ticks_); }

 private:
  double step_;
  std::size_t ticks_ = 0;
};

}  // namespace qsd
