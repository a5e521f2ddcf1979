// The decay rate of a fit on a map, the doubts about it, and what the next run needs.
#include "model/no_fusing.h"

#include "adapter/fits.h"
#include "adapter/maps.h"
#include "estimate/quantities.h"
#include "tune/review.h"

namespace qsd::adapter {
namespace {

struct Rates {
  explicit Rates(const Field& fit)
      : batching(read_batching(fit["tally"]["batches"])),
        replicates(batching.replicates.back() + std::size_t{1}),
        by_replicate(numbers_of_length(fit["map"]["verdicts"]["log_rate"], replicates)),
        pseudo{numbers_of_length(fit["map"]["log_rate_changes"], batching.samples.size()),
               replicates} {
    for (std::size_t b = 0; b < pseudo.values.size(); ++b)
      pseudo.values[b] += by_replicate[batching.replicates[b]];
    require(pseudo.values.size() % replicates == 0, "batches");
  }

  estimate::Average average(const Field& fit) const {
    if (*std::min_element(by_replicate.begin(), by_replicate.end()) == kLogZero)
      return {kLogZero, kNaN, kNaN};
    if (is_listed(fit)) return {by_replicate[0], map_bias(fit), kInfinity};
    std::vector<double> sums = pseudo.values;
    for (std::size_t b = 0; b < sums.size(); ++b) sums[b] *= batching.samples[b];
    return estimate::with_bias(estimate::TimeAverage(batching, spread_chance(fit))(sums),
                               map_bias(fit));
  }

  estimate::Batching batching;
  std::size_t replicates;
  std::vector<double> by_replicate;
  estimate::Series pseudo;
};

// `columns` is a list of values for the rows of the fit's table.
tune::Evidence read_evidence(const Field& fit, const Field& columns) {
  const Rates rates(fit);
  const Field map = fit["map"];
  const auto verdict = [&](const char* name) {
    return numbers_of_length(map["verdicts"][name], rates.replicates);
  };
  const estimate::Losses losses = read_losses(fit);
  tune::Evidence run{rates.average(fit),
                     rates.pseudo,
                     {},
                     {},
                     estimate::rate_quantity(losses).series,
                     0,
                     0,
                     kInfinity,
                     map["coarseness"].number(kNonNegative),
                     map["hidden"].size() > 0,
                     map["is_closed"].flag(),
                     estimate::mean_of(verdict("transit")),
                     map_bias(fit)};
  const std::vector<double> edges = verdict("edge_error");
  const std::vector<double> fluxes = verdict("log_flux");
  const std::vector<double> leads = verdict("log_lead");
  for (std::size_t i = 0; i < rates.replicates; ++i) {
    run.edge_error += edges[i] / static_cast<double>(rates.replicates);
    run.mismatch +=
        std::abs(fluxes[i] - rates.by_replicate[i]) / static_cast<double>(rates.replicates);
    run.log_lead = std::min(run.log_lead, leads[i]);
  }
  std::optional<estimate::Sampled> sampled;
  for (const Field& column : columns.items()) {
    const std::vector<double> values = numbers_of_length(column, columns.items()[0].size());
    if (!sampled) sampled.emplace(read_batches(fit, values.size()));
    estimate::Series means{sampled->totals(values), rates.replicates};
    for (std::size_t b = 0; b < means.values.size(); ++b)
      means.values[b] /= rates.batching.samples[b];
    run.mean_tolerances.push_back(
        estimate::mean_quantity(means, 0, fit["settings"]["observe"].is_null(), 0).tolerance);
    run.means.push_back(std::move(means));
  }
  return run;
}

}  // namespace
}  // namespace qsd::adapter

// The average of the log decay rate.
// [[Rcpp::export(rng = false)]]
SEXP core_map_rate(SEXP fit) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    const qsd::estimate::Average rate = adapter::Rates({fit, "fit"}).average({fit, "fit"});
    const auto or_na = [](double x) { return std::isnan(x) ? NA_REAL : x; };
    return Rcpp::List::create(Rcpp::Named("mean") = rate.mean, Rcpp::Named("se") = or_na(rate.se),
                              Rcpp::Named("df") = or_na(rate.df));
  });
}

// A list: the facts of each of the `doubts`, and the factors by which a next run needs more
// `particles` and `sweeps`. `goal` has the `precision`, any `thresholds`, a flag `may_wait`, and
// the `sweeps` that the run kept.
// [[Rcpp::export(rng = false)]]
SEXP core_review(SEXP fit, SEXP columns, SEXP goal) {
  namespace adapter = qsd::adapter;
  namespace tune = qsd::tune;
  using Rcpp::Named;
  return adapter::guarded([&] {
    const adapter::Field wanted(goal, "goal");
    const double precision = wanted["precision"].number(adapter::kPositive);
    const tune::Thresholds thresholds = adapter::read_thresholds(wanted["thresholds"]);
    const tune::Evidence run = adapter::read_evidence({fit, "fit"}, {columns, "columns"});
    Rcpp::List doubts;
    for (const tune::Doubt& doubt :
         tune::doubts_of(run, precision, qsd::estimate::kWarningDrift, thresholds)) {
      doubts.push_back(
          Rcpp::List::create(Named("cause") = doubt.cause, Named("column") = doubt.column + 1,
                             Named("value") = doubt.value, Named("out_of") = doubt.out_of));
    }
    const tune::Needs needs =
        tune::needs_of(run, precision, wanted["may_wait"].flag(),
                       wanted["sweeps"].number(adapter::kNonNegative), thresholds);
    return Rcpp::List::create(Named("doubts") = doubts, Named("particles") = needs.particles,
                              Named("sweeps") = needs.sweeps, Named("can_go_on") = needs.can_go_on);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_whole_batches(SEXP samples) {
  return qsd::adapter::guarded([&] {
    return Rcpp::wrap(
        qsd::tune::whole_batches(qsd::adapter::Field(samples, "samples").number({1, 1e15})));
  });
}
