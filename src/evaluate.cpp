// Answers questions about given states.

#include "adapter/bridge.h"
#include "model/evaluator.h"

using qsd::adapter::guarded;

namespace {

template <typename Question>
SEXP ask(const Rcpp::List& model, const Rcpp::IntegerMatrix& states, const Question& question) {
  return guarded([&] {
    const auto engine = qsd::adapter::make_engine(model);
    const qsd::Process& process = engine->process();
    const std::vector<qsd::Count> cells = qsd::adapter::read_states(states, process.width());
    return Rcpp::wrap(question(process, cells.data(), cells.size() / process.width()));
  });
}

}  // namespace

// `rows` has one row of inputs in each column, and so has the result.
// [[Rcpp::export(rng = false)]]
SEXP core_evaluate(const Rcpp::List& program, const Rcpp::NumericMatrix& rows) {
  return guarded([&] {
    const qsd::Program expressions = qsd::adapter::read_program(program);
    const auto width = static_cast<std::size_t>(rows.nrow());
    if (width < expressions.inputs) throw std::invalid_argument("too few inputs");
    return Rcpp::wrap(
        qsd::Evaluator(expressions)(rows.begin(), static_cast<std::size_t>(rows.ncol()), width));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_absorbed(const Rcpp::List& model, const Rcpp::IntegerMatrix& states) {
  return ask(model, states,
             [](const qsd::Process& process, const qsd::Count* cells, std::size_t count) {
               const std::vector<std::uint8_t> flags = process.absorbed(cells, count);
               return std::vector<bool>(flags.begin(), flags.end());
             });
}

// The total rate of leaving each of some live states.
// [[Rcpp::export(rng = false)]]
SEXP core_jump_rates(const Rcpp::List& model, const Rcpp::IntegerMatrix& states) {
  return ask(model, states,
             [](const qsd::Process& process, const qsd::Count* cells, std::size_t count) {
               std::vector<double> totals(count);
               for (std::size_t i = 0; i < count; ++i) {
                 totals[i] = process.jump_rate(cells + i * process.width());
               }
               return totals;
             });
}

// [[Rcpp::export(rng = false)]]
SEXP core_log_exit_rates(const Rcpp::List& model, const Rcpp::IntegerMatrix& states) {
  return ask(model, states,
             [](const qsd::Process& process, const qsd::Count* cells, std::size_t count) {
               return process.log_exit_rates(cells, count);
             });
}
