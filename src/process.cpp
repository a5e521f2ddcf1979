// Builds the core's models from R's lists. A list may have been edited by hand, so every index in
// it is checked.
#include <string>
#include <string_view>

#include "adapter/bridge.h"
#include "engine/reaction_engine.h"
#include "engine/step_engine.h"
#include "model/wright_fisher.h"

namespace qsd::adapter {
namespace {

Index checked_index(double position, std::size_t count) {
  if (!(position >= 1 && position <= static_cast<double>(count))) throw std::out_of_range("index");
  return static_cast<Index>(position) - 1;
}

Kernels chosen_kernels() {
  const std::vector<Kernels> usable = usable_kernels();
  SEXP option = Rf_GetOption1(Rf_install("qsdsmc.instructions"));
  if (option == R_NilValue) return usable.front();
  if (Rf_isString(option) != FALSE && Rf_length(option) == 1) {
    for (const Kernels& kernels : usable) {
      if (kernels.name == CHAR(STRING_ELT(option, 0))) return kernels;
    }
  }
  throw Failure("instructions");
}

std::unique_ptr<Engine> make_reactions(const Rcpp::List& model) {
  Program program = read_program(model["program"]);
  const Rcpp::List changes = model["jumps"];
  const auto reaction = field<std::vector<double>>(changes, "reaction");
  const auto species = field<std::vector<double>>(changes, "species");
  const auto amount = field<std::vector<Count>>(changes, "amount");
  std::vector<Jump> jumps(field<std::vector<std::string>>(model, "labels").size());
  if (jumps.empty() || jumps.size() > program.outputs.size()) throw std::out_of_range("reactions");
  for (std::size_t i = 0; i < reaction.size(); ++i) {
    jumps[checked_index(reaction[i], jumps.size())].push_back(
        {checked_index(species.at(i), program.inputs), amount.at(i)});
  }
  return std::make_unique<ReactionEngine>(Reactions(std::move(program), std::move(jumps)),
                                          chosen_kernels());
}

std::unique_ptr<Engine> make_wright_fisher(const Rcpp::List& model) {
  const Rcpp::List params = model["params"];
  const auto selection = field<std::vector<double>>(params, "selection");
  return std::make_unique<StepEngine<WrightFisher>>(
      WrightFisher(field<Count>(params, "size"), 1 + selection.at(0), 1 + selection.at(1)));
}

}  // namespace

Program read_program(const Rcpp::List& program) {
  const auto ops = field<std::vector<std::string>>(program, "op");
  const auto arguments = field<std::vector<int>>(program, "arguments");
  const auto values = field<std::vector<double>>(program, "value");
  Program out;
  out.inputs = field<Index>(program, "inputs");
  out.tables = field<std::vector<std::vector<double>>>(program, "tables");
  out.interpreter = chosen_kernels().interpret;
  for (std::size_t i = 0; i < ops.size(); ++i) {
    Node node{op_named(ops[i]), {}, values.at(i)};
    if (node.op == Op::input) node.value = checked_index(node.value, out.inputs);
    if (reads_table(node.op)) node.value = checked_index(node.value, out.tables.size());
    for (std::size_t k = 3 * i; k < 3 * i + 3 && arguments.at(k) != 0; ++k) {
      node.arguments.push_back(checked_index(arguments[k], i));
    }
    out.nodes.push_back(std::move(node));
  }
  for (const double output : field<std::vector<double>>(program, "outputs")) {
    out.outputs.push_back(checked_index(output, ops.size()));
  }
  return out;
}

std::unique_ptr<Engine> make_engine(const Rcpp::List& model) {
  const auto kind = field<std::string>(model, "kind");
  if (kind == "reactions") return make_reactions(model);
  if (kind == "wright_fisher") return make_wright_fisher(model);
  throw std::invalid_argument("unknown kind of model");
}

}  // namespace qsd::adapter

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instruction_sets() {
  std::vector<std::string> names;
  for (const qsd::Kernels& kernels : qsd::usable_kernels()) names.emplace_back(kernels.name);
  return names;
}
