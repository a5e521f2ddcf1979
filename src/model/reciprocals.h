// A division takes as long as several other operations together.
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "model/program.h"

namespace qsd {

// Multiplies by a constant's reciprocal where the result only ever scales one of the first `rates`
// outputs. That rate may change in its last digit, but never its sign, and 0 stays 0.
inline Program with_reciprocals(const Program& original, std::size_t rates) {
  constexpr double kModest = 1e100;
  const std::vector<Node>& nodes = original.nodes;
  std::vector<bool> is_read(nodes.size());
  std::vector<bool> must_be_exact(nodes.size());
  for (std::size_t i = 0; i < original.outputs.size(); ++i) {
    is_read[original.outputs[i]] = true;
    if (i >= rates) must_be_exact[original.outputs[i]] = true;
  }
  for (std::size_t i = nodes.size(); i-- > 0;) {
    const bool scales = nodes[i].op == Op::multiply || nodes[i].op == Op::divide;
    for (const Index argument : is_read[i] ? nodes[i].arguments : std::vector<Index>{}) {
      is_read[argument] = true;
      if (must_be_exact[i] || !scales) must_be_exact[argument] = true;
    }
  }
  Program program = original;
  program.nodes.clear();
  std::map<double, Index> reciprocals;
  std::vector<Index> places;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Node node = nodes[i];
    for (Index& argument : node.arguments) argument = places[argument];
    if (node.op == Op::divide && !must_be_exact[i]) {
      const Node& divisor = nodes[nodes[i].arguments[1]];
      const double size = std::abs(divisor.value);
      if (divisor.op == Op::constant && size < kModest && size > 1 / kModest) {
        const auto [known, is_new] = reciprocals.emplace(divisor.value, program.nodes.size());
        if (is_new) program.nodes.push_back({Op::constant, {}, 1 / divisor.value});
        node = {Op::multiply, {node.arguments[0], known->second}, 0};
      }
    }
    places.push_back(static_cast<Index>(program.nodes.size()));
    program.nodes.push_back(std::move(node));
  }
  for (Index& output : program.outputs) output = places[output];
  return program;
}

}  // namespace qsd
