// Legs on a network with one rate for all edges and one for all nodes.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "engine/network_engine.h"
#include "model/uniform_network.h"

namespace qsd {

// Counts, for each of 64 lanes, the words that have its bit set.
class BitCounter {
 public:
  void add(std::uint64_t word) {
    constexpr std::uint64_t kLowBits = 0x0101010101010101U;
#pragma GCC unroll 8
    for (std::size_t bit = 0; bit < 8; ++bit) bytes_[bit] += word >> bit & kLowBits;
    if (++pending_ == 255) counts();
  }

  const PerLane<double>& counts() {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      counts_[lane] += static_cast<int>(bytes_[lane % 8] >> (lane / 8 * 8) & 255);
    bytes_ = {};
    pending_ = 0;
    return counts_;
  }

 private:
  std::array<std::uint64_t, 8> bytes_{};
  std::size_t pending_ = 0;
  PerLane<double> counts_{};
};

class UniformLegs final : public LegRunner {
 public:
  using Model = UniformNetwork;
  static constexpr bool kStopsAtRare = false;

  UniformLegs(const UniformNetwork& network, const Kinds& kinds)
      : network_(network),
        graph_(*network.graph()),
        width_(network.width()),
        walker_(network),
        kind_of_(2 * graph_.nodes()),
        counters_(kinds.count()),
        infected_(graph_.nodes()) {
    for (Index kind = 0; kind < kinds.count(); ++kind) {
      for (const Index channel : kinds.members[kind]) kind_of_[channel] = kind;
    }
  }

  std::uint64_t run(const LegBlock& block, Legs& legs, Workers& workers,
                    std::size_t worker) override {
    return walk_legs(walker_, width_, block, legs, workers, worker, [](double) { return false; });
  }

  void read(const LegBlock& block, const Count* states, KindRates& rates) override {
    count_channels(block, states);
    rates.kinds.resize(counters_.size());
    for (std::size_t kind = 0; kind < counters_.size(); ++kind) {
      KindRates::Row& row = rates.kinds[kind];
      row.lanes = row.rare_lanes = 0;
      const PerLane<double>& infections = counters_[kind].infections.counts();
      const PerLane<double>& recoveries = counters_[kind].recoveries.counts();
      for (std::size_t lane = 0; lane < block.lanes; ++lane) {
        const bool is_last = states[block.particles[lane] * width_] == 1;
        rates.exits[lane] = is_last ? network_.gamma() : 0;
        const double all = network_.beta() * infections[lane] +
                           (is_last ? 0 : network_.gamma() * recoveries[lane]);
        row.all[lane] = all;
        row.rare[lane] = block.rares[lane] > 0 ? all : 0;
        row.lanes |= std::uint64_t{all > 0} << lane;
        row.rare_lanes |= std::uint64_t{row.rare[lane] > 0} << lane;
      }
    }
    Random random(block.key);
    for (std::size_t lane = 0; lane < block.lanes; ++lane) {
      if (block.rares[lane] > 0)
        pick(states + block.particles[lane] * width_, lane, random.uniform(), rates);
    }
  }

 private:
  struct Counters {
    BitCounter infections;
    BitCounter recoveries;
  };

  // With a bit for each lane in each node's word, one pass over the edges serves all lanes.
  void count_channels(const LegBlock& block, const Count* states) {
    for (std::size_t lane = 0; lane < block.lanes; ++lane) {
      network_.for_each_infected(states + block.particles[lane] * width_,
                                 [&](Index node) { infected_[node] |= std::uint64_t{1} << lane; });
    }
    std::fill(counters_.begin(), counters_.end(), Counters{});
    for (std::size_t node = 0; node < graph_.nodes(); ++node) {
      const std::uint64_t own = infected_[node];
      if (own == 0) continue;
      counters_[kind_of_[graph_.nodes() + node]].recoveries.add(own);
      for (std::size_t i = graph_.starts[node]; i < graph_.starts[node + 1]; ++i) {
        const Index other = graph_.neighbours[i];
        counters_[kind_of_[other]].infections.add(own & ~infected_[other]);
      }
    }
    std::fill(infected_.begin(), infected_.end(), 0);
  }

  void pick(const Count* state, std::size_t lane, double uniform, KindRates& rates) {
    left_.clear();
    for (const KindRates::Row& row : rates.kinds) left_.push_back(uniform * row.rare[lane]);
    const auto offer = [&](std::size_t channel, double rate) {
      const Index kind = kind_of_[channel];
      if (left_[kind] >= 0) rates.kinds[kind].pick[lane] = static_cast<double>(channel);
      left_[kind] -= rate;
    };
    network_.for_each_infected(state, [&](Index node) {
      if (*state > 1) offer(graph_.nodes() + node, network_.gamma());
      for (std::size_t i = graph_.starts[node]; i < graph_.starts[node + 1]; ++i) {
        const Index other = graph_.neighbours[i];
        if (network_.beta() > 0 && !Network::is_infected(state, other))
          offer(other, network_.beta());
      }
    });
  }

  const UniformNetwork& network_;
  const Graph& graph_;
  std::size_t width_;
  UniformNetwork::Walker walker_;
  std::vector<Index> kind_of_;           // by channel
  std::vector<Counters> counters_;       // by kind
  std::vector<std::uint64_t> infected_;  // by node
  std::vector<double> left_;             // by kind
};

}  // namespace qsd
