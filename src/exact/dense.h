// Dense products. All matrices are held row by row.
#pragma once

#include <cstddef>

#include "exact/wide.h"

namespace qsd::exact {

struct Shape {
  std::size_t rows;
  std::size_t inner;
  std::size_t columns;
};

// out += left * right. Defined in src/exact_dense.cpp, the one file that compiles Armadillo.
void add_product(const double* left, const double* right, Shape shape, double* out);

inline void add_product(const Wide* left, const Wide* right, Shape shape, Wide* out) {
  for (std::size_t i = 0; i < shape.rows; ++i) {
    Wide* row = out + i * shape.columns;
    for (std::size_t k = 0; k < shape.inner; ++k) {
      const Wide factor = left[i * shape.inner + k];
      if (factor.is_zero()) continue;
      for (std::size_t j = 0; j < shape.columns; ++j) {
        row[j] += factor * right[k * shape.columns + j];
      }
    }
  }
}

}  // namespace qsd::exact
