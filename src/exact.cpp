// Lists a model's chain, and solves it.
#include "model/no_fusing.h"

#include "adapter/listing.h"

namespace {

using Rcpp::Named;
namespace adapter = qsd::adapter;
namespace exact = qsd::exact;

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

[[gnu::cold]] SEXP describe_cycle(const exact::Answer& answer) {
  if (!answer.cycle) return R_NilValue;
  const exact::Cycle& cycle = *answer.cycle;
  return Rcpp::List::create(Named("state") = adapter::one_based(cycle.states),
                            Named("phase") = cycle.phases, Named("prob") = values(cycle.probs),
                            Named("hazard") = answer.hazards);
}

SEXP describe_answer(const exact::Answer& answer, bool can_leap) {
  const exact::Space& space = answer.space;
  std::vector<bool> truncated(space.bounds.size());
  for (const exact::Crossing& crossing : space.crossings) truncated[crossing.column] = true;
  const Rcpp::RObject classes = describe_classes(answer);
  const Rcpp::RObject cycle = describe_cycle(answer);
  return Rcpp::List::create(
      Named("cells") = space.states.cells(), Named("prob") = values(answer.law),
      Named("log_rate") = answer.decay.log_rate(), Named("log_exit") = answer.decay.lost.log(),
      Named("log_rate_of_means") =
          answer.hazards.empty() ? answer.decay.log_rate() : answer.log_rate_of_means,
      Named("log_survival") = answer.log_survival, Named("residual") = answer.residual,
      Named("error") = answer.error, Named("converged") = answer.error <= exact::kTolerance,
      Named("bounds") = space.bounds, Named("truncated") = truncated,
      Named("edge_mass") = exact::edge_mass(answer, can_leap), Named("escape") = answer.escape,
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
  return adapter::with_request(
      model, {settings, "settings"}, progress,
      [](qsd::Engine& engine, const exact::Request& request, qsd::Monitor& monitor) {
        const qsd::Process& process = engine.process();
        const qsd::Channels* channels = process.channels();
        const bool has_draws = channels != nullptr && channels->drawn_jumps() != nullptr;
        return describe_answer(exact::Truncation(process, request, monitor).solve(),
                               process.is_discrete() || has_draws);
      });
}

// [[Rcpp::export(rng = false)]]
SEXP core_list_chain(SEXP model, SEXP settings, SEXP progress) {
  return adapter::with_request(
      model, {settings, "settings"}, progress,
      [](qsd::Engine& engine, const exact::Request& request, qsd::Monitor& monitor) {
        const qsd::Process& process = engine.process();
        if (exact::Census(process, request.bounds, request.capacity, monitor)
                .exceeds(request.start))
          throw exact::Refusal("too_many_to_list");
        const std::optional<exact::Space> space =
            exact::explore(process, request.start, request.bounds, request.capacity, monitor);
        if (!space) throw exact::Refusal("too_many_to_list");
        return describe_space(*space);
      });
}
