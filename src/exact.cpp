// Lists a model's chain, and solves it.
#include "adapter/bridge.h"
#include "exact/truncation.h"

namespace {

using qsd::adapter::field;
using Rcpp::Named;
namespace exact = qsd::exact;

exact::Capacity read_capacity(const Rcpp::List& capacity) {
  return {field<double>(capacity, "states"), field<double>(capacity, "moves")};
}

exact::Request read_request(const Rcpp::List& settings, const qsd::Process& process) {
  exact::Request request{
      {qsd::adapter::read_states(settings["starts"], process.width()),
       field<std::vector<double>>(settings, "probs")},
      field<exact::Bounds>(settings, "bounds"),
      field<double>(settings, "time"),
      read_capacity(settings["capacity"]),
      read_capacity(settings["whole"]),
      {field<double>(settings, "work_per_move"), field<double>(settings, "most_work")}};
  if (request.bounds.empty() || request.bounds.size() > process.width() ||
      request.start.cells.size() != request.start.probs.size() * process.width()) {
    throw std::invalid_argument("columns that do not match the model");
  }
  return request;
}

template <typename Body>
SEXP with_request(const Rcpp::List& model, const Rcpp::List& settings, const Body& body) {
  return qsd::adapter::guarded([&]() -> SEXP {
    const auto engine = qsd::adapter::make_engine(model);
    qsd::Monitor monitor = qsd::adapter::make_monitor(R_NilValue);
    try {
      return body(engine->process(), read_request(settings, engine->process()), monitor);
    } catch (const exact::Refusal& refusal) {
      throw qsd::Failure(refusal.cause).with_value(refusal.value);
    }
  });
}

template <typename Value>
Rcpp::NumericVector tabulate(std::size_t count, const Value& value) {
  Rcpp::NumericVector out(static_cast<R_xlen_t>(count));
  for (std::size_t i = 0; i < count; ++i) out[static_cast<R_xlen_t>(i)] = value(i);
  return out;
}

Rcpp::NumericVector values(const exact::Vector& x) {
  return tabulate(x.size(), [&](std::size_t i) { return x[i].value(); });
}

SEXP describe_classes(const exact::Answer& answer) {
  if (!answer.limit) return R_NilValue;
  const exact::Spectrum& spectrum = answer.limit->spectrum;
  const exact::Classes& classes = spectrum.classes;
  const auto each = [&](const auto& value) { return tabulate(classes.count(), value); };
  const auto mass = [&](std::size_t c) {
    const auto of_member = [&](std::size_t i) { return answer.law[classes.member(c, i)]; };
    return exact::sum_over(classes.size(c), of_member).value();
  };
  return Rcpp::List::create(
      Named("state") = each([&](std::size_t c) { return classes.member(c, 0) + 1; }),
      Named("size") = each([&](std::size_t c) { return static_cast<double>(classes.size(c)); }),
      Named("log_rate") = each([&](std::size_t c) { return spectrum.decays[c].log_rate(); }),
      Named("period") = each([&](std::size_t c) { return classes.period(c, answer.space.chain); }),
      Named("slowest") = each([&](std::size_t c) { return spectrum.tied[c] ? 1 : 0; }),
      Named("prob") = each(mass));
}

SEXP describe_answer(const exact::Answer& answer) {
  const exact::Space& space = answer.space;
  std::vector<bool> truncated(space.bounds.size());
  for (const exact::Crossing& crossing : space.crossings) truncated[crossing.column] = true;
  const Rcpp::RObject classes = describe_classes(answer);
  return Rcpp::List::create(
      Named("cells") = space.states.cells(), Named("prob") = values(answer.law),
      Named("log_rate") = answer.decay.log_rate(), Named("log_exit") = answer.decay.lost.log(),
      Named("log_survival") = answer.log_survival, Named("residual") = answer.residual,
      Named("error") = answer.error, Named("converged") = answer.error <= exact::kTolerance,
      Named("bounds") = space.bounds, Named("truncated") = truncated,
      Named("edge_mass") = exact::edge_mass(answer), Named("escape") = answer.escape,
      Named("escaped") = answer.escaped, Named("classes") = classes);
}

SEXP describe_space(const exact::Space& space) {
  const exact::Chain& chain = space.chain;
  const auto each = [&](const auto& value) { return tabulate(chain.size(), value); };
  const std::vector<std::size_t>& first = chain.moves.first;
  return Rcpp::List::create(
      Named("cells") = space.states.cells(), Named("moves") = each([&](std::size_t i) {
                                               return static_cast<double>(first[i + 1] - first[i]);
                                             }),
      Named("targets") = qsd::adapter::one_based(chain.moves.targets),
      Named("rates") = chain.moves.rates,
      Named("diagonal") =
          each([&](std::size_t i) { return chain.discrete ? chain.stay[i] : -chain.rate_out(i); }),
      Named("exit") = values(chain.exit), Named("edge") = chain.edge,
      Named("start") = values(chain.start));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_exact(const Rcpp::List& model, const Rcpp::List& settings) {
  return with_request(
      model, settings,
      [](const qsd::Process& process, const exact::Request& request, qsd::Monitor& monitor) {
        return describe_answer(exact::Truncation(process, request, monitor).solve());
      });
}

// [[Rcpp::export(rng = false)]]
SEXP core_list_chain(const Rcpp::List& model, const Rcpp::List& settings) {
  return with_request(
      model, settings,
      [](const qsd::Process& process, const exact::Request& request, qsd::Monitor& monitor) {
        const std::optional<exact::Space> space =
            exact::explore(process, request.start, request.bounds, request.capacity, monitor);
        if (!space) throw exact::Refusal("too_many_to_list");
        return describe_space(*space);
      });
}
