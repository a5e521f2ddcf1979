// The two ways in which a process can show how it moves, without listing whole states.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "model/distributions.h"
#include "model/failure.h"
#include "model/process.h"

namespace qsd {

// By column: how readily it rises from some state, and how readily it changes.
struct Liveliness {
  std::vector<double> rises;
  std::vector<double> changes;
};

class DrawnJumps;

// In continuous time: a fixed list of jumps, each with a rate in every state.
class Channels {
 public:
  virtual ~Channels() = default;

  // The channels whose jumps are not fixed, or null. To the other functions these change nothing.
  virtual const DrawnJumps* drawn_jumps() const { return nullptr; }

  // What each does to a form.
  virtual std::vector<double> changes_in(const Form& form) const = 0;
  virtual void take_jump(Count* state, Index channel) const = 0;

  // For up to kLanes live states, a row of rates each, and of flags for the jumps that absorb.
  virtual void list_rates(const Count* states, std::size_t count, std::vector<double>& rates,
                          std::vector<std::uint8_t>& absorbs) const = 0;

  // For any number of states, which may be invented: a row of rates each, with no check.
  virtual std::vector<double> raw_rates(const Count* states, std::size_t count) const = 0;

  // The state may be invented, or absorbed.
  virtual Liveliness liveliness(const Count* state) const = 0;
};

inline bool is_count(double value) {
  return value >= 0 && value <= kMaxCount && value == static_cast<Count>(value);
}

inline Failure bad_update(double value, std::size_t column) {
  return Failure(value > kMaxCount ? "update_overflow" : "bad_update")
      .of_item(column)
      .with_value(value);
}

// In discrete time: a step is made of draws, whose laws may depend on the earlier ones.
class Draws {
 public:
  // Gives one draw a value in each lane, from its law there.
  using Chooser =
      std::function<void(std::size_t draw, const std::vector<Distribution>& laws, double* values)>;

  virtual ~Draws() = default;
  virtual std::size_t draws() const = 0;

  // The same process, for another thread.
  virtual std::unique_ptr<Process> copy() const = 0;

  // The next states of up to kLanes states, with no check.
  virtual std::vector<double> step_with(const Count* states, std::size_t count,
                                        const Chooser& choose) const = 0;
};

}  // namespace qsd
