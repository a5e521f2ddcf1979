// The particles on a map. A sweep moves them all, and redraws each cell's from what arrived there.
// A cell keeps the weight that arrived, so the sweep is unbiased.
#pragma once

#include <utility>
#include <vector>

#include "tune/movers/mover.h"
#include "tune/redraw.h"

namespace qsd::tune {

class Ensemble {
 public:
  Ensemble(Map start, Mover& mover, const Thresholds& thresholds)
      : map(std::move(start)),
        open_cells(map.cells.size()),
        mover_(mover),
        thresholds_(thresholds) {
    count_particles();
    for (std::size_t c = 0; c < map.cells.size(); ++c) {
      const Cell& cell = map.cells[c];
      if (sweep.cell_keys.insert(map.grid.key_of(map.state(firsts_[c]), cell.phase)) != c)
        throw std::invalid_argument("a cell that is on the map twice");
      sweep.inverse_units.push_back(Wide(1) / cell.mass);
    }
  }

  // The sweep and its parts stay until the next move.
  void move(Random& random, Workers& workers, bool is_tallied) {
    const std::size_t particles = map.particles();
    sweep.is_tallied = is_tallied;
    sweep.stays.resize(particles);
    sweep.states.resize(mover_.states_per_particle() * map.states.size());
    mover_.begin_sweep(map, sweep, random, workers);
    const std::uint64_t key = random();
    workers.each(parts.size(), [&](std::size_t number, std::size_t worker) {
      Part& part = parts[number];
      const std::size_t first = std::min(particles, number * part_size_);
      part.begin(map, sweep, {first, std::min(particles, first + part_size_)});
      Random own(child_key(key, number));
      mover_.move({map, sweep, part, own, workers, worker});
      part.end(thresholds_.idle_share, own);
    });
    gather_parts();
  }

  // Opens cells until `most_cells` are open, and returns how many it did.
  std::size_t settle(Random& random, Workers& workers, std::size_t most_cells = 0) {
    note_losses(most_cells > 0);
    origins_.resize(map.cells.size());
    for (std::size_t c = 0; c < map.cells.size(); ++c) {
      const Cell& cell = map.cells[c];
      if (cell.quota == 0) continue;
      const double share = (1 - thresholds_.idle_share) * map.teams[cell.team].growth;
      origins_[c] = {cell.mass * Wide(share), cell.team};
    }
    const std::vector<Index> opened =
        most_cells > 0 ? open_cells_in_reach(most_cells) : std::vector<Index>{};
    if (!opened.empty()) count_particles();
    redraw(random(), workers);
    for (const Index c : opened) {
      Cell& cell = map.cells[c];
      const States states{map.state(firsts_[c]), cell.quota};
      sweep.inverse_units[c] = Wide(1) / cell.mass;
      cell.pace = mover_.pace(map, states, map.teams[cell.team].decay, {}, nullptr);
      centre_ramp(c);
    }
    rescale_teams();
    return opened.size();
  }

  Wide unit(Index cell) const { return Wide(1) / sweep.inverse_units[cell]; }

  void exchange(Archive& archive) {
    archive.part("map", map);
    archive.part("cells", sweep.cell_keys);
    for (std::size_t i = 0; i < parts.size(); ++i)
      archive.part("flows." + std::to_string(i), parts[i].flows);
    // The cells that are open, and their units, are those that the run began with.
    sweep.inverse_units.resize(map.cells.size());
    firsts_ = map.firsts();
  }

  Map map;
  Sweep sweep;
  std::vector<Part> parts;
  std::vector<TeamSums> teams;  // of the last move
  std::size_t open_cells;

 private:
  void count_particles() {
    firsts_ = map.firsts();
    sweep.cells.clear();
    for (Index c = 0; c < map.cells.size(); ++c)
      sweep.cells.insert(sweep.cells.end(), map.cells[c].quota, c);
    constexpr std::size_t kLeastSize = 2 * kLanes;
    constexpr std::size_t kLeastInAll = kLeastSize * Workers::kMostParts;
    part_size_ = kLeastSize * (1 + firsts_.back() / kLeastInAll);
    // A part that is left with no particles still has its tallies.
    parts.resize(std::max(parts.size(), (firsts_.back() + part_size_ - 1) / part_size_));
  }

  void gather_parts() {
    constexpr double kParticleCost = 15;
    constexpr double kOfferCost = 20;
    teams.assign(map.teams.size(), {});
    Work& work = mover_.work;
    for (Part& part : parts) {
      for (const auto& [flow, failure] : part.faults) {
        if (map.importance(flow.source, flow.amount) > thresholds_.search_share)
          throw Failure(failure);
      }
      part.number_new_cells();
      for (std::size_t i = 0; i < teams.size(); ++i) {
        const TeamSums& own = part.teams[i];
        teams[i] = {teams[i].time + own.time, teams[i].exit + own.exit, teams[i].spilt + own.spilt};
      }
      work.events += part.events;
      work.overhead += part.overhead + kOfferCost * static_cast<double>(part.offers.size());
    }
    work.overhead +=
        (kParticleCost + 2 * static_cast<double>(map.width)) * static_cast<double>(map.particles());
    const std::size_t cells = sweep.cell_keys.size();
    map.cells.resize(cells);
    map.ramps.resize(cells * map.ramp_size());
    sweep.inverse_units.resize(cells);
    firsts_.resize(cells + 1, map.particles());
  }

  // A team makes up its losses at the rate that it has lately seen, as normalising would.
  void note_losses(bool is_searching) {
    // Slowly, because one sweep says little, and the flow at a front that is advancing less.
    constexpr double kMemory = 0.7;
    for (std::size_t i = 0; i < teams.size(); ++i) {
      Team& team = map.teams[i];
      if (teams[i].time.is_zero()) continue;
      const Wide loss = (teams[i].exit + teams[i].spilt) / teams[i].time * Wide(1 - kMemory);
      if (is_searching) team.loss = team.loss * Wide(kMemory) + loss;
      if (!mover_.shares_clock()) team.decay = team.decay * kMemory + loss.value();
    }
  }

  // A cell goes to the team to which it matters, so that a well is searched from its own floor.
  std::vector<Index> open_cells_in_reach(std::size_t most_cells) {
    for (const Part& part : parts) {
      for (const Flow& spill : part.spills) spills_.add({spill.source, spill.target}, spill.amount);
    }
    const std::vector<Flow> spills = spills_.take();
    std::vector<std::pair<double, std::size_t>> wanted;
    for (std::size_t i = 0; i < spills.size(); ++i) {
      const auto [source, target, flow] = spills[i];
      const bool is_free = map.cells[target].quota == 0 || map.yields(target, source);
      const double own = is_free ? 0 : map.importance(target);
      const double share = map.importance(source, flow);
      if (own < thresholds_.link_share && share > thresholds_.search_share &&
          share * thresholds_.link_share > own) {
        wanted.emplace_back(-share, i);
      }
    }
    std::sort(wanted.begin(), wanted.end());
    std::vector<Index> opened;
    std::vector<bool> is_taken(map.cells.size());
    for (const auto& [share, i] : wanted) {
      const Flow& spill = spills[i];
      Cell& target = map.cells[spill.target];
      if (is_taken[spill.target] || (target.quota == 0 && open_cells >= most_cells)) continue;
      is_taken[spill.target] = true;
      if (target.quota == 0) ++open_cells;
      const Cell& source = map.cells[spill.source];
      target.quota = static_cast<Index>(std::max(1.0, thresholds_.least_quota));
      target.team = origins_[spill.source].team;
      target.phase = (source.phase + 1) % map.period;
      target.lifetime = source.lifetime;
      target.is_adrift = source.is_adrift;
      target.has_ramp = source.has_ramp;
      std::copy_n(map.ramp(spill.source), map.ramp_size(), map.ramp(spill.target));
      opened.push_back(spill.target);
    }
    return opened;
  }

  // A new cell has the slopes of the one that led to it, and a lift of 1 where it was entered.
  void centre_ramp(Index cell) {
    const std::vector<double> at = map.grid.coordinates(map.state(firsts_[cell]));
    const std::vector<Bin> bins = map.grid.bins_of(map.state(firsts_[cell]));
    double* ramp = map.ramp(cell);
    for (std::size_t k = 0; k < at.size(); ++k) ramp[k] = bounded_ramp(ramp[k], bins[k].width);
    ramp[at.size()] = -std::inner_product(at.begin(), at.end(), ramp, 0.0);
  }

  // Each thread gets cells with about the same number of particles.
  void redraw(std::uint64_t key, Workers& workers) {
    const std::size_t particles = firsts_.back();
    map.states.resize(particles * map.width);
    map.lifts.resize(particles);
    const std::size_t stripes = std::min(workers.size(), (parts.size() + 1) / 2);
    redraws_.resize(stripes);
    const auto first_of = [&](std::size_t stripe) {
      const auto found =
          std::lower_bound(firsts_.begin(), firsts_.end(), stripe * particles / stripes);
      return static_cast<std::size_t>(found - firsts_.begin());
    };
    const RedrawJob job{parts, sweep, origins_, firsts_, mover_.engine().process().channels(), key};
    workers.each(stripes, [&](std::size_t stripe, std::size_t /*worker*/) {
      redraws_[stripe].run(job, {first_of(stripe), first_of(stripe + 1)}, map);
    });
  }

  void rescale_teams() {
    std::vector<Wide> totals(map.teams.size());
    for (const Cell& cell : map.cells) {
      if (cell.quota > 0) totals[cell.team] += cell.mass / Wide(cell.pace.turnover);
    }
    for (Cell& cell : map.cells) {
      if (cell.quota > 0) cell.mass = cell.mass / totals[cell.team];
    }
  }

  Mover& mover_;
  Thresholds thresholds_;
  std::vector<std::size_t> firsts_;
  std::size_t part_size_ = 0;
  std::vector<Origin> origins_;
  std::vector<Redraw> redraws_;
  FlowSums spills_;
};

}  // namespace qsd::tune
