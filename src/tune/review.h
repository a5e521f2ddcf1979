// Judges a finished run on a map, and sizes the runs.
#pragma once

#include <vector>

#include "estimate/drift.h"
#include "estimate/rates.h"
#include "tune/findings.h"
#include "tune/thresholds.h"

namespace qsd::tune {

// Batches are merged in pairs when there are `kMostBatches`, and a run starts with `kBatches`.
constexpr double kBatches = 31;
constexpr std::size_t kMostBatches = 48;
constexpr double kMostSamples = 8 * kBatches;

struct RunSize {
  double samples;  // after the burn-in
  double burn_in_samples;
  double sweeps_per_sample;
  bool is_cut;  // by the cap
};

// At least `sweeps`, if `affordable` ones allow it.
inline RunSize size_of_run(double sweeps, double affordable) {
  constexpr double kBurnInShare = 0.25;
  affordable /= 1 + kBurnInShare;
  // A short run has fewer samples, so that its length is not rounded up by much.
  double samples =
      sweeps > kMostSamples && sweeps < 3 * kMostSamples ? kMostSamples / 2 : kMostSamples;
  while (samples > std::min(1.5 * sweeps, affordable) && samples > kBatches) samples /= 2;
  const double each =
      std::max(1.0, std::min(std::round(sweeps / samples), std::floor(affordable / samples)));
  return {samples, std::ceil(kBurnInShare * samples), each, sweeps > affordable};
}

// A run that is brief beside a way out has too rough an error to say what more it needs. So the
// first is brief only if the survey's last rounds show next to no noise.
inline double first_run_sweeps(const Findings& found, double precision,
                               const Thresholds& thresholds) {
  constexpr double kTrifle = 5e7;  // in nanoseconds: work that no one would want spared
  constexpr double kSlightChange = 0.02;
  const double trifling = std::clamp(kTrifle / found.sweep_cost, 4 * kBatches, 16 * kBatches);
  const bool is_noisy = !(found.change < kSlightChange * precision);
  return std::max(
      {2 * found.sweeps, trifling, is_noisy ? thresholds.least_transits * found.transit : 0});
}

// What R has gathered of a run's replicates.
struct Evidence {
  estimate::Average log_rate;
  estimate::Series log_rates;  // the pseudo-values
  std::vector<estimate::Series> means;
  std::vector<double> mean_tolerances;
  estimate::Series fluxes;  // by sample, in units of the largest
  double edge_error;
  double mismatch;  // between the logs of the flux and of the rate
  double log_lead;
  double coarseness;
  bool has_hidden;
  bool is_closed;
  double transit;
  double bias;
};

struct Doubt {
  const char* cause;
  int column = -1;  // of the mean that drifts
  double value = kNaN;
  double out_of = kNaN;
};

// R/fit-findings.R words each cause.
inline std::vector<Doubt> doubts_of(const Evidence& run, double precision,
                                    estimate::DriftLevel level, const Thresholds& thresholds) {
  if (estimate::is_unknown(run.log_rate)) return {{"rate_unknown"}};
  std::vector<Doubt> doubts;
  int drifting = estimate::drifts(run.log_rates, precision / 10, level) ? -1 : -2;
  for (std::size_t i = 0; i < run.means.size() && drifting == -2; ++i) {
    if (estimate::drifts(run.means[i], run.mean_tolerances[i], level))
      drifting = static_cast<int>(i);
  }
  if (drifting > -2) doubts.push_back({"drift", drifting});
  const std::vector<double> stretches =
      estimate::stretch_means(run.fluxes, static_cast<std::size_t>(kBatches));
  const double carriers =
      estimate::square(sum_of(stretches)) /
      std::inner_product(stretches.begin(), stretches.end(), stretches.begin(), 0.0);
  if (carriers < thresholds.fewest_carriers)
    doubts.push_back({"concentrated", -1, carriers, static_cast<double>(stretches.size())});
  if (run.mismatch > thresholds.most_mismatch)
    doubts.push_back({"map_disagrees", -1, std::exp(run.mismatch)});
  if (run.edge_error > precision || !run.is_closed)
    doubts.push_back({"open_edge", -1, run.edge_error});
  if (run.coarseness > thresholds.steepest_cell) doubts.push_back({"coarse_map"});
  if (run.has_hidden) doubts.push_back({"hidden_quantity"});
  if (run.log_lead < thresholds.tie_errors * run.log_rate.se) doubts.push_back({"tied_classes"});
  return doubts;
}

// By what factors the next run should exceed this one; both 1 if more work would not help.
struct Needs {
  double particles = 1;
  double sweeps = 1;
  bool can_go_on = false;  // it is enough to make this run longer
};

// At least so many samples, in batches of one size.
inline double whole_batches(double samples) {
  const double size = std::exp2(std::max(0.0, std::ceil(std::log2(samples / (kMostBatches - 1)))));
  return size * std::ceil(samples / size);
}

inline Needs needs_of(const Evidence& run, double precision, bool may_wait, double sweeps,
                      const Thresholds& thresholds) {
  // A run is repeated on weaker evidence than it takes to warn, so that a chosen one is silent.
  constexpr estimate::DriftLevel kLevel{1e-3, 5};
  // A run that is only just long enough would stop on luck.
  constexpr double kMargin = 1.25;
  constexpr double kLeastFactor = 3;
  constexpr double kMostFactor = 12;
  // Past this, more particles lessen the bias too, and little work is lost by starting again.
  constexpr double kMostLengthening = 16;
  constexpr double kMostForBrevity = 5;
  // An error this far within the precision can be several times too small, and do no harm.
  constexpr double kSlightShortfall = 0.04;
  if (estimate::is_unknown(run.log_rate)) return {};
  const double shortfall = estimate::square(run.log_rate.se / precision);
  const double independent = std::fmin(
      kBatches, estimate::effective_samples(estimate::mean_over_replicates(run.log_rates)));
  const bool is_short =
      may_wait && independent < thresholds.fewest_independent && shortfall > kSlightShortfall;
  double factor = is_short ? kLeastFactor : 1;
  if (!(shortfall <= 1)) factor = std::fmax(factor, kMargin * shortfall);
  // Noise that outlasts a brief run does not show in its error, which can then be as many times too
  // small as the run is too brief.
  const double brevity = thresholds.least_transits * run.transit / sweeps;
  if (brevity > kMargin && 2 * shortfall * brevity * brevity > 1)
    factor = std::max(factor, std::min(brevity, kMostForBrevity));
  Needs needs;
  bool is_unsound = false;
  for (const Doubt& doubt : doubts_of(run, precision, kLevel, thresholds)) {
    const std::string_view cause = doubt.cause;
    if (cause == "drift" && may_wait) needs.sweeps = kLeastFactor;
    is_unsound = is_unsound || cause == "concentrated" || cause == "map_disagrees" ||
                 ((cause == "open_edge" || cause == "drift") && may_wait);
  }
  // No length lessens the bias.
  is_unsound = is_unsound || (shortfall > 1 && run.bias > precision / 2);
  // An error with few degrees of freedom is often far too large, so a run grows in steps.
  if (!is_unsound && factor <= kMostLengthening)
    return {1, std::min(factor, kLeastFactor * std::max(1.0, run.log_rate.df / 8)), true};
  // The new run aims short, since it can be made longer and a rough error says little.
  factor = std::fmin(std::max(factor / 2, kLeastFactor),
                     kMostFactor * std::clamp(run.log_rate.df / 4, 1.0, 4.0));
  const double longer = std::max(std::cbrt(factor), kBatches / independent);
  needs.sweeps = std::max(needs.sweeps, std::min(factor, longer));
  needs.particles = std::max(1.0, factor / needs.sweeps);
  return needs;
}

}  // namespace qsd::tune
