// Lists a model's chain, and solves it.
#include "model/no_fusing.h"

#include "adapter/bridge.h"
#include "exact/truncation.h"

namespace {

using qsd::adapter::Field;
using Rcpp::Named;
namespace adapter = qsd::adapter;
namespace exact = qsd::exact;

exact::Capacity read_capacity(const Field& capacity) {
  return {capacity["states"].number(adapter::kCounts), capacity["moves"].number({0, 1e10}),
          capacity["outcomes"].number(adapter::kNonNegative)};
}

exact::Request read_request(const Field& settings, const qsd::Process& process) {
  const std::vector<double> probs = settings["probs"].numbers(adapter::kPositive);
  const std::vector<qsd::Count> cells = read_starts(settings["starts"], process, probs.size());
  const exact::Bounds bounds = settings["bounds"].wholes<qsd::Count>(adapter::kCounts);
  adapter::require(!bounds.empty() && bounds.size() <= process.width(), "bounds");
  for (std::size_t i = 0; i < probs.size(); ++i) {
    for (std::size_t column = 0; column < bounds.size(); ++column)
      adapter::require(cells[i * process.width() + column] <= bounds[column], "bounds");
  }
  const double time = settings["time"].number(adapter::kNonNegativeOrInfinite);
  adapter::require(time == qsd::kInfinity || adapter::times_of(process).holds(time), "time");
  const exact::Capacity capacity = read_capacity(settings["capacity"]);
  const exact::Capacity whole = read_capacity(settings["whole"]);
  const exact::Effort effort{settings["work_per_move"].number(adapter::kNonNegativeOrInfinite),
                             settings["most_work"].number({0, 1e18})};
  return {{cells, probs}, bounds, time, capacity, whole, effort};
}

template <typename Body>
SEXP with_request(SEXP model, const Field& settings, SEXP progress, const Body& body) {
  return adapter::guarded([&]() -> SEXP {
    const auto engine = adapter::engine_of({model, "model"});
    qsd::Monitor monitor = adapter::make_monitor({progress, "progress"});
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

SEXP describe_cycle(const exact::Answer& answer) {
  if (!answer.cycle) return R_NilValue;
  const exact::Cycle& cycle = *answer.cycle;
  return Rcpp::List::create(Named("state") = adapter::one_based(cycle.states),
                            Named("phase") = cycle.phases, Named("prob") = values(cycle.probs));
}

SEXP describe_answer(const exact::Answer& answer) {
  const exact::Space& space = answer.space;
  std::vector<bool> truncated(space.bounds.size());
  for (const exact::Crossing& crossing : space.crossings) truncated[crossing.column] = true;
  const Rcpp::RObject classes = describe_classes(answer);
  const Rcpp::RObject cycle = describe_cycle(answer);
  return Rcpp::List::create(
      Named("cells") = space.states.cells(), Named("prob") = values(answer.law),
      Named("log_rate") = answer.decay.log_rate(), Named("log_exit") = answer.decay.lost.log(),
      Named("log_survival") = answer.log_survival, Named("residual") = answer.residual,
      Named("error") = answer.error, Named("converged") = answer.error <= exact::kTolerance,
      Named("bounds") = space.bounds, Named("truncated") = truncated,
      Named("edge_mass") = exact::edge_mass(answer), Named("escape") = answer.escape,
      Named("escaped") = answer.escaped, Named("classes") = classes, Named("cycle") = cycle);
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
SEXP core_exact(SEXP model, SEXP settings, SEXP progress) {
  return with_request(
      model, {settings, "settings"}, progress,
      [](const qsd::Process& process, const exact::Request& request, qsd::Monitor& monitor) {
        return describe_answer(exact::Truncation(process, request, monitor).solve());
      });
}

// [[Rcpp::export(rng = false)]]
SEXP core_list_chain(SEXP model, SEXP settings, SEXP progress) {
  return with_request(
      model, {settings, "settings"}, progress,
      [](const qsd::Process& process, const exact::Request& request, qsd::Monitor& monitor) {
        if (exact::Census(process, request.bounds, request.capacity, monitor)
                .exceeds(request.start))
          throw exact::Refusal("too_many_to_list");
        const std::optional<exact::Space> space =
            exact::explore(process, request.start, request.bounds, request.capacity, monitor);
        if (!space) throw exact::Refusal("too_many_to_list");
        return describe_space(*space);
      });
}
