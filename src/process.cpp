// Reads programs, and builds engines.
#include "model/no_fusing.h"

#include <string>
#include <string_view>

#include "adapter/models.h"

namespace qsd::adapter {
namespace {

// Far more than the limits on species and draws allow, and few enough for the registers to fit.
constexpr Span kInputs{0, 5e5};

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

Index index_among(double position, std::size_t count) {
  require(Span{1, static_cast<double>(count)}.holds(position) && position == std::floor(position),
          "program");
  return static_cast<Index>(position) - 1;
}

std::unique_ptr<Engine> make_engine(const Field& model) {
  std::unique_ptr<Engine> engine = engine_of_kind(model, chosen_kernels());
  const Process& process = engine->process();
  require(model["time"].text() == (process.is_discrete() ? "discrete" : "continuous"), "time");
  const std::size_t columns = model["columns"].texts().size();
  require(columns > 0 && columns == process.columns(), "columns");
  return engine;
}

using Handle = Rcpp::XPtr<std::shared_ptr<Engine>>;

SEXP handle_tag() { return Rf_install("qsdsmc_engine"); }

// One that was saved or released holds nothing.
Handle read_handle(const Field& handle) {
  SEXP value = handle.value();
  handle.expect(TYPEOF(value) == EXTPTRSXP && R_ExternalPtrTag(value) == handle_tag() &&
                R_ExternalPtrAddr(value) != nullptr);
  return Handle(value);
}

}  // namespace

Program read_program(const Field& program) {
  constexpr std::size_t kMostArguments = 3;
  const std::vector<std::string> ops = program["op"].texts();
  const std::vector<Index> arguments = program["arguments"].wholes<Index>(kCounts);
  const std::vector<double> values = program["value"].any_numbers();
  program.expect(values.size() == ops.size() && arguments.size() == kMostArguments * ops.size());
  Program out;
  out.inputs = program["inputs"].whole(kInputs);
  for (const Field& table : program["tables"].items()) out.tables.push_back(table.any_numbers());
  out.interpreter = chosen_kernels().interpret;
  for (std::size_t i = 0; i < ops.size(); ++i) {
    Node node{op_named(ops[i]), {}, values[i]};
    if (node.op == Op::input) node.value = index_among(node.value, out.inputs);
    if (reads_table(node.op)) node.value = index_among(node.value, out.tables.size());
    for (std::size_t k = 0; k < arity(node.op); ++k)
      node.arguments.push_back(index_among(arguments[kMostArguments * i + k], i));
    out.nodes.push_back(std::move(node));
  }
  out.outputs = program["outputs"].indices(ops.size());
  return out;
}

std::shared_ptr<Engine> engine_of(const Field& model) {
  if (TYPEOF(model.value()) != EXTPTRSXP) return make_engine(model);
  std::shared_ptr<Engine> engine = *read_handle(model);
  engine->reset();
  return engine;
}

}  // namespace qsd::adapter

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instruction_sets() {
  std::vector<std::string> names;
  for (const qsd::Kernels& kernels : qsd::usable_kernels()) names.emplace_back(kernels.name);
  return names;
}

// Gives a handle, so that one engine serves all the runs of a call.
// [[Rcpp::export(rng = false)]]
SEXP core_engine(SEXP model) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    auto engine =
        std::make_unique<std::shared_ptr<qsd::Engine>>(adapter::make_engine({model, "model"}));
    return adapter::Handle(engine.release(), true, adapter::handle_tag());
  });
}

// R cannot see how much memory an engine holds, and so would not hurry to collect it.
// [[Rcpp::export(rng = false)]]
SEXP core_release(SEXP engine) {
  return qsd::adapter::guarded([&] {
    qsd::adapter::read_handle({engine, "engine"}).release();
    return R_NilValue;
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_engine_traits(SEXP model) {
  return qsd::adapter::guarded([&] {
    const auto engine = qsd::adapter::engine_of({model, "model"});
    return Rcpp::List::create(Rcpp::Named("times_jumps") = engine->times_jumps(),
                              Rcpp::Named("event_cost") = engine->cost_per_event());
  });
}
