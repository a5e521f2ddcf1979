#pragma once

#include <algorithm>
#include <vector>

#include "model/register_file.h"

namespace qsd {

// Evaluates a program on a list of rows. One evaluator serves one thread.
class Evaluator {
 public:
  explicit Evaluator(const Program& program)
      : routine_(program, program.inputs),
        inputs_(program.inputs),
        interpreter_(program.interpreter) {}

  std::size_t outputs() const { return routine_.outputs.size(); }

  // The outputs, row by row. The inputs are the first cells of each row of `width` cells.
  template <typename Cell>
  std::vector<double> operator()(const Cell* rows, std::size_t count, std::size_t width) const {
    const std::size_t columns = outputs();
    std::vector<double> values(count * columns);
    for (std::size_t first = 0; first < count; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - first);
      load(rows + first * width, lanes, width);
      run(lanes);
      write(lanes, values.data() + first * columns);
    }
    return values;
  }

  // The steps of that, for one block of up to kLanes rows.
  template <typename Cell>
  void load(const Cell* rows, std::size_t lanes, std::size_t width) const {
    load_some(rows, lanes, width, inputs_);
  }

  // Only the first inputs.
  template <typename Cell>
  void load_some(const Cell* rows, std::size_t lanes, std::size_t width, std::size_t inputs) const {
    if (file_.registers() == nullptr) file_.prepare(routine_);
    double* registers = file_.registers();
    for (std::size_t input = 0; input < inputs; ++input) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        registers[input * kRegisterStride + lane] = rows[lane * width + input];
    }
  }

  // Those of lane 0, from cells that are `stride` apart.
  template <typename Cell>
  void load_one(const Cell* cells, std::size_t inputs, std::size_t stride) const {
    if (file_.registers() == nullptr) file_.prepare(routine_);
    for (std::size_t input = 0; input < inputs; ++input) set(input, 0, cells[input * stride]);
  }

  void fill(std::size_t input, double value) const {
    std::fill_n(file_.registers() + input * kRegisterStride, kLanes, value);
  }

  void set(std::size_t input, std::size_t lane, double value) const {
    file_.registers()[input * kRegisterStride + lane] = value;
  }

  double shift(std::size_t input, std::size_t lane, double amount) const {
    return file_.registers()[input * kRegisterStride + lane] += amount;
  }

  void run(std::size_t lanes) const { interpreter_(routine_, file_, lanes); }

  double output(std::size_t column, std::size_t lane) const {
    return file_.registers()[routine_.outputs[column] + lane];
  }

  std::vector<double> rows(std::size_t lanes) const {
    std::vector<double> values(lanes * outputs());
    write(lanes, values.data());
    return values;
  }

  void write(std::size_t lanes, double* values) const {
    const std::size_t columns = outputs();
    for (std::size_t column = 0; column < columns; ++column) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        values[lane * columns + column] = output(column, lane);
    }
  }

 private:
  Routine routine_;
  std::size_t inputs_;
  Interpreter interpreter_;
  mutable RegisterFile file_;
};

}  // namespace qsd
