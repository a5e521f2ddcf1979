// A total that all rates read, as in S[k] * (I[k] + c * sum(I)), would make each stale at every
// jump. So a rate is split into parts, here S[k] * I[k] and S[k] * c, which are kept in layers. The
// first layer counts as it is, and each other is scaled by a factor that all its parts share.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "model/program.h"

namespace qsd {

struct RatePart {
  Index reaction;
  Index layer;
};

struct LayeredRates {
  // Each rate is whole, in the one layer.
  LayeredRates(Program whole, std::size_t rates) : program(std::move(whole)) {
    for (Index reaction = 0; reaction < rates; ++reaction) parts.push_back({reaction, 0});
  }

  // Its outputs are the parts, the factors, and the rest of the original's.
  Program program;
  std::vector<RatePart> parts;  // in order of reaction
  std::size_t layers = 1;
};

class FactorFinder {
 public:
  // `is_count` tells which inputs are never negative.
  FactorFinder(const Program& program, std::size_t rates, std::vector<bool> is_count)
      : original_(program), rates_(rates), is_count_(std::move(is_count)), program_(program) {
    // The number of ways in which the rates read each node.
    std::vector<double> uses(program.nodes.size());
    for (std::size_t rate = 0; rate < rates; ++rate) ++uses[program.outputs[rate]];
    for (std::size_t i = uses.size(); i-- > 0;) {
      for (const Index argument : program.nodes[i].arguments) uses[argument] += uses[i];
    }
    for (Index i = 0; i < uses.size(); ++i) {
      facts_.push_back(facts_of(program.nodes[i], uses[i]));
      if (uses[i] > 0 && facts_[i].reads_shared) facts_[i].terms = split(i);
    }
  }

  // None where no factor is shared, or too many are.
  std::optional<LayeredRates> find() {
    LayeredRates found({}, 0);
    std::vector<Index> factors{kOne};
    program_.outputs.clear();
    for (Index rate = 0; rate < rates_; ++rate) {
      for (const Term& term : terms_of(original_.outputs[rate])) {
        const auto layer = std::find(factors.begin(), factors.end(), term.factor) - factors.begin();
        if (static_cast<std::size_t>(layer) == factors.size()) factors.push_back(term.factor);
        if (factors.size() > kMostLayers) return std::nullopt;
        found.parts.push_back({rate, static_cast<Index>(layer)});
        program_.outputs.push_back(node_of(term.part));
      }
    }
    if (factors.size() == 1) return std::nullopt;
    program_.outputs.insert(program_.outputs.end(), factors.begin() + 1, factors.end());
    for (std::size_t i = rates_; i < original_.outputs.size(); ++i)
      program_.outputs.push_back(original_.outputs[i]);
    found.program = std::move(program_);
    found.layers = factors.size();
    return found;
  }

 private:
  static constexpr Index kOne = ~Index{0};  // in place of a node
  static constexpr std::size_t kMostLayers = 6;
  // To compute this many rates again costs far more than a layer.
  static constexpr double kManyUses = 100;

  struct Term {
    Index part;
    Index factor;
  };
  using Terms = std::vector<Term>;

  struct Facts {
    bool reads_shared = false;
    bool reads_own = false;
    bool never_negative = false;
    Terms terms;  // empty for a node that is its own part
  };

  Facts facts_of(const Node& node, double uses) const {
    Facts facts;
    if (node.op == Op::input) {
      const bool is_shared = uses >= kManyUses;
      return {is_shared, !is_shared, is_count_[static_cast<std::size_t>(node.value)], {}};
    }
    bool keeps_sign = node.op == Op::add || node.op == Op::multiply || node.op == Op::divide ||
                      node.op == Op::power || node.op == Op::sqrt;
    for (const Index argument : node.arguments) {
      facts.reads_shared |= facts_[argument].reads_shared;
      facts.reads_own |= facts_[argument].reads_own;
      keeps_sign &= facts_[argument].never_negative;
    }
    const bool is_test = node.op >= Op::less && node.op <= Op::either;
    facts.never_negative =
        keeps_sign || is_test || node.op == Op::exp || (node.op == Op::constant && node.value >= 0);
    return facts;
  }

  Terms terms_of(Index node) const {
    return facts_[node].terms.empty() ? Terms{{node, kOne}} : facts_[node].terms;
  }

  Term whole(Index node) const {
    return facts_[node].reads_own ? Term{node, kOne} : Term{kOne, node};
  }

  // A sum is split only if its terms have one sign, so that the layers cannot cancel.
  Terms split(Index position) {
    const Node& node = original_.nodes[position];
    const bool adds = node.op == Op::add && facts_[position].never_negative;
    if (!adds && node.op != Op::multiply && node.op != Op::divide) return {whole(position)};
    Terms left = terms_of(node.arguments[0]);
    Terms right = terms_of(node.arguments[1]);
    if (node.op == Op::divide && right.size() > 1) right = {whole(node.arguments[1])};
    Terms terms = adds ? left : Terms{};
    for (const Term& b : right) {
      if (adds) include(terms, b);
      for (const Term& a : adds ? Terms{} : left)
        include(terms, {join(node.op, a.part, b.part), join(node.op, a.factor, b.factor)});
    }
    return terms.size() <= kMostLayers ? terms : Terms{whole(position)};
  }

  void include(Terms& terms, Term added) {
    for (Term& term : terms) {
      if (term.factor != added.factor) continue;
      term.part = join(Op::add, term.part, added.part);
      return;
    }
    terms.push_back(added);
  }

  Index join(Op op, Index a, Index b) {
    if (op != Op::add && b == kOne) return a;
    if (op == Op::multiply && a == kOne) return b;
    const std::vector<Index> arguments{node_of(a), node_of(b)};
    const auto [known, is_new] = joined_.emplace(std::tuple(op, a, b), program_.nodes.size());
    if (is_new) program_.nodes.push_back({op, arguments, 0});
    return known->second;
  }

  Index node_of(Index node) {
    if (node != kOne) return node;
    program_.nodes.push_back({Op::constant, {}, 1});
    return static_cast<Index>(program_.nodes.size() - 1);
  }

  const Program& original_;
  std::size_t rates_;
  std::vector<bool> is_count_;  // by input
  Program program_;
  std::vector<Facts> facts_;  // by node of the original
  std::map<std::tuple<Op, Index, Index>, Index> joined_;
};

}  // namespace qsd
