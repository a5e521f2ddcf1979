// Hands dense products to Armadillo, and so to the BLAS that R uses.
#include "model/no_fusing.h"

#include <RcppArmadillo.h>

#include "exact/dense.h"

void qsd::exact::add_product(const double* left, const double* right, Shape shape, double* out) {
  // Armadillo holds matrices by column, so each view is a transpose.
  const auto view = [](const double* cells, std::size_t rows, std::size_t columns) {
    // A view needs a writable pointer, even to read.
    return arma::mat(const_cast<double*>(cells), static_cast<arma::uword>(columns),
                     static_cast<arma::uword>(rows), false, true);
  };
  arma::mat result = view(out, shape.rows, shape.columns);
  result += view(right, shape.inner, shape.columns) * view(left, shape.rows, shape.inner);
}
