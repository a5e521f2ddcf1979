// Cuts a program into routines that run one after another, between which draws are made. A node is
// computed in the first that needs it, and its register then serves the later ones.
#pragma once

#include <algorithm>
#include <map>
#include <utility>
#include <vector>

#include "model/routine.h"

namespace qsd {

struct Stage {
  Routine routine;
  std::vector<Index> outputs;  // as offsets of registers
};

class StageCutter {
 public:
  // `ends` has for each stage the end of its outputs among the program's.
  StageCutter(const Program& program, std::vector<std::size_t> ends)
      : program_(program),
        ends_(std::move(ends)),
        own_(ends_.size()),
        is_kept_(program.nodes.size()),
        registers_(program.nodes.size()) {
    std::vector<std::size_t> owners(program.nodes.size(), ends_.size());
    std::vector<std::size_t> last_readers(program.nodes.size());
    for (std::size_t stage = 0, i = 0; stage < ends_.size(); ++stage) {
      for (; i < ends_[stage]; ++i) {
        owners[program.outputs[i]] = std::min(owners[program.outputs[i]], stage);
        is_kept_[program.outputs[i]] = true;
      }
    }
    for (auto node = static_cast<Index>(owners.size()); node-- > 0;) {
      if (owners[node] == ends_.size()) continue;
      own_[owners[node]].push_back(node);
      if (last_readers[node] > owners[node]) is_kept_[node] = true;
      for (const Index argument : program.nodes[node].arguments) {
        owners[argument] = std::min(owners[argument], owners[node]);
        last_readers[argument] = std::max(last_readers[argument], owners[node]);
      }
    }
  }

  std::vector<Stage> cut() {
    std::vector<Stage> stages;
    std::size_t first_free = program_.inputs;
    for (std::size_t stage = 0, i = 0; stage < ends_.size(); ++stage) {
      stages.push_back({routine_of(own_[stage], first_free), {}});
      first_free = stages.back().routine.end_register;
      for (; i < ends_[stage]; ++i)
        stages.back().outputs.push_back(registers_[program_.outputs[i]]);
    }
    return stages;
  }

 private:
  // The nodes come last first.
  Routine routine_of(const std::vector<Index>& nodes, std::size_t first_register) {
    Program part;
    std::map<Index, Index> places;
    std::map<std::size_t, std::size_t> tables;
    std::vector<Index> kept;
    for (auto position = nodes.rbegin(); position != nodes.rend(); ++position) {
      Node node = program_.nodes[*position];
      for (Index& argument : node.arguments) {
        const auto [place, is_earlier] = places.emplace(argument, part.nodes.size());
        if (is_earlier) part.nodes.push_back(stand_in(argument));
        argument = place->second;
      }
      if (reads_table(node.op)) {
        const auto [table, is_new] = tables.emplace(node.value, part.tables.size());
        if (is_new) part.tables.push_back(program_.tables[table->first]);
        node.value = static_cast<double>(table->second);
      }
      places[*position] = static_cast<Index>(part.nodes.size());
      if (is_kept_[*position]) {
        part.outputs.push_back(places[*position]);
        kept.push_back(*position);
      }
      part.nodes.push_back(std::move(node));
    }
    Routine routine(part, first_register);
    for (std::size_t i = 0; i < kept.size(); ++i) registers_[kept[i]] = routine.outputs[i];
    return routine;
  }

  // For a node of an earlier stage. Arithmetic is quicker where it knows a constant for one.
  Node stand_in(Index node) const {
    if (program_.nodes[node].op == Op::constant) return program_.nodes[node];
    const std::size_t number = registers_[node] / kRegisterStride;
    return {Op::input, {}, static_cast<double>(number)};
  }

  const Program& program_;
  std::vector<std::size_t> ends_;
  std::vector<std::vector<Index>> own_;  // by stage
  std::vector<bool> is_kept_;            // by node: it is an output, or a later stage reads it
  std::vector<Index> registers_;         // by node, for those that are kept
};

}  // namespace qsd
