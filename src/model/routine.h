// A program laid out on registers. A register holds one value for each lane; the first registers
// hold the inputs, so several routines can read one block of states.
#pragma once

#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "model/program.h"

namespace qsd {

constexpr std::size_t kLanes = 64;
// A stride that is no power of two keeps one lane's cells from competing for a few cache sets.
constexpr std::size_t kRegisterStride = kLanes + 8;

template <typename Cell>
using PerLane = std::array<Cell, kLanes>;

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
  Index result;
  std::array<Index, 3> arguments;
  Index table;
};

struct Routine {
  // Uses no register from `program.inputs` up to `first_register`.
  Routine(const Program& program, std::size_t first_register)
      : tables(program.tables), end_register(first_register) {
    const std::vector<Node>& nodes = program.nodes;
    std::vector<std::size_t> reads_left = count_reads(program);
    std::vector<Index> offset(nodes.size());
    std::vector<Index> spare;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Node& node = nodes[i];
      if (reads_left[i] == 0) continue;
      if (node.op == Op::input) {
        offset[i] = static_cast<Index>(static_cast<std::size_t>(node.value) * kRegisterStride);
      } else if (node.op == Op::constant) {
        offset[i] = new_register();
        constants.emplace_back(offset[i], node.value);
      } else {
        Instruction instruction{node.op, 0, {}, 0};
        if (reads_table(node.op)) instruction.table = static_cast<Index>(node.value);
        for (std::size_t k = 0; k < node.arguments.size(); ++k) {
          const Index argument = node.arguments[k];
          instruction.arguments.at(k) = offset[argument];
          const bool computed = nodes[argument].op > Op::constant;
          if (--reads_left[argument] == 0 && computed) spare.push_back(offset[argument]);
        }
        if (spare.empty()) spare.push_back(new_register());
        instruction.result = offset[i] = spare.back();
        spare.pop_back();
        instructions.push_back(instruction);
      }
    }
    for (const Index output : program.outputs) outputs.push_back(offset[output]);
  }

  std::vector<Instruction> instructions;
  std::vector<std::pair<Index, double>> constants;
  std::vector<std::vector<double>> tables;
  std::vector<Index> outputs;
  std::size_t end_register;

 private:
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
