// The sums of counts that a program reads.
#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <vector>

#include "model/program.h"

namespace qsd {

struct Term {
  bool operator==(const Term& other) const {
    return column == other.column && weight == other.weight && sites == other.sites;
  }

  double value(Count cell) const {
    return weight * (sites == 0 ? cell : __builtin_popcount(static_cast<unsigned>(cell & sites)));
  }

  Index column;
  double weight;
  Count sites = 0;  // if any, the term counts these bits of the column
};

// A weighted sum of a state's columns, in rising order of column.
using Form = std::vector<Term>;

inline double value_of(const Form& form, const Count* state) {
  double value = 0;
  for (const Term& term : form) value += term.value(state[term.column]);
  return value;
}

// Finds the longest sums of the first `columns` inputs that some outputs depend on.
class FormReader {
 public:
  FormReader(const Program& program, std::size_t columns)
      : nodes_(program.nodes), columns_(columns), is_linear_(nodes_.size()) {
    for (std::size_t i = 0; i < nodes_.size(); ++i) is_linear_[i] = keeps_linear(nodes_[i]);
  }

  std::vector<Form> operator()(const std::vector<Index>& outputs) const {
    std::vector<bool> is_read(nodes_.size());
    for (const Index output : outputs) is_read[output] = true;
    std::vector<Form> forms;
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      if (!is_read[i]) continue;
      const std::vector<Index>& arguments = nodes_[i].arguments;
      if (is_linear_[i]) {
        forms.push_back(sum_at(static_cast<Index>(i)));
      } else if (compares_sums(nodes_[i])) {
        forms.push_back(expand({{arguments[0], 1}, {arguments[1], -1}}));
      } else {
        for (const Index argument : arguments) is_read[argument] = true;
      }
      if (!forms.empty() && forms.back().empty()) forms.pop_back();
    }
    return forms;
  }

  bool is_linear(std::size_t node) const { return is_linear_[node]; }

  // Of a linear node, without its constant.
  Form sum_at(Index node) const { return expand({{node, 1}}); }

 private:
  // By node, latest first, so that each is expanded once however many read it.
  using Weights = std::map<Index, double, std::greater<>>;

  bool is_constant(Index node) const { return nodes_[node].op == Op::constant; }

  bool keeps_linear(const Node& node) const {
    const auto linear = [&](std::size_t k) -> bool { return is_linear_[node.arguments[k]]; };
    const auto constant = [&](std::size_t k) { return is_constant(node.arguments[k]); };
    switch (node.op) {
      case Op::input:
        return node.value < static_cast<double>(columns_);
      case Op::constant:
        return true;
      case Op::negate:
        return linear(0);
      case Op::add:
      case Op::subtract:
        return linear(0) && linear(1);
      case Op::multiply:
        return (linear(0) && constant(1)) || (constant(0) && linear(1));
      case Op::divide:
        return linear(0) && constant(1);
      default:
        return false;
    }
  }

  bool compares_sums(const Node& node) const {
    return node.op >= Op::less && node.op <= Op::not_equal && is_linear_[node.arguments[0]] &&
           is_linear_[node.arguments[1]];
  }

  Form expand(Weights left) const {
    std::map<Index, double> by_column;
    while (!left.empty()) {
      const auto [position, weight] = *left.begin();
      left.erase(left.begin());
      const Node& node = nodes_[position];
      const std::vector<Index>& at = node.arguments;
      if (node.op == Op::input) by_column[static_cast<Index>(node.value)] += weight;
      if (node.op == Op::negate) left[at[0]] -= weight;
      if (node.op == Op::divide) left[at[0]] += weight / nodes_[at[1]].value;
      if (node.op == Op::add || node.op == Op::subtract) {
        left[at[0]] += weight;
        left[at[1]] += node.op == Op::add ? weight : -weight;
      }
      if (node.op == Op::multiply) {
        const std::size_t factor = is_constant(at[0]) ? 0 : 1;
        left[at[1 - factor]] += weight * nodes_[at[factor]].value;
      }
    }
    Form form;
    for (const auto& [column, weight] : by_column) {
      if (weight != 0 && std::isfinite(weight)) form.push_back({column, weight});
    }
    return form;
  }

  const std::vector<Node>& nodes_;
  std::size_t columns_;
  std::vector<bool> is_linear_;
};

// What a process's own text says of its columns. One that has no text names each column.
struct Outline {
  std::vector<Form> tested;   // by `absorbed`
  std::vector<Form> leading;  // read by the rates that change those
  std::vector<Form> read;     // by anything that moves the process
};

}  // namespace qsd
