// Legs on a network with a rate for each arc and node. A weak link or a slow recovery is not left
// to chance.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/network_engine.h"
#include "model/weighted_network.h"

namespace qsd {

class WeightedLegs final : public LegRunner {
 public:
  using Model = WeightedNetwork;
  static constexpr bool kStopsAtRare = true;

  WeightedLegs(const WeightedNetwork& network, const Kinds& kinds)
      : network_(network), kinds_(kinds), walker_(network), channels_(2 * network.sites()) {}

  std::uint64_t run(const LegBlock& block, Legs& legs, Workers& workers,
                    std::size_t worker) override {
    return walk_legs(walker_, network_.width(), block, legs, workers, worker,
                     [&](double rare) { return walker_.was_slower_than(rare); });
  }

  void read(const LegBlock& block, const Count* states, KindRates& rates) override {
    rates.kinds.resize(kinds_.count());
    for (KindRates::Row& row : rates.kinds) row.lanes = row.rare_lanes = 0;
    Random random(block.key);
    double* recoveries = &channels_[network_.sites()];
    for (std::size_t lane = 0; lane < block.lanes; ++lane) {
      const Count* state = states + block.particles[lane] * network_.width();
      std::fill(channels_.begin(), channels_.end(), 0);
      network_.add_rates(state, channels_.data(), recoveries);
      rates.exits[lane] = 0;
      if (*state == 1) {
        network_.for_each_infected(
            state, [&](Index node) { rates.exits[lane] = std::exchange(recoveries[node], 0); });
      }
      const double uniform = random.uniform();
      for (std::size_t kind = 0; kind < kinds_.count(); ++kind)
        sum_kind(kinds_.members[kind], block.rares[lane], uniform, lane, rates.kinds[kind]);
    }
  }

 private:
  void sum_kind(const std::vector<Index>& members, double rare, double uniform, std::size_t lane,
                KindRates::Row& row) {
    double all = 0;
    std::size_t rares = 0;
    for (const Index channel : members) {
      const double rate = channels_[channel];
      all += rate;
      // A branch on each channel would be guessed wrong.
      rare_channels_[rares] = channel;
      rares += std::size_t{rate > 0} & std::size_t{rate < rare};
    }
    double left = 0;
    for (std::size_t i = 0; i < rares; ++i) left += channels_[rare_channels_[i]];
    row.all[lane] = all;
    row.rare[lane] = left;
    row.lanes |= std::uint64_t{all > 0} << lane;
    row.rare_lanes |= std::uint64_t{rares > 0} << lane;
    left *= uniform;
    for (std::size_t i = 0; i < rares && left >= 0; ++i) {
      row.pick[lane] = rare_channels_[i];
      left -= channels_[rare_channels_[i]];
    }
  }

  const WeightedNetwork& network_;
  const Kinds& kinds_;
  WeightedNetwork::Walker walker_;

  // Scratch space.
  std::vector<double> channels_;  // their rates
  std::vector<Index> rare_channels_ = std::vector<Index>(channels_.size());
};

}  // namespace qsd
