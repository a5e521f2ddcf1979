// Which inputs an expression may read, as one bit for each input's number modulo 64. Two footprints
// with no bit in common have no input in common.
#pragma once

#include <cstdint>
#include <vector>

#include "model/program.h"

namespace qsd {

using Footprint = std::uint64_t;

inline Footprint footprint_of(Index input) { return Footprint{1} << (input % 64); }

inline std::vector<Footprint> output_footprints(const Program& program) {
  std::vector<Footprint> by_node(program.nodes.size());
  for (std::size_t i = 0; i < by_node.size(); ++i) {
    const Node& node = program.nodes[i];
    if (node.op == Op::input) by_node[i] = footprint_of(static_cast<Index>(node.value));
    for (const Index argument : node.arguments) by_node[i] |= by_node[argument];
  }
  std::vector<Footprint> by_output;
  by_output.reserve(program.outputs.size());
  for (const Index output : program.outputs) by_output.push_back(by_node[output]);
  return by_output;
}

}  // namespace qsd
