#include "adapter/bridge.h"
#include "engine/paths.h"

// [[Rcpp::export(rng = false)]]
SEXP core_simulate(const Rcpp::List& model, const Rcpp::List& settings, SEXP progress) {
  using qsd::adapter::field;
  return qsd::adapter::guarded([&] {
    const auto paths = field<std::size_t>(settings, "paths");
    const auto times = field<std::vector<double>>(settings, "times");
    const auto rows = static_cast<R_xlen_t>(paths * times.size());

    // R jumps past destructors when it cannot allocate, so the result comes before the engine.
    Rcpp::List states(field<R_xlen_t>(settings, "columns"));
    Rcpp::LogicalVector absorbed(Rcpp::no_init(rows));
    qsd::PathColumns columns{{}, absorbed.begin()};
    for (R_xlen_t i = 0; i < states.size(); ++i) {
      Rcpp::IntegerVector column(Rcpp::no_init(rows));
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
                              Rcpp::Named("events") = static_cast<double>(events));
  });
}
