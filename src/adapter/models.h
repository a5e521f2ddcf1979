// The register of model kinds.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "adapter/diffusions.h"
#include "adapter/function_engine.h"
#include "adapter/networks.h"
#include "adapter/reactions.h"
#include "adapter/updates.h"
#include "engine/step_engine.h"
#include "engine/walk_engine.h"
#include "model/matrix.h"
#include "model/wright_fisher.h"

namespace qsd::adapter {

[[gnu::cold]] inline std::unique_ptr<Engine> make_wright_fisher(const Field& model) {
  const auto size = model["params"]["size"].whole<Count>({2, kMaxCount});
  const std::vector<double> selection =
      model["params"]["selection"].numbers({std::nextafter(-1.0, 0.0), kLargestDouble / size});
  require(selection.size() == 2, "selection");
  return std::make_unique<StepEngine<WrightFisher>>(
      WrightFisher(size, 1 + selection[0], 1 + selection[1]));
}

inline std::unique_ptr<Engine> make_matrix(const Field& model) {
  // Rounded entries are rescaled in R, so a row can miss 1 only by the rounding of its sum.
  constexpr double kRowTolerance = 1e-6;
  const bool discrete = model["time"].text() == "discrete";
  std::vector<std::uint8_t> absorbing = model["absorbing"].flags();
  SparseRows rows{row_starts(model["row_lengths"], model["targets"].size()),
                  model["targets"].wholes<Count>({1, static_cast<double>(absorbing.size())}),
                  model["rates"].numbers(kPositive)};
  require(absorbing.size() + 1 == rows.starts.size(), "absorbing");
  require(rows.rates.size() == rows.targets.size(), "rates");
  for (std::size_t row = 0; row < absorbing.size(); ++row) {
    const double* rates = rows.rates.data();
    const double total =
        std::accumulate(rates + rows.starts[row], rates + rows.starts[row + 1], 0.0);
    const bool must_sum_to_one = discrete && absorbing[row] == 0;
    require(must_sum_to_one ? std::abs(total - 1) < kRowTolerance : total < kInfinity, "rates");
  }
  MatrixChain chain(std::move(rows), std::move(absorbing), discrete);
  if (discrete) return std::make_unique<StepEngine<MatrixChain>>(std::move(chain));
  return std::make_unique<WalkEngine<MatrixChain>>(std::move(chain));
}

inline std::unique_ptr<Engine> engine_of_kind(const Field& model, const Kernels& kernels) {
  const std::string kind = model["kind"].text();
  if (kind == "reactions") return std::make_unique<ReactionEngine>(read_reactions(model), kernels);
  if (kind == "discrete") return make_updates(model);
  if (kind == "diffusion") return make_diffusion(model, kernels);
  if (kind == "matrix") return make_matrix(model);
  if (kind == "network") return make_network(model);
  if (kind == "function") return std::make_unique<FunctionEngine>(model);
  if (kind == "wright_fisher") return make_wright_fisher(model);
  throw Damage("kind");
}

}  // namespace qsd::adapter
