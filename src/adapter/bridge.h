// What the adapters share: reading R's lists, reporting failures, and polling R.
#pragma once

#include <Rcpp/Lightest>
#include <cstdint>
#include <memory>
#include <new>
#include <vector>

#include "engine/engine.h"
#include "engine/monitor.h"
#include "engine/random.h"
#include "model/program.h"

namespace qsd::adapter {

// Defined in process.cpp.
Program read_program(const Rcpp::List& program);
std::unique_ptr<Engine> make_engine(const Rcpp::List& model);

template <typename Value>
Value field(const Rcpp::List& list, const char* name) {
  return Rcpp::as<Value>(list[name]);
}

// States cross the border as integer matrices with one state in each column.
inline std::vector<Count> read_states(const Rcpp::IntegerMatrix& states, std::size_t width) {
  if (static_cast<std::size_t>(states.nrow()) != width)
    throw std::invalid_argument("states of the wrong width");
  return {states.begin(), states.end()};
}

inline Rcpp::IntegerVector one_based(const std::vector<Index>& indices) {
  Rcpp::IntegerVector positions(indices.begin(), indices.end());
  for (int& position : positions) ++position;
  return positions;
}

inline std::uint64_t key_of_seed(double seed) {
  return child_key(0, static_cast<std::uint64_t>(static_cast<std::int64_t>(seed)));
}

// An interrupt or an R error unwinds the C++ stack as an exception, which stops the threads.
inline Monitor make_monitor(SEXP progress) {
  return Monitor([progress](double fraction) {
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    if (progress != R_NilValue) Rcpp::Function{progress}(fraction);
  });
}

inline SEXP describe(const Failure& failure) {
  Rcpp::List facts = Rcpp::List::create(
      Rcpp::Named("cause") = failure.cause, Rcpp::Named("state") = failure.state,
      Rcpp::Named("item") = failure.item + 1, Rcpp::Named("value") = failure.value,
      Rcpp::Named("since") = failure.earlier_time);
  facts.attr("class") = "qsdsmc_core_failure";
  return facts;
}

// The body's result, or the facts of its failure for check_core() to raise.
template <typename Body>
SEXP guarded(const Body& body) {
  try {
    return body();
  } catch (const Failure& failure) {
    return describe(failure);
  } catch (const std::bad_alloc&) {
    return describe(Failure("memory"));
  } catch (const std::logic_error&) {
    return describe(Failure("damaged"));
  } catch (const Rcpp::index_out_of_bounds&) {
    return describe(Failure("damaged"));
  } catch (const Rcpp::not_compatible&) {
    return describe(Failure("damaged"));
  }
}

}  // namespace qsd::adapter
