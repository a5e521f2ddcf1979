#pragma once

#include <algorithm>
#include <vector>

#include "model/routine.h"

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
    double* registers = file_.prepare(routine_);
    const std::size_t columns = outputs();
    std::vector<double> values(count * columns);
    for (std::size_t first = 0; first < count; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, count - first);
      for (std::size_t input = 0; input < inputs_; ++input) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          registers[input * kRegisterStride + lane] = rows[(first + lane) * width + input];
        }
      }
      interpreter_(routine_, registers, lanes);
      for (std::size_t column = 0; column < columns; ++column) {
        const double* output = registers + routine_.outputs[column];
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          values[(first + lane) * columns + column] = output[lane];
        }
      }
    }
    return values;
  }

 private:
  Routine routine_;
  std::size_t inputs_;
  Interpreter interpreter_;
  mutable RegisterFile file_;
};

}  // namespace qsd
