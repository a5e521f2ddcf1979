// Which rates each reaction changes (Gibson and Bruck 2000), so that a jump costs the same however
// many reactions the model has.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "engine/graph/lists.h"
#include "engine/graph/running_totals.h"
#include "engine/graph/shapes.h"
#include "engine/graph/shared_factors.h"
#include "engine/graph/sum_tree.h"
#include "model/reactions.h"
#include "model/reciprocals.h"

namespace qsd {

struct StaleRate {
  static constexpr std::size_t kNear = 5;

  Index shape;
  Index cell;  // in a lane's trees
  Index member;
  std::array<Index, kNear> species;  // its first few, to spare a look at the shape
};

struct TotalChange {
  Index offset;  // of the total's register
  double amount;
};

class ReactionGraph {
 public:
  // None where the direct method would be faster. The choice rests on the model alone, because the
  // two draw different paths from one seed.
  static std::optional<ReactionGraph> if_faster(const Reactions& model) {
    constexpr std::size_t kFewestReactions = 24;
    if (model.jumps().size() < kFewestReactions) return std::nullopt;
    const std::size_t rates = model.jumps().size();
    RunningTotals rewritten(with_reciprocals(model.program(), rates));
    // A smaller model keeps the engine, and so the results, that it has always had.
    constexpr std::size_t kMostPlainSpecies = 5000;
    constexpr std::size_t kMostPlainRates = 20000;
    if (model.width() > kMostPlainSpecies || rates > kMostPlainRates) {
      const auto layered = FactorFinder(rewritten.program, rates, rewritten.counts()).find();
      auto graph = layered ? build(model, rewritten.totals, *layered) : std::nullopt;
      if (graph) return graph;
    }
    return build(model, rewritten.totals, {std::move(rewritten.program), rates});
  }

  // The lists below have an entry for each reaction, and then this one for a new particle.
  Index fresh() const { return reactions_; }

  // Each layer has a tree, and they follow each other.
  std::size_t lane_cells() const { return layers * tree.cells(); }

  std::size_t layers;
  std::vector<bool> holds_part;  // by cell
  std::vector<Shape> shapes;
  std::vector<RunningTotal> totals;
  Routine test;  // gives the factor of each layer but the first, and then any test for absorption
  TreeLayout tree;
  Lists<Change> changes;
  Lists<TotalChange> total_changes;
  Lists<StaleRate> stale_rates;
  Lists<TreeLink> stale_nodes;

 private:
  // Rough nanoseconds for one particle.
  static constexpr double kInstruction = 0.1;
  static constexpr double kSlowInstruction = 2;
  static constexpr double kOperand = 0.7;
  static constexpr double kTreeNode = 2;

  static std::optional<ReactionGraph> build(const Reactions& model,
                                            const std::vector<RunningTotal>& totals,
                                            const LayeredRates& rates) {
    auto shapes = ShapeFinder(rates.program).find(rates.parts.size());
    if (!shapes) return std::nullopt;
    ReactionGraph graph(model, totals, rates, std::move(*shapes));
    if (!graph.link(model, direct_cost(model))) return std::nullopt;
    return graph;
  }

  ReactionGraph(const Reactions& model, std::vector<RunningTotal> running,
                const LayeredRates& rates, std::vector<Shape> found)
      : layers(rates.layers),
        shapes(std::move(found)),
        totals(std::move(running)),
        test(rates.program.part(rates.parts.size(),
                                rates.program.outputs.size() - rates.parts.size()),
             rates.program.inputs, Inputs::counts),
        tree(model.jumps().size()),
        reactions_(static_cast<Index>(model.jumps().size())),
        places_(rates.parts.size()),
        readers_(rates.program.inputs) {
    holds_part.resize(lane_cells());
    for (Index number = 0; number < shapes.size(); ++number) {
      const Shape& shape = shapes[number];
      for (Index member = 0; member < shape.reactions.size(); ++member) {
        const Index part = shape.reactions[member];
        const auto [reaction, layer] = rates.parts[part];
        const auto cell = static_cast<Index>(layer * tree.cells() + reaction);
        holds_part[cell] = true;
        const Index* species = shape.species.data() + member * shape.species_slots;
        places_[part] = {number, cell, member, {}};
        std::copy_n(species, std::min(shape.species_slots, StaleRate::kNear),
                    places_[part].species.begin());
        for (std::size_t slot = 0; slot < shape.species_slots; ++slot)
          readers_[species[slot] / kRegisterStride].push_back(part);
      }
    }
  }

  static double cost_of(const Routine& routine) {
    double cost = kInstruction * static_cast<double>(routine.inner_operations);
    for (const Instruction& instruction : routine.instructions)
      cost += has_vector_form(instruction.op) ? kInstruction : kSlowInstruction;
    return cost;
  }

  static double direct_cost(const Reactions& model) {
    std::size_t passes = model.width();
    for (const Jump& jump : model.jumps()) passes += 1 + jump.size();
    return cost_of(Routine(model.program(), model.width())) +
           kInstruction * static_cast<double>(passes);
  }

  // Fills the lists, unless a jump turns out to cost more than `most_cost` on average.
  bool link(const Reactions& model, double most_cost) {
    constexpr std::size_t kMostStaleRates = 1 << 22;
    std::vector<double> shape_costs;
    for (const Shape& shape : shapes) {
      // A rare shape is run for few lanes at a time, and that costs nearly as much as for all.
      const double rarity = std::min<double>(16, static_cast<double>(shapes.size()) / 4);
      shape_costs.push_back(
          kOperand * static_cast<double>(3 + shape.species_slots + shape.constant_slots) +
          cost_of(shape.routine) * std::max(1.0, rarity));
    }
    std::vector<std::vector<std::pair<Index, double>>> shares(model.width());
    for (Index total = 0; total < totals.size(); ++total) {
      for (const auto& [species, coefficient] : totals[total].terms)
        shares[species].emplace_back(static_cast<Index>(model.width()) + total, coefficient);
    }
    const double fixed = cost_of(test) + kTreeNode * static_cast<double>(2 + tree.levels());
    double spare = (most_cost - fixed) * static_cast<double>(fresh());
    for (const Jump& jump : model.jumps()) {
      std::map<Index, double> moved;
      for (const Change& change : jump) {
        moved[change.species] += change.amount;
        for (const auto& [total, coefficient] : shares[change.species])
          moved[total] += coefficient * change.amount;
      }
      changes.add(jump);
      const std::size_t nodes = stale_nodes.items();
      for (const Index rate : add_effects(moved, model.width()))
        spare -= shape_costs[places_[rate].shape];
      spare -= kTreeNode * static_cast<double>(stale_nodes.items() - nodes) +
               kOperand * static_cast<double>(moved.size());
      if (spare < 0 || stale_rates.items() > kMostStaleRates) return false;
    }
    std::vector<Index> all(places_.size());
    std::iota(all.begin(), all.end(), Index{0});
    add_stale(all);
    return true;
  }

  // Returns the rates that read what has moved.
  std::vector<Index> add_effects(const std::map<Index, double>& moved, std::size_t species) {
    std::vector<Index> rates;
    std::vector<TotalChange> of_totals;
    for (const auto& [input, amount] : moved) {
      if (amount == 0) continue;
      rates.insert(rates.end(), readers_[input].begin(), readers_[input].end());
      if (input >= species)
        of_totals.push_back({static_cast<Index>(input * kRegisterStride), amount});
    }
    std::sort(rates.begin(), rates.end());
    rates.erase(std::unique(rates.begin(), rates.end()), rates.end());
    total_changes.add(of_totals);
    add_stale(rates);
    return rates;
  }

  void add_stale(const std::vector<Index>& rates) {
    std::vector<StaleRate> stale;
    stale.reserve(rates.size());
    for (const Index rate : rates) stale.push_back(places_[rate]);
    stale_rates.add(stale);
    std::vector<TreeLink> links;
    for (std::size_t layer = 0; layer < layers; ++layer) {
      std::vector<Index> reactions;
      for (const StaleRate& rate : stale) {
        if (rate.cell / tree.cells() == layer)
          reactions.push_back(static_cast<Index>(rate.cell % tree.cells()));
      }
      const std::vector<TreeLink> own = tree.links_above(std::move(reactions), layer);
      links.insert(links.end(), own.begin(), own.end());
    }
    stale_nodes.add(links);
  }

  Index reactions_;
  std::vector<StaleRate> places_;            // by part
  std::vector<std::vector<Index>> readers_;  // by input: the parts that read it
};

}  // namespace qsd
