#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "model/evaluator.h"
#include "smc/resamplers/redraw.h"

namespace qsd {

// Merges the particles that share a state, shares the spare ones out among the states, and splits
// each state's weight evenly.
class CombineSplit {
 public:
  // The program scores a state from its columns and, as the last input, its share of the weight.
  explicit CombineSplit(const Program& allocation)
      : score_(allocation), inputs_(allocation.inputs) {}

  Weighted operator()(const Population& population, const Weighted& group, std::size_t size,
                      Random& random) const {
    const Weighted states = population.combine(group);
    if (states.size() > size) return thin(population, states, size, random);
    std::vector<std::size_t> copies(states.size(), 1);
    for (const Index state :
         draw_systematic(scores(population, states), size - states.size(), random)) {
      ++copies[state];
    }
    Weighted split;
    split.reserve(size);
    for (std::size_t i = 0; i < states.size(); ++i) {
      split.add(states.members[i], states.log_weights[i] - std::log(static_cast<double>(copies[i])),
                copies[i]);
    }
    return split;
  }

 private:
  std::vector<double> scores(const Population& population, const Weighted& states) const {
    const Scaled weights(states.log_weights);
    std::vector<double> rows;
    rows.reserve(states.size() * inputs_);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const Count* state = population.state(states.members[i]);
      rows.insert(rows.end(), state, state + inputs_ - 1);
      rows.push_back(weights.values[i] / weights.sum);
    }
    std::vector<double> values = score_(rows.data(), states.size(), inputs_);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] >= 0 && values[i] < kInfinity) continue;
      throw Failure("bad_allocation")
          .with_value(values[i])
          .in_state(population.state(states.members[i]), population.width);
    }
    const double highest = *std::max_element(values.begin(), values.end());
    for (double& value : values) value = highest > 0 ? value / highest : 1;
    return values;
  }

  // More states than particles (Fearnhead and Clifford 2003): a state that is due a whole particle
  // keeps its weight, and a systematic draw from the others picks none of them twice.
  static Weighted thin(const Population& population, const Weighted& states, std::size_t size,
                       Random& random) {
    const std::vector<double>& log_weights = states.log_weights;
    std::vector<Index> order(states.size());
    std::iota(order.begin(), order.end(), Index{0});
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return log_weights[a] > log_weights[b]; });
    std::vector<double> log_from(order.size() + 1, kLogZero);
    for (std::size_t k = order.size(); k-- > 0;)
      log_from[k] = log_add(log_from[k + 1], log_weights[order[k]]);

    std::size_t heavy = 0;
    while (heavy + 1 < size &&
           log_weights[order[heavy]] + std::log(static_cast<double>(size - heavy)) >=
               log_from[heavy]) {
      ++heavy;
    }
    Weighted light;
    for (std::size_t k = heavy; k < order.size(); ++k)
      light.add(states.members[order[k]], log_weights[order[k]]);
    Weighted kept = Redraw{draw_systematic}(population, light, size - heavy, random);
    for (std::size_t k = 0; k < heavy; ++k)
      kept.add(states.members[order[k]], log_weights[order[k]]);
    return kept;
  }

  Evaluator score_;
  std::size_t inputs_;
};

}  // namespace qsd
