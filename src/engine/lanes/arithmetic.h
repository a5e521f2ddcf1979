// Runs a chain of arithmetic over the lanes.
#pragma once

#include "engine/lanes/pack.h"

namespace qsd::QSD_LANE_NAMESPACE {

constexpr std::size_t kChainPacks = 8;
using Running = std::array<Pack, kChainPacks>;

template <std::size_t code>
[[gnu::always_inline]] inline void follow(const ChainLink& link, const double* registers,
                                          Running& x) {
  constexpr auto kCombine = static_cast<Combine>(code / kOperands);
  constexpr auto kOperand = static_cast<Operand>(code % kOperands);
  const double* a = registers + link.sources[0];
  const double* b = registers + link.sources[1];
  const Pack first = broadcast(link.numbers[0]);
  const Pack last = broadcast(link.numbers[1]);
#pragma GCC unroll 8
  for (std::size_t p = 0; p < kChainPacks; ++p) {
    const std::size_t i = p * kPackLanes;
    Pack y = first;
    if constexpr (kOperand == Operand::r) y = load(a + i);
    if constexpr (kOperand == Operand::r_times_k) y = load(a + i) * first;
    if constexpr (kOperand == Operand::r_plus_r) y = load(a + i) + load(b + i);
    if constexpr (kOperand == Operand::k_minus_r) y = first - load(b + i);
    if constexpr (kOperand == Operand::k_minus_r_times_k) y = (first - load(b + i)) * last;
    if constexpr (kCombine == Combine::set) x[p] = y;
    if constexpr (kCombine == Combine::add) x[p] += y;
    if constexpr (kCombine == Combine::multiply) x[p] *= y;
    if constexpr (kCombine == Combine::x_minus) x[p] -= y;
    if constexpr (kCombine == Combine::minus_x) x[p] = y - x[p];
    if constexpr (kCombine == Combine::x_over) x[p] /= y;
    if constexpr (kCombine == Combine::over_x) x[p] = y / x[p];
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define QSD_CASE(code)             \
  case code:                       \
    follow<code>(*link, cells, x); \
    break;
// clang-format off
#define QSD_CASES(combine) \
  QSD_CASE(6 * combine) QSD_CASE(6 * combine + 1) QSD_CASE(6 * combine + 2) \
  QSD_CASE(6 * combine + 3) QSD_CASE(6 * combine + 4) QSD_CASE(6 * combine + 5)
// clang-format on
// NOLINTEND(bugprone-macro-parentheses)

[[gnu::always_inline]] inline void run_chain(const Instruction& instruction, const ChainLink* links,
                                             double* registers, std::size_t lanes) {
  static_assert(kOperands == 6 && kCombines == 7);
  const ChainLink* end = links + instruction.end_link;
  Running x{};
  for (double* cells = registers; cells < registers + lanes; cells += kChainPacks * kPackLanes) {
    const ChainLink* link = links + instruction.first_link;
    do {
      switch (link->code) {
        // clang-format off
        QSD_CASES(0) QSD_CASES(1) QSD_CASES(2) QSD_CASES(3) QSD_CASES(4) QSD_CASES(5) QSD_CASES(6)
        default: __builtin_unreachable();
        // clang-format on
      }
    } while (++link != end);
#pragma GCC unroll 8
    for (std::size_t p = 0; p < kChainPacks; ++p)
      store(cells + instruction.result + p * kPackLanes, x[p]);
  }
}

}  // namespace qsd::QSD_LANE_NAMESPACE
