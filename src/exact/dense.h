// Dense products. All matrices are held row by row.
#pragma once

#include <algorithm>
#include <cstddef>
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
