// Estimates, their errors and the diagnostics of a fit. An average is a list of `mean`, `se` and
// `df`, and an interval one of `estimate`, `se`, `lower` and `upper`.
#include "model/no_fusing.h"

#include "adapter/fits.h"
#include "estimate/intervals.h"
#include "estimate/lost_class.h"

namespace {

namespace adapter = qsd::adapter;
namespace estimate = qsd::estimate;
using adapter::Field;
using estimate::Average;
using estimate::Interval;
using qsd::Table;

// What cannot be estimated is NA in R.
template <typename Row>
std::vector<double> estimates_of(const std::vector<Row>& rows, double Row::*part) {
  std::vector<double> column = qsd::column_of(rows, part);
  std::replace_if(
      column.begin(), column.end(), [](double x) { return std::isnan(x); }, NA_REAL);
  return column;
}

Table write(const std::vector<Average>& rows) {
  return {{"mean", estimates_of(rows, &Average::mean)},
          {"se", estimates_of(rows, &Average::se)},
          {"df", estimates_of(rows, &Average::df)}};
}

Table write(const std::vector<Interval>& rows) {
  return {{"estimate", estimates_of(rows, &Interval::estimate)},
          {"se", estimates_of(rows, &Interval::se)},
          {"lower", estimates_of(rows, &Interval::lower)},
          {"upper", estimates_of(rows, &Interval::upper)}};
}

template <typename Row>
SEXP write_one(const Row& row) {
  return adapter::write_table(write(std::vector<Row>{row}));
}

Average read_average(const Field& average) {
  const auto part = [&](const char* name) { return adapter::numbers_of_length(average[name], 1); };
  return {part("mean")[0], part("se")[0], part("df")[0]};
}

std::vector<Average> read_averages(const Field& averages) {
  std::vector<Average> all;
  for (const Field& one : averages.items()) all.push_back(read_average(one));
  averages.expect(all.size() > 1);
  return all;
}

double read_level(SEXP level) { return Field(level, "level").number({0, 1}); }

// Of a setting that only some methods have.
double setting_or_nan(const Field& setting) {
  return setting.is_null() ? qsd::kNaN : setting.number(adapter::kPositiveOrInfinite);
}

}  // namespace

// The interval of the mean of `values`, which has one for each row of the fit's table.
// [[Rcpp::export(rng = false)]]
SEXP core_mean(SEXP fit, SEXP values, SEXP level) {
  return adapter::guarded([&] {
    const std::vector<double> x = Field(values, "values").any_numbers();
    const Average mean = adapter::read_distribution({fit, "fit"}, x.size())->mean(x);
    const bool is_event =
        std::all_of(x.begin(), x.end(), [](double y) { return y == 0 || y == 1; });
    const auto interval = is_event ? estimate::probability_interval : estimate::interval_of;
    return write_one(interval(mean, read_level(level)));
  });
}

// The probability of each cell, given the cell of each row of the fit's table. Cells count from 1,
// with none left out. Gives averages if `level` is NULL, and otherwise intervals.
// [[Rcpp::export(rng = false)]]
SEXP core_shares(SEXP fit, SEXP cells, SEXP level) {
  return adapter::guarded([&] {
    const Field given(cells, "cells");
    const std::vector<qsd::Index> cell = given.indices(given.size());
    given.expect(!cell.empty());
    const std::size_t count = *std::max_element(cell.begin(), cell.end()) + std::size_t{1};
    const std::vector<Average> shares =
        adapter::read_distribution({fit, "fit"}, cell.size())->shares(cell, count);
    if (level == R_NilValue) return adapter::write_table(write(shares));
    std::vector<Interval> intervals;
    intervals.reserve(count);
    for (const Average& share : shares)
      intervals.push_back(estimate::probability_interval(share, read_level(level)));
    return adapter::write_table(write(intervals));
  });
}

// The averages of a pooled table. `probs` and `errors` have a row for each part of the fit.
// [[Rcpp::export(rng = false)]]
SEXP core_pool_tables(SEXP fit, SEXP probs, SEXP errors) {
  return adapter::guarded([&] {
    const std::vector<double> weights = adapter::read_weights({fit, "fit"});
    const double chance = adapter::spread_chance({fit, "fit"});
    const std::vector<double> means = Field(probs, "prob").any_numbers();
    const std::vector<double> ses = adapter::numbers_of_length({errors, "se"}, means.size());
    std::vector<Average> all;
    std::vector<Average> parts;
    for (std::size_t i = 0; i < means.size(); ++i) {
      parts.push_back({means[i], ses[i], qsd::kInfinity});
      if (parts.size() < weights.size()) continue;
      all.push_back(estimate::pooled(parts, weights, chance));
      parts.clear();
    }
    return adapter::write_table(write(all));
  });
}

// The interval of the mean of a matrix with a row for each sample and a column for each replicate.
// [[Rcpp::export(rng = false)]]
SEXP core_series_mean(SEXP fit, SEXP samples, SEXP level) {
  return adapter::guarded([&] {
    const Field table(samples, "trace");
    table.expect(table.size() > 0);
    const Average mean = estimate::series_average(
        {table.any_numbers(), table.size() / table.rows()}, adapter::spread_chance({fit, "fit"}));
    return write_one(estimate::interval_of(mean, read_level(level)));
  });
}

// The next four give the average of the log decay rate.
// [[Rcpp::export(rng = false)]]
SEXP core_run_rate(SEXP fit, SEXP by_exits) {
  return adapter::guarded([&] {
    const estimate::Losses losses = adapter::read_losses({fit, "fit"});
    return write_one(estimate::run_log_rate(losses, Field(by_exits, "method").flag(),
                                            adapter::spread_chance({fit, "fit"})));
  });
}

// `log_exits` has a value for each row of the fit's table.
// [[Rcpp::export(rng = false)]]
SEXP core_table_rate(SEXP fit, SEXP log_exits) {
  return adapter::guarded([&] {
    const std::vector<double> logs = Field(log_exits, "rates").any_numbers();
    const auto distribution = adapter::read_distribution({fit, "fit"}, logs.size());
    const auto mean = [&](const std::vector<double>& rates) { return distribution->mean(rates); };
    return write_one(
        estimate::decay_of(estimate::log_average(logs, mean), adapter::is_in_steps({fit, "fit"})));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_survivors_rate(SEXP fit) {
  return adapter::guarded([&] {
    const Field run(fit, "fit");
    const std::vector<double> times = adapter::read_losses(run).times;
    const std::vector<double> survivors =
        adapter::numbers_of_length(run["trace"]["survivors"], times.size());
    return write_one(estimate::survivors_log_rate(
        times, survivors, run["settings"]["particles"].number(adapter::kParticles)));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_pooled_rate(SEXP fit, SEXP log_rates) {
  return adapter::guarded([&] {
    const std::vector<Average> parts = read_averages({log_rates, "parts"});
    const std::vector<double> weights = adapter::read_weights({fit, "fit"});
    adapter::require(parts.size() == weights.size(), "parts");
    return write_one(
        estimate::pooled_log_rate(parts, weights, adapter::spread_chance({fit, "fit"})));
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_rates_disagree(SEXP log_rates) {
  return adapter::guarded([&] {
    return Rcpp::wrap(
        estimate::are_apart(read_averages({log_rates, "parts"}), estimate::kNegligible));
  });
}

// The intervals of the decay rate and of the time to extinction, each with its `log_estimate`.
// [[Rcpp::export(rng = false)]]
SEXP core_rate_intervals(SEXP fit, SEXP log_rate, SEXP level) {
  return adapter::guarded([&] {
    const Average average = read_average({log_rate, "log_rate"});
    std::vector<Interval> logs{estimate::log_rate_interval(average, read_level(level))};
    logs.push_back(estimate::log_time_interval(logs[0], adapter::is_in_steps({fit, "fit"})));
    Table table = write({estimate::exponential_of(logs[0]), estimate::exponential_of(logs[1])});
    table.push_back({"log_estimate", estimates_of(logs, &Interval::estimate)});
    return adapter::write_table(table);
  });
}

// What each sample alone says of the decay rate and of survival.
// [[Rcpp::export(rng = false)]]
SEXP core_sample_rates(SEXP fit, SEXP by_exits) {
  return adapter::guarded([&] {
    const estimate::Losses losses = adapter::read_losses({fit, "fit"});
    return adapter::write_table(
        {{"log_decay_rate", losses.log_rates(Field(by_exits, "method").flag()).values},
         {"log_survival", losses.log_survivals()}});
  });
}

// A list with the facts of each finding.
// [[Rcpp::export(rng = false)]]
SEXP core_findings(SEXP fit, SEXP restarts) {
  return adapter::guarded([&] {
    const estimate::Diagnosis diagnosis = adapter::read_diagnosis({fit, "fit"});
    const Field settings = Field(fit, "fit")["settings"];
    const estimate::MethodSettings method{
        Field(restarts, "restarts").flag(), setting_or_nan(settings["step"]),
        setting_or_nan(settings["renew_every"]), setting_or_nan(settings["growth"])};
    Rcpp::List all;
    for (const estimate::Finding& found : diagnosis.findings(method)) {
      const estimate::Quantity* of = found.quantity;
      all.push_back(Rcpp::List::create(
          Rcpp::Named("cause") = found.cause, Rcpp::Named("kind") = of != nullptr ? of->kind : "",
          Rcpp::Named("column") = of != nullptr ? static_cast<double>(of->column) + 1 : 0,
          Rcpp::Named("value") = found.value, Rcpp::Named("out_of") = found.out_of));
    }
    return all;
  });
}

// `level` has the parts of a DriftLevel.
// [[Rcpp::export(rng = false)]]
SEXP core_drifts(SEXP fit, SEXP level) {
  return adapter::guarded([&] {
    const Field given(level, "level");
    const estimate::DriftLevel limits{given["chance"].number({0, 1}),
                                      given["effective_samples"].number(adapter::kNonNegative)};
    return Rcpp::wrap(adapter::read_diagnosis({fit, "fit"}).drifting(limits) != nullptr);
  });
}

// The position of a lost class that dies out more slowly than the rest, 0 if there is none, or NA
// if that cannot be told. `trial` is a function like LostClassTest's, with positions from 1.
// [[Rcpp::export(rng = false)]]
SEXP core_slower_class(SEXP fit, SEXP most_events, SEXP trial) {
  return adapter::guarded([&] {
    const Field run(fit, "fit");
    adapter::require(Rf_isFunction(trial) != FALSE, "trial");
    const auto setting = [&](const char* name) {
      return run["settings"][name].number(adapter::kPositive);
    };
    const estimate::Losses losses = adapter::read_losses(run);
    estimate::LostClassTest test;
    test.keys = run["lost_classes"]["key"].numbers({-qsd::kInfinity, qsd::kInfinity});
    test.log_rate = estimate::run_log_rate(losses, true, estimate::kSpreadChance);
    test.t_end = setting("t_end");
    test.is_discrete = losses.is_discrete;
    test.events_per_time = run["events"].number(adapter::kNonNegative) /
                           (test.t_end * setting("particles") * setting("replicates"));
    test.most_events = Field(most_events, "max_events").number(adapter::kNonNegativeOrInfinite);
    test.trial = [&](const std::vector<qsd::Index>& classes, double paths,
                     const std::vector<double>& times) -> std::optional<std::vector<double>> {
      const Rcpp::RObject keys = Rcpp::Function(trial)(adapter::one_based(classes), paths, times);
      if (keys.isNULL()) return std::nullopt;
      return Field(keys, "trial").any_numbers();
    };
    const auto verdict = test.run();
    const double position = verdict.slower ? *verdict.slower + 1.0 : 0;
    return Rcpp::wrap(verdict.is_checked ? position : NA_REAL);
  });
}
