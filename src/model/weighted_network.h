#pragma once

#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "model/alias_tables.h"
#include "model/network.h"
#include "model/rate_bands.h"

namespace qsd {

// Each arc infects at a rate of its own, and each node recovers at its own.
class WeightedNetwork final : public Network {
 public:
  explicit WeightedNetwork(Graph arcs) : Network(std::move(arcs)), incoming_(graph()->reversed()) {
    list_tries();
    list_strong_arcs();
  }

  double gamma(Index node) const override { return graph()->gammas[node]; }

  void add_rates(const Count* state, double* infections, double* recoveries) const override {
    const Graph& arcs = *graph();
    for_each_infected(state, [&](Index node) {
      for (std::size_t arc = arcs.starts[node]; arc < arcs.starts[node + 1]; ++arc)
        infections[arcs.neighbours[arc]] += arcs.rates[arc];
    });
    for_each_infected(state, [&](Index node) {
      infections[node] = 0;
      recoveries[node] = arcs.gammas[node];
    });
  }

  // Every infected node tries to recover or to infect along an arc, drawn by their rates. A try on
  // an infected node does nothing, so none needs to visit neighbours. But a strong arc would waste
  // nearly all tries, so it acts by itself, and only while it leads from an infected node to a
  // susceptible one.
  class Walker {
   public:
    explicit Walker(const WeightedNetwork& network)
        : network_(network), bands_(network.layout_), positions_(network.strong_.size()) {}

    void enter(Count* state) {
      state_ = state;
      bands_.reset([&](const auto& add) {
        network_.for_each_infected(state, [&](Index node) {
          add(network_.band_of_[node], node);
          network_.for_each_strong(node, [&](Index id, const StrongArc& arc) {
            if (arc.source == node && !is_infected(state, arc.target))
              positions_[id] = add(arc.band, id);
          });
        });
      });
    }

    double rate() const { return bands_.total(); }

    // Says whether the state changed.
    template <typename Generator>
    bool attempt(Generator& generator) {
      const RateBands::Place place = bands_.draw(generator);
      const Index actor = bands_.at(place);
      if (place.band >= network_.node_bands_) {
        const StrongArc& arc = network_.strong_[actor];
        return generator.uniform() < arc.share && infect(arc.target);
      }
      const Index chosen = network_.tries_.draw(actor, generator);
      if (chosen != actor) return chosen != kIdle && !is_infected(state_, chosen) && infect(chosen);
      bands_.remove(place);
      change(actor);
      return true;
    }

    // Whether the last jump's channel had a lower rate, as add_rates() sums it.
    bool was_slower_than(double rate) const {
      if (!is_infected(state_, changed_)) return network_.gamma(changed_) < rate;
      const Graph& incoming = network_.incoming_;
      double sum = 0;
      for (std::size_t arc = incoming.starts[changed_];
           arc < incoming.starts[changed_ + 1] && sum < rate; ++arc) {
        if (is_infected(state_, incoming.neighbours[arc])) sum += incoming.rates[arc];
      }
      return sum < rate;
    }

   private:
    bool infect(Index node) {
      bands_.add(network_.band_of_[node], node);
      change(node);
      return true;
    }

    void change(Index node) {
      flip(state_, changed_ = node);
      const bool has_caught = is_infected(state_, node);
      network_.for_each_strong(node, [&](Index id, const StrongArc& arc) {
        const bool is_source = arc.source == node;
        if (is_infected(state_, is_source ? arc.target : arc.source) == is_source) return;
        if (has_caught == is_source) {
          positions_[id] = bands_.add(arc.band, id);
        } else {
          const Index position = positions_[id];
          positions_[bands_.remove({arc.band, position})] = position;
        }
      });
    }

    const WeightedNetwork& network_;
    RateBands bands_;
    std::vector<Index> positions_;  // by strong arc: in its band, while it can infect
    Count* state_ = nullptr;
    Index changed_ = 0;
  };

 private:
  static constexpr Index kIdle = std::numeric_limits<Index>::max();

  struct StrongArc {
    Index source;
    Index target;
    Index band;
    double share;  // of its band's top rate
  };

  // Its wasted tries would cost more than to follow the changes of its ends.
  bool is_strong(Index source, std::size_t arc) const {
    constexpr double kBreakEven = 2;
    return graph()->odds(source, arc) > kBreakEven;
  }

  template <typename Visit>
  void for_each_strong(Index node, const Visit& visit) const {
    if (strong_.empty()) return;
    for (std::size_t i = strong_starts_[node]; i < strong_starts_[node + 1]; ++i)
      visit(strong_ids_[i], strong_[strong_ids_[i]]);
  }

  void list_tries() {
    const Graph& arcs = *graph();
    std::vector<double> totals = arcs.gammas;
    arcs.for_each_arc([&](Index source, Index /*target*/, std::size_t arc) {
      if (!is_strong(source, arc)) totals[source] += arcs.rates[arc];
    });
    band_of_ = layout_.add(totals);
    node_bands_ = layout_.tops.size();
    std::vector<AliasTables::Outcome> tries;
    for (Index node = 0; node < arcs.nodes(); ++node) {
      tries = {{arcs.gammas[node], node}, {layout_.tops[band_of_[node]] - totals[node], kIdle}};
      for (std::size_t arc = arcs.starts[node]; arc < arcs.starts[node + 1]; ++arc) {
        if (!is_strong(node, arc)) tries.push_back({arcs.rates[arc], arcs.neighbours[arc]});
      }
      tries_.add(tries);
    }
  }

  void list_strong_arcs() {
    const Graph& arcs = *graph();
    std::vector<double> rates;
    strong_starts_.resize(arcs.nodes() + 1);
    arcs.for_each_arc([&](Index source, Index target, std::size_t arc) {
      if (!is_strong(source, arc)) return;
      strong_.push_back({source, target, 0, 0});
      rates.push_back(arcs.rates[arc]);
      for (const Index end : {source, target}) ++strong_starts_[end + 1];
    });
    std::partial_sum(strong_starts_.begin(), strong_starts_.end(), strong_starts_.begin());
    strong_ids_.resize(strong_starts_.back());
    const std::vector<Index> bands = layout_.add(rates);
    std::vector<std::size_t> next = strong_starts_;
    for (Index id = 0; id < strong_.size(); ++id) {
      StrongArc& arc = strong_[id];
      arc.band = bands[id];
      arc.share = rates[id] / layout_.tops[arc.band];
      for (const Index end : {arc.source, arc.target}) strong_ids_[next[end]++] = id;
    }
  }

  Graph incoming_;
  BandLayout layout_;
  std::size_t node_bands_ = 0;  // those of the strong arcs come after them
  std::vector<Index> band_of_;  // by node
  AliasTables tries_;           // by node: itself for a recovery, its victim, or kIdle
  std::vector<StrongArc> strong_;
  std::vector<std::size_t> strong_starts_;  // by node, in `strong_ids_`
  std::vector<Index> strong_ids_;           // of the arcs from or to each node
};

}  // namespace qsd
