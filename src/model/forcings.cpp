#include "model/no_fusing.h"

#include "model/forcings.h"

namespace qsd {
namespace {

enum Reads : std::uint8_t { kState = 1, kTime = 2 };

std::vector<int> reads_of(const Program& program) {
  std::vector<int> reads;
  for (const Node& node : program.nodes) {
    int own = 0;
    if (node.op == Op::input)
      own = node.value + 1 < static_cast<double>(program.inputs) ? kState : kTime;
    for (const Index argument : node.arguments) own |= reads[argument];
    reads.push_back(own);
  }
  return reads;
}

// The outputs may read only the last input.
Program of_time_alone(Program program, std::vector<Index> outputs) {
  program.outputs = std::move(outputs);
  ProgramEditor editor(1, program.interpreter);
  return editor.finish(editor.graft(program, std::vector(program.inputs, editor.input(0))));
}

Program between_two_times(const Program& values) {
  ProgramEditor editor(2, values.interpreter);
  std::vector<Index> outputs;
  for (const Interval own :
       graft_bounds(editor, values, {{editor.input(0), editor.input(1), true}}))
    outputs.insert(outputs.end(), {own.low, own.high});
  return editor.finish(outputs);
}

Program switches_of(Program values) {
  const std::vector<int> reads = reads_of(values);
  values.outputs.clear();
  const auto add = [&](Op op, std::vector<Index> arguments) {
    values.outputs.push_back(static_cast<Index>(values.nodes.size()));
    values.nodes.push_back({op, std::move(arguments), 0});
  };
  const auto zero = static_cast<Index>(values.nodes.size());
  values.nodes.push_back({Op::constant, {}, 0});
  for (Index i = 0; i < zero; ++i) {
    const auto [op, at, value] = values.nodes[i];
    if (reads[i] == 0) continue;
    for (const Op stepped : {Op::floor, Op::ceiling, Op::trunc, Op::round, Op::quotient, Op::less,
                             Op::less_equal, Op::interval}) {
      if (op == stepped) values.outputs.push_back(i);
    }
    if (op == Op::remainder) add(Op::quotient, at);
    if (op == Op::element) add(Op::floor, at);
    if (op == Op::abs) add(Op::less, {at[0], zero});
    if (op == Op::minimum || op == Op::maximum) add(Op::less, at);
  }
  return values;
}

// By node. A branch of a choice is read only in some states.
std::vector<Index> sure_readers(const Program& program) {
  std::vector<Index> readers(program.nodes.size(), Forcings::kNoReaction);
  for (auto k = static_cast<Index>(program.outputs.size()); k-- > 0;)
    readers[program.outputs[k]] = k;
  for (std::size_t i = readers.size(); i-- > 0;) {
    const Node& node = program.nodes[i];
    const bool is_choice = node.op == Op::select || node.op == Op::both || node.op == Op::either;
    for (std::size_t k = 0; k < (is_choice ? 1 : node.arguments.size()); ++k)
      readers[node.arguments[k]] = std::min(readers[node.arguments[k]], readers[i]);
  }
  return readers;
}

}  // namespace

Forcings::Forcings(const Program& program) : rates(program) {
  const std::vector<int> reads = reads_of(program);
  std::vector<bool> is_read(reads.size());
  for (Index k = 0; k < program.outputs.size(); ++k) {
    is_read[program.outputs[k]] = true;
    if ((reads[program.outputs[k]] & kTime) != 0) timed.push_back(k);
  }
  for (std::size_t i = reads.size(); i-- > 0;) {
    if (!is_read[i] || reads[i] == kTime) continue;
    for (const Index argument : program.nodes[i].arguments) is_read[argument] = true;
  }
  const std::vector<Index> by_node = sure_readers(program);
  std::vector<Index> nodes;
  --rates.inputs;
  for (Index i = 0; i < reads.size(); ++i) {
    if (reads[i] != kTime) continue;
    rates.nodes[i] = {Op::constant, {}, 0};
    if (!is_read[i]) continue;
    rates.nodes[i] = {Op::input, {}, static_cast<double>(rates.inputs++)};
    nodes.push_back(i);
    readers.push_back(by_node[i]);
  }
  values = of_time_alone(program, nodes);
  bounds = between_two_times(values);
  switch_bounds = between_two_times(switches_of(values));
}

Program Forcings::rate_bounds(const std::vector<bool>& are_never_negative) const {
  const std::size_t species = rates.inputs - count();
  ProgramEditor editor(species + 2 * count(), rates.interpreter);
  std::vector<Interval> inputs;
  for (const Index own : editor.inputs(species)) inputs.push_back({own, own, true});
  for (std::size_t j = 0; j < count(); ++j) {
    const Index low = editor.input(species + 2 * j);
    inputs.push_back({low, editor.input(species + 2 * j + 1), are_never_negative[j]});
  }
  const std::vector<Interval> all = graft_bounds(editor, rates, inputs);
  std::vector<Index> outputs(2 * all.size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    const bool is_clear = all[k].is_point() || all[k].is_never_negative;
    outputs[k] = is_clear ? all[k].low : editor.add(Op::maximum, {all[k].low, editor.constant(0)});
    outputs[all.size() + k] = all[k].high;
  }
  return editor.finish(outputs);
}

}  // namespace qsd
