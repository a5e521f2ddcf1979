// Reads a model of updates.
#pragma once

#include "adapter/reals.h"
#include "engine/update_engine.h"

namespace qsd::adapter {

[[gnu::cold]] inline std::unique_ptr<Engine> make_updates(const Field& model) {
  const Program program = read_program(model["program"]);
  Program test = read_formula(model["test"], program.inputs);
  std::vector<Family> families;
  for (const std::string& name : model["families"].texts()) families.push_back(family_named(name));
  require(test.inputs > 0 && program.inputs == test.inputs + families.size() &&
              program.outputs.size() == test.inputs + 3 * families.size(),
          "program");
  real::Layout layout = read_layout(model, test.inputs);
  return std::make_unique<UpdateEngine>(
      Updates(program, std::move(families), std::move(test), std::move(layout)));
}

}  // namespace qsd::adapter
