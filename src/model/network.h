#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "model/graph.h"
#include "model/mechanisms.h"
#include "model/process.h"

namespace qsd {

// An SIS epidemic on a graph. A state is the number infected, and then one bit for each node.
class Network : public Process, public Channels {
 public:
  // With all 32, one pattern of bits would be R's NA.
  static constexpr Index kNodesPerCell = 31;

  explicit Network(Graph graph) : graph_(std::move(graph)) {}

  std::size_t width() const final { return 2 + (graph_.nodes() - 1) / kNodesPerCell; }
  bool is_discrete() const override { return false; }
  std::size_t fan_out() const override { return graph_.nodes(); }
  std::size_t sites() const override { return graph_.nodes(); }

  bool is_state(const Count* cells) const override {
    Count infected = 0;
    for (std::size_t cell = 1; cell < width(); ++cell) {
      if (cells[cell] < 0) return false;
      infected += __builtin_popcount(static_cast<unsigned>(cells[cell]));
    }
    const std::size_t in_last_cell = graph_.nodes() - (width() - 2) * kNodesPerCell;
    return infected == cells[0] && cells[width() - 1] >> in_last_cell == 0;
  }

  void add_to_sites(const Count* state, double weight, double* sums) const override {
    for_each_infected(state, [&](Index node) { sums[node] += weight; });
  }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i) flags[i] = is_absorbed(states + i * width()) ? 1 : 0;
    return flags;
  }

  Transitions transitions(const Count* states, std::size_t count) const override {
    // Each target is a whole state, so the list grows as the square of the graph.
    constexpr std::size_t kMostNodes = 256;
    if (graph_.nodes() > kMostNodes) throw Failure("no_transitions");
    Transitions out;
    for (std::size_t source = 0; source < count; ++source) {
      std::vector<Count> state(states + source * width(), states + (source + 1) * width());
      const std::vector<double> rates = flip_rates(state.data());
      for (Index node = 0; node < rates.size(); ++node) {
        if (rates[node] == 0) continue;
        flip(state.data(), node);
        out.add(source, state.data(), width(), rates[node], is_absorbed(state.data()));
        flip(state.data(), node);
      }
    }
    return out;
  }

  double jump_rate(const Count* state) const override { return sum_of(flip_rates(state)); }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs(count, kLogZero);
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      if (*state == 1)
        for_each_infected(state, [&](Index node) { logs[i] = std::log(gamma(node)); });
    }
    return logs;
  }

  Outline outline() const override { return {{{{0, 1}}}, {}, {{{0, 1}}}}; }

  // Each node's infection, and then each one's recovery.
  const Channels* channels() const override { return this; }

  std::vector<double> changes_in(const Form& form) const override {
    std::vector<double> changes(2 * graph_.nodes());
    for (const Term& term : form) {
      const Index first = term.sites == 0 ? 0 : (term.column - 1) * kNodesPerCell;
      const std::size_t end = std::min<std::size_t>(
          graph_.nodes(), term.sites == 0 ? graph_.nodes() : first + kNodesPerCell);
      for (Index node = first; node < end; ++node) {
        if (term.sites == 0 || (term.sites & bit(node)) != 0)
          changes[graph_.nodes() + node] = -(changes[node] += term.weight);
      }
    }
    return changes;
  }

  void take_jump(Count* state, Index channel) const override {
    flip(state, channel % static_cast<Index>(graph_.nodes()));
  }

  void list_rates(const Count* states, std::size_t count, std::vector<double>& rates,
                  std::vector<std::uint8_t>& absorbs) const override {
    rates.assign(count * 2 * graph_.nodes(), 0);
    absorbs.assign(rates.size(), 0);
    for (std::size_t i = 0; i < count; ++i) {
      const Count* state = states + i * width();
      const std::size_t recoveries = i * 2 * graph_.nodes() + graph_.nodes();
      add_rates(state, &rates[i * 2 * graph_.nodes()], &rates[recoveries]);
      if (*state == 1)
        for_each_infected(state, [&](Index node) { absorbs[recoveries + node] = 1; });
    }
  }

  std::vector<double> raw_rates(const Count* states, std::size_t count) const override {
    std::vector<double> rates;
    std::vector<std::uint8_t> absorbs;
    list_rates(states, count, rates, absorbs);
    return rates;
  }

  // No column is a species.
  Liveliness liveliness(const Count* /*state*/) const override { return {}; }

  const Graph* graph() const override { return &graph_; }

  // Near its threshold an infection takes about one recovery's time for each arc.
  double crossing_time() const override {
    double recoveries = 0;
    for (Index node = 0; node < graph_.nodes(); ++node) recoveries += gamma(node);
    return static_cast<double>(graph_.span() * graph_.nodes()) / recoveries;
  }

  // The number infected among some nodes, which are in rising order.
  static Form count_of(const std::vector<Index>& nodes) {
    Form form;
    for (const Index node : nodes) {
      const Index column = 1 + node / kNodesPerCell;
      if (form.empty() || form.back().column != column) form.push_back({column, 1, 0});
      form.back().sites |= bit(node);
    }
    return form;
  }

  Count highest_first_cell() const { return static_cast<Count>(graph_.nodes()); }
  static bool is_absorbed(const Count* state) { return *state == 0; }

  virtual double gamma(Index node) const = 0;
  // By node. Both must start at zero, and they may be the same.
  virtual void add_rates(const Count* state, double* infections, double* recoveries) const = 0;

  static Count bit(Index node) { return Count{1} << (node % kNodesPerCell); }
  static bool is_infected(const Count* state, Index node) {
    return (state[1 + node / kNodesPerCell] & bit(node)) != 0;
  }

  template <typename Visit>
  void for_each_infected(const Count* state, const Visit& visit) const {
    for (Index cell = 1, seen = 0; seen < static_cast<Index>(state[0]); ++cell) {
      for (auto bits = static_cast<unsigned>(state[cell]); bits != 0; bits &= bits - 1, ++seen) {
        visit((cell - 1) * kNodesPerCell + static_cast<Index>(__builtin_ctz(bits)));
      }
    }
  }

  static void flip(Count* state, Index node) {
    state[0] += is_infected(state, node) ? -1 : 1;
    state[1 + node / kNodesPerCell] ^= bit(node);
  }

 private:
  std::vector<double> flip_rates(const Count* state) const {
    std::vector<double> rates(graph_.nodes());
    add_rates(state, rates.data(), rates.data());
    return rates;
  }

  Graph graph_;
};

}  // namespace qsd
