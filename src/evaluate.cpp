// Answers questions about given states.
#include "model/no_fusing.h"

#include "adapter/reals.h"
#include "model/seasons.h"

using qsd::Count;
using qsd::Process;
using qsd::adapter::guarded;

namespace {

template <typename Question>
SEXP ask(SEXP model, SEXP states, const Question& question) {
  return guarded([&] {
    const auto engine = qsd::adapter::engine_of({model, "model"});
    const Process& process = engine->process();
    const std::vector<Count> cells = qsd::adapter::read_states({states, "states"}, process);
    return Rcpp::wrap(question(process, cells.data(), cells.size() / process.width()));
  });
}

}  // namespace

// `rows` has one row of inputs in each column, and so has the result.
// [[Rcpp::export(rng = false)]]
SEXP core_evaluate(SEXP program, SEXP rows) {
  return guarded([&] {
    const qsd::Program expressions = qsd::adapter::read_program({program, "program"});
    const qsd::adapter::Field inputs(rows, "states");
    const std::size_t width = inputs.rows();
    inputs.expect(width > 0 && width >= expressions.inputs);
    const std::vector<double> cells = inputs.any_numbers();
    return Rcpp::wrap(qsd::Evaluator(expressions)(cells.data(), cells.size() / width, width));
  });
}

// The three cells of each number's bits.
// [[Rcpp::export(rng = false)]]
SEXP core_real_cells(SEXP numbers) {
  return guarded([&] {
    const std::vector<double> all = qsd::adapter::Field(numbers, "states").any_numbers();
    std::vector<Count> cells(qsd::real::kCells * all.size());
    for (std::size_t i = 0; i < all.size(); ++i)
      qsd::real::write(all[i], &cells[qsd::real::kCells * i]);
    return Rcpp::wrap(cells);
  });
}

// The other way.
// [[Rcpp::export(rng = false)]]
SEXP core_real_numbers(SEXP bits) {
  return guarded([&] {
    const auto cells = qsd::adapter::Field(bits, "states").wholes<Count>(qsd::adapter::kCounts);
    std::vector<double> all(cells.size() / qsd::real::kCells);
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = qsd::real::read(&cells[qsd::real::kCells * i]);
    return Rcpp::wrap(all);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_absorbed(SEXP model, SEXP states) {
  return ask(model, states, [](const Process& process, const Count* cells, std::size_t count) {
    const std::vector<std::uint8_t> flags = process.absorbed(cells, count);
    return std::vector<bool>(flags.begin(), flags.end());
  });
}

// The total rate of leaving each of some live states.
// [[Rcpp::export(rng = false)]]
SEXP core_jump_rates(SEXP model, SEXP states) {
  return ask(model, states, [](const Process& process, const Count* cells, std::size_t count) {
    std::vector<double> totals(count);
    for (std::size_t i = 0; i < count; ++i)
      totals[i] = process.jump_rate(cells + i * process.width());
    return totals;
  });
}

// At a time, for a process with seasons.
// [[Rcpp::export(rng = false)]]
SEXP core_log_exit_rates(SEXP model, SEXP states, SEXP time = R_NilValue) {
  return ask(model, states, [&](const Process& process, const Count* cells, std::size_t count) {
    std::vector<Count> all(cells, cells + count * process.width());
    const double now = time == R_NilValue
                           ? 0
                           : qsd::adapter::Field(time, "time").number(qsd::adapter::kNonNegative);
    for (std::size_t i = 0; i < count && process.calendar() != nullptr; ++i)
      process.calendar()->set_time(&all[i * process.width()], now);
    return process.log_exit_rates(all.data(), count);
  });
}
