// Runs each instruction over a whole block of lanes, so that decoding it costs little per lane.
#pragma once

#include "engine/lanes/arithmetic.h"

namespace qsd::QSD_LANE_NAMESPACE {

// Truth values are 1, 0 and NaN, which behaves as R's NA.
inline Pack unless_nan(Pack a, Pack b, Pack value) {
  return blend(is_nan(a), a, blend(is_nan(b), b, value));
}

inline Pack truth(Mask mask) { return blend(mask, broadcast(1), Pack{}); }

template <Op op>
inline Pack apply(Pack a, Pack b, Pack c) {
  const Pack one = broadcast(1);
  if constexpr (op == Op::negate) return -a;
  if constexpr (op == Op::abs) return magnitude(a);
  if constexpr (op == Op::sqrt) return square_root(a);
  if constexpr (op == Op::less) return unless_nan(a, b, truth(a < b));
  if constexpr (op == Op::less_equal) return unless_nan(a, b, truth(a <= b));
  if constexpr (op == Op::equal) return unless_nan(a, b, truth(a == b));
  if constexpr (op == Op::not_equal) return unless_nan(a, b, truth(a != b));
  if constexpr (op == Op::minimum) return unless_nan(a, b, blend(b < a, b, a));
  if constexpr (op == Op::maximum) return unless_nan(a, b, blend(b > a, b, a));
  if constexpr (op == Op::select) return blend(is_nan(a), a, blend(a == 0.0, c, b));
  if constexpr (op == Op::both) {
    return blend(a == 0.0, Pack{}, blend(b == 0.0, Pack{}, unless_nan(a, b, one)));
  }
  if constexpr (op == Op::either) {
    return blend(magnitude(a) > 0.0, one, blend(magnitude(b) > 0.0, one, unless_nan(a, b, Pack{})));
  }
  return one;
}

// For numbers that cannot be NaN.
template <Op op>
inline Pack test_numbers(Pack a, Pack b, Pack /*c*/) {
  if constexpr (op == Op::less) return truth(a < b);
  if constexpr (op == Op::less_equal) return truth(a <= b);
  if constexpr (op == Op::equal) return truth(a == b);
  if constexpr (op == Op::not_equal) return truth(a != b);
  if constexpr (op == Op::both) return truth(both(a != 0.0, b != 0.0));
  return truth(magnitude(a) + magnitude(b) > 0.0);
}

template <Op op, Pack (*function)(Pack, Pack, Pack) = apply<op>>
inline void by_packs(const Instruction& instruction, double* registers, std::size_t lanes) {
  double* result = registers + instruction.result;
  const double* a = registers + instruction.arguments[0];
  const double* b = registers + instruction.arguments[1];
  const double* c = registers + instruction.arguments[2];
  for (std::size_t group = 0; group < lanes; group += kGroupLanes) {
    QSD_EACH_PACK(p) {
      const std::size_t i = group + p * kPackLanes;
      store(result + i, function(load(a + i), load(b + i), load(c + i)));
    }
  }
}

template <Op op>
inline void by_test(const Instruction& instruction, double* registers, std::size_t lanes) {
  if (!instruction.meets_no_nan) return by_packs<op>(instruction, registers, lanes);
  by_packs<op, test_numbers<op>>(instruction, registers, lanes);
}

inline double apply_to_lane(const Instruction& instruction, const Routine& routine, double a,
                            double b) {
  switch (instruction.op) {
    case Op::power:
      return scalar::power(a, b);
    case Op::exp:
      return std::exp(a);
    case Op::log:
      return std::log(a);
    case Op::floor:
      return std::floor(a);
    case Op::ceiling:
      return std::ceil(a);
    case Op::trunc:
      return std::trunc(a);
    case Op::element:
      return scalar::element(routine.tables[instruction.table], a);
    case Op::interval:
      return scalar::interval(routine.tables[instruction.table], a);
    case Op::member:
      return scalar::member(routine.tables[instruction.table], a);
    default:
      return scalar::rare_operation(instruction.op, a, b);
  }
}

inline void by_lanes(const Instruction& instruction, const Routine& routine, double* registers,
                     std::size_t lanes) {
  double* result = registers + instruction.result;
  const double* a = registers + instruction.arguments[0];
  for (std::size_t i = 0; i < lanes; ++i) result[i] = apply_to_lane(instruction, routine, a[i], 0);
}

inline void by_memo(const Instruction& instruction, const Routine& routine, RegisterFile& file,
                    std::size_t lanes) {
  double* result = file.registers() + instruction.result;
  const double* a = file.registers() + instruction.arguments[0];
  const double* b = file.registers() + instruction.arguments[1];
  const bool binary = arity(instruction.op) == 2;
  const std::uint64_t function =
      reads_table(instruction.op)
          ? reinterpret_cast<std::uintptr_t>(&routine.tables[instruction.table])
          : static_cast<std::uint64_t>(instruction.op);
  Memo& memo = file.memo();
  for (std::size_t i = 0; i < lanes; ++i) {
    const double x = a[i];
    const double y = binary ? b[i] : 0;
    result[i] =
        memo.value(function, x, y, [&] { return apply_to_lane(instruction, routine, x, y); });
  }
}

inline void interpret(const Routine& routine, RegisterFile& file, std::size_t lanes) {
  double* registers = file.registers();
  for (const Instruction& step : routine.instructions) {
    if (is_arithmetic(step.op)) {
      run_chain(step, routine.links.data(), registers, lanes);
      continue;
    }
    switch (step.op) {
      // clang-format off
      case Op::negate: by_packs<Op::negate>(step, registers, lanes); break;
      case Op::abs: by_packs<Op::abs>(step, registers, lanes); break;
      case Op::sqrt: by_packs<Op::sqrt>(step, registers, lanes); break;
      case Op::less: by_test<Op::less>(step, registers, lanes); break;
      case Op::less_equal: by_test<Op::less_equal>(step, registers, lanes); break;
      case Op::equal: by_test<Op::equal>(step, registers, lanes); break;
      case Op::not_equal: by_test<Op::not_equal>(step, registers, lanes); break;
      case Op::minimum: by_packs<Op::minimum>(step, registers, lanes); break;
      case Op::maximum: by_packs<Op::maximum>(step, registers, lanes); break;
      case Op::select: by_packs<Op::select>(step, registers, lanes); break;
      case Op::both: by_test<Op::both>(step, registers, lanes); break;
      case Op::either: by_test<Op::either>(step, registers, lanes); break;
      case Op::floor: case Op::ceiling: case Op::trunc: case Op::element:
        by_lanes(step, routine, registers, lanes); break;
      default: by_memo(step, routine, file, lanes);
        // clang-format on
    }
  }
}

}  // namespace qsd::QSD_LANE_NAMESPACE
