// Continuous time, with listed rates. A particle runs a leg of exponential length, and is dropped
// if it takes a rare jump. Its stay at the end of the leg is then sent down every rare jump, in
// proportion to the rate. Where a leg would be short there is none, and every jump counts as rare.
//
// With Q = C + R for the common and the rare jumps, the weight m that sets out stays as
// v = m / (u - C), and v (u + R + decay) sets out next. So m is steady just if v Q = -decay v.
#pragma once

#include <map>
#include <numeric>
#include <vector>

#include "model/mechanisms.h"
#include "model/routine.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

class JumpMover final : public Mover {
 public:
  JumpMover(Engine& engine, const Thresholds& thresholds)
      : Mover(engine, thresholds),
        channels_(*process_.channels()),
        count_(channels_.jumps().size()),
        width_(process_.width()) {}

  bool shares_clock() const override { return false; }

  double cheapness() const override {
    constexpr double kFewChannels = 32;
    return std::min(1.0, kFewChannels / static_cast<double>(count_));
  }

  void prepare(const Map& map, Random& /*random*/) override {
    std::vector<std::vector<double>> changes;
    for (const Form& form : map.grid.forms) changes.push_back(changes_in(form));
    std::map<std::vector<double>, std::vector<Index>> alike;
    for (Index channel = 0; channel < count_; ++channel) {
      std::vector<double> own;
      own.reserve(changes.size());
      for (const std::vector<double>& by_channel : changes) own.push_back(by_channel[channel]);
      alike[own].push_back(channel);
    }
    kinds_.clear();
    for (auto& [own, channels] : alike) kinds_.push_back({own, std::move(channels)});
    values_.resize(changes.size());
    after_.resize(changes.size());
  }

  void move(const Map& map, Outcomes& outcomes, Random& random, Workers& workers) override {
    const std::size_t particles = map.particles();
    run_legs(map, outcomes, random, workers);
    std::vector<Index> listed;
    std::vector<Index> unlisted;
    for (Index i = 0; i < particles; ++i) {
      if (fates_[i] == Fate::absorbed) continue;
      (map.cells[cells_[i]].pace.rare > 0 ? listed : unlisted).push_back(i);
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
        const double time = stay(map, block[lane], &block_[lane * width_], 0, outcomes);
        outcomes.exits[cells_[block[lane]]] += time * std::exp(log_exits[lane]);
      }
    });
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
    constexpr double kLongestLeg = 2000;
    std::vector<double> means(count_);
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count*, const double* rates, const std::uint8_t*) {
      for (std::size_t channel = 0; channel < count_; ++channel)
        means[channel] += share * rates[channel];
    });
    const double total = sum_of(means);
    if (total == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double leg_rate =
        std::max({crossing_rate(map, states), kLegsInLifetime * decay, total / kLongestLeg});
    if (total < thresholds_.shortest_leg * leg_rate) return {0, kInfinity, total};
    Pace pace{leg_rate, 0, leg_rate};
    if (!engine_.can_stop_at_rare()) return pace;
    // As many of the slowest jumps as end no more legs than their own clock does.
    std::sort(means.begin(), means.end());
    std::size_t slow = 0;
    for (double sum = 0; (sum += means[slow]) <= leg_rate * (1 + kOffset);) ++slow;
    pace.rare = std::min(leg_rate * (1 + kOffset), means[slow] * (1 - kOffset));
    for (const double rate : means) pace.turnover += rate < pace.rare ? rate : 0;
    return pace;
  }

  bool push(const Map& /*map*/, Count* state, const Form& form, Random& random) override {
    if (!(form == pushed_)) pushed_changes_ = changes_in(pushed_ = form);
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
    ++work.events;
    work.overhead += kCallCost + kRateCost * static_cast<double>(count_);
    const Index channel = chosen[0] != kNone ? chosen[0] : chosen[1];
    if (channel != kNone) channels_.take_jump(state, channel);
    return channel != kNone;
  }

  std::pair<std::vector<double>, std::vector<double>> liveliness(const Count* state) override {
    const std::vector<double> rates = channels_.raw_rates(state);
    std::vector<double> rises(width_);
    std::vector<double> changes(width_);
    for (std::size_t channel = 0; channel < count_; ++channel) {
      if (!(rates[channel] > 0)) continue;
      for (const Change& change : channels_.jumps()[channel]) {
        changes[change.species] += rates[channel];
        if (change.amount > 0) rises[change.species] += rates[channel];
      }
    }
    return {rises, changes};
  }

 private:
  // Channels that do the same to every form.
  struct Kind {
    std::vector<double> changes;
    std::vector<Index> channels;
  };

  // Keeps `rare` off the round numbers that rates take, where rounding would decide.
  static constexpr double kOffset = 0.0123456789;

  std::vector<double> changes_in(const Form& form) const {
    std::vector<double> weights(width_);
    for (const Term& term : form) weights[term.column] = term.weight;
    std::vector<double> changes(count_);
    for (std::size_t channel = 0; channel < count_; ++channel) {
      for (const Change& change : channels_.jumps()[channel])
        changes[channel] += weights[change.species] * change.amount;
    }
    return changes;
  }

  void shift(const Kind& kind) {
    for (std::size_t i = 0; i < values_.size(); ++i) after_[i] = values_[i] + kind.changes[i];
  }

  template <typename Visit>
  void each_rates(States states, const Visit& visit) {
    const std::size_t lanes = std::min(states.count, kLanes);
    channels_.list_rates(states.cells, lanes, rates_, absorbs_);
    for (std::size_t lane = 0; lane < lanes; ++lane)
      visit(states.cells + lane * width_, &rates_[lane * count_], &absorbs_[lane * count_]);
  }

  // How often the fastest coordinate crosses a bin.
  double crossing_rate(const Map& map, States states) {
    Random unused(0);
    const std::vector<Motion> all = motions(map, states, unused);
    const std::vector<double> at = map.grid.coordinates(states.cells);
    double rate = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      const double width = map.grid.axes[k].width(map.grid.axes[k].bin(at[k]));
      rate = std::max({rate, all[k].variance / (width * width), std::abs(all[k].drift) / width});
    }
    return rate;
  }

  // The ends of the legs join the sweep's states.
  void run_legs(const Map& map, Outcomes& outcomes, Random& random, Workers& workers) {
    const std::size_t particles = map.particles();
    cells_.clear();
    legs_.resize(particles);
    fates_.assign(particles, Fate::alive);
    std::vector<Index> running;
    for (Index c = 0; c < map.cells.size(); ++c) {
      const Cell& cell = map.cells[c];
      const auto first = static_cast<Index>(cells_.size());
      cells_.insert(cells_.end(), cell.filled, c);
      if (cell.pace.leg_rate == 0) continue;
      // The lengths are spread evenly, and turned so that none goes with a place in the cell.
      const double turn = random.uniform();
      for (Index i = 0; i < cell.filled; ++i) {
        const double place = turn + kGoldenRatio * i;
        const double length = -std::log1p(std::floor(place) - place) / cell.pace.leg_rate;
        legs_[first + i] = {0, length, random(), cell.pace.rare};
        running.push_back(first + i);
      }
    }
    const std::size_t single_jumps = particles - running.size();
    workers.count(single_jumps);
    work.events += static_cast<double>(single_jumps);
    ends_ = running.empty() ? 0 : static_cast<Index>(particles);
    if (running.empty()) return;
    outcomes.states.insert(outcomes.states.end(), map.states.begin(), map.states.end());
    Count* states = &outcomes.states[particles * width_];
    Move legs{states, fates_.data(), running, 0, 0, {}, nullptr, legs_.data()};
    legs.stops_at_rare = engine_.can_stop_at_rare();
    work.events += static_cast<double>(engine_.advance(legs, workers));
    for (const Index i : running) {
      if (fates_[i] == Fate::stuck) throw Failure("stuck").in_state(states + i * width_, width_);
    }
  }

  template <typename Visit>
  void in_blocks(const std::vector<Index>& particles, const Outcomes& outcomes,
                 const Visit& visit) {
    block_.resize(kLanes * width_);
    for (std::size_t first = 0; first < particles.size(); first += kLanes) {
      const std::size_t lanes = std::min(kLanes, particles.size() - first);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const Count* state = &outcomes.states[(ends_ + particles[first + lane]) * width_];
        for (std::size_t k = 0; k < width_; ++k) block_[lane * width_ + k] = state[k];
      }
      visit(&particles[first], lanes);
    }
  }

  // Returns the time of the stay. `total` is the state's rate, which ends it if there is no leg.
  double stay(const Map& map, Index particle, const Count* state, double total,
              Outcomes& outcomes) {
    const Index c = cells_[particle];
    const Cell& cell = map.cells[c];
    const double leg_rate = cell.pace.leg_rate;
    if (leg_rate == 0 && total == 0) throw Failure("stuck").in_state(state, width_);
    const double time = 1 / (cell.filled * (leg_rate > 0 ? leg_rate : total));
    outcomes.stays.push_back({c, ends_ + particle, time});
    map.grid.evaluate(state, values_.data());
    outcomes.add(c, map.grid.key(values_.data(), 0), ends_ + particle, kNone,
                 time * (leg_rate + map.teams[cell.team].decay));
    return time;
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
      exit += absorbs[channel] != 0 ? rates[channel] : 0;
      if (absorbs[channel] != 0 || rates[channel] >= rare) rates[channel] = 0;
    }
    const double time = stay(map, particle, &block_[lane * width_], total, outcomes);
    outcomes.exits[c] += time * exit;
    for (const Kind& kind : kinds_) {
      double rate = 0;
      for (const Index channel : kind.channels) rate += rates[channel];
      if (rate == 0) continue;
      shift(kind);
      outcomes.add(c, map.grid.key(after_.data(), 0), ends_ + particle,
                   pick(kind, rates, rate, random), time * rate);
    }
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

  static constexpr double kRateCost = 4;  // in nanoseconds
  static constexpr double kGoldenRatio = 0.6180339887498949;

  const Channels& channels_;
  std::size_t count_;
  std::size_t width_;
  std::vector<Kind> kinds_;
  Form pushed_;
  std::vector<double> pushed_changes_;

  // Scratch space. The first three are by particle.
  std::vector<Index> cells_;
  std::vector<Leg> legs_;
  std::vector<Fate> fates_;
  Index ends_ = 0;  // where the legs' ends begin among the sweep's states
  std::vector<Count> block_;
  std::vector<double> rates_;
  std::vector<std::uint8_t> absorbs_;
  std::vector<double> values_;
  std::vector<double> after_;
};

}  // namespace qsd::tune
