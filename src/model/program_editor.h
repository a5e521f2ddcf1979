// Makes new programs out of old ones.
#pragma once

#include <cstring>
#include <map>
#include <utility>
#include <vector>

#include "model/program.h"

namespace qsd {

class ProgramEditor {
 public:
  ProgramEditor(std::size_t inputs, Interpreter interpreter) {
    program_.inputs = inputs;
    program_.interpreter = interpreter;
  }

  const Node& node(Index number) const { return program_.nodes[number]; }
  const std::vector<double>& table(double number) const {
    return program_.tables[static_cast<std::size_t>(number)];
  }

  Index add(Op op, std::vector<Index> arguments, double value = 0) {
    program_.nodes.push_back({op, std::move(arguments), value});
    return static_cast<Index>(program_.nodes.size() - 1);
  }

  Index input(std::size_t column) { return add(Op::input, {}, static_cast<double>(column)); }

  std::vector<Index> inputs(std::size_t count) {
    std::vector<Index> all;
    while (all.size() < count) all.push_back(input(all.size()));
    return all;
  }

  // Each takes a register, so equal ones are shared.
  Index constant(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    const auto [known, is_new] = constants_.emplace(bits, 0);
    if (is_new) known->second = add(Op::constant, {}, value);
    return known->second;
  }

  // Returns the number of the first.
  double add_tables(const std::vector<std::vector<double>>& tables) {
    const auto first = static_cast<double>(program_.tables.size());
    program_.tables.insert(program_.tables.end(), tables.begin(), tables.end());
    return first;
  }

  // Copies a program, with these nodes for its inputs, and returns its outputs.
  std::vector<Index> graft(const Program& other, const std::vector<Index>& inputs) {
    const double first_table = add_tables(other.tables);
    std::vector<Index> places;
    places.reserve(other.nodes.size());
    for (Node own : other.nodes) {
      for (Index& argument : own.arguments) argument = places[argument];
      if (reads_table(own.op)) own.value += first_table;
      if (own.op == Op::input) {
        places.push_back(inputs.at(static_cast<std::size_t>(own.value)));
      } else {
        places.push_back(own.op == Op::constant ? constant(own.value)
                                                : add(own.op, own.arguments, own.value));
      }
    }
    std::vector<Index> outputs = other.outputs;
    for (Index& output : outputs) output = places[output];
    return outputs;
  }

  // With only the nodes that the outputs read.
  Program finish(std::vector<Index> outputs) const {
    const std::vector<Node>& nodes = program_.nodes;
    std::vector<bool> is_read(nodes.size());
    for (const Index output : outputs) is_read[output] = true;
    for (std::size_t i = nodes.size(); i-- > 0;) {
      if (!is_read[i]) continue;
      for (const Index argument : nodes[i].arguments) is_read[argument] = true;
    }
    Program done{program_.inputs, {}, program_.tables, std::move(outputs), program_.interpreter};
    std::vector<Index> places(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (!is_read[i]) continue;
      places[i] = static_cast<Index>(done.nodes.size());
      for (Index& argument : done.nodes.emplace_back(nodes[i]).arguments)
        argument = places[argument];
    }
    for (Index& output : done.outputs) output = places[output];
    return done;
  }

 private:
  Program program_;
  std::map<std::uint64_t, Index> constants_;
};

}  // namespace qsd
