// Dense products. All matrices are held row by row.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <vector>

#include "exact/wide.h"

namespace qsd::exact {

struct Shape {
  std::size_t rows;
  std::size_t inner;
  std::size_t columns;
};

// out += left * right. Defined in src/exact_dense.cpp, the one file that compiles Armadillo.
void add_product(const double* left, const double* right, Shape shape, double* out);

// Without the BLAS, so the last bits are the same everywhere.
template <typename Number>
void add_plain_product(const Number* left, const Number* right, Shape shape, Number* out) {
  for (std::size_t i = 0; i < shape.rows; ++i) {
    Number* row = out + i * shape.columns;
    for (std::size_t k = 0; k < shape.inner; ++k) {
      const Number factor = left[i * shape.inner + k];
      if (!(Number{} < factor)) continue;
      for (std::size_t j = 0; j < shape.columns; ++j) {
        row[j] += factor * right[k * shape.columns + j];
      }
    }
  }
}

// Eight columns at a time stay in the processor's registers.
template <>
inline void add_plain_product(const double* left, const double* right, Shape shape, double* out) {
  using Pair = double __attribute__((vector_size(16)));
  constexpr std::size_t kPairs = 4;
  const auto [rows, inner, columns] = shape;
  for (std::size_t i = 0; i < rows; ++i, left += inner, out += columns) {
    std::size_t j = 0;
    for (; j + 2 * kPairs <= columns; j += 2 * kPairs) {
      std::array<Pair, kPairs> sums;
      std::memcpy(sums.data(), out + j, sizeof sums);
      for (std::size_t k = 0; k < inner; ++k) {
#pragma GCC unroll 4
        for (std::size_t p = 0; p < kPairs; ++p) {
          Pair pair;
          std::memcpy(&pair, right + k * columns + j + 2 * p, sizeof pair);
          sums[p] += left[k] * pair;
        }
      }
      std::memcpy(out + j, sums.data(), sizeof sums);
    }
    for (std::size_t k = 0; k < inner; ++k) {
      for (std::size_t rest = j; rest < columns; ++rest)
        out[rest] += left[k] * right[k * columns + rest];
    }
  }
}

// Numbers as multiples of the largest, if no product of two such can underflow.
struct Narrowed {
  Narrowed(const Wide* numbers, std::size_t count)
      : unit(*std::max_element(numbers, numbers + count)), shares(count) {
    constexpr double kLeastShare = 1e-150;
    for (std::size_t i = 0; i < count && is_whole; ++i) {
      if (numbers[i].is_zero()) continue;
      shares[i] = (numbers[i] / unit).value();
      is_whole = shares[i] > kLeastShare;
    }
  }

  Wide unit;
  std::vector<double> shares;
  bool is_whole = true;
};

inline void add_product(const Wide* left, const Wide* right, Shape shape, Wide* out) {
  // A thinner product saves less than the narrowing costs.
  constexpr std::size_t kLeastSide = 4;
  if (std::min({shape.rows, shape.inner, shape.columns}) < kLeastSide)
    return add_plain_product(left, right, shape, out);
  const Narrowed first(left, shape.rows * shape.inner);
  const Narrowed second(right, shape.inner * shape.columns);
  if (!first.is_whole || !second.is_whole) return add_plain_product(left, right, shape, out);
  std::vector<double> product(shape.rows * shape.columns);
  add_plain_product(first.shares.data(), second.shares.data(), shape, product.data());
  const Wide unit = first.unit * second.unit;
  for (std::size_t i = 0; i < product.size(); ++i) out[i] += Wide(product[i]) * unit;
}

}  // namespace qsd::exact
