// Continuous time, with listed rates. A particle runs a leg, and is dropped if it takes a rare
// jump. Its stay, which is where it was at a random moment of the leg, is sent down every rare jump
// in proportion to the rate. Where a leg would be short there is none, and every jump counts as
// rare.
//
// With Q = C + R for the common and the rare jumps, weight m that sets out ends as m + v C, where v
// is its stay. That and v (R + decay) set out next, so m is steady just if v Q = -decay v.
#pragma once

#include <vector>

#include "tune/movers/jump_reader.h"
#include "tune/movers/leanings.h"

namespace qsd::tune {

class JumpMover final : public JumpReader {
 public:
  using JumpReader::JumpReader;

  void exchange(Archive& archive) override { leanings_.exchange(archive); }
  void forget_cells() override { leanings_ = {}; }

  void move(const Map& map, Outcomes& outcomes, Random& random, Workers& workers) override {
    run_legs(map, outcomes, random, workers);
    leanings_.clear();
    std::vector<Index> listed;
    std::vector<Index> unlisted;
    for (Index i = 0; i < cells_.size(); ++i) {
      const Cell& cell = map.cells[cells_[i]];
      if (fates_[i] == Fate::absorbed) continue;
      (cell.pace.rare > 0 || cell.pace.tallies_rates ? listed : unlisted).push_back(i);
    }
    in_blocks(listed, outcomes, [&](const Index* block, std::size_t lanes) {
      channels_.list_rates(block_.data(), lanes, rates_, absorbs_);
      for (std::size_t lane = 0; lane < lanes; ++lane)
        spread(map, block[lane], lane, outcomes, random);
      workers.poll();
    });
    in_blocks(unlisted, outcomes, [&](const Index* block, std::size_t lanes) {
      const std::vector<double> log_exits = process_.log_exit_rates(block_.data(), lanes);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const Visit visit = stay(map, block[lane], &block_[lane * width_], 0, outcomes);
        outcomes.exits[visit.cell] += visit.tallied * std::exp(log_exits[lane]);
      }
    });
    leanings_.rank(cells_.size(), outcomes);
    work.overhead += kRateCost * static_cast<double>(listed.size() * count_);
  }

 private:
  // A particle's stay: the cell it is in, the one that tallies it, and its time as a share of that
  // cell's weight and of the one from which it set out.
  struct Visit {
    Index at;
    Index cell;
    double tallied;
    double time;
    bool tallies_rates;
  };

  // The stays, and then the ends of the legs, join the sweep's states.
  void run_legs(const Map& map, Outcomes& outcomes, Random& random, Workers& workers) {
    const std::size_t particles = map.particles();
    cells_.clear();
    legs_.resize(particles);
    fates_.assign(particles, Fate::alive);
    ends_.assign(particles, kNone);
    std::vector<Index> running;
    for (Index c = 0; c < map.cells.size(); ++c) {
      const Cell& cell = map.cells[c];
      const auto first = static_cast<Index>(cells_.size());
      cells_.insert(cells_.end(), cell.filled, c);
      if (cell.filled == 0 || cell.pace.leg_rate == 0) continue;
      // The moments are spread evenly, and turned so that none goes with a place in the cell.
      double moment = random.uniform();
      for (Index i = first; i < first + cell.filled; ++i) {
        moment += moment + kGoldenRatio < 1 ? kGoldenRatio : kGoldenRatio - 1;
        legs_[i] = {0, moment / cell.pace.leg_rate, random(), cell.pace.rare};
        running.push_back(i);
      }
    }
    const std::size_t single_jumps = particles - running.size();
    workers.count(single_jumps);
    work.events += static_cast<double>(single_jumps);
    stays_ = running.empty() ? 0 : static_cast<Index>(particles);
    if (running.empty()) return;
    advance(running, 0, fates_, outcomes, workers);
    for (const Index i : running)
      legs_[i] = {legs_[i].to, 1 / map.cells[cells_[i]].pace.leg_rate, random(), legs_[i].rare};
    last_fates_ = fates_;
    advance(running, particles, last_fates_, outcomes, workers);
    for (const Index i : running) {
      const auto end = static_cast<Index>(2 * particles + i);
      map.grid.evaluate(&outcomes.states[end * width_], values_.data());
      const Index link = outcomes.link(cells_[i], map.grid.key(values_.data(), 0));
      outcomes.carry(link, i, end, kNone, 1.0 / map.cells[cells_[i]].filled);
      ends_[i] = link;
    }
  }

  // Moves copies of the states that begin at `first`, and keeps the particles that are left.
  void advance(std::vector<Index>& running, std::size_t first, std::vector<Fate>& fates,
               Outcomes& outcomes, Workers& workers) {
    const std::size_t cells = cells_.size() * width_;
    outcomes.states.resize(first * width_ + 2 * cells);
    Count* states = &outcomes.states[first * width_ + cells];
    std::copy_n(states - cells, cells, states);
    Move legs{states, fates.data(), running, 0, 0, {}, nullptr, legs_.data()};
    legs.stops_at_rare = engine_.can_stop_at_rare();
    work.events += static_cast<double>(engine_.advance(legs, workers));
    work.overhead += kLegCost * static_cast<double>(running.size());
    const auto has_ended = [&](Index i) {
      if (fates[i] == Fate::stuck) throw Failure("stuck").in_state(states + i * width_, width_);
      return fates[i] == Fate::absorbed;
    };
    running.erase(std::remove_if(running.begin(), running.end(), has_ended), running.end());
  }

  template <typename Use>
  void in_blocks(const std::vector<Index>& particles, const Outcomes& outcomes, const Use& visit) {
    block_.resize(kLanes * width_);
    for (std::size_t first = 0; first < particles.size(); first += kLanes) {
      const std::size_t lanes = std::min(kLanes, particles.size() - first);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const Count* state = &outcomes.states[(stays_ + particles[first + lane]) * width_];
        for (std::size_t k = 0; k < width_; ++k) block_[lane * width_ + k] = state[k];
      }
      visit(&particles[first], lanes);
    }
  }

  // `total` is the state's rate, which ends the stay if there is no leg. In narrow cells the stay's
  // own rates are tallied, since they vary less than the jumps that happened to be made. In wide
  // ones few stays are at a border, and the leg's flow is tallied instead.
  Visit stay(const Map& map, Index particle, const Count* state, double total, Outcomes& outcomes) {
    const Index c = cells_[particle];
    const Cell& cell = map.cells[c];
    const double leg_rate = cell.pace.leg_rate;
    if (leg_rate == 0 && total == 0) throw Failure("stuck").in_state(state, width_);
    const double time = 1 / (cell.filled * (leg_rate > 0 ? leg_rate : total));
    map.grid.evaluate(state, values_.data());
    const Index link = outcomes.link(c, map.grid.key(values_.data(), 0));
    const Index at = outcomes.links[link].target;
    const double renewed = time * map.teams[cell.team].decay;
    outcomes.carry(link, particle, stays_ + particle, kNone, renewed);
    if (!cell.pace.tallies_rates) {
      outcomes.stays.push_back({c, stays_ + particle, time});
      outcomes.tally(link, renewed);
      if (ends_[particle] != kNone) outcomes.tally(ends_[particle], 1.0 / cell.filled);
      return {at, c, time, time, false};
    }
    // The choice of tally must not depend on where the leg went, so a stay off the team's cells is
    // left out.
    if (at >= map.cells.size() || map.cells[at].filled == 0 || map.cells[at].team != cell.team)
      return {at, c, 0, time, true};
    const double tallied = at == c ? time : time * (cell.mass / map.cells[at].mass).value();
    outcomes.stays.push_back({at, stays_ + particle, tallied});
    return {at, at, tallied, time, true};
  }

  void spread(const Map& map, Index particle, std::size_t lane, Outcomes& outcomes,
              Random& random) {
    const Index c = cells_[particle];
    const double rare = map.cells[c].pace.rare;
    double* rates = &rates_[lane * count_];
    const std::uint8_t* absorbs = &absorbs_[lane * count_];
    double total = 0;
    double exit = 0;
    for (std::size_t channel = 0; channel < count_; ++channel) {
      total += rates[channel];
      if (absorbs[channel] != 0) exit += std::exchange(rates[channel], 0);
    }
    const Visit visit = stay(map, particle, &block_[lane * width_], total, outcomes);
    outcomes.exits[visit.cell] += visit.tallied * exit;
    double drift = 0;
    double activity = 0;
    for (const Kind& kind : kinds_) {
      double all = 0;
      double rare_ones = 0;
      for (const Index channel : kind.channels) {
        all += rates[channel];
        rare_ones += rates[channel] = rates[channel] < rare ? rates[channel] : 0;
      }
      drift += all * kind.lead;
      activity += all * std::abs(kind.lead);
      const auto link_from = [&](Index source) {
        shift(kind);
        return outcomes.link(source, map.grid.key(after_.data(), 0));
      };
      Index link = kNone;
      if (visit.tallies_rates && all > 0) {
        link = link_from(visit.cell);
        outcomes.tally(link, visit.tallied * all);
      }
      if (rare_ones == 0) continue;
      if (link == kNone || visit.cell != c) link = link_from(c);
      outcomes.carry(link, particle, stays_ + particle, pick(kind, rates, rare_ones, random),
                     visit.time * rare_ones);
      if (!visit.tallies_rates) outcomes.tally(link, visit.time * rare_ones);
    }
    if (activity > 0) leanings_.add(particle, visit.at, drift / activity);
  }

  static Index pick(const Kind& kind, const double* rates, double total, Random& random) {
    if (kind.channels.size() == 1) return kind.channels[0];
    double left = random.uniform() * total;
    Index chosen = kNone;
    for (const Index channel : kind.channels) {
      chosen = rates[channel] > 0 && left >= 0 ? channel : chosen;
      left -= rates[channel];
    }
    return chosen;
  }

  static constexpr double kLegCost = 40;  // in nanoseconds
  static constexpr double kGoldenRatio = 0.6180339887498949;

  Leanings leanings_;

  // Scratch space. The first five are by particle.
  std::vector<Index> cells_;
  std::vector<Leg> legs_;
  std::vector<Fate> fates_;
  std::vector<Fate> last_fates_;
  std::vector<Index> ends_;  // the link along which a leg went, or kNone
  Index stays_ = 0;          // where the stays begin among the sweep's states
  std::vector<Count> block_;
};

}  // namespace qsd::tune
