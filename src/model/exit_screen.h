// Trying every jump for absorption costs more than making several. Bounds on what one jump can do
// to an expression rule it out in most states.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "model/reactions.h"

namespace qsd {

// Adds nodes that bound the others over all states within one jump.
class JumpBounds {
 public:
  struct Bounds {
    Index low;
    Index high;
    bool is_never_negative;
  };

  // `reach` is the most that a jump changes the counts by, in all.
  JumpBounds(Program original, double reach)
      : original_(std::move(original)), reader_(original_, original_.inputs), program(original_) {
    std::vector<bool> is_needed(original_.nodes.size());
    is_needed[original_.outputs[0]] = true;
    for (std::size_t i = is_needed.size(); i-- > 0;) {
      if (!is_needed[i] || reader_.is_linear(i)) continue;
      for (const Index argument : original_.nodes[i].arguments) is_needed[argument] = true;
    }
    for (Index i = 0; i < is_needed.size(); ++i) {
      bounds_.emplace_back();
      if (is_needed[i])
        bounds_[i] = reader_.is_linear(i) ? of_sum(i, reach) : of_operation(original_.nodes[i]);
    }
  }

  std::optional<Bounds> of_output() const { return bounds_[original_.outputs[0]]; }

  Index add(Op op, std::vector<Index> arguments, double value = 0) {
    program.nodes.push_back({op, std::move(arguments), value});
    return static_cast<Index>(program.nodes.size() - 1);
  }

  Index constant(double value) { return add(Op::constant, {}, value); }

 private:
  Bounds of_sum(Index node, double reach) {
    // Leaves room for rounding.
    constexpr double kMargin = 1.25;
    const Node& own = original_.nodes[node];
    if (own.op == Op::constant) return {node, node, own.value >= 0};
    double largest = 0;
    for (const Term& term : reader_.sum_at(node))
      largest = std::max(largest, std::abs(term.weight));
    const Index change = constant(kMargin * reach * largest);
    const Index low = add(Op::subtract, {node, change});
    const bool is_count = own.op == Op::input;
    return {is_count ? add(Op::maximum, {low, constant(0)}) : low, add(Op::add, {node, change}),
            is_count};
  }

  std::optional<Bounds> of_operation(const Node& node) {
    if (node.arguments.size() != 2) return std::nullopt;
    const std::optional<Bounds> a = bounds_[node.arguments[0]];
    const std::optional<Bounds> b = bounds_[node.arguments[1]];
    if (!a || !b) return std::nullopt;
    const bool are_never_negative = a->is_never_negative && b->is_never_negative;
    const auto rising = [&](Op op) {
      return Bounds{add(op, {a->low, b->low}), add(op, {a->high, b->high}), are_never_negative};
    };
    switch (node.op) {
      case Op::add:
      case Op::minimum:
      case Op::maximum:
        return rising(node.op);
      case Op::both:
      case Op::either:
        return are_never_negative ? std::optional(rising(node.op)) : std::nullopt;
      case Op::multiply:
        return of_product(*a, *b);
      case Op::less:
      case Op::less_equal:
        return Bounds{add(node.op, {a->high, b->low}), add(node.op, {a->low, b->high}), true};
      case Op::equal: {
        const Index low = add(Op::maximum, {a->low, b->low});
        const Index high = add(Op::minimum, {a->high, b->high});
        return Bounds{constant(0), add(Op::less_equal, {low, high}), true};
      }
      default:
        return std::nullopt;
    }
  }

  Bounds of_product(Bounds a, Bounds b) {
    const std::array corners{add(Op::multiply, {a.low, b.low}), add(Op::multiply, {a.high, b.high}),
                             add(Op::multiply, {a.low, b.high}),
                             add(Op::multiply, {a.high, b.low})};
    if (a.is_never_negative && b.is_never_negative) return {corners[0], corners[1], true};
    const auto extreme = [&](Op op) {
      return add(op, {add(op, {corners[0], corners[1]}), add(op, {corners[2], corners[3]})});
    };
    return {extreme(Op::minimum), extreme(Op::maximum), false};
  }

  Program original_;
  FormReader reader_;
  std::vector<std::optional<Bounds>> bounds_;  // by node

 public:
  Program program;
};

// The outputs are the rates, and then one that is zero only where no jump absorbs.
inline Program with_exit_screen(const Reactions& model) {
  double reach = 0;
  for (const Jump& jump : model.jumps()) {
    double own = 0;
    for (const Change& change : jump) own += std::abs(static_cast<double>(change.amount));
    reach = std::max(reach, own);
  }
  JumpBounds all(model.witness(), reach);
  Index screen = all.constant(1);
  if (const auto bounds = all.of_output()) {
    screen = model.has_absorption_test() ? all.add(Op::either, {bounds->low, bounds->high})
                                         : all.add(Op::less_equal, {bounds->low, all.constant(0)});
  }
  Program program = std::move(all.program);
  program.outputs = model.program().outputs;
  program.outputs.resize(model.jumps().size());
  program.outputs.push_back(screen);
  return program;
}

}  // namespace qsd
