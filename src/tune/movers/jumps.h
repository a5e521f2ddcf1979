// Continuous time, with listed rates. A particle runs a leg, and is dropped if it takes a rare
// jump. Its stay, which is where it was at a random moment of the leg, is sent down every rare jump
// in proportion to the rate. Where a leg would be short there is none, and every jump counts as
// rare.
//
// With Q = C + R for the common and the rare jumps, weight m that sets out ends as m + v C, where v
// is its stay. That and v (R + decay) set out next, so m is steady just if v Q = -decay v.
#pragma once

#include <map>
#include <numeric>
#include <vector>

#include "model/mechanisms.h"
#include "model/routine.h"
#include "tune/movers/leanings.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

class JumpMover final : public Mover {
 public:
  JumpMover(Engine& engine, const Thresholds& thresholds)
      : Mover(engine, thresholds),
        channels_(*process_.channels()),
        count_(channels_.changes_in({}).size()),
        width_(process_.width()) {}

  void exchange(Archive& archive) override { leanings_.exchange(archive); }
  void forget_cells() override { leanings_ = {}; }

  bool shares_clock() const override { return false; }

  double cheapness() const override {
    return std::min(1.0, static_cast<double>(kFewChannels) / static_cast<double>(count_));
  }

  void prepare(const Map& map, Random& /*random*/) override {
    std::vector<std::vector<double>> changes;
    for (const Form& form : map.grid.forms) changes.push_back(channels_.changes_in(form));
    std::map<std::vector<double>, std::vector<Index>> alike;
    for (Index channel = 0; channel < count_; ++channel) {
      std::vector<double> own;
      own.reserve(changes.size());
      for (const std::vector<double>& by_channel : changes) own.push_back(by_channel[channel]);
      alike[own].push_back(channel);
    }
    kinds_.clear();
    for (auto& [own, channels] : alike) kinds_.push_back({own, std::move(channels), own[0]});
    values_.resize(changes.size());
    after_.resize(changes.size());
  }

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

  std::vector<Motion> motions(const Map& map, States states, Random& /*random*/) override {
    std::vector<Motion> all(map.grid.axes.size());
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count* state, const double* rates, const std::uint8_t*) {
      map.grid.evaluate(state, values_.data());
      std::vector<double> drifts(all.size());
      for (const Kind& kind : kinds_) {
        double rate = 0;
        for (const Index channel : kind.channels) rate += share * rates[channel];
        shift(kind);
        for (std::size_t k = 0; k < all.size(); ++k) {
          const Axis& axis = map.grid.axes[k];
          const double change = axis.value(after_.data()) - axis.value(values_.data());
          drifts[k] += rate * change;
          all[k].variance += rate * change * change;
        }
      }
      // Drifts on the two sides of a peak must not cancel.
      for (std::size_t k = 0; k < all.size(); ++k) all[k].drift += std::abs(drifts[k]);
    });
    return all;
  }

  Pace pace(const Map& map, States states, double decay) override {
    // A leg must be short beside a lifetime, or the error in `decay` would matter.
    constexpr double kLegsInLifetime = 4;
    // Keeps a sweep short where the coordinates stand still.
    constexpr double kLongestLeg = 10000;
    std::vector<double> means(count_);
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count*, const double* rates, const std::uint8_t*) {
      for (std::size_t channel = 0; channel < count_; ++channel)
        means[channel] += share * rates[channel];
    });
    const double total = sum_of(means);
    if (total == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double leg_rate =
        std::max({crossing_rate(map, states, total), kLegsInLifetime * decay, total / kLongestLeg});
    const bool is_narrow = map.grid.is_narrow(states.cells);
    if (total < thresholds_.shortest_leg * leg_rate) return {0, kInfinity, total, is_narrow};
    Pace pace{leg_rate, 0, leg_rate, is_narrow && count_ <= kFewChannels};
    pace.is_sluggish = !pace.tallies_rates && leg_rate <= total / kLongestLeg;
    if (!engine_.can_stop_at_rare()) return pace;
    // The slowest jumps, as long as most legs escape them all.
    constexpr double kMostDropped = 0.25;
    const double most = kMostDropped * leg_rate * (1 + kOffset);
    std::sort(means.begin(), means.end());
    std::size_t slow = 0;
    for (double sum = 0; (sum += means[slow]) <= most;) ++slow;
    pace.rare = std::min(most, means[slow] * (1 - kOffset));
    return pace;
  }

  bool push(const Map& /*map*/, Count* state, const Form& form, Random& random) override {
    if (!(form == pushed_)) pushed_changes_ = channels_.changes_in(pushed_ = form);
    channels_.list_rates(state, 1, rates_, absorbs_);
    // A move that leaves the form alone may open the way, and a rare one as well as any.
    std::array<double, 2> totals{};
    std::array<Index, 2> chosen{kNone, kNone};
    for (Index channel = 0; channel < count_; ++channel) {
      if (rates_[channel] == 0 || absorbs_[channel] != 0 || pushed_changes_[channel] < 0) continue;
      const std::size_t choice = pushed_changes_[channel] > 0 ? 0 : 1;
      const double weight = choice == 0 ? rates_[channel] : 1;
      if (random.uniform() * (totals[choice] += weight) <= weight) chosen[choice] = channel;
    }
    constexpr double kCallCost = 300;
    work.overhead += kCallCost + kRateCost * static_cast<double>(count_);
    const Index channel = chosen[0] != kNone ? chosen[0] : chosen[1];
    if (channel != kNone) channels_.take_jump(state, channel);
    return channel != kNone;
  }

  Liveliness liveliness(const Count* state) override { return channels_.liveliness(state); }

 private:
  // Channels that do the same to every form.
  struct Kind {
    std::vector<double> changes;
    std::vector<Index> channels;
    double lead;  // the change in the first form, which is the nearest to a way out
  };

  // A particle's stay: the cell it is in, the one that tallies it, and its time as a share of that
  // cell's weight and of the one from which it set out.
  struct Visit {
    Index at;
    Index cell;
    double tallied;
    double time;
    bool tallies_rates;
  };

  // Past this many, listing every rate costs more than a leg.
  static constexpr std::size_t kFewChannels = 64;

  // Keeps `rare` off the round numbers that rates take, where rounding would decide.
  static constexpr double kOffset = 0.0123456789;

  void shift(const Kind& kind) {
    for (std::size_t i = 0; i < values_.size(); ++i) after_[i] = values_[i] + kind.changes[i];
  }

  template <typename Use>
  void each_rates(States states, const Use& visit) {
    const std::size_t lanes = std::min(states.count, kLanes);
    channels_.list_rates(states.cells, lanes, rates_, absorbs_);
    for (std::size_t lane = 0; lane < lanes; ++lane)
      visit(states.cells + lane * width_, &rates_[lane * count_], &absorbs_[lane * count_]);
  }

  // How often some coordinate moves by so much that its probability changes severalfold. In a
  // longer leg, a few particles from heavy cells would swamp the light ones. Nor does a leg that
  // outweighs its overhead need to go further than across its cell.
  double crossing_rate(const Map& map, States states, double total) {
    // A wide cell that few legs left would seem to be a trap.
    constexpr double kLegsAcross = 3;
    constexpr double kAmpleLeg = 24;
    Random unused(0);
    const std::vector<Motion> all = motions(map, states, unused);
    const std::vector<double> at = map.grid.coordinates(states.cells);
    double by_slope = 0;
    double by_width = 0;
    double to_leave = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      const double slope = std::max(all[k].slope(), least_slope(at[k]));
      const double width = map.grid.axes[k].width(map.grid.axes[k].bin(at[k]));
      by_slope = std::max(by_slope, all[k].variance * std::pow(slope / thresholds_.leg_slope, 2));
      by_width = std::max(by_width, all[k].variance / (width * width));
      const double part = std::max(1.0, width / kLegsAcross);
      to_leave = std::max({to_leave, all[k].variance / (part * part), all[k].drift / part});
    }
    if (map.grid.is_narrow(states.cells)) to_leave = kInfinity;
    return std::min(to_leave > 0 ? to_leave : kInfinity, std::max(by_slope, std::min(by_width, total / kAmpleLeg)));
  }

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

  // In nanoseconds.
  static constexpr double kRateCost = 6;
  static constexpr double kLegCost = 40;
  static constexpr double kGoldenRatio = 0.6180339887498949;

  const Channels& channels_;
  std::size_t count_;
  std::size_t width_;
  std::vector<Kind> kinds_;
  Leanings leanings_;
  Form pushed_;
  std::vector<double> pushed_changes_;

  // Scratch space. The first five are by particle.
  std::vector<Index> cells_;
  std::vector<Leg> legs_;
  std::vector<Fate> fates_;
  std::vector<Fate> last_fates_;
  std::vector<Index> ends_;  // the link along which a leg went, or kNone
  Index stays_ = 0;          // where the stays begin among the sweep's states
  std::vector<Count> block_;
  std::vector<double> rates_;
  std::vector<std::uint8_t> absorbs_;
  std::vector<double> values_;
  std::vector<double> after_;
};

}  // namespace qsd::tune
