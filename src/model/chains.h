// Storing a result costs more than computing it. So arithmetic is cut into chains, each of which
// keeps a running value x in the processor's registers. The operations and their order are the
// program's own.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "model/program.h"

namespace qsd {

enum class Combine : std::uint8_t { set, add, multiply, x_minus, minus_x, x_over, over_x };

// With r for a register and k for a constant.
enum class Operand : std::uint8_t { r, k, r_times_k, r_plus_r, k_minus_r, k_minus_r_times_k };

constexpr std::size_t kCombines = 7;
constexpr std::size_t kOperands = 6;

// Its sources are nodes at first, and then offsets into the register file.
struct ChainLink {
  static constexpr std::uint8_t code_of(Combine combine, Operand operand) {
    return static_cast<std::uint8_t>(static_cast<std::size_t>(combine) * kOperands +
                                     static_cast<std::size_t>(operand));
  }

  std::uint8_t code;
  std::uint8_t count;  // of its sources
  std::array<Index, 3> sources;
  // The constants among them. Read from here, a matrix of them leaves the cache to the states.
  std::array<double, 2> numbers;
};

inline bool is_arithmetic(Op op) { return op >= Op::add && op <= Op::divide; }

// A sum gets its own copy of each term that is a constant times an input. Sums over the rows of a
// matrix with repeated entries would otherwise store such terms to share them.
inline Program with_terms_apart(const Program& program) {
  const std::vector<Node>& nodes = program.nodes;
  const auto is_term = [&](const Node& node) {
    if (node.op != Op::multiply) return false;
    const auto [low, high] = std::minmax(nodes[node.arguments[0]].op, nodes[node.arguments[1]].op);
    return low == Op::input && high == Op::constant;
  };
  Program apart = program;
  apart.nodes.clear();
  std::vector<Index> places;
  for (Node node : nodes) {
    for (Index& argument : node.arguments) {
      const bool is_copied = node.op == Op::add && is_term(nodes[argument]);
      argument = places[argument];
      if (!is_copied) continue;
      apart.nodes.push_back(Node(apart.nodes[argument]));
      argument = static_cast<Index>(apart.nodes.size() - 1);
    }
    places.push_back(static_cast<Index>(apart.nodes.size()));
    apart.nodes.push_back(std::move(node));
  }
  for (Index& output : apart.outputs) output = places[output];
  return apart;
}

class Chains {
 public:
  // `reads` is by node.
  Chains(const std::vector<Node>& nodes, const std::vector<std::size_t>& reads)
      : links(nodes.size()), is_inner(nodes.size()), nodes_(nodes), reads_(reads) {
    for (auto node = static_cast<Index>(nodes.size()); node-- > 0;) {
      if (reads[node] > 0 && !is_inner[node] && is_arithmetic(nodes[node].op)) add_chain(node);
    }
  }

  // By node.
  std::vector<std::vector<ChainLink>> links;  // of the chain that ends there, if any
  std::vector<bool> is_inner;                 // it is part of a later node's chain

 private:
  struct Match {
    Operand operand;
    std::vector<Index> sources;
    std::vector<Index> inner;
  };

  bool is_constant(Index node) const { return nodes_[node].op == Op::constant; }
  bool is_free(Index node) const { return reads_[node] == 1 && is_arithmetic(nodes_[node].op); }

  // The operand that takes in most of a node, without breaking a chain that leads to it.
  Match match(Index node, bool may_open) const {
    Match plain{is_constant(node) ? Operand::k : Operand::r, {node}, {}};
    if (!may_open) return plain;
    const Op op = nodes_[node].op;
    Index a = nodes_[node].arguments[0];
    Index b = nodes_[node].arguments[1];
    if (op == Op::multiply && is_constant(a)) std::swap(a, b);
    if (op == Op::multiply && is_constant(b) && is_free(a)) {
      const Match inner = nodes_[a].op == Op::subtract ? match(a, true) : plain;
      if (inner.operand != Operand::k_minus_r) return plain;
      return {Operand::k_minus_r_times_k, {inner.sources[0], inner.sources[1], b}, {node, a}};
    }
    if (is_free(a) || is_free(b)) return plain;
    if (op == Op::multiply && is_constant(b)) return {Operand::r_times_k, {a, b}, {node}};
    if (op == Op::subtract && is_constant(a)) return {Operand::k_minus_r, {a, b}, {node}};
    return op == Op::add ? Match{Operand::r_plus_r, {a, b}, {node}} : plain;
  }

  bool is_operand(Index node) const { return !is_free(node) || !match(node, true).inner.empty(); }

  void add_link(std::vector<ChainLink>& chain, Combine combine, const Match& found) {
    ChainLink& link = chain.emplace_back();
    link.code = ChainLink::code_of(combine, found.operand);
    link.count = static_cast<std::uint8_t>(found.sources.size());
    std::copy(found.sources.begin(), found.sources.end(), link.sources.begin());
    link.numbers[0] = nodes_[found.sources[found.operand == Operand::r_times_k ? 1 : 0]].value;
    link.numbers[1] = nodes_[found.sources.back()].value;
    for (const Index node : found.inner) is_inner[node] = true;
  }

  static Combine combine_of(Op op, bool x_leads) {
    if (op == Op::subtract) return x_leads ? Combine::x_minus : Combine::minus_x;
    if (op == Op::divide) return x_leads ? Combine::x_over : Combine::over_x;
    return op == Op::add ? Combine::add : Combine::multiply;
  }

  void add_chain(Index end) {
    std::vector<ChainLink>& chain = links[end];
    Index node = end;
    while (node == end ? match(end, true).inner.empty() : !is_operand(node)) {
      is_inner[node] = true;
      const std::vector<Index>& arguments = nodes_[node].arguments;
      const bool x_leads = !is_operand(arguments[0]) || is_operand(arguments[1]);
      const Index other = arguments[x_leads ? 1 : 0];
      add_link(chain, combine_of(nodes_[node].op, x_leads), match(other, is_free(other)));
      node = arguments[x_leads ? 0 : 1];
    }
    add_link(chain, Combine::set, match(node, node == end || is_free(node)));
    is_inner[end] = false;
    std::reverse(chain.begin(), chain.end());
  }

  const std::vector<Node>& nodes_;
  const std::vector<std::size_t>& reads_;
};

}  // namespace qsd
