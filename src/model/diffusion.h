// A diffusion, as the Euler steps that stand for it. Within a step the drift and the noise are
// frozen, and the path is then simulated exactly up to a flat boundary.
#pragma once

#include <optional>
#include <vector>

#include "model/calendar.h"
#include "model/evaluator.h"
#include "model/process.h"
#include "model/real_cells.h"

namespace qsd {

// One Brownian motion's part in one column.
struct NoiseTerm {
  Index column;
  Index source;
};

// The ends of a column's range at which its noise vanishes, and which do not absorb.
struct Walls {
  double low;
  double high;
};

// Each program reads the columns' values.
struct DiffusionText {
  // It also reads the time, and gives each drift, each term of the noise, and any killing rate.
  Program coefficients;
  std::vector<NoiseTerm> noises;  // in order of column
  std::vector<Walls> walls;       // by column
  // A path is absorbed where one of the faces' values is 0. It lives where they are positive, or
  // on either side of one that is an equation.
  Program faces;
  std::vector<std::uint8_t> is_equation;
  Program test;    // `absorbed`, as it was written
  Program levels;  // of the columns, and then of any hidden cell that follows the faces
  real::Layout layout;
  std::optional<Calendar> calendar;
  double step;
  double pace;  // about the time in which a path gets somewhere
  // If positive, steps shrink where the drift would cover the way to a face within this time.
  double approach_time;
};

class Diffusion final : public Process {
 public:
  // Offsets of the routine's registers.
  struct Face {
    Index value;
    Index variance;  // of its value, in a unit of time
    Index drift;
  };

  explicit Diffusion(DiffusionText given);

  std::size_t width() const override { return first_bits_ + real::kCells * columns(); }
  std::size_t columns() const override { return text.layout.columns; }
  bool is_discrete() const override { return false; }
  bool has_reals() const override { return true; }
  bool holds_level(Index /*cell*/) const override { return true; }
  std::size_t fan_out() const override { return 1; }
  double jump_rate(const Count* /*state*/) const override { return 1 / text.pace; }
  double event_cost() const override { return event_cost_; }
  Outline outline() const override { return text.layout.added_to({}); }
  const Calendar* calendar() const override { return text.calendar ? &*text.calendar : nullptr; }
  bool kills() const override { return coefficients() > columns() + text.noises.size(); }

  bool is_state(const Count* cells) const override;
  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override;
  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override;
  Transitions transitions(const Count* /*states*/, std::size_t /*count*/) const override {
    throw Failure("no_transitions");
  }

  // A move is short because something changes quickly, so its steps are as much shorter. Then every
  // move's error is in proportion to `step`, and a comparison of two steps shows it.
  double step_for(double duration) const {
    return text.step * std::min(1.0, duration / std::max(text.pace, text.step));
  }

  std::size_t coefficients() const { return text.coefficients.outputs.size(); }
  std::size_t bits_of(std::size_t column) const { return first_bits_ + real::kCells * column; }
  std::size_t level_cell(std::size_t level) const {
    return level < columns() ? level : first_bits_ - 1;
  }

  DiffusionText text;
  Routine routine;  // gives the coefficients, and then what `faces` point to
  std::vector<Face> faces;
  std::vector<Index> checked;  // the registers that must be finite in a live state
  std::size_t sources = 0;
  // Gives each face's value and then the entries of their gradients, which `slopes` lists by face.
  Program gradients;
  std::vector<std::vector<Index>> slopes;  // each entry's column

 private:
  std::vector<double> values_of(const Count* states, std::size_t count) const;

  std::size_t first_bits_;
  double event_cost_ = 0;
  Evaluator face_values_;
  Evaluator coefficient_values_;
};

}  // namespace qsd
