// Builds the core's engines from R's models. A model may have been edited by hand, so every index
// in it is checked.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "adapter/bridge.h"
#include "engine/reaction_engine.h"
#include "engine/step_engine.h"
#include "engine/update_engine.h"
#include "engine/walk_engine.h"
#include "model/matrix.h"
#include "model/network.h"
#include "model/wright_fisher.h"

namespace qsd::adapter {

inline void require(bool condition) {
  if (!condition) throw std::invalid_argument("damaged model");
}

inline Index checked_index(double position, std::size_t count) {
  require(position >= 1 && position <= static_cast<double>(count));
  return static_cast<Index>(position) - 1;
}

// Where each row starts, from the rows' lengths.
inline std::vector<std::size_t> row_starts(const std::vector<int>& lengths, std::size_t entries) {
  std::vector<std::size_t> starts{0};
  for (const int length : lengths) {
    require(length >= 0);
    starts.push_back(starts.back() + static_cast<std::size_t>(length));
  }
  require(!lengths.empty() && starts.back() == entries);
  return starts;
}

inline Reactions read_reactions(const Rcpp::List& model) {
  Program program = read_program(model["program"]);
  const Rcpp::List changes = model["jumps"];
  const auto reaction = field<std::vector<double>>(changes, "reaction");
  const auto species = field<std::vector<double>>(changes, "species");
  const auto amount = field<std::vector<Count>>(changes, "amount");
  std::vector<Jump> jumps(field<std::vector<std::string>>(model, "labels").size());
  require(!jumps.empty() && jumps.size() <= program.outputs.size());
  for (std::size_t i = 0; i < reaction.size(); ++i) {
    jumps[checked_index(reaction[i], jumps.size())].push_back(
        {checked_index(species.at(i), program.inputs), amount.at(i)});
  }
  return {std::move(program), std::move(jumps)};
}

inline std::unique_ptr<Engine> make_wright_fisher(const Rcpp::List& model) {
  const Rcpp::List params = model["params"];
  const auto selection = field<std::vector<double>>(params, "selection");
  return std::make_unique<StepEngine<WrightFisher>>(
      WrightFisher(field<Count>(params, "size"), 1 + selection.at(0), 1 + selection.at(1)));
}

inline std::unique_ptr<Engine> make_updates(const Rcpp::List& model) {
  const Program program = read_program(model["program"]);
  Program test = read_program(model["test"]);
  std::vector<Family> families;
  for (const std::string& name : field<std::vector<std::string>>(model, "families"))
    families.push_back(family_named(name));
  require(program.inputs == test.inputs + families.size() && test.outputs.size() == 1);
  return std::make_unique<UpdateEngine>(Updates(program, std::move(families), std::move(test)));
}

inline std::unique_ptr<Engine> make_matrix(const Rcpp::List& model) {
  const bool discrete = field<std::string>(model, "time") == "discrete";
  const auto lengths = field<std::vector<int>>(model, "row_lengths");
  const auto flags = field<std::vector<bool>>(model, "absorbing");
  SparseRows rows{
      {}, field<std::vector<Count>>(model, "targets"), field<std::vector<double>>(model, "rates")};
  rows.starts = row_starts(lengths, rows.targets.size());
  require(flags.size() == lengths.size() && rows.rates.size() == rows.targets.size());
  for (const Count target : rows.targets) checked_index(target, flags.size());
  for (const double rate : rows.rates) require(rate > 0 && rate < kInfinity);
  for (std::size_t row = 0; discrete && row < flags.size(); ++row)
    require(flags[row] || lengths[row] > 0);
  MatrixChain chain(std::move(rows), {flags.begin(), flags.end()}, discrete);
  if (discrete) return std::make_unique<StepEngine<MatrixChain>>(std::move(chain));
  return std::make_unique<WalkEngine<MatrixChain>>(std::move(chain));
}

inline std::unique_ptr<Engine> make_network(const Rcpp::List& model) {
  const auto neighbours = field<std::vector<int>>(model, "neighbours");
  Graph graph{row_starts(field<std::vector<int>>(model, "degrees"), neighbours.size()), {}};
  for (const int node : neighbours) graph.neighbours.push_back(checked_index(node, graph.nodes()));
  const auto beta = field<double>(model["params"], "beta");
  const auto gamma = field<double>(model["params"], "gamma");
  require(beta >= 0 && gamma > 0 &&
          (beta * static_cast<double>(2 * neighbours.size()) +
           gamma * static_cast<double>(graph.nodes())) < kInfinity);
  return std::make_unique<WalkEngine<Network>>(Network(std::move(graph), beta, gamma));
}

}  // namespace qsd::adapter
