// How a kind of process is moved on the map. Each mover gives weighted outcomes whose expectation
// is a kernel that leaves the quasi-stationary distribution as it is.
#pragma once

#include <vector>

#include "engine/engine.h"
#include "model/mechanisms.h"
#include "tune/map.h"
#include "tune/sweep.h"
#include "tune/thresholds.h"

namespace qsd::tune {

// Counts work, so that no choice depends on the clock.
struct Work {
  double events_left() const { return std::max(0.0, most_events - events); }

  double events = 0;
  double overhead = 0;  // of all but the events, in rough nanoseconds
  // What the overhead counts for. Every call has some, which must not use up a small cap.
  double overhead_weight = 1;
  double most_events = kInfinity;    // past which a move throws the failure "cap"
  double most_overhead = kInfinity;  // likewise, for a move whose cost is nearly all overhead
};

// The drift and the variance of a coordinate in a unit of time.
struct Motion {
  // How fast log probability falls along it, if the two are to balance.
  double slope() const { return drift == 0 ? 0 : 2 * std::abs(drift) / variance; }

  double drift = 0;
  double variance = 0;
};

// Some states, one after another.
struct States {
  const Count* cells;
  std::size_t count;
};

// Of a state that may be invented.
inline bool absorbs(const Process& process, const std::vector<Count>& state) {
  try {
    return process.absorbed(state.data(), 1)[0] != 0;
  } catch (const Failure&) {
    return false;
  }
}

struct Nudge {
  Form changes;  // each with its position in a form in place of a column
  double rate;
  double gain;
};

struct PartJob {
  const Map& map;
  Sweep& sweep;
  Part& part;
  Random& random;
  Workers& workers;
  std::size_t worker;
};

class Mover {
 public:
  Mover(Engine& engine, const Thresholds& thresholds)
      : engine_(engine),
        process_(engine.process()),
        thresholds_(thresholds),
        event_cost_(engine.cost_per_event()) {}
  virtual ~Mover() = default;

  Engine& engine() const { return engine_; }

  // Whether a sweep is a step of the map's `step` in every cell.
  virtual bool shares_clock() const { return true; }

  // Whether rare moves are found, or only those that chance brings.
  virtual bool sees_rare_moves() const { return true; }

  // Follows any change of the map's coordinates, and comes before any use of them.
  virtual void prepare(const Map& /*map*/, Random& /*random*/) {}

  // On the main thread, before any part is moved.
  virtual void begin_sweep(const Map& map, Sweep& sweep, Random& random, Workers& workers) = 0;

  // Gives a part its stays, offers and flows.
  virtual void move(const PartJob& job) = 0;

  // By axis, on average over some live states.
  virtual std::vector<Motion> motions(const Map& map, States states, Random& random) = 0;

  // By axis, at one live state, with the sign of the drift. Empty where that is not known exactly.
  virtual std::vector<Motion> signed_motions(const Map& /*map*/, const Count* /*state*/) {
    return {};
  }

  // For a cell that holds these states. Without a ramp its legs are not tilted.
  virtual Pace pace(const Map& map, States states, double /*decay*/, const Slopes& /*slopes*/,
                    const double* /*ramp*/) {
    return {0, 0, 1, false, !map.grid.is_narrow(states.cells)};
  }

  // Makes one possible move to a live state, however unlikely, which raises the form if any can.
  // Returns false if it found none.
  virtual bool push(const Map& map, Count* state, const Form& form, Random& random) = 0;

  // The state may be invented.
  virtual Liveliness liveliness(const Count* state) = 0;

  // How fast the mean of exp(form) grows, in the logarithm, from a state that may be invented. NaN
  // where that is not known.
  virtual double growth(const Count* /*state*/, const Form& /*form*/) { return kNaN; }

  // The small moves that change the form's columns, and what they add to that growth.
  virtual std::vector<Nudge> nudges(const Count* /*state*/, const Form& /*form*/) { return {}; }

  virtual std::size_t steps_per_particle() const { return 1; }
  virtual std::size_t states_per_particle() const { return kUsualStates; }

  // A map of this many cells costs about what the same number do for a few reactions.
  virtual double cheapness() const { return 1; }
  // Likewise for listing states.
  virtual double listing_ease() const { return cheapness(); }

  // In rough nanoseconds: of one event, and of all the work so far.
  double event_cost() const { return event_cost_; }
  double cost() const { return work.events * event_cost_ + work.overhead_weight * work.overhead; }
  double particle_cost() const {
    return event_cost_ * (shares_clock() ? 1 : kUsualLeg) +
           work.overhead_weight * kParticleOverhead;
  }

  Work work;

 protected:
  static constexpr double kParticleOverhead = 150;
  static constexpr double kUsualLeg = 20;  // in events

  Engine& engine_;
  const Process& process_;
  Thresholds thresholds_;
  double event_cost_;
};

}  // namespace qsd::tune
