// What the adapters share: reading states and seeds, reporting failures, and polling R.
#pragma once

#include <cstdint>
#include <memory>
#include <new>
#include <variant>
#include <vector>

#include "adapter/fields.h"
#include "engine/engine.h"
#include "engine/monitor.h"
#include "engine/random.h"
#include "model/program.h"
#include "model/table.h"

namespace qsd::adapter {

// As the limit in R/utils-limits.R.
constexpr Span kParticles{1, 2e7};
constexpr Span kThreads{1, 256};

// Defined in process.cpp.
Program read_program(const Field& program);
// `model` is a model, or the handle of an engine that core_engine() has built for one.
std::shared_ptr<Engine> engine_of(const Field& model);

// A program with one output, for rows of `width` cells.
inline Program read_formula(const Field& formula, std::size_t width) {
  Program program = read_program(formula);
  formula.expect(program.inputs <= width && program.outputs.size() == 1);
  return program;
}

// Where each row starts, from the rows' lengths.
inline std::vector<std::size_t> row_starts(const Field& lengths, std::size_t entries) {
  std::vector<std::size_t> starts{0};
  for (const Index length : lengths.wholes<Index>(kCounts))
    starts.push_back(starts.back() + length);
  lengths.expect(starts.size() > 1 && starts.back() == entries);
  return starts;
}

inline std::vector<Count> read_cells(const Field& field, const Process& process) {
  std::vector<Count> cells = field.wholes<Count>(kIntegers);
  field.expect(cells.size() % process.width() == 0);
  for (std::size_t first = 0; first < cells.size(); first += process.width())
    field.expect(process.is_state(&cells[first]));
  return cells;
}

// States cross the border as integer matrices with one state in each column.
inline std::vector<Count> read_states(const Field& states, const Process& process) {
  states.expect(states.rows() == process.width());
  return read_cells(states, process);
}

inline void require_live(const std::vector<Count>& cells, const Process& process,
                         const char* part) {
  for (const std::uint8_t absorbed : process.absorbed(cells.data(), cells.size() / process.width()))
    require(absorbed == 0, part);
}

// One live state for each of `count` probabilities.
inline std::vector<Count> read_starts(const Field& starts, const Process& process,
                                      std::size_t count) {
  std::vector<Count> cells = read_states(starts, process);
  starts.expect(count > 0 && cells.size() == count * process.width());
  require_live(cells, process, starts.name());
  return cells;
}

// Past the limit on steps, a count of them would not fit an integer.
inline Span times_of(const Process& process) {
  return process.is_discrete() ? Span{0, 4e15} : kNonNegative;
}

inline Rcpp::IntegerVector one_based(const std::vector<Index>& indices) {
  Rcpp::IntegerVector positions(indices.begin(), indices.end());
  for (int& position : positions) ++position;
  return positions;
}

inline Rcpp::List write_table(const Table& table) {
  Rcpp::List list;
  for (const Column& column : table)
    std::visit([&](const auto& values) { list.push_back(values, column.name); }, column.values);
  return list;
}

inline std::uint64_t key_of_seed(const Field& seed) {
  return child_key(0, static_cast<std::uint64_t>(seed.whole<std::int64_t>({-0x1p53, 0x1p53})));
}

// An interrupt or an R error unwinds the C++ stack as an exception, which stops the threads.
inline Monitor make_monitor(const Field& report) {
  report.expect(report.is_null() || Rf_isFunction(report.value()) != FALSE);
  return Monitor([report](const Progress& progress) {
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    if (report.is_null()) return;
    const Rcpp::Function tell(report.value());
    if (progress.task == nullptr) {
      tell(progress.fraction);
    } else {
      tell(progress.fraction, progress.task, progress.size);
    }
  });
}

inline SEXP describe(const Failure& failure, const char* part = "") {
  Rcpp::List facts = Rcpp::List::create(
      Rcpp::Named("cause") = failure.cause, Rcpp::Named("state") = failure.state,
      Rcpp::Named("item") = failure.item + 1, Rcpp::Named("value") = failure.value,
      Rcpp::Named("since") = failure.earlier_time, Rcpp::Named("part") = part);
  facts.attr("class") = "qsdsmc_core_failure";
  return facts;
}

// Within a handler: the facts of the exception, if it is one that R words.
[[gnu::noinline]] inline SEXP describe_caught() {
  try {
    throw;
  } catch (const Failure& failure) {
    return describe(failure);
  } catch (const std::bad_alloc&) {
    return describe(Failure("memory"));
  } catch (const Damage& damage) {
    return describe(Failure("damaged"), damage.what());
  } catch (const std::logic_error&) {
    return describe(Failure("damaged"));
  }
}

// The body's result, or the facts of its failure for check_core() to raise.
template <typename Body>
SEXP guarded(const Body& body) {
  try {
    return body();
  } catch (const std::exception&) {
    return describe_caught();
  }
}

}  // namespace qsd::adapter
