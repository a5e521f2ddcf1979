// Continuous time, with listed rates. A particle runs a leg of some moves, and is dropped if it
// takes a rare jump. Its stay, which is where it was at a random move of the leg, is sent down every
// rare jump in proportion to the rate. Where a leg would be short there is none, and every jump
// counts as rare.
//
// With Q = C + R for the common and the rare jumps, weight m that sets out ends as m + v C, where v
// is its stay. That and v (R + decay) set out next, so m is steady just if v Q = -decay v.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "tune/movers/jump_reader.h"

namespace qsd::tune {

// One thread's means of moving parts.
class alignas(64) JumpCrew {
 public:
  JumpCrew(Engine& engine, const Kinds& kinds, const std::vector<Effect>& effects)
      : runner_(engine.leg_runner(kinds)),
        effects_(effects),
        values_(effects[0].size()),
        after_(values_) {}

  void move(const PartJob& job) {
    const Map& map = job.map;
    Count* states = job.sweep.states.data();
    legs_.starts = states;
    legs_.stays = states + map.states.size();
    legs_.ends = states + 2 * map.states.size();
    // The legs of a block take as long as its longest.
    order_.resize(kLengths);
    for (auto i = static_cast<Index>(job.part.particles.first); i < job.part.particles.end; ++i) {
      const Index moves = map.cells[job.sweep.cells[i]].pace.moves;
      order_[moves == 0 ? 0 : static_cast<std::size_t>(32 - __builtin_clz(moves))].push_back(i);
    }
    for (std::size_t length = 0; length < kLengths; ++length) {
      for (const Index particle : order_[length]) {
        block_.particles[block_.lanes++] = particle;
        if (block_.lanes == kLanes) move_block(job);
      }
      order_[length].clear();
      if (length == 0 || block_.lanes >= kLanes / 2) move_block(job);
    }
    move_block(job);
  }

 private:
  static constexpr std::size_t kLengths = 33;  // as many as a count of moves can have bits

  const Cell& cell_at(const PartJob& job, std::size_t lane) const {
    return job.map.cells[job.sweep.cells[block_.particles[lane]]];
  }

  void move_block(const PartJob& job) {
    if (block_.lanes == 0) return;
    for (std::size_t lane = 0; lane < block_.lanes; ++lane)
      block_.rares[lane] = cell_at(job, lane).pace.rare;
    const bool has_legs = cell_at(job, 0).pace.moves > 0;
    const std::uint64_t events = has_legs ? run_legs(job) : block_.lanes;
    job.workers.count(events);
    job.part.events += static_cast<double>(events);
    job.workers.keep_going(job.worker);
    block_.key = job.random();
    if (block_.lanes > 0) runner_->read(block_, has_legs ? legs_.stays : legs_.starts, rates_);
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) file(job, lane, has_legs);
    block_.lanes = 0;
  }

  // Leaves the lanes that have a stay.
  std::uint64_t run_legs(const PartJob& job) {
    // Legs of one length alone could keep odd and even states apart.
    const double extra = static_cast<double>(job.random() & 1);
    const double moment = job.random.uniform();
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) {
      const Pace& pace = cell_at(job, lane).pace;
      legs_.lengths[lane] = pace.moves + extra;
      legs_.moments[lane] = static_cast<int>(moment * legs_.lengths[lane]);
      legs_.least_rates[lane] = pace.least_rate();
    }
    block_.key = job.random();
    const std::uint64_t events = runner_->run(block_, legs_, job.workers, job.worker);
    std::size_t kept = 0;
    for (std::uint64_t left = legs_.stayed; left != 0; left &= left - 1, ++kept) {
      const auto lane = static_cast<std::size_t>(__builtin_ctzll(left));
      block_.particles[kept] = block_.particles[lane];
      block_.rares[kept] = block_.rares[lane];
      durations_[kept] = legs_.lengths[lane] / legs_.move_rates[lane];
      has_end_[kept] = (legs_.ended >> lane & 1) != 0;
    }
    block_.lanes = kept;
    return events;
  }

  // In narrow cells the stay's own rates are tallied, since they vary less than the jumps that
  // happened to be made. In wide ones few stays are at a border, and the leg's flow is tallied.
  void file(const PartJob& job, std::size_t lane, bool has_leg) {
    const Map& map = job.map;
    Part& part = job.part;
    const Index particle = block_.particles[lane];
    const Index c = job.sweep.cells[particle];
    const Cell& cell = map.cells[c];
    const auto particles = static_cast<Index>(job.sweep.cells.size());
    const Index stay = has_leg ? particles + particle : particle;
    const Count* state = &job.sweep.states[stay * map.width];
    double total = rates_.exits[lane];
    double drift = 0;
    double activity = 0;
    bool has_rare = false;
    for (std::size_t kind = 0; kind < effects_.size(); ++kind) {
      const double all = rates_.kinds[kind].all[lane];
      total += all;
      drift += all * effects_[kind][0];
      activity += all * std::abs(effects_[kind][0]);
      has_rare |= rates_.kinds[kind].rare[lane] > 0;
    }
    if (total == 0) throw Failure("stuck").in_state(state, map.width);
    const double share = part.share_of(particle);
    const double time = share * (has_leg ? durations_[lane] : 1 / total);
    const bool tallies_rates = cell.pace.tallies_rates;
    const double flow_units = tallies_rates ? 0 : job.sweep.in_units(map, c, c);
    const float leaning = activity > 0 ? static_cast<float>(drift / activity) : Part::kNoLeaning;
    const auto send = [&](Index target, Index from, Index channel, double weight) {
      part.carry({weight, c, target, from, channel, 1, leaning});
      part.tally({c, target}, flow_units * weight);
    };
    if (has_leg && has_end_[lane]) {
      const Index end = 2 * particles + particle;
      map.grid.evaluate(&job.sweep.states[end * map.width], values_.data());
      send(part.locate(values_.data(), 0), end, kNone, share);
    }
    const double renewed = thinned(time * map.teams[cell.team].decay, share, job.random);
    Index at = c;
    if (renewed > 0 || tallies_rates || has_rare) map.grid.evaluate(state, values_.data());
    if (renewed > 0 || tallies_rates) at = part.locate(values_.data(), 0);
    if (renewed > 0) send(at, stay, kNone, renewed);
    // The choice of tally must not depend on where the leg went, so a stay off the team's cells is
    // left out.
    const bool is_read = tallies_rates && part.is_in_team(at, cell.team);
    if (is_read || !tallies_rates)
      job.sweep.stays[particle] = {is_read ? at : c, stay, time, time * rates_.exits[lane]};
    const double read = is_read && job.sweep.is_tallied ? time * job.sweep.in_units(map, c, at) : 0;
    for (std::size_t kind = 0; kind < effects_.size() && (read > 0 || has_rare); ++kind) {
      const KindRates::Row& row = rates_.kinds[kind];
      if (row.rare[lane] == 0 && read * row.all[lane] == 0) continue;
      for (std::size_t i = 0; i < values_.size(); ++i) after_[i] = values_[i] + effects_[kind][i];
      const Index target = part.locate(after_.data(), 0);
      if (target != at) part.tally({at, target}, read * row.all[lane]);
      if (row.rare[lane] > 0)
        send(target, stay, static_cast<Index>(row.pick[lane]), time * row.rare[lane]);
    }
  }

  // A weight that is slight beside the particle's own is carried only now and then.
  static double thinned(double weight, double share, Random& random) {
    constexpr double kSlight = 0.01;
    const double least = kSlight * share;
    if (weight >= least) return weight;
    return random.uniform() * least < weight ? least : 0;
  }

  std::unique_ptr<LegRunner> runner_;
  const std::vector<Effect>& effects_;

  // Scratch space.
  std::vector<std::vector<Index>> order_;
  LegBlock block_;
  Legs legs_;
  KindRates rates_;
  PerLane<double> durations_{};
  PerLane<bool> has_end_{};
  std::vector<double> values_;
  std::vector<double> after_;
};

class JumpMover final : public JumpReader {
 public:
  using JumpReader::JumpReader;

  void prepare(const Map& map, Random& random) override {
    crews_.clear();
    JumpReader::prepare(map, random);
  }

  void begin_sweep(const Map& map, Sweep& /*sweep*/, Random& /*random*/,
                   Workers& workers) override {
    constexpr double kKindCost = 4;  // in nanoseconds
    while (crews_.size() < workers.size()) crews_.emplace_back(engine_, kinds_, effects_);
    work.overhead += static_cast<double>(map.particles()) *
                     (3 * event_cost_ + kKindCost * static_cast<double>(kinds_.count()) +
                      0.2 * static_cast<double>(count_));
  }

  void move(const PartJob& job) override { crews_[job.worker].move(job); }

 private:
  std::vector<JumpCrew> crews_;  // by worker
};

}  // namespace qsd::tune
