#include "model/no_fusing.h"

#include "model/calculus.h"

#include <cmath>
#include <functional>
#include <optional>

namespace qsd {
namespace {

std::optional<double> number_at(const ProgramEditor& editor, Index position) {
  const Node& node = editor.node(position);
  return node.op == Op::constant ? std::optional(node.value) : std::nullopt;
}

// Of a node along one of its arguments.
Index slope_of(ProgramEditor& editor, Index self, std::size_t k) {
  const Node node = editor.node(self);
  const Index a = node.arguments[0];
  const Index b = node.arguments.back();
  const Index zero = editor.constant(0);
  const Index one = editor.constant(1);
  const auto add = [&](Op op, Index x, Index y) { return editor.add(op, {x, y}); };
  const auto call = [&](Op op, Index x) { return editor.add(op, {x}); };
  const auto over = [&](double top, Index x) {
    const std::optional<double> known = number_at(editor, x);
    return known ? editor.constant(top / *known) : add(Op::divide, editor.constant(top), x);
  };
  switch (node.op) {
    case Op::add:
      return one;
    case Op::subtract:
      return k == 0 ? one : editor.constant(-1);
    case Op::negate:
      return editor.constant(-1);
    case Op::multiply:
      return k == 0 ? b : a;
    case Op::divide:
      return k == 0 ? over(1, b) : add(Op::multiply, self, over(-1, b));
    case Op::power:
      return k == 0 ? add(Op::multiply, b, add(Op::power, a, add(Op::subtract, b, one)))
                    : add(Op::multiply, self, call(Op::log, a));
    case Op::select:
      return k == 0 ? zero : add(k == 1 ? Op::not_equal : Op::equal, a, zero);
    case Op::minimum:
    case Op::maximum:
      return add(k == 0 ? Op::equal : Op::not_equal, a, self);
    case Op::abs:
      return add(Op::subtract, add(Op::less_equal, zero, a), add(Op::less, a, zero));
    case Op::sqrt:
      return over(0.5, self);
    case Op::exp:
    case Op::expm1:
      return call(Op::exp, a);
    case Op::log:
      return over(1, a);
    case Op::log2:
      return over(1 / std::log(2.0), a);
    case Op::log10:
      return over(1 / std::log(10.0), a);
    case Op::log1p:
      return over(1, add(Op::add, one, a));
    case Op::sin:
      return call(Op::cos, a);
    case Op::cos:
      return call(Op::negate, call(Op::sin, a));
    case Op::tan:
    case Op::tanh:
      return add(node.op == Op::tan ? Op::add : Op::subtract, one, add(Op::multiply, self, self));
    case Op::normal_lower:
    case Op::normal_upper: {
      constexpr double kPeak = 0.3989422804014327;
      const Index z = add(Op::divide, a, b);
      const Index bell =
          call(Op::exp, add(Op::multiply, editor.constant(-0.5), add(Op::multiply, z, z)));
      const Index slope =
          add(Op::multiply, bell, over(node.op == Op::normal_lower ? kPeak : -kPeak, b));
      return k == 0 ? slope : call(Op::negate, add(Op::multiply, slope, z));
    }
    default:
      return zero;
  }
}

}  // namespace

Index sum_node(ProgramEditor& editor, Index a, Index b) {
  const std::optional<double> x = number_at(editor, a);
  const std::optional<double> y = number_at(editor, b);
  if (x && y) return editor.constant(*x + *y);
  if (x == 0 || y == 0) return x == 0 ? b : a;
  return editor.add(Op::add, {a, b});
}

Index product_node(ProgramEditor& editor, Index a, Index b) {
  const std::optional<double> x = number_at(editor, a);
  const std::optional<double> y = number_at(editor, b);
  if (x && y) return editor.constant(*x * *y);
  if (x == 0 || y == 0) return editor.constant(0);
  if (x == 1 || y == 1) return x == 1 ? b : a;
  return editor.add(Op::multiply, {a, b});
}

std::map<Index, Index> gradient_of(ProgramEditor& editor, Index node) {
  // Latest first, so that a node has heard from all that read it before it is passed on.
  std::map<Index, Index, std::greater<>> owed{{node, editor.constant(1)}};
  std::map<Index, Index> gradient;
  const auto credit = [&](auto& sums, Index key, Index amount) {
    const auto [entry, is_new] = sums.emplace(key, amount);
    if (!is_new) entry->second = sum_node(editor, entry->second, amount);
  };
  while (!owed.empty()) {
    const auto [position, weight] = *owed.begin();
    owed.erase(owed.begin());
    const Node own = editor.node(position);
    if (number_at(editor, weight) == 0) continue;
    if (own.op == Op::input) credit(gradient, static_cast<Index>(own.value), weight);
    for (std::size_t k = 0; k < own.arguments.size(); ++k) {
      if (number_at(editor, own.arguments[k])) continue;
      credit(owed, own.arguments[k], product_node(editor, weight, slope_of(editor, position, k)));
    }
  }
  return gradient;
}

Program with_plain_powers(const Program& program) {
  constexpr double kHighest = 8;
  ProgramEditor editor(program.inputs, program.interpreter);
  editor.add_tables(program.tables);
  std::vector<Index> places;
  for (Node node : program.nodes) {
    for (Index& argument : node.arguments) argument = places[argument];
    const double power =
        node.op == Op::power ? number_at(editor, node.arguments[1]).value_or(0) : 0;
    if (power == 0.5) {
      places.push_back(editor.add(Op::sqrt, {node.arguments[0]}));
    } else if (power >= 1 && power <= kHighest && power == std::floor(power)) {
      places.push_back(node.arguments[0]);
      for (int i = 1; i < power; ++i)
        places.back() = editor.add(Op::multiply, {places.back(), node.arguments[0]});
    } else {
      places.push_back(editor.add(node.op, node.arguments, node.value));
    }
  }
  std::vector<Index> outputs = program.outputs;
  for (Index& output : outputs) output = places[output];
  return editor.finish(outputs);
}

}  // namespace qsd
