// Big models repeat a few formulas with other species and constants. Rates of one shape share a
// routine, so that one run of it serves different rates in different particles.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "model/routine.h"

namespace qsd {

struct Shape {
  // Its inputs, the slots, are the species that a member reads and then the constants in which
  // members differ. No two shapes share a register.
  Routine routine;
  std::size_t first_slot;
  std::size_t species_slots;
  std::size_t constant_slots;
  // By member, and within that by slot.
  std::vector<Index> species;  // as offsets of registers
  std::vector<double> constants;
  std::vector<Index> reactions;  // by member
};

class ShapeFinder {
 public:
  explicit ShapeFinder(const Program& program)
      : program_(program), owners_(program.nodes.size(), kNone), places_(program.nodes.size()) {}

  // The shapes of the first outputs. None where they share so much that copies would be huge.
  std::optional<std::vector<Shape>> find(std::size_t rates) {
    constexpr std::size_t kMostNodes = 1 << 21;
    constexpr std::size_t kMostRegisters = 1 << 16;
    std::size_t nodes = 0;
    for (Index rate = 0; rate < rates; ++rate) {
      nodes += file(rate);
      if (nodes > kMostNodes) return std::nullopt;
    }
    std::vector<Shape> shapes;
    shapes.reserve(families_.size());
    std::size_t registers = 0;
    for (Family& family : families_) {
      registers = shapes.emplace_back(finish(std::move(family), registers)).routine.end_register;
      if (registers > kMostRegisters) return std::nullopt;
    }
    return shapes;
  }

 private:
  static constexpr Index kNone = ~Index{0};

  struct Family {
    std::vector<Node> nodes;
    std::vector<Index> species;
    std::vector<double> constants;
    std::vector<Index> reactions;
  };

  // The rate's own nodes, in an order that depends on nothing but its formula.
  std::vector<Node> own_nodes(Index rate) {
    std::vector<Node> nodes;
    std::vector<Index> pending{program_.outputs[rate]};
    while (!pending.empty()) {
      const Index position = pending.back();
      const std::vector<Index>& arguments = program_.nodes[position].arguments;
      const auto open = std::find_if(arguments.begin(), arguments.end(),
                                     [&](Index argument) { return owners_[argument] != rate; });
      if (open != arguments.end()) {
        pending.push_back(*open);
        continue;
      }
      pending.pop_back();
      owners_[position] = rate;
      places_[position] = static_cast<Index>(nodes.size());
      for (Index& argument : nodes.emplace_back(program_.nodes[position]).arguments)
        argument = places_[argument];
    }
    return nodes;
  }

  // Adds a rate to its family, and returns its size.
  std::size_t file(Index rate) {
    const std::vector<Node> nodes = own_nodes(rate);
    std::vector<Index> signature;
    for (const Node& node : nodes) {
      signature.push_back(static_cast<Index>(node.op));
      signature.insert(signature.end(), node.arguments.begin(), node.arguments.end());
      if (reads_table(node.op)) signature.push_back(static_cast<Index>(node.value));
    }
    const auto [entry, is_new] = numbers_.emplace(std::move(signature), families_.size());
    if (is_new) families_.push_back({nodes, {}, {}, {}});
    Family& family = families_[entry->second];
    family.reactions.push_back(rate);
    for (const Node& node : nodes) {
      if (node.op == Op::input)
        family.species.push_back(
            static_cast<Index>(static_cast<std::size_t>(node.value) * kRegisterStride));
      if (node.op == Op::constant) family.constants.push_back(node.value);
    }
    return nodes.size();
  }

  Shape finish(Family family, std::size_t first_slot) const {
    const std::size_t members = family.reactions.size();
    const std::size_t species_slots = family.species.size() / members;
    const std::size_t constants = family.constants.size() / members;
    Program program;
    program.inputs = first_slot;
    program.nodes = std::move(family.nodes);
    program.outputs = {static_cast<Index>(program.nodes.size() - 1)};
    std::vector<std::size_t> varying;
    std::size_t constant = 0;
    for (Node& node : program.nodes) {
      if (node.op == Op::input) {
        node.value = static_cast<double>(program.inputs++);
      } else if (reads_table(node.op)) {
        program.tables.push_back(program_.tables[static_cast<std::size_t>(node.value)]);
        node.value = static_cast<double>(program.tables.size() - 1);
      } else if (node.op == Op::constant) {
        if (varies(family.constants, constant, constants)) {
          node = {Op::input, {}, static_cast<double>(first_slot + species_slots + varying.size())};
          varying.push_back(constant);
        }
        ++constant;
      }
    }
    program.inputs += varying.size();
    std::vector<double> values;
    for (std::size_t member = 0; member < members; ++member) {
      for (const std::size_t slot : varying)
        values.push_back(family.constants[member * constants + slot]);
    }
    return {Routine(program, program.inputs),
            first_slot,
            species_slots,
            varying.size(),
            std::move(family.species),
            std::move(values),
            std::move(family.reactions)};
  }

  static bool varies(const std::vector<double>& values, std::size_t first, std::size_t stride) {
    for (std::size_t i = first; i < values.size(); i += stride) {
      if (values[i] != values[first] || std::signbit(values[i]) != std::signbit(values[first]))
        return true;
    }
    return false;
  }

  const Program& program_;
  std::vector<Index> owners_;  // by node: the last rate that reached it
  std::vector<Index> places_;  // by node: its place among that rate's own nodes
  std::map<std::vector<Index>, std::size_t> numbers_;
  std::vector<Family> families_;
};

}  // namespace qsd
