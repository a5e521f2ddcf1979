// The particles on a map. A sweep moves them all, and redraws each cell's from what arrived there.
// A cell keeps the weight that arrived, so the sweep is unbiased.
#pragma once

#include <utility>
#include <vector>

#include "model/mechanisms.h"
#include "smc/observers/tally.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

// What the cells did, by batch of sweeps, in units of each cell's mass when it was opened.
struct Tallies {
  explicit Tallies(std::size_t most_batches)
      : times(most_batches), exits(most_batches), flows(most_batches) {}

  void end_sample() {
    for (Tally* tally : {&times, &exits, &flows}) tally->end_sample();
  }

  void exchange(Archive& archive) {
    archive.part("times", times);
    archive.part("exits", exits);
    archive.part("flows", flows);
  }

  Tally times;  // by cell
  Tally exits;  // by cell
  Tally flows;  // by link
};

class Ensemble {
 public:
  Ensemble(Map start, Mover& mover, const Thresholds& thresholds)
      : map(std::move(start)), mover_(mover), thresholds_(thresholds) {
    const std::vector<std::size_t> firsts = map.firsts();
    for (std::size_t c = 0; c < map.cells.size(); ++c) {
      if (outcomes.cell_of(map.grid.key_of(map.state(firsts[c]), map.cells[c].phase)) != c)
        throw std::invalid_argument("a cell that is on the map twice");
      units.push_back({map.cells[c].mass});
    }
    open_cells = map.cells.size();
    mover.forget_cells();
  }

  // The outcomes stay until the next move.
  void move(Random& random, Workers& workers) {
    outcomes.begin(map.states);
    mover_.move(map, outcomes, random, workers);
    for (const Stay& stay : outcomes.stays) outcomes.times[stay.cell] += stay.time;
    map.cells.resize(outcomes.cells());
    units.resize(outcomes.cells());
    for (const auto& [link, failure] : outcomes.faults) {
      if (map.importance(link.source, link.flow) > thresholds_.search_share) throw Failure(failure);
    }
    constexpr double kParticleCost = 25;
    constexpr double kOutcomeCost = 20;
    constexpr double kLinkCost = 25;
    mover_.work.overhead += (kParticleCost + 2 * static_cast<double>(map.width)) *
                                static_cast<double>(map.particles()) +
                            kOutcomeCost * static_cast<double>(outcomes.all.size()) +
                            kLinkCost * static_cast<double>(outcomes.used.size());
  }

  // What a share of each cell's weight counts for in a tally.
  std::vector<double> tally_weights() const {
    constexpr double kLargest = 1e200;
    std::vector<double> weights(map.cells.size());
    for (std::size_t c = 0; c < weights.size(); ++c) {
      if (map.cells[c].filled > 0)
        weights[c] = std::min(kLargest, (map.cells[c].mass / units[c].mass).value());
    }
    return weights;
  }

  void add_to(Tallies& tallies) const {
    const std::vector<double> weights = tally_weights();
    const auto add = [](Tally& tally, Index id, double amount) {
      if (amount > 0) tally.add(id, amount);
    };
    for (Index c = 0; c < outcomes.exits.size(); ++c) {
      add(tallies.times, c, weights[c] * outcomes.times[c]);
      add(tallies.exits, c, weights[c] * outcomes.exits[c]);
    }
    for (const Index link : outcomes.used) {
      add(tallies.flows, link, weights[outcomes.links[link].source] * outcomes.links[link].tallied);
    }
  }

  // Opens cells until `most_cells` are open, and returns how many it did.
  std::size_t settle(Random& random, std::size_t most_cells = 0) {
    note_losses(most_cells > 0);
    const std::vector<Cell> before = map.cells;
    const std::vector<Index> opened =
        most_cells > 0 ? open_cells_in_reach(most_cells) : std::vector<Index>{};
    const std::vector<double> scales = weigh_arrivals(before);
    redraw(before, scales, random);
    if (!opened.empty()) {
      const std::vector<std::size_t> firsts = map.firsts();
      for (const Index c : opened) {
        Cell& cell = map.cells[c];
        units[c].mass = cell.mass;
        if (cell.filled == 0) continue;
        cell.pace =
            mover_.pace(map, {map.state(firsts[c]), cell.filled}, map.teams[cell.team].decay, {});
      }
    }
    rescale_teams();
    return opened.size();
  }

  void exchange(Archive& archive) {
    archive.part("map", map);
    archive.part("outcomes", outcomes);
    archive.part("mover", mover_);
    units.resize(map.cells.size());
    Map::exchange_wides(archive, "units", units, &Unit::mass);
  }

  struct Unit {
    Wide mass;
  };

  Map map;
  Outcomes outcomes;
  std::vector<Unit> units;  // by cell
  std::size_t open_cells = 0;

 private:
  struct Offer {
    Index cell;
    Index state;
    Index channel;
    double due;  // in particles
  };

  // A team makes up its losses at the rate that it has lately seen, as normalising would.
  void note_losses(bool is_searching) {
    // Slowly, because one sweep says little, and the flow at a front that is advancing less.
    constexpr double kMemory = 0.7;
    std::vector<Wide> losses(map.teams.size());
    std::vector<Wide> times(map.teams.size());
    for (std::size_t c = 0; c < outcomes.exits.size(); ++c) {
      const Cell& cell = map.cells[c];
      if (cell.filled == 0) continue;
      losses[cell.team] += cell.mass * Wide(outcomes.exits[c]);
      times[cell.team] += cell.mass * Wide(outcomes.times[c]);
    }
    for (const Index id : outcomes.used) {
      const Link& link = outcomes.links[id];
      const Cell& source = map.cells[link.source];
      const Cell& target = map.cells[link.target];
      if (target.quota == 0 || target.team != source.team)
        losses[source.team] += source.mass * Wide(link.flow);
    }
    for (std::size_t i = 0; i < losses.size(); ++i) {
      Team& team = map.teams[i];
      if (times[i].is_zero()) continue;
      const Wide loss = losses[i] / times[i] * Wide(1 - kMemory);
      if (is_searching) team.loss = team.loss * Wide(kMemory) + loss;
      if (!mover_.shares_clock()) team.decay = team.decay * kMemory + loss.value();
    }
  }

  // A cell goes to the team to which it matters, so that a well is searched from its own floor.
  std::vector<Index> open_cells_in_reach(std::size_t most_cells) {
    std::vector<std::pair<double, Index>> wanted;
    for (const Index id : outcomes.used) {
      const Link& link = outcomes.links[id];
      const Cell& source = map.cells[link.source];
      const Cell& target = map.cells[link.target];
      if (target.quota > 0 && target.team == source.team) continue;
      const bool is_free = target.quota == 0 || map.yields(link.target, link.source);
      const double own = is_free ? 0 : map.importance(link.target);
      const double share = map.importance(link.source, link.flow);
      if (own < thresholds_.link_share && share > thresholds_.search_share &&
          share * thresholds_.link_share > own) {
        wanted.emplace_back(-share, id);
      }
    }
    std::sort(wanted.begin(), wanted.end());
    const std::vector<Cell> before = wanted.empty() ? std::vector<Cell>{} : map.cells;
    std::vector<Index> opened;
    std::vector<bool> is_taken(map.cells.size());
    for (const auto& [share, id] : wanted) {
      const Link& link = outcomes.links[id];
      Cell& target = map.cells[link.target];
      if (is_taken[link.target] || (target.quota == 0 && open_cells >= most_cells)) continue;
      is_taken[link.target] = true;
      if (target.quota == 0) ++open_cells;
      const Cell& source = before[link.source];
      target.quota = static_cast<Index>(std::max(1.0, thresholds_.least_quota));
      target.team = source.team;
      target.phase = (source.phase + 1) % map.period;
      target.lifetime = source.lifetime;
      target.is_adrift = source.is_adrift;
      opened.push_back(link.target);
    }
    return opened;
  }

  // Sets each cell's mass, and returns the particles that a unit of each link's flow is due. The
  // idle particles of each cell come after the links.
  std::vector<double> weigh_arrivals(const std::vector<Cell>& before) {
    const std::size_t links = outcomes.links.size();
    const Wide idle(thresholds_.idle_share);
    std::vector<Wide> moving(before.size());
    for (std::size_t c = 0; c < before.size(); ++c) {
      const double growth = map.teams[before[c].team].growth;
      moving[c] = before[c].mass * Wide((1 - thresholds_.idle_share) * growth);
      map.cells[c].mass = map.cells[c].team == before[c].team ? before[c].mass * idle : Wide();
    }
    const auto arrives = [&](const Link& link) {
      const Cell& target = map.cells[link.target];
      return link.flow > 0 && target.quota > 0 && target.team == before[link.source].team;
    };
    for (const Index id : outcomes.used) {
      const Link& link = outcomes.links[id];
      if (arrives(link)) map.cells[link.target].mass += moving[link.source] * Wide(link.flow);
    }
    std::vector<double> scales(links + before.size());
    const auto due = [&](Wide weight, const Cell& cell) {
      return std::min(std::numeric_limits<double>::max(),
                      (weight / cell.mass).value() * cell.quota);
    };
    for (const Index id : outcomes.used) {
      const Link& link = outcomes.links[id];
      if (arrives(link)) scales[id] = due(moving[link.source], map.cells[link.target]);
    }
    for (std::size_t c = 0; c < before.size(); ++c) {
      if (before[c].filled > 0 && map.cells[c].team == before[c].team)
        scales[links + c] = due(before[c].mass * idle, map.cells[c]) / before[c].filled;
    }
    return scales;
  }

  // Systematic resampling in every cell at once.
  void redraw(const std::vector<Cell>& before, const std::vector<double>& scales, Random& random) {
    struct Slots {
      double due;
      Index next;
      Index end;
    };
    std::vector<Slots> slots;
    Index total = 0;
    for (Cell& cell : map.cells) {
      cell.filled = cell.mass.is_zero() ? 0 : cell.quota;
      slots.push_back({cell.filled > 0 ? total - random.uniform() : 0, total, total + cell.filled});
      total += cell.filled;
    }
    const std::size_t width = map.width;
    map.states.resize(total * width);
    const Channels* channels = mover_.engine().process().channels();
    // The margin keeps rounding from leaving a cell's last place empty.
    constexpr double kMargin = 1 + 1e-9;
    for (const Offer& offer : offers_in_order(before, scales)) {
      Slots& own = slots[offer.cell];
      for (own.due += kMargin * offer.due; own.next < own.due && own.next < own.end; ++own.next) {
        Count* copy = &map.states[own.next * width];
        for (std::size_t k = 0; k < width; ++k) copy[k] = outcomes.states[offer.state * width + k];
        if (offer.channel != kNone) channels->take_jump(copy, offer.channel);
      }
    }
  }

  // The idle particles and the outcomes, by rank.
  const std::vector<Offer>& offers_in_order(const std::vector<Cell>& before,
                                            const std::vector<double>& scales) {
    std::vector<std::uint8_t>& ranks = outcomes.ranks;
    std::size_t particles = 0;
    for (const Cell& cell : before) particles += cell.filled;
    ranks.resize(particles);
    std::array<Index, kRanks + 1> next{};
    for (const std::uint8_t rank : ranks) ++next[rank + 1U];
    for (const Outcome& one : outcomes.all) ++next[ranks[one.particle] + 1U];
    std::partial_sum(next.begin(), next.end(), next.begin());
    offers_.resize(next.back());
    for (Index c = 0, particle = 0; c < before.size(); ++c) {
      for (Index i = 0; i < before[c].filled; ++i, ++particle)
        offers_[next[ranks[particle]]++] = {c, particle, kNone, scales[outcomes.links.size() + c]};
    }
    for (const Outcome& one : outcomes.all) {
      offers_[next[ranks[one.particle]]++] = {outcomes.links[one.link].target, one.state,
                                              one.channel, one.weight * scales[one.link]};
    }
    return offers_;
  }

  void rescale_teams() {
    std::vector<Wide> totals(map.teams.size());
    for (const Cell& cell : map.cells) totals[cell.team] += cell.mass / Wide(cell.pace.turnover);
    for (Cell& cell : map.cells) {
      if (cell.filled > 0) cell.mass = cell.mass / totals[cell.team];
    }
  }

  Mover& mover_;
  std::vector<Offer> offers_;
  Thresholds thresholds_;
};

}  // namespace qsd::tune
