#pragma once

#include <array>
#include <vector>

#include "engine/graph/reaction_graph.h"
#include "model/register_file.h"

namespace qsd {

// Stale rates of one shape whose inputs are in place, waiting to be computed together.
struct RateQueue {
  std::size_t size = 0;
  double* slots = nullptr;
  std::size_t near_slots = 0;  // see StaleRate
  bool has_far_slots = false;
  std::array<double*, kLanes> destinations{};
};

// What one worker needs to follow a ReactionGraph.
struct GraphWorkspace {
  void prepare(const ReactionGraph& graph) {
    if (!queues.empty()) return;
    trees = aligned(tree_cells, kLanes * graph.lane_cells());
    const std::size_t layered = graph.layers > 1 ? graph.layers * graph.tree.tops() : 0;
    tops = aligned(top_cells, (layered + graph.tree.tops() + kFanOut) * kRegisterStride);
    whole_tops = tops + layered * kRegisterStride;
    factors.resize(graph.layers - 1);
    queues.resize(graph.shapes.size());
    // The last shape has the highest registers, so it sizes the file.
    for (std::size_t i = queues.size(); i-- > 0;) {
      const Shape& shape = graph.shapes[i];
      queues[i].slots = registers.prepare(shape.routine) + shape.first_slot * kRegisterStride;
      queues[i].near_slots = std::min(shape.species_slots, StaleRate::kNear);
      queues[i].has_far_slots = shape.species_slots + shape.constant_slots > queues[i].near_slots;
    }
  }

  std::vector<double> tree_cells;
  std::vector<double> top_cells;
  double* trees = nullptr;               // one for each lane
  double* tops = nullptr;                // of each layer
  double* whole_tops = nullptr;          // of all together, and then room for the parts of one sum
  std::vector<PerLane<double>> factors;  // of each layer but the first, before the last jump
  std::vector<RateQueue> queues;
  std::vector<Index> waiting;  // the shapes whose queues may hold something
  RegisterFile registers;
};

}  // namespace qsd
