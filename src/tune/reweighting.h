// The answer of a run on a map: the solution of all its batches together. Solving again without
// each batch in turn gives pseudo-values, which vary as the batches' own estimates would.
#pragma once

#include <vector>

#include "tune/core.h"
#include "tune/trickles.h"

namespace qsd::tune {

struct Reweighting {
  Reweighting(const Ensemble& ensemble, Tallies& tallies, bool shares_clock,
              const Thresholds& thresholds, Workers& workers, Monitor& monitor)
      : samples(tallies.times.close().begin(), tallies.times.close().end()),
        sums(ensemble, tallies),
        targets(Trade(ensemble, sums, thresholds).targets()),
        solution(ensemble, sums, targets, shares_clock, rough_effort(true), monitor),
        appraisal(solution, ensemble.map, ensemble.map.teams, thresholds, monitor),
        log_rate(solution.log_rate()),
        masses(masses_of(solution, ensemble.map)) {
    // A little of the batch stays, so that a link seen only there does not leave a trap behind.
    constexpr double kTaken = 0.9;
    constexpr double kCoreTolerance = 0.2;
    const double total = sum_of(samples);
    log_rate_changes.resize(samples.size());
    mass_changes.assign(samples.size(), std::vector<double>(masses.size()));
    if (samples.size() == 1) return;
    const Core core(sums.links, targets, solution, appraisal);
    bool uses_core = true;
    const auto solve = [&](Sums own, Monitor& own_monitor) {
      for (std::size_t c = 0; c < own.times.size() && uses_core; ++c)
        own.times[c] *= core.cells[c] ? 1 : 0;
      const Solution part(ensemble, own, uses_core ? core.targets : targets, shares_clock,
                          rough_effort(false), own_monitor);
      const exact::Decay decay = uses_core ? part.limit->spectrum.slowest : part.decay();
      return std::tuple{part.log_rate_of(decay), masses_of(part, ensemble.map), part.cost()};
    };
    double whole_rate = 0;
    std::vector<double> whole_masses;
    std::tie(whole_rate, whole_masses, cost) = solve(sums, monitor);
    cost *= static_cast<double>(samples.size() + 1);
    // A cell that was seen to lead only out of the core can be a trap in it.
    if (log_rate > kLogZero && std::abs(whole_rate - log_rate) > kCoreTolerance) {
      uses_core = false;
      std::tie(whole_rate, whole_masses) = std::pair{log_rate, masses};
    }
    workers.each(samples.size(), [&](std::size_t batch, std::size_t worker) {
      Monitor unheard([](const Progress&) {});
      const auto [rate, others, own_cost] =
          solve(sums.without(tallies, batch, kTaken), worker == 0 ? monitor : unheard);
      const double leverage = total / (kTaken * samples[batch]) - 1;
      log_rate_changes[batch] = leverage * (whole_rate - rate);
      for (std::size_t c = 0; c < masses.size(); ++c)
        mass_changes[batch][c] = core.cells[c] ? leverage * (whole_masses[c] - others[c]) : kNaN;
    });
    centre(total);
  }

  // How much faster than the limit is the slowest class that neither leads to it nor follows it, in
  // the logarithm. If that is within the noise, either may hold the limit.
  double log_lead() const {
    const exact::Spectrum& spectrum = solution.limit->spectrum;
    const exact::Classes& classes = spectrum.classes;
    const auto leader = static_cast<std::size_t>(
        std::find(spectrum.tied.begin(), spectrum.tied.end(), true) - spectrum.tied.begin());
    const auto each_next = [&](std::size_t c, const auto& visit) {
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        solution.chain.moves.each(classes.member(c, i),
                                  [&](Index target, double) { visit(classes.of(target)); });
      }
    };
    std::vector<bool> follows(classes.count());
    std::vector<bool> leads(classes.count());
    follows[leader] = leads[leader] = true;
    for (std::size_t c = leader; c < classes.count(); ++c)
      each_next(c, [&](Index next) { follows[next] = follows[next] || follows[c]; });
    for (std::size_t c = leader; c-- > 0;)
      each_next(c, [&](Index next) { leads[c] = leads[c] || leads[next]; });
    double lead = kInfinity;
    for (std::size_t c = 0; c < classes.count(); ++c) {
      if (!follows[c] && !leads[c])
        lead = std::fmin(lead, spectrum.decays[c].log_rate() - spectrum.slowest.log_rate());
    }
    return lead;
  }

  std::vector<double> samples;  // by batch
  Sums sums;
  std::vector<Index> targets;
  Solution solution;
  Appraisal appraisal;
  double log_rate;
  std::vector<double> masses;  // by cell: the mean over a cycle of its probability
  double cost = 0;             // of the solving, in rough nanoseconds
  // By batch, each pseudo-value less the estimate; NaN for a cell outside the core.
  std::vector<double> log_rate_changes;
  std::vector<std::vector<double>> mass_changes;

 private:
  static std::vector<double> masses_of(const Solution& solution, const Map& map) {
    Vector totals(map.period);
    for (std::size_t node = 0; node < solution.cells.size(); ++node)
      totals[map.cells[solution.cells[node]].phase] += solution.law[node];
    std::vector<double> masses(solution.nodes.size());
    for (std::size_t node = 0; node < solution.cells.size(); ++node) {
      const Index c = solution.cells[node];
      if (!solution.law[node].is_zero())
        masses[c] = (solution.law[node] / totals[map.cells[c].phase]).value() / map.period;
    }
    return masses;
  }

  // The jackknife's own correction for bias would add more noise than it took away.
  void centre(double total) {
    const auto centre_one = [&](const auto& change) {
      double mean = 0;
      for (std::size_t b = 0; b < samples.size(); ++b) mean += samples[b] * change(b) / total;
      for (std::size_t b = 0; b < samples.size(); ++b) change(b) -= mean;
    };
    centre_one([&](std::size_t b) -> double& { return log_rate_changes[b]; });
    for (std::size_t c = 0; c < masses.size(); ++c)
      centre_one([&](std::size_t b) -> double& { return mass_changes[b][c]; });
  }
};

}  // namespace qsd::tune
