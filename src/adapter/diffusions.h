// Reads a diffusion.
#pragma once

#include "adapter/reals.h"
#include "engine/diffusion_engine.h"

namespace qsd::adapter {

[[gnu::cold]] inline std::unique_ptr<Engine> make_diffusion(const Field& model,
                                                            const Kernels& kernels) {
  const Field stepping = model["stepping"];
  DiffusionText text{read_program(model["program"]),
                     {},
                     {},
                     read_program(model["faces"]),
                     model["is_equation"].flags(),
                     read_program(model["test"]),
                     read_program(model["coding"]["levels"]),
                     read_layout(model, width_of(model)),
                     std::nullopt,
                     stepping["step"].number(kPositive),
                     stepping["pace"].number(kPositive),
                     stepping["approach_time"].number(kNonNegative)};
  const std::size_t columns = text.layout.columns;
  const std::vector<Index> noisy = model["noise_terms"]["column"].indices(columns);
  const std::vector<Index> sources = model["noise_terms"]["source"].indices(noisy.size());
  require(sources.size() == noisy.size() && std::is_sorted(noisy.begin(), noisy.end()), "noise");
  for (std::size_t k = 0; k < noisy.size(); ++k) text.noises.push_back({noisy[k], sources[k]});
  const std::vector<double> walls = stepping["walls"].numbers({-kInfinity, kInfinity});
  require(walls.size() == 2 * columns, "walls");
  for (std::size_t k = 0; k < columns; ++k) text.walls.push_back({walls[2 * k], walls[2 * k + 1]});
  if (!model["period"].is_null())
    text.calendar.emplace(model["period"].number(kPositiveOrInfinite), columns);
  require(text.coefficients.inputs == columns + 1 &&
              text.coefficients.outputs.size() - columns - noisy.size() <= 1,
          "program");
  require(text.faces.inputs == columns && text.faces.outputs.size() == text.is_equation.size() &&
              text.test.inputs == columns && text.test.outputs.size() == 1,
          "faces");
  require(text.levels.inputs == columns && text.levels.outputs.size() - columns <= 1, "coding");
  auto engine = std::make_unique<DiffusionEngine>(std::move(text), kernels);
  require(engine->process().width() == width_of(model), "coding");
  return engine;
}

}  // namespace qsd::adapter
