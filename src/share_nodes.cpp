// Finds the nodes of a program that compute the same, as R finishes building it.
#include "model/no_fusing.h"

#include <array>
#include <cstring>
#include <vector>

#include "adapter/bridge.h"
#include "model/row_index.h"

// `kinds` numbers the operations, and `arguments` has three positions of earlier nodes for each
// node, or zeros. Returns the number of each node among the distinct ones, in order of appearance.
// [[Rcpp::export(rng = false)]]
SEXP core_share_nodes(SEXP kinds, SEXP arguments, SEXP values) {
  namespace adapter = qsd::adapter;
  using qsd::Count;
  return adapter::guarded([&] {
    const auto kind = adapter::Field(kinds, "program").wholes<Count>(adapter::kCounts);
    const auto reads = adapter::Field(arguments, "program").wholes<Count>(adapter::kCounts);
    const std::vector<double> value = adapter::Field(values, "program").any_numbers();
    adapter::require(reads.size() == 3 * kind.size() && value.size() == kind.size(), "program");
    // The kind, the arguments, and the two halves of the value.
    std::array<Count, 6> key{};
    qsd::RowIndex<Count> distinct(key.size());
    std::vector<Count> numbers;
    for (std::size_t i = 0; i < kind.size(); ++i) {
      key[0] = kind[i];
      for (std::size_t k = 0; k < 3; ++k) {
        const auto read = static_cast<std::size_t>(reads[3 * i + k]);
        adapter::require(read <= i, "program");
        key.at(1 + k) = read == 0 ? 0 : numbers[read - 1];
      }
      const double own = std::isnan(value[i]) ? qsd::kNaN : value[i];
      std::memcpy(&key[4], &own, sizeof own);
      numbers.push_back(static_cast<Count>(distinct.insert(key.data())) + 1);
    }
    return Rcpp::wrap(numbers);
  });
}
