// A small chain on the cells, from the steps that particles took. It only says where to put them:
// no estimate is read from it.
#pragma once

#include <vector>

#include "exact/occupation.h"
#include "risk/sampler/strides.h"

namespace qsd::risk {

// One step is one step of the crowd. After the outcomes, a column of the exits holds the paths that
// are written off as lasting, and the last those that leave the cells that are known.
struct CoarseChain {
  std::size_t outcomes() const { return exits.columns - 2; }
  std::size_t lasting() const { return exits.columns - 2; }
  std::size_t unknown() const { return exits.columns - 1; }

  exact::Chain chain;
  Exits exits;
  std::vector<std::uint8_t> is_known;  // by cell
  // By move and by entry of the exits: is it rare, and could a stride force it?
  std::vector<std::uint8_t> is_rare_move = {};
  std::vector<std::uint8_t> is_rare_exit = {};
};

class Links {
 public:
  // A link's target is a cell, or this plus the marks of an ending, of which a stuck path has none.
  static constexpr Index kEnded = Index{1} << 31;

  void tally(const Crowd& from, const Offspring& out, const std::vector<Marks>& marks) {
    for (const Crowd::Member& member : from.members) ++counts_of(member.cell).steps;
    const auto add = [&](const Crowd::Member& child, Index target) {
      const Crowd::Member& parent = from.members[child.parent];
      Link& own = link(parent.cell, target);
      own.seen += child.weight / parent.weight;
      ++own.sightings;
    };
    auto stuck = out.stuck.begin();
    for (Index i = 0; i < out.live.size(); ++i) {
      const bool is_stuck = stuck != out.stuck.end() && *stuck == i;
      stuck += is_stuck ? 1 : 0;
      add(out.live.members[i], is_stuck ? kEnded : out.live.members[i].cell);
    }
    for (std::size_t i = 0; i < marks.size(); ++i) add(out.ended.members[i], kEnded | marks[i]);
  }

  // What has been seen so far counts for less. A cell that was known stays so.
  void fade(double share) {
    const auto share_of = [&](const Counts& own) { return own.steps > kAmpleSteps ? share : 1; };
    for (Link& one : links_) one.seen *= share_of(counts_[one.source]);
    for (Counts& own : counts_) own.steps *= share_of(own);
  }

  // The listed chances of one state's jumps stand in for those that are too rare to be seen.
  double probes(Index cell) { return counts_of(cell).probes; }
  void begin_probe(Index cell) { ++counts_of(cell).probes; }
  void add_listed(Index cell, Index target, double chance) { link(cell, target).listed += chance; }

  // Cells larger than `ceiling` are written off. With `are_tilted`, any link can be forced.
  CoarseChain chain(const Cells& cells, const Crowd& start, std::size_t outcomes, double ceiling,
                    bool are_tilted) {
    counts_.resize(cells.count());
    CoarseChain coarse{{}, {outcomes + 2}, std::vector<std::uint8_t>(cells.count())};
    std::vector<std::vector<const Link*>> by_source(cells.count());
    for (const Link& one : links_) by_source[one.source].push_back(&one);
    exact::Chain& chain = coarse.chain;
    chain.discrete = true;
    chain.start.resize(cells.count());
    for (const Crowd::Member& member : start.members)
      chain.start[member.cell] += Wide(member.weight);
    for (Index cell = 0; cell < cells.count(); ++cell) {
      chain.stay.push_back(0);
      chain.edge.push_back(0);
      chain.exit.emplace_back();
      const bool is_beyond = cells.sizes[cell] > ceiling;
      if (is_beyond || !add_row(coarse, cell, by_source[cell], are_tilted)) {
        chain.exit[cell] = Wide(1);
        coarse.exits.add(cell, is_beyond ? coarse.lasting() : coarse.unknown(), Wide(1));
        coarse.is_rare_exit.push_back(0);
      }
      chain.moves.end_row();
    }
    return coarse;
  }

 private:
  static constexpr double kAmpleSteps = 100;

  struct Link {
    Index source;
    Index target;
    double seen = 0;  // weight, in units of the parent's
    double sightings = 0;
    double listed = 0;
  };

  struct Counts {
    double steps = 0;
    double probes = 0;
  };

  Counts& counts_of(Index cell) {
    if (cell >= counts_.size()) counts_.resize(cell + std::size_t{1});
    return counts_[cell];
  }

  Link& link(Index source, Index target) {
    const Index number = keys_.insert(std::uint64_t{source} << 32 | target);
    return number < links_.size() ? links_[number] : links_.emplace_back(Link{source, target});
  }

  double chance_of(const Link& one) const {
    constexpr double kEnoughSightings = 5;
    const Counts& counts = counts_[one.source];
    const bool is_listed = one.listed > 0 && one.sightings < kEnoughSightings;
    return is_listed ? std::min(one.listed / counts.probes, kEnoughSightings / counts.steps)
                     : one.seen / counts.steps;
  }

  // Returns false if too little is known of the cell.
  bool add_row(CoarseChain& coarse, Index cell, const std::vector<const Link*>& links,
               bool are_tilted) const {
    constexpr double kFewestSteps = 12;
    if (counts_[cell].steps < kFewestSteps) return false;
    double total = 0;
    for (const Link* one : links) total += chance_of(*one);
    if (!(total > 0)) return false;
    exact::Chain& chain = coarse.chain;
    coarse.is_known[cell] = 1;
    for (const Link* one : links) {
      const double chance = chance_of(*one) / total;
      const std::uint8_t is_rare = chance < kRareChance && (are_tilted || one->listed > 0) ? 1 : 0;
      if (chance == 0) continue;
      if (one->target == cell) {
        chain.stay[cell] = chance;
      } else if (one->target < kEnded) {
        chain.moves.add(one->target, chance);
        coarse.is_rare_move.push_back(is_rare);
      } else {
        chain.exit[cell] += Wide(chance);
        if (one->target == kEnded) coarse.exits.add(cell, coarse.lasting(), Wide(chance));
        each_mark(one->target ^ kEnded, [&](Index k) { coarse.exits.add(cell, k, Wide(chance)); });
        coarse.is_rare_exit.resize(coarse.exits.entries.size(), is_rare);
      }
    }
    return true;
  }

  tune::KeyIndex keys_;
  std::vector<Link> links_;
  std::vector<Counts> counts_;
};

// Linear solves on a coarse chain, whose last bits must be the same everywhere.
struct CoarseSolver {
  CoarseSolver(const CoarseChain& coarse, double discount, tune::Work& work, Monitor& monitor)
      : blocks(coarse.chain, {kInfinity, 1e12, false, 0, false}, monitor),
        occupation(blocks, discount) {
    const double cost = blocks.costs().first;
    if (cost < kInfinity) work.overhead += 2 * cost;
  }

  exact::Blocks blocks;
  exact::Occupation occupation;
};

}  // namespace qsd::risk
