// The tables that a run on a map reports besides its distribution.
#pragma once

#include <vector>

#include "smc/observers/observer.h"
#include "tune/map.h"

namespace qsd::tune {

// By sample, in the columns of any other run's trace.
struct Trace {
  // `log_exit` is of a rate, or in discrete time of a probability.
  void add(const std::vector<double>& own_means, double log_exit, double log_loss, double alive,
           double effective) {
    means.insert(means.end(), own_means.begin(), own_means.end());
    log_exits.push_back(log_exit);
    log_losses.push_back(log_loss);
    survivors.push_back(static_cast<int>(alive));
    effective_sizes.push_back(effective);
  }

  Table table() const {
    return {{"means", means},
            {"log_exit_rate", log_exits},
            {"log_loss", log_losses},
            {"survivors", survivors},
            {"ess", effective_sizes}};
  }

  void exchange(Archive& archive) {
    archive("means", means);
    archive("log_exits", log_exits);
    archive("log_losses", log_losses);
    archive("survivors", survivors);
    archive("effective_sizes", effective_sizes);
  }

  std::vector<double> means;
  std::vector<double> log_exits;
  std::vector<double> log_losses;
  std::vector<int> survivors;
  std::vector<double> effective_sizes;
};

// By cell, what a picture of the map needs.
struct Atlas {
  // `exit` and `edge` are shares of the flow to absorption.
  void add(const Grid& grid, const Count* state, Index phase, Index quota, Wide mass, Wide exit,
           Wide edge) {
    const std::vector<double> at = grid.coordinates(state);
    for (std::size_t k = 0; k < at.size(); ++k) {
      const std::vector<double>& edges = grid.axes[k].edges;
      const std::size_t bin = edges.empty() ? 0 : grid.axes[k].bin(at[k]);
      const bool is_inner = bin > 0 && bin < edges.size();
      lows.push_back(is_inner ? edges[bin - 1] : at[k]);
      highs.push_back(is_inner ? edges[bin] - 1 : at[k]);
    }
    phases.push_back(static_cast<int>(phase + grid.season_of(state)));
    quotas.push_back(static_cast<int>(quota));
    log_masses.push_back(mass.log());
    log_exits.push_back(exit.log());
    log_edges.push_back(edge.log());
  }

  Table table() const {
    return {{"low", lows},          {"high", highs},          {"phase", phases},
            {"particles", quotas},  {"log_prob", log_masses}, {"log_exit", log_exits},
            {"log_edge", log_edges}};
  }

  std::vector<double> lows;  // by cell and axis
  std::vector<double> highs;
  std::vector<int> phases;
  std::vector<int> quotas;
  std::vector<double> log_masses;
  std::vector<double> log_exits;
  std::vector<double> log_edges;
};

// What is known of a run's answer besides its noise.
struct Verdict {
  Table table() const {
    return {{"log_rate", std::vector{log_rate}},
            {"edge_error", std::vector{edge_error}},
            {"log_flux", std::vector{log_flux}},
            {"log_lead", std::vector{log_lead}},
            {"transit", std::vector{transit}}};
  }

  double log_rate;
  double edge_error;
  double log_flux;  // the rate by the particles' own weights
  double log_lead;  // see Reweighting
  double transit;   // see Appraisal
};

}  // namespace qsd::tune
