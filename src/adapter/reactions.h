// Reads a model of reactions.
#pragma once

#include "adapter/bridge.h"
#include "engine/reaction_engine.h"

namespace qsd::adapter {

inline Reactions read_reactions(const Field& model) {
  Program program = read_program(model["program"]);
  std::vector<Jump> jumps(model["labels"].texts().size());
  const std::size_t outputs = program.outputs.size();
  require(!jumps.empty() && (outputs == jumps.size() || outputs == jumps.size() + 1), "labels");
  const Field changes = model["jumps"];
  const std::vector<Index> reaction = changes["reaction"].indices(jumps.size());
  const std::vector<Index> species = changes["species"].indices(program.inputs);
  const std::vector<Count> amount = changes["amount"].wholes<Count>(kIntegers);
  changes.expect(species.size() == reaction.size() && amount.size() == reaction.size() &&
                 std::is_sorted(reaction.begin(), reaction.end()));
  std::vector<std::size_t> last_changed_by(program.inputs, jumps.size());
  for (std::size_t i = 0; i < reaction.size(); ++i) {
    changes.expect(amount[i] != 0 &&
                   std::exchange(last_changed_by[species[i]], reaction[i]) != reaction[i]);
    jumps[reaction[i]].push_back({species[i], amount[i]});
  }
  for (const Jump& jump : jumps) changes.expect(!jump.empty());
  return {std::move(program), std::move(jumps)};
}

}  // namespace qsd::adapter
