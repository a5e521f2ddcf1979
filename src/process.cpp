// The register of model kinds, and the reader of programs.
#include <string>
#include <string_view>

#include "adapter/function_engine.h"
#include "adapter/models.h"

namespace qsd::adapter {
namespace {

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
  if (kind == "reactions")
    return std::make_unique<ReactionEngine>(read_reactions(model), chosen_kernels());
  if (kind == "discrete") return make_updates(model);
  if (kind == "matrix") return make_matrix(model);
  if (kind == "network") return make_network(model);
  if (kind == "function") return std::make_unique<FunctionEngine>(model);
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

// [[Rcpp::export(rng = false)]]
SEXP core_uses_graph(const Rcpp::List& model) {
  return qsd::adapter::guarded([&] {
    return Rcpp::wrap(
        qsd::ReactionGraph::if_faster(qsd::adapter::read_reactions(model)).has_value());
  });
}
