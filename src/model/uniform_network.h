#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "model/network.h"

namespace qsd {

// Every edge infects at one rate, and every node recovers at one rate.
class UniformNetwork final : public Network {
 public:
  UniformNetwork(Graph arcs, double beta, double gamma)
      : Network(std::move(arcs)), beta_(beta), gamma_(gamma), band_of_(graph()->nodes()) {
    std::vector<int> band_of_scale(64, -1);
    for (Index node = 0; node < graph()->nodes(); ++node) {
      const std::size_t degree = graph()->degree(node);
      int& band =
          band_of_scale[static_cast<std::size_t>(std::ilogb(static_cast<double>(degree) + 1))];
      if (band < 0) {
        band = static_cast<int>(band_degrees_.size());
        band_degrees_.push_back(0);
      }
      band_of_[node] = static_cast<std::uint8_t>(band);
      band_degrees_[band_of_[node]] = std::max(band_degrees_[band_of_[node]], degree);
    }
  }

  double beta() const { return beta_; }
  double gamma() const { return gamma_; }
  double gamma(Index /*node*/) const override { return gamma_; }

  void add_rates(const Count* state, double* infections, double* recoveries) const override {
    const Graph& arcs = *graph();
    // A branch on each neighbour would be guessed wrong half the time.
    const std::array<double, 2> gains{beta_, 0};
    for_each_infected(state, [&](Index node) {
      recoveries[node] = gamma_;
      for (std::size_t i = arcs.starts[node]; i < arcs.starts[node + 1]; ++i) {
        const Index other = arcs.neighbours[i];
        infections[other] += gains[is_infected(state, other) ? 1 : 0];
      }
    });
  }

  // Every infected node tries to recover or to infect along a random edge. Nodes are kept in bands
  // of degree within a factor of two, and each acts at the rate of its band's highest degree. Tries
  // that find no edge, or an infected node, do nothing. So no try needs to visit neighbours.
  class Walker {
   public:
    explicit Walker(const UniformNetwork& network)
        : network_(network), bands_(network.band_degrees_.size()), sums_(bands_.size()) {}

    void enter(Count* state) {
      state_ = state;
      for (std::vector<Index>& band : bands_) band.clear();
      network_.for_each_infected(
          state, [&](Index node) { bands_[network_.band_of_[node]].push_back(node); });
    }

    double rate() {
      double total = 0;
      for (std::size_t band = 0; band < bands_.size(); ++band)
        sums_[band] = total += band_rate(band);
      return total;
    }

    // Must follow rate(). Says whether the state changed.
    template <typename Generator>
    bool attempt(Generator& generator) {
      std::size_t band = 0;
      if (bands_.size() > 1) {
        const double target = generator.uniform() * sums_.back();
        while (sums_[band] <= target) ++band;
      }
      std::vector<Index>& infected = bands_[band];
      Index& actor = infected[generator.below(infected.size())];
      const double action = generator.uniform() * node_rate(band) - network_.gamma_;
      if (action < 0) {
        flip(state_, actor);
        actor = infected.back();
        infected.pop_back();
        return true;
      }
      const auto edge = static_cast<std::size_t>(action / network_.beta_);
      const Graph& graph = *network_.graph();
      if (edge >= graph.degree(actor)) return false;
      const Index victim = graph.neighbours[graph.starts[actor] + edge];
      if (is_infected(state_, victim)) return false;
      flip(state_, victim);
      bands_[network_.band_of_[victim]].push_back(victim);
      return true;
    }

   private:
    double node_rate(std::size_t band) const {
      return network_.gamma_ + network_.beta_ * static_cast<double>(network_.band_degrees_[band]);
    }
    double band_rate(std::size_t band) const {
      return static_cast<double>(bands_[band].size()) * node_rate(band);
    }

    const UniformNetwork& network_;
    std::vector<std::vector<Index>> bands_;
    std::vector<double> sums_;
    Count* state_ = nullptr;
  };

 private:
  double beta_;
  double gamma_;
  std::vector<std::uint8_t> band_of_;
  std::vector<std::size_t> band_degrees_;
};

}  // namespace qsd
