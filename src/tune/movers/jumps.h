// Continuous time, with listed rates. A particle runs a leg of some moves, and is dropped if it
// takes a rare jump. Its stay, which is where it was at a random move of the leg, is sent down
// every rare jump in proportion to the rate. Where a leg would be short there is none, and every
// jump counts as rare.
//
// With Q = C + R for the common and the rare jumps, weight m that sets out ends as m + v C, where v
// is its stay. That and v (R + decay) set out next, so m is steady just if v Q = -decay v.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "tune/locator.h"
#include "tune/movers/drawn_steps.h"
#include "tune/movers/jump_pacer.h"

namespace qsd::tune {

// One thread's means of moving parts.
class alignas(64) JumpCrew {
 public:
  JumpCrew(Engine& engine, const Kinds& kinds, const std::vector<Effect>& effects)
      : runner_(engine.leg_runner(kinds)), effects_(effects), tilts_(kinds, effects) {
    if (!kinds.drawn.empty()) drawn_.emplace(*runner_->own_model());
  }

  void move(const PartJob& job) {
    const Map& map = job.map;
    Count* states = job.sweep.states.data();
    legs_.starts = states;
    legs_.stays = states + map.states.size();
    legs_.ends = states + 2 * map.states.size();
    // The longest legs go first, and the single jumps last.
    sort_by_length(job);
    bool has_legs = true;
    for (const Index particle : order_) {
      const Pace& pace = map.cells[job.sweep.cells[particle]].pace;
      if (block_.lanes == kLanes || (has_legs && pace.moves == 0)) move_block(job, has_legs);
      has_legs = pace.moves > 0;
      block_.rares[block_.lanes] = pace.rare;
      block_.particles[block_.lanes++] = particle;
    }
    move_block(job, has_legs);
  }

 private:
  // To within a quarter, which keeps neighbouring cells together.
  void sort_by_length(const PartJob& job) {
    constexpr Index kRanks = 4 * 32;
    const auto rank_of = [&](std::size_t particle) {
      const Index moves = job.map.cells[job.sweep.cells[particle]].pace.moves;
      const auto bits = static_cast<Index>(31 - __builtin_clz(moves | 4));
      return kRanks - 1 - (4 * (bits - 2) + (moves >> (bits - 2)));
    };
    const Range own = job.part.particles;
    std::array<Index, kRanks + 1> next{};
    for (std::size_t i = own.first; i < own.end; ++i) ++next[rank_of(i) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    order_.resize(own.end - own.first);
    for (std::size_t i = own.first; i < own.end; ++i)
      order_[next[rank_of(i)]++] = static_cast<Index>(i);
  }

  void move_block(const PartJob& job, bool has_legs) {
    if (block_.lanes == 0) return;
    const std::uint64_t events = has_legs ? run_legs(job) : block_.lanes;
    job.workers.count(events);
    job.part.events += static_cast<double>(events);
    job.workers.keep_going(job.worker);
    if (block_.lanes == 0) return;
    block_.key = job.random();
    runner_->read(block_, has_legs ? legs_.stays : legs_.starts, rates_);
    weigh_stays(job, has_legs);
    if (drawn_) drawn_->draw(job, block_, stays_, times_, rates_);
    if (has_legs) send_ends(job);
    send_stays(job);
    block_.lanes = 0;
  }

  // Leaves the lanes that have a stay.
  std::uint64_t run_legs(const PartJob& job) {
    // Legs of one length alone could keep odd and even states apart.
    const double extra = static_cast<double>(job.random() & 1);
    const double moment = job.random.uniform();
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) {
      sources_[lane] = job.sweep.cells[block_.particles[lane]];
      const Pace& pace = job.map.cells[sources_[lane]].pace;
      legs_.lengths[lane] = pace.moves + extra;
      legs_.moments[lane] = static_cast<int>(moment * legs_.lengths[lane]);
      legs_.least_rates[lane] = pace.least_rate();
    }
    legs_.tilts = tilts_.rows(job.map, sources_.data(), block_.lanes);
    block_.key = job.random();
    const std::uint64_t events = runner_->run(block_, legs_, job.workers, job.worker);
    std::size_t kept = 0;
    ended_ = 0;
    for (std::uint64_t left = legs_.stayed; left != 0; left &= left - 1, ++kept) {
      const std::size_t lane = lowest_lane(left);
      block_.particles[kept] = block_.particles[lane];
      block_.rares[kept] = block_.rares[lane];
      times_[kept] = legs_.lengths[lane] * legs_.move_times[lane];
      end_weights_[kept] = legs_.end_weights[lane];
      ended_ |= (legs_.ended >> lane & 1) << kept;
    }
    block_.lanes = kept;
    return events;
  }

  void weigh_stays(const PartJob& job, bool has_legs) {
    const std::size_t lanes = block_.lanes;
    PerLane<double> totals = rates_.exits;
    PerLane<double> drifts{};
    PerLane<double> activities{};
    for (std::size_t kind = 0; kind < effects_.size(); ++kind) {
      const PerLane<double>& all = rates_.kinds[kind].all;
      const double lead = effects_[kind][0];
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        totals[lane] += all[lane];
        drifts[lane] += all[lane] * lead;
        activities[lane] += all[lane] * std::abs(lead);
      }
    }
    for (const KindRates::Row& row : rates_.drawn) {
      for (std::size_t lane = 0; lane < lanes; ++lane) totals[lane] += row.all[lane];
    }
    const Index first_stay = has_legs ? static_cast<Index>(job.sweep.cells.size()) : 0;
    reading_ = 0;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const Index particle = block_.particles[lane];
      const Index c = sources_[lane] = job.sweep.cells[particle];
      stays_[lane] = first_stay + particle;
      if (totals[lane] == 0 && !job.map.grid.has_seasons())
        throw Failure("stuck").in_state(job.sweep.state(stays_[lane], job.map), job.map.width);
      shares_[lane] = job.part.share_of(particle);
      times_[lane] = shares_[lane] * (has_legs ? times_[lane] : 1 / totals[lane]);
      leanings_[lane] = static_cast<float>(drifts[lane] / activities[lane]);
      const bool is_read = job.map.cells[c].pace.tallies_rates;
      reading_ |= std::uint64_t{is_read} << lane;
      flow_units_[lane] = is_read ? 0 : job.sweep.in_units(job.map, c, c);
    }
  }

  [[gnu::always_inline]] void send(const PartJob& job, std::size_t lane, Index state, Index channel,
                                   double weight) const {
    locator_.carry(job.map, job.part, lane, sources_[lane], state, channel, weight,
                   leanings_[lane]);
    job.part.tally({sources_[lane], locator_.cells[lane]}, flow_units_[lane] * weight);
  }

  void send_ends(const PartJob& job) {
    PerLane<Index> ends;
    const auto particles = static_cast<Index>(job.sweep.cells.size());
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) ends[lane] = stays_[lane] + particles;
    locator_.read(job.map, job.sweep, ends.data(), block_.lanes);
    locator_.locate(job.map, job.part, ended_);
    for (std::size_t lane = 0; lane < block_.lanes && reading_ == 0; ++lane)
      job.part.flows.prefetch({sources_[lane], locator_.cells[lane]});
    for (std::uint64_t left = ended_; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      send(job, lane, ends[lane], kNone, shares_[lane] * end_weights_[lane]);
    }
  }

  // In narrow cells the stay's own rates are tallied, since they vary less than the jumps that
  // happened to be made. In wide ones few stays are at a border, and the leg's flow is tallied.
  void send_stays(const PartJob& job) {
    const Map& map = job.map;
    PerLane<double> renewals;
    std::uint64_t renewing = 0;
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) {
      const double decay = map.teams[map.cells[sources_[lane]].team].decay;
      renewals[lane] = thinned(times_[lane] * decay, shares_[lane], job.random);
      renewing |= std::uint64_t{renewals[lane] > 0} << lane;
    }
    locator_.read(map, job.sweep, stays_.data(), block_.lanes);
    if ((renewing | reading_) != 0) locator_.locate(map, job.part, renewing | reading_);
    for (; renewing != 0; renewing &= renewing - 1) {
      const std::size_t lane = lowest_lane(renewing);
      send(job, lane, stays_[lane], kNone, renewals[lane]);
    }
    std::uint64_t tallying = 0;
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) {
      const Index c = sources_[lane];
      const bool is_read = (reading_ >> lane & 1) != 0;
      const Index at = homes_[lane] = is_read ? locator_.cells[lane] : c;
      // The choice of tally must not depend on where the leg went, so a stay off the team's cells
      // is left out.
      if (!map.is_in_team(at, map.cells[c].team)) continue;
      const double units = job.sweep.in_units(map, c, at);
      job.part.stay(block_.particles[lane], at, stays_[lane], times_[lane], rates_.exits[lane],
                    units);
      read_times_[lane] = times_[lane] * units;
      tallying |= std::uint64_t{is_read && job.sweep.is_tallied} << lane;
    }
    for (std::size_t kind = 0; kind < effects_.size(); ++kind) send_kind(job, kind, tallying);
    for (std::size_t k = 0; drawn_ && k < drawn_->tries.size(); ++k)
      send_try(job, rates_.drawn[k / DrawnSteps::kTries], drawn_->tries[k], tallying);
  }

  void send_try(const PartJob& job, const KindRates::Row& row, const DrawnSteps::Try& own,
                std::uint64_t tallying) {
    std::uint64_t sending = row.rare_lanes & own.live;
    tallying &= own.live;
    if ((sending | tallying) == 0) return;
    locator_.read(job.map, job.sweep, own.rows.data(), block_.lanes);
    locator_.locate(job.map, job.part, sending | tallying);
    for (; tallying != 0; tallying &= tallying - 1) {
      const std::size_t lane = lowest_lane(tallying);
      job.part.tally({homes_[lane], locator_.cells[lane]},
                     read_times_[lane] * row.all[lane] * own.weights[lane]);
    }
    for (; sending != 0; sending &= sending - 1) {
      const std::size_t lane = lowest_lane(sending);
      send(job, lane, own.rows[lane], kNone, times_[lane] * row.all[lane] * own.weights[lane]);
    }
  }

  void send_kind(const PartJob& job, std::size_t kind, std::uint64_t tallying) {
    const KindRates::Row& row = rates_.kinds[kind];
    std::uint64_t sending = row.rare_lanes & first_lanes(block_.lanes);
    tallying &= row.lanes;
    if ((sending | tallying) == 0) return;
    locator_.locate(job.map, job.part, sending | tallying, effects_[kind].data());
    for (; tallying != 0; tallying &= tallying - 1) {
      const std::size_t lane = lowest_lane(tallying);
      job.part.tally({homes_[lane], locator_.cells[lane]}, read_times_[lane] * row.all[lane]);
    }
    for (; sending != 0; sending &= sending - 1) {
      const std::size_t lane = lowest_lane(sending);
      const auto channel = static_cast<Index>(static_cast<std::int64_t>(row.pick[lane]));
      send(job, lane, stays_[lane], channel, times_[lane] * row.rare[lane]);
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
  LegTilts tilts_;
  std::optional<DrawnSteps> drawn_;

  // Scratch space.
  std::vector<Index> order_;
  LegBlock block_;
  Legs legs_;
  KindRates rates_;
  Locator locator_;
  std::uint64_t ended_ = 0;
  std::uint64_t reading_ = 0;  // the lanes whose cells tally rates
  PerLane<Index> sources_{};
  PerLane<Index> stays_{};  // among the sweep's states
  PerLane<Index> homes_{};  // the cells that tally those
  PerLane<double> shares_{};
  PerLane<double> end_weights_{};
  PerLane<double> times_{};
  PerLane<double> flow_units_{};  // zero where flows are not tallied
  PerLane<double> read_times_{};
  PerLane<float> leanings_{};
};

class JumpMover final : public JumpPacer {
 public:
  using JumpPacer::JumpPacer;

  void prepare(const Map& map, Random& random) override {
    crews_.clear();
    JumpPacer::prepare(map, random);
  }

  void begin_sweep(const Map& map, Sweep& /*sweep*/, Random& /*random*/,
                   Workers& workers) override {
    constexpr double kKindCost = 4;  // in nanoseconds
    constexpr double kClockCost = 300;
    if (map.grid.has_seasons()) work.overhead += kClockCost * static_cast<double>(map.particles());
    while (crews_.size() < workers.size()) crews_.emplace_back(engine_, kinds_, effects_);
    work.overhead += static_cast<double>(map.particles()) *
                     (3 * event_cost_ + kKindCost * static_cast<double>(kinds_.count()) +
                      0.2 * static_cast<double>(count_));
  }

  std::size_t states_per_particle() const override {
    return kUsualStates + DrawnSteps::kTries * kinds_.drawn.size();
  }

  void move(const PartJob& job) override { crews_[job.worker].move(job); }

 private:
  std::vector<JumpCrew> crews_;  // by worker
};

}  // namespace qsd::tune
