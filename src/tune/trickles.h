// A trickle between two teams counts as lost, or the lighter would vanish in the heavier before it
// had been searched. Teams that trade more than that share a well, and count as one.
#pragma once

#include <numeric>
#include <vector>

#include "tune/solution.h"

namespace qsd::tune {

class Trade {
 public:
  Trade(const Ensemble& ensemble, const Sums& sums, const Thresholds& thresholds)
      : ensemble_(ensemble),
        sums_(sums),
        link_share_(thresholds.link_share),
        wells_(ensemble.map.teams.size()) {
    std::iota(wells_.begin(), wells_.end(), Index{0});
    do {
      add_up();
    } while (merge());
  }

  // The cell to which each link counts as leading, or kNone.
  std::vector<Index> targets() const {
    std::vector<Index> all;
    for (const Link& link : sums_.links) {
      const Index to = well_of(link.target);
      const Index from = well_of(link.source);
      const bool counts = to == kNone || to == from || (is_ample(from, to) && !is_advance(link));
      all.push_back(counts ? link.target : kNone);
    }
    return all;
  }

 private:
  Index well_of(Index cell) const {
    const Cell& own = ensemble_.map.cells[cell];
    return own.quota == 0 ? kNone : wells_[own.team];
  }

  // Into a cell that the source's team is about to take, so no sign that the two share a well.
  bool is_advance(const Link& link) const { return ensemble_.map.yields(link.target, link.source); }

  bool is_ample(Index from, Index to) const {
    return losses_[from] * Wide(link_share_) < flows_[from][to];
  }

  void add_up() {
    losses_.assign(wells_.size(), Wide());
    flows_.assign(wells_.size(), losses_);
    for (Index c = 0; c < sums_.exits.size(); ++c) {
      if (sums_.exits[c] > 0) losses_[well_of(c)] += ensemble_.unit(c) * Wide(sums_.exits[c]);
    }
    for (std::size_t id = 0; id < sums_.flows.size(); ++id) {
      const Link& link = sums_.links[id];
      const Index from = well_of(link.source);
      const Index to = well_of(link.target);
      if (from == to || sums_.flows[id] == 0) continue;
      const Wide flow = ensemble_.unit(link.source) * Wide(sums_.flows[id]);
      losses_[from] += flow;
      if (to != kNone && !is_advance(link)) flows_[from][to] += flow;
    }
  }

  // Of the wells that lie on a loop of ample flows.
  bool merge() {
    exact::Moves ample;
    for (Index from = 0; from < wells_.size(); ++from) {
      for (Index to = 0; to < wells_.size(); ++to) {
        if (is_ample(from, to)) ample.add(to, 1);
      }
      ample.end_row();
    }
    const exact::Classes loops(ample);
    for (Index& well : wells_) well = loops.member(loops.of(well), 0);
    return loops.count() < wells_.size();
  }

  const Ensemble& ensemble_;
  const Sums& sums_;
  double link_share_;
  std::vector<Index> wells_;  // by team: the team that stands for its well
  Vector losses_;
  std::vector<Vector> flows_;
};

}  // namespace qsd::tune
