// Expressions as R hands them over: a list of nodes, each after the nodes that it reads.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "model/failure.h"

namespace qsd {

enum class Op : std::uint8_t {
  input,
  constant,
  add,
  subtract,
  multiply,
  divide,
  power,
  remainder,
  quotient,
  negate,
  less,
  less_equal,
  equal,
  not_equal,
  both,
  either,
  select,
  minimum,
  maximum,
  abs,
  sqrt,
  exp,
  log,
  floor,
  ceiling,
  choose,
  element,
  interval,
  member,
  trunc,
  round,
  sin,
  cos,
  tan,
  tanh,
  log1p,
  expm1,
  log2,
  log10,
  normal_lower,  // of a distance from the mean, and a standard deviation
  normal_upper,
  real_from_cells,  // as in model/real_cells.h
  cell_of_real
};

// Saved models hold these names, so a name never changes its meaning.
inline Op op_named(std::string_view name) {
  constexpr std::array<std::string_view, 43> kNames = {"input",
                                                       "constant",
                                                       "+",
                                                       "-",
                                                       "*",
                                                       "/",
                                                       "^",
                                                       "%%",
                                                       "%/%",
                                                       "negate",
                                                       "<",
                                                       "<=",
                                                       "==",
                                                       "!=",
                                                       "&",
                                                       "|",
                                                       "ifelse",
                                                       "pmin",
                                                       "pmax",
                                                       "abs",
                                                       "sqrt",
                                                       "exp",
                                                       "log",
                                                       "floor",
                                                       "ceiling",
                                                       "choose",
                                                       "element",
                                                       "interval",
                                                       "member",
                                                       "trunc",
                                                       "round",
                                                       "sin",
                                                       "cos",
                                                       "tan",
                                                       "tanh",
                                                       "log1p",
                                                       "expm1",
                                                       "log2",
                                                       "log10",
                                                       "normal_lower",
                                                       "normal_upper",
                                                       "real_from_cells",
                                                       "cell_of_real"};
  static_assert(kNames.size() == static_cast<std::size_t>(Op::cell_of_real) + 1);
  for (std::size_t i = 0; i < kNames.size(); ++i) {
    if (kNames[i] == name) return static_cast<Op>(i);
  }
  throw std::invalid_argument("unknown operation '" + std::string(name) + "'");
}

inline bool reads_table(Op op) {
  return op == Op::element || op == Op::interval || op == Op::member;
}

inline std::size_t arity(Op op) {
  switch (op) {
    case Op::input:
    case Op::constant:
      return 0;
    case Op::negate:
    case Op::abs:
    case Op::sqrt:
    case Op::exp:
    case Op::log:
    case Op::floor:
    case Op::ceiling:
    case Op::element:
    case Op::interval:
    case Op::member:
    case Op::trunc:
    case Op::sin:
    case Op::cos:
    case Op::tan:
    case Op::tanh:
    case Op::log1p:
    case Op::expm1:
    case Op::log2:
    case Op::log10:
      return 1;
    case Op::select:
      return 3;
    default:
      return 2;
  }
}

inline bool has_vector_form(Op op) {
  return op <= Op::sqrt && op != Op::power && op != Op::remainder && op != Op::quotient;
}

// Roughly, in nanoseconds for each particle: an operation on whole lanes, and one by the library.
constexpr double kVectorCost = 0.12;
constexpr double kScalarCost = 4;

inline bool calls_library(Op op) {
  const bool is_rounding = op == Op::floor || op == Op::ceiling || op == Op::trunc;
  return !has_vector_form(op) && !is_rounding && !reads_table(op);
}

struct Node {
  Op op;
  std::vector<Index> arguments;
  double value;  // a constant, an input's column or a table's number
};

struct Routine;
class RegisterFile;

// Runs a routine on the first `lanes` lanes of a register file.
using Interpreter = void (*)(const Routine& routine, RegisterFile& file, std::size_t lanes);

struct Program {
  // The same program with only some of its outputs.
  Program part(std::size_t first, std::size_t count) const {
    if (first + count > outputs.size()) throw std::out_of_range("too few outputs");
    Program program = *this;
    program.outputs.assign(outputs.data() + first, outputs.data() + first + count);
    return program;
  }

  double cost() const {
    double calls = 0;
    for (const Node& node : nodes) calls += calls_library(node.op) ? 1 : 0;
    return kVectorCost * static_cast<double>(nodes.size()) + kScalarCost * calls;
  }

  std::size_t inputs = 0;
  std::vector<Node> nodes;
  std::vector<std::vector<double>> tables;
  std::vector<Index> outputs;
  Interpreter interpreter = nullptr;
};

}  // namespace qsd
