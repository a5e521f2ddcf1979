// A program laid out on registers. A register holds one value for each lane; the first registers
// hold the inputs, so several routines can read one block of states.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "model/chains.h"

namespace qsd {

constexpr std::size_t kLanes = 64;
// A stride that is no power of two keeps one lane's cells from competing for a few cache sets.
constexpr std::size_t kRegisterStride = kLanes + 8;

template <typename Cell>
struct alignas(16) PerLane : std::array<Cell, kLanes> {};

// Of a word with one bit for each lane.
inline std::size_t lowest_lane(std::uint64_t lanes) {
  return static_cast<std::size_t>(__builtin_ctzll(lanes));
}

inline std::uint64_t first_lanes(std::size_t count) {
  return count == 0 ? 0 : ~std::uint64_t{0} >> (kLanes - count);
}

// Operands are offsets into the register file.
struct Instruction {
  Op op;
  bool meets_no_nan = false;
  Index result = 0;
  std::array<Index, 3> arguments = {};
  Index table = 0;
  // For arithmetic, in place of the arguments.
  Index first_link = 0;
  Index end_link = 0;
};

enum class Inputs : std::uint8_t { any, counts };

struct Routine {
  // Uses no register from `given.inputs` up to `first_register`.
  Routine(const Program& given, std::size_t first_register, Inputs inputs = Inputs::any)
      : tables(given.tables), end_register(first_register) {
    const Program program = with_terms_apart(given);
    const std::vector<Node>& nodes = program.nodes;
    std::vector<std::size_t> reads_left = count_reads(program);
    const Chains chains(nodes, reads_left);
    const std::vector<bool> is_number = find_numbers(nodes, inputs);
    std::vector<Index> offset(nodes.size());
    std::vector<Index> spare;
    const auto read = [&](Index node) {
      if (--reads_left[node] == 0 && nodes[node].op > Op::constant) spare.push_back(offset[node]);
      return offset[node];
    };
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Node& node = nodes[i];
      inner_operations += chains.is_inner[i] ? 1 : 0;
      if (reads_left[i] == 0 || chains.is_inner[i]) continue;
      if (node.op == Op::input) {
        offset[i] = static_cast<Index>(static_cast<std::size_t>(node.value) * kRegisterStride);
      } else if (node.op == Op::constant) {
        offset[i] = new_register();
        constants.emplace_back(offset[i], node.value);
      } else {
        Instruction instruction{node.op};
        instruction.meets_no_nan = is_number[i];
        if (reads_table(node.op)) instruction.table = static_cast<Index>(node.value);
        instruction.first_link = static_cast<Index>(links.size());
        for (ChainLink link : chains.links[i]) {
          for (std::size_t k = 0; k < link.count; ++k)
            link.sources.at(k) = read(link.sources.at(k));
          links.push_back(link);
        }
        instruction.end_link = static_cast<Index>(links.size());
        for (std::size_t k = 0; k < node.arguments.size() && !is_arithmetic(node.op); ++k)
          instruction.arguments.at(k) = read(node.arguments[k]);
        if (spare.empty()) spare.push_back(new_register());
        instruction.result = offset[i] = spare.back();
        spare.pop_back();
        instructions.push_back(instruction);
      }
    }
    for (const Index output : program.outputs) outputs.push_back(offset[output]);
  }

  std::vector<Instruction> instructions;
  std::vector<ChainLink> links;
  std::size_t inner_operations = 0;  // those in chains, but for the last of each
  std::vector<std::pair<Index, double>> constants;
  std::vector<std::vector<double>> tables;
  std::vector<Index> outputs;
  std::size_t end_register;

 private:
  // The nodes that are never NaN, nor come near to overflowing.
  static std::vector<bool> find_numbers(const std::vector<Node>& nodes, Inputs inputs) {
    constexpr double kModest = 1e100;
    std::vector<double> bounds;
    std::vector<bool> is_number;
    for (const Node& node : nodes) {
      double bound = 0;
      for (const Index argument : node.arguments) bound += bounds[argument];
      const bool is_test = node.op >= Op::less && node.op <= Op::either;
      if (node.op != Op::add && node.op != Op::subtract && !is_test) bound = kModest;
      if (node.op == Op::constant) bound = std::abs(node.value);
      if (node.op == Op::input && inputs == Inputs::counts) bound = 0x1p53;
      bounds.push_back(bound);
      is_number.push_back(bound < kModest);
    }
    return is_number;
  }

  Index new_register() { return static_cast<Index>(end_register++ * kRegisterStride); }

  // An output counts as a read that never happens, so its register is never reused.
  static std::vector<std::size_t> count_reads(const Program& program) {
    std::vector<std::size_t> reads(program.nodes.size());
    for (const Index output : program.outputs) ++reads[output];
    for (std::size_t i = reads.size(); i-- > 0;) {
      if (reads[i] == 0) continue;
      for (const Index argument : program.nodes[i].arguments) ++reads[argument];
    }
    return reads;
  }
};

}  // namespace qsd
