#include "model/no_fusing.h"

#include "adapter/bridge.h"
#include "estimate/long_run_variance.h"

// `sums` has a row for each of the `batches`, and a column for each series.
// [[Rcpp::export(rng = false)]]
SEXP core_long_run_variance(SEXP sums, SEXP batches) {
  namespace adapter = qsd::adapter;
  // A run keeps up to 64, and the table of waves grows as their square.
  constexpr std::size_t kMostBatches = 1024;
  return adapter::guarded([&] {
    const adapter::Field layout(batches, "batches");
    const adapter::Field table(sums, "sums");
    const std::size_t rows = table.rows();
    const std::vector<qsd::Index> replicates = layout["replicate"].indices(rows);
    const std::vector<double> samples = layout["samples"].numbers(adapter::kPositive);
    table.expect(TYPEOF(sums) == REALSXP && rows > 0);
    layout.expect(replicates.size() == rows && samples.size() == rows && replicates[0] == 0);
    for (std::size_t i = 1; i < rows; ++i) layout.expect(replicates[i] - replicates[i - 1] <= 1);
    const std::size_t runs = replicates.back() + std::size_t{1};
    layout.expect(rows >= 2 * runs && rows <= kMostBatches * runs);

    const auto series = static_cast<R_xlen_t>(table.size() / rows);
    Rcpp::NumericVector values(series);
    Rcpp::NumericVector freedom(series);
    qsd::LongRunVariance variance_of(replicates, samples);
    const double* column = REAL(sums);
    for (R_xlen_t i = 0; i < series; ++i, column += rows) {
      const qsd::Variance variance = variance_of(column);
      values[i] = variance.value;
      freedom[i] = variance.degrees_of_freedom;
    }
    return Rcpp::List::create(Rcpp::Named("value") = values, Rcpp::Named("df") = freedom);
  });
}
