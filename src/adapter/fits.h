// Reads a fit for src/estimate/.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "adapter/bridge.h"
#include "estimate/diagnostics.h"
#include "estimate/distribution.h"

namespace qsd::adapter {

constexpr Span kFinite{-kLargestDouble, kLargestDouble};

inline bool is_a(const Field& fit, const char* name) {
  return Rf_inherits(fit.value(), name) != FALSE;
}

inline bool is_in_steps(const Field& fit) { return fit["model"]["time"].text() == "discrete"; }

// A fit of format 1 keeps the rule by which its errors were made: any excess spread widens them.
inline double spread_chance(const Field& fit) {
  return fit["format_version"].number(kPositive) == 1 ? 1 : estimate::kSpreadChance;
}

inline std::vector<double> numbers_of_length(const Field& field, std::size_t length) {
  field.expect(field.size() == length);
  return field.any_numbers();
}

inline std::vector<double> read_weights(const Field& fit) {
  std::vector<double> weights = fit["weights"].numbers({0, 1});
  require(weights.size() > 1 && weights.size() == fit["parts"].items().size(), "weights");
  return weights;
}

inline estimate::Batching read_batching(const Field& batches) {
  const std::size_t count = batches["samples"].size();
  estimate::Batching batching{batches["replicate"].indices(count),
                              batches["samples"].numbers(kPositiveCounts)};
  const std::vector<Index>& replicates = batching.replicates;
  batches.expect(count > 0 && replicates.size() == count && replicates[0] == 0);
  for (std::size_t i = 1; i < count; ++i) batches.expect(replicates[i] - replicates[i - 1] <= 1);
  batches.expect(count <= estimate::kMostBatches * (replicates.back() + std::size_t{1}));
  return batching;
}

inline estimate::Entries read_entries(const Field& tally, std::size_t batches, std::size_t rows) {
  estimate::Entries entries{tally["batch"].indices(batches), {}, {}};
  entries.rows = tally["row"].indices(rows);
  entries.sums = numbers_of_length(tally["sum"], entries.batches.size());
  tally.expect(entries.rows.size() == entries.batches.size());
  return entries;
}

inline estimate::Shifts read_shifts(const Field& tally, std::size_t batches, std::size_t rows) {
  const Field parts = tally["parts"];
  if (parts.is_null()) return {};
  const std::size_t cells = tally["cells"].whole({0, 1e8});
  estimate::Shifts shifts{parts["row"].indices(rows), {}, {}, {}};
  shifts.cells = parts["cell"].indices(cells);
  shifts.shares = numbers_of_length(parts["share"], shifts.rows.size());
  parts.expect(shifts.cells.size() == shifts.rows.size());
  shifts.by_cell.resize(cells);
  const estimate::Entries masses = read_entries(tally["shifts"], batches, cells);
  for (std::size_t i = 0; i < masses.sums.size(); ++i)
    shifts.by_cell[masses.rows[i]].emplace_back(masses.batches[i], masses.sums[i]);
  return shifts;
}

inline estimate::Sampled read_batches(const Field& fit, std::size_t rows) {
  estimate::Batching batching = read_batching(fit["tally"]["batches"]);
  const std::size_t batches = batching.samples.size();
  estimate::Entries entries = read_entries(fit["tally"]["entries"], batches, rows);
  estimate::Shifts shifts = read_shifts(fit["tally"], batches, rows);
  return {std::move(entries), std::move(shifts), {std::move(batching), spread_chance(fit)}};
}

// As if the tally were of so many independent draws.
inline std::unique_ptr<estimate::Distribution> read_draws(const Field& fit, std::size_t rows,
                                                          double draws) {
  const estimate::Batching batching = read_batching(fit["tally"]["batches"]);
  const estimate::Entries entries =
      read_entries(fit["tally"]["entries"], batching.samples.size(), rows);
  const double samples = sum_of(batching.samples);
  std::vector<double> probs(rows);
  for (std::size_t i = 0; i < entries.rows.size(); ++i)
    probs[entries.rows[i]] += entries.sums[i] / samples;
  return std::make_unique<estimate::Draws>(std::move(probs), draws);
}

inline bool is_listed(const Field& fit) { return fit["map"]["is_listed"].flag(); }

// The share of its answers that a map may have missed.
inline double map_bias(const Field& fit) {
  return fit["map"]["bias"].number(kNonNegativeOrInfinite);
}

inline std::unique_ptr<estimate::Distribution> read_sampled(const Field& fit, std::size_t rows) {
  if (is_a(fit, "qsd_fit_rejection")) {
    // Its one sample is of independent survivors.
    const std::vector<double> survivors = fit["trace"]["survivors"].numbers(kPositiveCounts);
    require(!survivors.empty(), "survivors");
    return read_draws(fit, rows, survivors.back());
  }
  const bool is_mapped = is_a(fit, "qsd_fit_map");
  auto sharp = is_mapped && is_listed(fit)
                   ? read_draws(fit, rows, kInfinity)
                   : std::make_unique<estimate::Sampled>(read_batches(fit, rows));
  if (!is_mapped) return sharp;
  return std::make_unique<estimate::Blurred>(std::move(sharp), map_bias(fit));
}

inline std::unique_ptr<estimate::Distribution> read_distribution(const Field& fit,
                                                                 std::size_t rows) {
  if (is_a(fit, "qsd_fit_exact")) {
    return std::make_unique<estimate::Draws>(numbers_of_length(fit["distribution"]["prob"], rows),
                                             kInfinity);
  }
  if (!is_a(fit, "qsd_fit_pooled")) return read_sampled(fit, rows);
  const std::vector<Field> part_rows = fit["part_rows"].items();
  std::vector<estimate::Pooled::Part> parts;
  for (const Field& part : fit["parts"].items()) {
    std::vector<Index> own = part_rows.at(parts.size()).indices(rows);
    auto distribution = read_sampled(part, own.size());
    parts.push_back({std::move(distribution), std::move(own)});
  }
  return std::make_unique<estimate::Pooled>(std::move(parts), read_weights(fit),
                                            spread_chance(fit));
}

inline estimate::Losses read_losses(const Field& fit) {
  const Field trace = fit["trace"];
  const std::size_t replicates = fit["settings"]["replicates"].whole(kPositiveCounts);
  const std::size_t length = trace["time"].size();
  const std::size_t samples = length / replicates;
  std::vector<double> times = trace["time"].numbers(kPositive);
  std::vector<std::uint8_t> is_early = trace["burn_in"].flags();
  trace.expect(samples > 0 && samples * replicates == length && is_early.size() == length);
  times.resize(samples);
  is_early.resize(samples);
  const auto early = static_cast<std::size_t>(std::count(is_early.begin(), is_early.end(), 1));
  trace.expect(early < samples && std::is_sorted(times.begin(), times.end()));
  const double burn_in = fit["settings"]["burn_in"].number(kNonNegative);
  estimate::Losses losses{std::move(times), burn_in, early, is_in_steps(fit), {}, {}};
  losses.log_exits = {numbers_of_length(trace["log_exit_rate"], length), replicates};
  losses.log_falls = {numbers_of_length(trace["log_loss"], length), replicates};
  return losses;
}

inline estimate::Diagnosis read_diagnosis(const Field& fit) {
  // Far more than a run keeps of its classes' weights.
  constexpr std::size_t kMostClassSamples = 1000;
  estimate::Losses losses = read_losses(fit);
  const estimate::Series& shape = losses.log_falls;
  const std::vector<Field> columns = fit["trace"]["means"].items();
  const bool are_counts = fit["settings"]["observe"].is_null();
  std::vector<estimate::Quantity> means;
  for (const std::size_t i : estimate::evenly(columns.size(), estimate::Diagnosis::kMostMeans)) {
    const estimate::Series series{numbers_of_length(columns[i], shape.values.size()),
                                  shape.replicates};
    means.push_back(estimate::mean_quantity(series, i, are_counts, losses.first_kept));
  }
  const Field trace = fit["class_trace"];
  estimate::ClassWeights classes{trace["sample"].indices(kMostClassSamples), {}, {}};
  classes.keys = trace["key"].numbers({-kInfinity, kInfinity});
  classes.log_weights = numbers_of_length(trace["log_weight"], classes.keys.size());
  trace.expect(classes.samples.size() == classes.keys.size());
  return {std::move(losses), means, classes};
}

}  // namespace qsd::adapter
