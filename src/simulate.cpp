#include "adapter/bridge.h"
#include "engine/paths.h"

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace {

// For short paths, the page faults of a fresh column cost as much as the simulation. Linux can
// take them all in one call.
template <typename Vector>
Vector new_column(R_xlen_t rows) {
  Vector column(Rcpp::no_init(rows));
#if defined(MADV_POPULATE_WRITE)
  constexpr std::size_t kPage = 4096;
  // More at once would keep an interrupt waiting.
  constexpr std::size_t kMostBytes = 1 << 26;
  void* start = column.begin();
  std::size_t bytes = static_cast<std::size_t>(rows) * sizeof(*column.begin());
  if (std::align(kPage, kPage, start, bytes) != nullptr)
    madvise(start, std::min(bytes, kMostBytes) / kPage * kPage, MADV_POPULATE_WRITE);
#endif
  return column;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_simulate(const Rcpp::List& model, const Rcpp::List& settings, SEXP progress) {
  using qsd::adapter::field;
  return qsd::adapter::guarded([&] {
    const auto paths = field<std::size_t>(settings, "paths");
    const auto times = field<std::vector<double>>(settings, "times");
    const auto rows = static_cast<R_xlen_t>(paths * times.size());

    // R jumps past destructors when it cannot allocate, so the result comes before the engine.
    Rcpp::List states(field<R_xlen_t>(settings, "columns"));
    auto absorbed = new_column<Rcpp::LogicalVector>(rows);
    auto time = new_column<Rcpp::NumericVector>(rows);
    for (double* cell = time.begin(); cell != time.end();) {
      for (const double value : times) *cell++ = value;
    }
    qsd::PathColumns columns{{}, absorbed.begin()};
    for (R_xlen_t i = 0; i < states.size(); ++i) {
      auto column = new_column<Rcpp::IntegerVector>(rows);
      columns.states.push_back(column.begin());
      states[i] = column;
    }

    const auto engine = qsd::adapter::make_engine(model);
    qsd::Monitor monitor = qsd::adapter::make_monitor(progress);
    qsd::PathSimulator simulator(
        *engine, qsd::adapter::read_states(settings["starts"], engine->process().width()),
        field<std::vector<double>>(settings, "cumulative"));
    const std::uint64_t events =
        simulator.run(paths, times, qsd::adapter::key_of_seed(field<double>(settings, "seed")),
                      field<std::size_t>(settings, "threads"), monitor, columns);
    return Rcpp::List::create(Rcpp::Named("states") = states, Rcpp::Named("absorbed") = absorbed,
                              Rcpp::Named("time") = time,
                              Rcpp::Named("events") = static_cast<double>(events));
  });
}
