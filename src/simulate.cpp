#include "model/no_fusing.h"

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
SEXP core_simulate(SEXP model, SEXP request, SEXP progress) {
  namespace adapter = qsd::adapter;
  // As the limit in R/utils-limits.R.
  constexpr double kMostCells = 1e9;
  return adapter::guarded([&] {
    const adapter::Field settings(request, "settings");
    const std::size_t paths = settings["paths"].whole(adapter::kPositiveCounts);
    const std::vector<double> times = settings["times"].rising(adapter::kNonNegative);
    const std::size_t shown = settings["columns"].whole(adapter::kPositiveCounts);
    settings.expect(!times.empty() &&
                    static_cast<double>(paths * times.size()) * static_cast<double>(shown + 2) <=
                        kMostCells);
    const auto rows = static_cast<R_xlen_t>(paths * times.size());

    // R jumps past destructors when it cannot allocate, so the result comes before the engine.
    Rcpp::List states(static_cast<R_xlen_t>(shown));
    auto absorbed = new_column<Rcpp::LogicalVector>(rows);
    auto time = new_column<Rcpp::NumericVector>(rows);
    for (double *cell = time.begin(), *end = time.end(); cell != end;) {
      for (const double value : times) *cell++ = value;
    }
    auto ends = new_column<Rcpp::NumericVector>(rows);
    qsd::PathColumns columns{{}, absorbed.begin(), ends.begin(), NA_REAL};
    for (R_xlen_t i = 0; i < states.size(); ++i) {
      auto column = new_column<Rcpp::IntegerVector>(rows);
      columns.states.push_back(column.begin());
      states[i] = column;
    }

    const auto engine = adapter::engine_of({model, "model"});
    const qsd::Process& process = engine->process();
    const std::vector<qsd::Count> starts = adapter::read_states(settings["starts"], process);
    const std::vector<double> cumulative = settings["cumulative"].rising(adapter::kPositive);
    settings.expect(shown <= process.width() && !starts.empty() &&
                    starts.size() == cumulative.size() * process.width() &&
                    adapter::times_of(process).holds(times.back()));
    qsd::Monitor monitor = adapter::make_monitor({progress, "progress"});
    qsd::Workers workers(settings["threads"].whole(adapter::kThreads), monitor);
    if (const adapter::Field cap = settings["most_events"]; !cap.is_null())
      workers.allow(cap.number(adapter::kNonNegativeOrInfinite));
    const std::uint64_t events =
        qsd::PathSimulator(*engine, starts, cumulative)
            .run(paths, times, adapter::key_of_seed(settings["seed"]), workers, monitor, columns);
    return Rcpp::List::create(Rcpp::Named("states") = states, Rcpp::Named("absorbed") = absorbed,
                              Rcpp::Named("time") = time, Rcpp::Named("ends") = ends,
                              Rcpp::Named("events") = static_cast<double>(events));
  });
}
