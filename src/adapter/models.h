// The register of model kinds.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "adapter/function_engine.h"
#include "engine/network_engine.h"
#include "engine/reaction_engine.h"
#include "engine/step_engine.h"
#include "engine/update_engine.h"
#include "engine/walk_engine.h"
#include "model/matrix.h"
#include "model/wright_fisher.h"

namespace qsd::adapter {

// Where each row starts, from the rows' lengths.
inline std::vector<std::size_t> row_starts(const Field& lengths, std::size_t entries) {
  std::vector<std::size_t> starts{0};
  for (const Index length : lengths.wholes<Index>(kCounts))
    starts.push_back(starts.back() + length);
  lengths.expect(starts.size() > 1 && starts.back() == entries);
  return starts;
}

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

inline std::unique_ptr<Engine> make_wright_fisher(const Field& model) {
  const auto size = model["params"]["size"].whole<Count>({2, kMaxCount});
  const std::vector<double> selection =
      model["params"]["selection"].numbers({std::nextafter(-1.0, 0.0), kLargestDouble / size});
  require(selection.size() == 2, "selection");
  return std::make_unique<StepEngine<WrightFisher>>(
      WrightFisher(size, 1 + selection[0], 1 + selection[1]));
}

inline std::unique_ptr<Engine> make_updates(const Field& model) {
  const Program program = read_program(model["program"]);
  Program test = read_formula(model["test"], program.inputs);
  std::vector<Family> families;
  for (const std::string& name : model["families"].texts()) families.push_back(family_named(name));
  require(test.inputs > 0 && program.inputs == test.inputs + families.size() &&
              program.outputs.size() == test.inputs + 3 * families.size(),
          "program");
  return std::make_unique<UpdateEngine>(Updates(program, std::move(families), std::move(test)));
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

inline std::unique_ptr<Engine> make_network(const Field& model) {
  Graph graph{row_starts(model["degrees"], model["neighbours"].size()),
              model["neighbours"].indices(model["degrees"].size())};
  const double beta = model["params"]["beta"].number(kNonNegative);
  const double gamma = model["params"]["gamma"].number(kPositive);
  require(beta * static_cast<double>(2 * graph.neighbours.size()) +
                  gamma * static_cast<double>(graph.nodes()) <
              kInfinity,
          "params");
  return std::make_unique<NetworkEngine>(Network(std::move(graph), beta, gamma));
}

inline std::unique_ptr<Engine> engine_of_kind(const Field& model, const Kernels& kernels) {
  const std::string kind = model["kind"].text();
  if (kind == "reactions") return std::make_unique<ReactionEngine>(read_reactions(model), kernels);
  if (kind == "discrete") return make_updates(model);
  if (kind == "matrix") return make_matrix(model);
  if (kind == "network") return make_network(model);
  if (kind == "function") return std::make_unique<FunctionEngine>(model);
  if (kind == "wright_fisher") return make_wright_fisher(model);
  throw Damage("kind");
}

}  // namespace qsd::adapter
