// A long sum of counts, as in I1 + I2 + ... == 0, need not be added up after each jump: it can be
// kept as one more species. Whole numbers add exactly, so no value changes.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "model/program.h"

namespace qsd {

struct RunningTotal {
  double constant = 0;
  std::vector<std::pair<Index, double>> terms;  // species and coefficient
};

class RunningTotals {
 public:
  explicit RunningTotals(const Program& original) : program(original) {
    program.nodes.clear();
    std::vector<Index> renumbered;
    for (Node node : original.nodes) {
      for (Index& argument : node.arguments) argument = renumbered[argument];
      renumbered.push_back(add(merge_zero_tests(std::move(node))));
    }
    for (Index& output : program.outputs) output = renumbered[output];
    replace_sums();
  }

  // By input: is it never negative?
  std::vector<bool> counts() const {
    std::vector<bool> flags(program.inputs - totals.size(), true);
    const auto adds = [](const auto& term) { return term.second >= 0; };
    for (const RunningTotal& total : totals)
      flags.push_back(total.constant >= 0 &&
                      std::all_of(total.terms.begin(), total.terms.end(), adds));
    return flags;
  }

  Program program;  // which reads the totals as inputs after the species
  std::vector<RunningTotal> totals;

 private:
  static constexpr double kFewestTerms = 6;
  // With more terms, the sum might pass 2^53.
  static constexpr double kMostTerms = 1 << 20;

  struct Sum {
    double terms = 0;  // zero for a node that is no sum of whole numbers
    bool never_negative = false;
  };

  Index add(Node node) {
    Sum sum;
    if (node.op == Op::input) {
      sum = {1, true};
    } else if (node.op == Op::constant) {
      const double value = node.value;
      if (value == std::floor(value) && value > 0 && value <= kMaxCount) sum = {1, true};
    } else if (node.op == Op::add || node.op == Op::subtract) {
      const Sum a = sums_[node.arguments.at(0)];
      const Sum b = sums_[node.arguments.at(1)];
      if (a.terms > 0 && b.terms > 0 && a.terms + b.terms <= kMostTerms)
        sum = {a.terms + b.terms, node.op == Op::add && a.never_negative && b.never_negative};
    }
    sums_.push_back(sum);
    program.nodes.push_back(std::move(node));
    return static_cast<Index>(sums_.size() - 1);
  }

  bool is_zero_test(const Node& node) const {
    if (node.op != Op::equal || !sums_[node.arguments.at(0)].never_negative) return false;
    const Node& other = program.nodes[node.arguments.at(1)];
    return other.op == Op::constant && other.value == 0;
  }

  // For counts, a == 0 & b == 0 is a + b == 0.
  Node merge_zero_tests(Node node) {
    if (node.op != Op::both) return node;
    const Node a = program.nodes[node.arguments.at(0)];
    const Node b = program.nodes[node.arguments.at(1)];
    if (!is_zero_test(a) || !is_zero_test(b)) return node;
    return {Op::equal, {add({Op::add, {a.arguments[0], b.arguments[0]}, 0}), a.arguments[1]}, 0};
  }

  void replace_sums() {
    double work_left = 4 * kMostTerms;
    std::vector<bool> needed(program.nodes.size());
    for (const Index output : program.outputs) needed[output] = true;
    for (std::size_t i = needed.size(); i-- > 0;) {
      if (!needed[i]) continue;
      if (sums_[i].terms >= kFewestTerms && sums_[i].terms <= work_left) {
        work_left -= sums_[i].terms;
        totals.push_back(expand(static_cast<Index>(i)));
        program.nodes[i] = {Op::input, {}, static_cast<double>(program.inputs++)};
      }
      for (const Index argument : program.nodes[i].arguments) needed[argument] = true;
    }
  }

  RunningTotal expand(Index root) const {
    RunningTotal total;
    std::map<Index, double> coefficients;
    std::vector<std::pair<Index, double>> pending{{root, 1}};
    while (!pending.empty()) {
      const auto [position, sign] = pending.back();
      pending.pop_back();
      const Node& node = program.nodes[position];
      if (node.op == Op::input) {
        coefficients[static_cast<Index>(node.value)] += sign;
      } else if (node.op == Op::constant) {
        total.constant += sign * node.value;
      } else {
        pending.emplace_back(node.arguments[0], sign);
        pending.emplace_back(node.arguments[1], node.op == Op::add ? sign : -sign);
      }
    }
    total.terms.assign(coefficients.begin(), coefficients.end());
    return total;
  }

  std::vector<Sum> sums_;  // by node
};

}  // namespace qsd
