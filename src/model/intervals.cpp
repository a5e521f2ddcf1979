#include "model/no_fusing.h"

#include "model/intervals.h"

#include <algorithm>

namespace qsd {
namespace {

constexpr double kPi = 3.14159265358979323846;

class Bounder {
 public:
  explicit Bounder(ProgramEditor& editor) : editor_(editor) {}

  Interval bound(Op op, const std::vector<Interval>& at, double table) {
    const auto is_point = [](const Interval& one) { return one.is_point(); };
    const auto is_never_negative = [](const Interval& one) { return one.is_never_negative; };
    std::vector<Index> lows;
    lows.reserve(at.size());
    for (const Interval& one : at) lows.push_back(one.low);
    Interval found = std::all_of(at.begin(), at.end(), is_point)
                         ? point(editor_.add(op, lows, table))
                         : of_ranges(op, at, table);
    const bool keeps_sign = op == Op::add || op == Op::multiply || op == Op::minimum ||
                            op == Op::maximum || (op == Op::divide && at[1].is_point());
    found.is_never_negative = keeps_sign ? std::all_of(at.begin(), at.end(), is_never_negative)
                                         : (op >= Op::less && op <= Op::either) || op == Op::abs ||
                                               op == Op::exp || op == Op::sqrt;
    return found;
  }

 private:
  static Interval point(Index node) { return {node, node}; }

  Index op(Op name, Index a) { return editor_.add(name, {a}); }
  Index op(Op name, Index a, Index b) { return editor_.add(name, {a, b}); }
  Index number(double value) { return editor_.constant(value); }
  Index pick(Index test, Index yes, Index no) { return editor_.add(Op::select, {test, yes, no}); }

  Interval pick(Index test, Interval yes, Interval no) {
    return {pick(test, yes.low, no.low), pick(test, yes.high, no.high)};
  }

  Interval unbounded() { return {number(-kNoBound), number(kNoBound)}; }

  Interval hull(const std::vector<Index>& nodes) {
    Interval all = point(nodes[0]);
    for (std::size_t i = 1; i < nodes.size(); ++i)
      all = {op(Op::minimum, all.low, nodes[i]), op(Op::maximum, all.high, nodes[i])};
    return all;
  }

  static std::vector<Index> ends(Interval a) {
    return a.is_point() ? std::vector{a.low} : std::vector{a.low, a.high};
  }

  // For an operation whose extremes are among these values of its arguments.
  Interval corners(Op name, const std::vector<Index>& firsts, Interval b) {
    std::vector<Index> all;
    for (const Index first : firsts) {
      for (const Index second : ends(b)) all.push_back(op(name, first, second));
    }
    return hull(all);
  }

  Interval rising(Op name, Interval a, Interval b) {
    return {op(name, a.low, b.low), op(name, a.high, b.high)};
  }

  // A range can overshoot the start of a function's domain where no value does.
  Interval rising_from(Op name, Interval a, double start) {
    const Index low = op(name, op(Op::maximum, a.low, number(start)));
    return {op(Op::maximum, low, number(-kNoBound)), op(name, a.high)};
  }

  Interval magnitude(Interval a) {
    const Index nearest = op(Op::maximum, a.low, op(Op::negate, a.high));
    return {op(Op::maximum, nearest, number(0)), op(Op::maximum, op(Op::negate, a.low), a.high)};
  }

  // Whether it is surely not zero, and whether it may not be.
  Interval truth(Interval a) {
    return {op(Op::either, op(Op::less, number(0), a.low), op(Op::less, a.high, number(0))),
            op(Op::either, a.low, a.high)};
  }

  Interval product(Interval a, Interval b) {
    if (a.low == b.low && a.high == b.high) {
      a = magnitude(a);
      return rising(Op::multiply, a, a);
    }
    const bool rises = (a.is_never_negative && (b.is_never_negative || a.is_point())) ||
                       (b.is_never_negative && b.is_point());
    return rises ? rising(Op::multiply, a, b) : corners(Op::multiply, ends(a), b);
  }

  Interval ratio(Interval a, Interval b) {
    if (b.is_point())
      return b.is_never_negative ? rising(Op::divide, a, b) : corners(Op::divide, ends(a), b);
    const Index is_clear = truth(b).low;
    const Index stays_zero = op(Op::equal, truth(a).high, number(0));
    return pick(is_clear, corners(Op::divide, ends(a), b),
                pick(stays_zero, point(number(0)), unbounded()));
  }

  Interval power(Interval a, Interval b) {
    const Index is_whole = b.is_point() ? op(Op::equal, op(Op::floor, b.low), b.low) : number(0);
    const Index low = pick(is_whole, a.low, op(Op::maximum, a.low, number(0)));
    const Index nearest_zero = op(Op::minimum, op(Op::maximum, low, number(0)), a.high);
    const Interval all = corners(Op::power, {low, nearest_zero, a.high}, b);
    return pick(op(Op::less, all.high, number(kNoBound)), all, unbounded());
  }

  Interval remainder(Interval a, Interval b) {
    const Interval any{op(Op::minimum, b.low, number(0)), op(Op::maximum, b.high, number(0))};
    if (!b.is_point()) return any;
    const Interval turns = rising(Op::quotient, a, b);
    return pick(op(Op::equal, turns.low, turns.high), rising(Op::remainder, a, b), any);
  }

  // Whether the range holds `first` plus a multiple of `spacing`.
  Index holds(Interval a, double first, double spacing) {
    const auto turn = [&](Index x) {
      return op(Op::floor, op(Op::divide, op(Op::subtract, x, number(first)), number(spacing)));
    };
    return op(Op::less, turn(a.low), turn(a.high));
  }

  Interval wave(Op name, Interval a, double crest) {
    const Interval between = hull({op(name, a.low), op(name, a.high)});
    return {pick(holds(a, crest + kPi, 2 * kPi), number(-1), between.low),
            pick(holds(a, crest, 2 * kPi), number(1), between.high)};
  }

  Interval equality(Interval a, Interval b) {
    return {op(Op::both, op(Op::equal, a.low, b.high), op(Op::equal, a.high, b.low)),
            op(Op::less_equal, op(Op::maximum, a.low, b.low), op(Op::minimum, a.high, b.high))};
  }

  // Over more than two entries, the extremes of the whole table must do.
  Interval element(Interval a, double table) {
    const std::vector<double>& values = editor_.table(table);
    if (values.empty()) return unbounded();
    const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
    const Interval any{number(*least), number(*greatest)};
    const Index end = number(static_cast<double>(values.size()) + 1);
    const Index is_inside =
        op(Op::both, op(Op::less_equal, number(1), a.low), op(Op::less, a.high, end));
    const Index span = op(Op::subtract, op(Op::floor, a.high), op(Op::floor, a.low));
    const Interval near =
        hull({editor_.add(Op::element, {a.low}, table), editor_.add(Op::element, {a.high}, table)});
    return pick(is_inside, pick(op(Op::less_equal, span, number(1)), near, any), unbounded());
  }

  Interval choice(Interval test, Interval yes, Interval no) {
    const Interval sure = truth(test);
    const Interval either{op(Op::minimum, yes.low, no.low), op(Op::maximum, yes.high, no.high)};
    return pick(sure.low, yes, pick(sure.high, either, no));
  }

  Interval of_ranges(Op name, const std::vector<Interval>& at, double table) {
    const Interval a = at[0];
    const Interval b = at[at.size() > 1 ? 1 : 0];
    switch (name) {
      case Op::add:
      case Op::minimum:
      case Op::maximum:
        return rising(name, a, b);
      case Op::subtract:
        return rising(name, a, {b.high, b.low});
      case Op::less:
      case Op::less_equal:
        return rising(name, {a.high, a.low}, b);
      case Op::multiply:
        return product(a, b);
      case Op::divide:
        return ratio(a, b);
      case Op::power:
        return power(a, b);
      case Op::remainder:
        return remainder(a, b);
      case Op::quotient:
        return pick(truth(b).low, corners(name, ends(a), b), unbounded());
      case Op::negate:
        return {op(name, a.high), op(name, a.low)};
      case Op::equal:
        return equality(a, b);
      case Op::not_equal: {
        const Interval same = equality(a, b);
        return rising(Op::subtract, point(number(1)), {same.high, same.low});
      }
      case Op::both:
      case Op::either:
        return rising(name, truth(a), truth(b));
      case Op::select:
        return choice(a, b, at[2]);
      case Op::abs:
        return magnitude(a);
      case Op::sqrt:
      case Op::log:
      case Op::log2:
      case Op::log10:
        return rising_from(name, a, 0);
      case Op::log1p:
        return rising_from(name, a, -1);
      case Op::exp:
      case Op::expm1:
        return {op(name, a.low), op(Op::minimum, op(name, a.high), number(kNoBound))};
      case Op::floor:
      case Op::ceiling:
      case Op::trunc:
      case Op::tanh:
      case Op::interval:
        return {editor_.add(name, {a.low}, table), editor_.add(name, {a.high}, table)};
      case Op::normal_lower:
      case Op::normal_upper:
        return corners(name, ends(a), b);
      case Op::round:
        return b.is_point() ? rising(name, a, b) : unbounded();
      case Op::choose: {
        const Index rises = op(Op::less_equal, op(Op::subtract, b.low, number(1)), a.low);
        return b.is_point() ? pick(rises, rising(name, a, b), unbounded()) : unbounded();
      }
      case Op::sin:
        return wave(name, a, kPi / 2);
      case Op::cos:
        return wave(name, a, 0);
      case Op::tan:
        return pick(holds(a, kPi / 2, kPi), unbounded(), {op(name, a.low), op(name, a.high)});
      case Op::element:
        return element(a, table);
      case Op::member:
        return pick(op(Op::equal, a.low, a.high), point(editor_.add(name, {a.low}, table)),
                    {number(0), number(1)});
      default:
        return unbounded();
    }
  }

  ProgramEditor& editor_;
};

}  // namespace

std::vector<Interval> graft_bounds(ProgramEditor& editor, const Program& program,
                                   const std::vector<Interval>& inputs) {
  const double first_table = editor.add_tables(program.tables);
  Bounder bounder(editor);
  std::vector<Interval> by_node;
  for (const Node& node : program.nodes) {
    std::vector<Interval> at;
    at.reserve(node.arguments.size());
    for (const Index argument : node.arguments) at.push_back(by_node[argument]);
    if (node.op == Op::input) {
      by_node.push_back(inputs.at(static_cast<std::size_t>(node.value)));
    } else if (node.op == Op::constant) {
      const Index own = editor.constant(node.value);
      by_node.push_back({own, own, node.value >= 0});
    } else {
      by_node.push_back(
          bounder.bound(node.op, at, reads_table(node.op) ? first_table + node.value : 0));
    }
  }
  std::vector<Interval> outputs;
  outputs.reserve(program.outputs.size());
  for (const Index output : program.outputs) outputs.push_back(by_node[output]);
  return outputs;
}

}  // namespace qsd
