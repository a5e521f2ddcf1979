// What a map learns from listed rates without running a path: how its coordinates move, how long a
// cell's legs can be, and which jumps are rare there.
#pragma once

#include <map>
#include <numeric>
#include <tuple>
#include <vector>

#include "model/seasons.h"
#include "tune/movers/leg_tilts.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

class JumpReader : public Mover {
 public:
  JumpReader(Engine& engine, const Thresholds& thresholds)
      : Mover(engine, thresholds),
        channels_(*process_.channels()),
        count_(channels_.changes_in({}).size()),
        width_(process_.width()),
        drawn_(channels_.drawn_jumps()) {}

  bool shares_clock() const override { return false; }

  double listing_ease() const override {
    return std::min(1.0, static_cast<double>(kFewChannels) / static_cast<double>(count_));
  }

  void prepare(const Map& map, Random& /*random*/) override {
    std::vector<std::vector<double>> changes;
    for (const Form& form : map.grid.forms) changes.push_back(channels_.changes_in(form));
    std::map<std::vector<double>, std::vector<Index>> alike;
    kinds_ = {};
    for (Index channel = 0; channel < count_; ++channel) {
      if (is_drawn(channel)) {
        const std::size_t kind = drawn_->member(channel).group % kMostDrawnKinds;
        kinds_.drawn.resize(std::max(kinds_.drawn.size(), kind + 1));
        kinds_.drawn[kind].push_back(channel);
        continue;
      }
      std::vector<double> own;
      own.reserve(changes.size());
      for (const std::vector<double>& by_channel : changes) own.push_back(by_channel[channel]);
      alike[own].push_back(channel);
    }
    effects_.clear();
    for (auto& [effect, channels] : alike) {
      effects_.push_back(effect);
      kinds_.members.push_back(std::move(channels));
    }
    values_.resize(changes.size());
    after_.resize(changes.size());
  }

  std::vector<Motion> motions(const Map& map, States states, Random& /*random*/) override {
    std::vector<Motion> all(map.grid.axes.size());
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count* state, const double* rates, const std::uint8_t*) {
      const std::vector<Motion> own = motions_at(map, state, rates);
      for (std::size_t k = 0; k < all.size(); ++k) {
        // Drifts on the two sides of a peak must not cancel.
        all[k].drift += share * std::abs(own[k].drift);
        all[k].variance += share * own[k].variance;
      }
    });
    return all;
  }

  std::vector<Motion> signed_motions(const Map& map, const Count* state) override {
    std::vector<Motion> own;
    each_rates({state, 1}, [&](const Count*, const double* rates, const std::uint8_t*) {
      own = motions_at(map, state, rates);
    });
    return own;
  }

  Pace pace(const Map& map, States states, double decay, const Slopes& slopes,
            const double* ramp) override {
    std::vector<double> means(count_);
    const double share = 1 / static_cast<double>(std::min(states.count, kLanes));
    each_rates(states, [&](const Count*, const double* rates, const std::uint8_t*) {
      for (std::size_t channel = 0; channel < count_; ++channel)
        means[channel] += share * rates[channel];
    });
    const double total = sum_of(means);
    if (map.grid.has_seasons()) return seasonal_pace(map, states, total, decay, slopes);
    if (total == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double leg_rate = std::max(
        {crossing_rate(map, states, total, slopes), kLegsInLifetime * decay, total / kLongestLeg});
    const bool is_narrow = map.grid.is_narrow(states.cells);
    if (total < thresholds_.shortest_leg * leg_rate) return {0, kInfinity, total, is_narrow};
    const double move_rate = total * engine_.moves_per_jump(states.cells);
    const double moves = std::clamp(std::floor(move_rate / leg_rate), 1.0, 100 * kLongestLeg);
    Pace pace{static_cast<Index>(moves), 0, move_rate / (moves + 0.5), is_narrow};
    pace.is_sluggish = !pace.tallies_rates && leg_rate <= total / kLongestLeg;
    if (ramp != nullptr && engine_.can_tilt()) pace.tilt = tilt_of(map.grid, ramp, means, pace);
    if (engine_.can_stop_at_rare()) pace.rare = rare_rate(means, leg_rate);
    return pace;
  }

  bool push(const Map& /*map*/, Count* state, const Form& form, Random& random) override {
    if (!(form == pushed_)) pushed_changes_ = channels_.changes_in(pushed_ = form);
    channels_.list_rates(state, 1, rates_, absorbs_);
    // A move that leaves the form alone may open the way, and a rare one as well as any.
    std::array<double, 2> totals{};
    std::array<Index, 2> chosen{kNone, kNone};
    std::array<std::vector<Count>, 2> targets;
    for (Index channel = 0; channel < count_; ++channel) {
      if (rates_[channel] == 0 || absorbs_[channel] != 0) continue;
      const double change =
          is_drawn(channel) ? try_drawn(state, channel, form, random) : pushed_changes_[channel];
      if (!(change >= 0)) continue;
      const std::size_t choice = change > 0 ? 0 : 1;
      const double weight = choice == 0 ? rates_[channel] : 1;
      if (random.uniform() * (totals[choice] += weight) > weight) continue;
      chosen[choice] = channel;
      if (is_drawn(channel)) targets[choice] = trial_;
    }
    work.overhead += kCallCost + kRateCost * static_cast<double>(count_);
    const std::size_t choice = chosen[0] != kNone ? 0 : 1;
    if (chosen[choice] == kNone) return false;
    channels_.take_jump(state, chosen[choice]);
    if (is_drawn(chosen[choice])) std::copy_n(targets[choice].data(), width_, state);
    return true;
  }

  Liveliness liveliness(const Count* state) override { return channels_.liveliness(state); }

  double growth(const Count* state, const Form& form) override {
    if (drawn_ != nullptr) return kNaN;
    const std::vector<double> rates = channels_.raw_rates(state, 1);
    work.overhead += kCallCost + kRateCost * static_cast<double>(count_);
    const std::vector<double> gains = gains_of(form);
    return std::inner_product(rates.begin(), rates.end(), gains.begin(), 0.0);
  }

  std::vector<Nudge> nudges(const Count* state, const Form& form) override {
    channels_.list_rates(state, 1, rates_, absorbs_);
    std::vector<Nudge> all;
    std::vector<Count> states;
    for (Index channel = 0; channel < count_; ++channel) {
      if (rates_[channel] == 0 || absorbs_[channel] != 0) continue;
      std::vector<Count> next(state, state + width_);
      channels_.take_jump(next.data(), channel);
      Form changes;
      for (Index i = 0; i < form.size(); ++i) {
        const double change = next[form[i].column] - state[form[i].column];
        if (change != 0) changes.push_back({i, change});
      }
      if (changes.empty()) continue;
      all.push_back({changes, rates_[channel], 0});
      states.insert(states.end(), next.begin(), next.end());
    }
    const std::vector<double> gains = gains_of(form);
    const std::vector<double> rates = channels_.raw_rates(states.data(), all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (std::size_t channel = 0; channel < count_; ++channel)
        all[i].gain += gains[channel] * (rates[i * count_ + channel] - rates_[channel]);
    }
    work.overhead += static_cast<double>(rates.size()) +
                     (kCallCost + process_.event_cost()) * static_cast<double>(all.size());
    return all;
  }

 protected:
  // In nanoseconds.
  static constexpr double kCallCost = 300;
  static constexpr double kRateCost = 6;

  const Channels& channels_;
  std::size_t count_;
  std::size_t width_;
  const DrawnJumps* drawn_;
  Kinds kinds_;
  std::vector<Effect> effects_;  // by kind

 private:
  static constexpr std::size_t kFewChannels = 64;
  static constexpr std::size_t kMostDrawnKinds = 6;
  // A leg must be short beside a lifetime, or the error in `decay` would matter.
  static constexpr double kLegsInLifetime = 4;
  // Keeps a sweep short where the coordinates stand still.
  static constexpr double kLongestLeg = 10000;

  // Keeps `rare` off the round numbers that rates take, where rounding would decide.
  static constexpr double kOffset = 0.0123456789;

  bool is_drawn(Index channel) const { return drawn_ != nullptr && drawn_->has(channel); }

  // That of the slowest jumps, as long as most legs escape them all.
  static double rare_rate(std::vector<double> rates, double leg_rate) {
    constexpr double kMostDropped = 0.25;
    const double most = kMostDropped * leg_rate * (1 + kOffset);
    std::sort(rates.begin(), rates.end());
    double sum = 0;
    for (const double rate : rates) {
      if ((sum += rate) > most) return std::min(most, rate * (1 - kOffset));
    }
    return most;
  }

  // A leg has a length in time. It stays within about a season, unless it would have few jumps even
  // at the mean rates. `total` is of the rates at the states' own times.
  Pace seasonal_pace(const Map& map, States states, double total, double decay,
                     const Slopes& slopes) {
    constexpr Index kMoves = 8;
    constexpr double kFewJumps = 4;
    const std::vector<double> means = channels_.raw_rates(states.cells, 1);
    if (sum_of(means) == 0) throw Failure("stuck").in_state(states.cells, width_);
    const double season =
        process_.calendar()->period() * map.grid.slots_in_season / Calendar::kSlots;
    const double leg_rate =
        std::max({std::min(total, crossing_rate(map, states, total, slopes)), total / kLongestLeg,
                  kLegsInLifetime * decay, std::min(2 / season, sum_of(means) / kFewJumps)});
    return {kMoves, rare_rate(means, leg_rate), leg_rate};
  }

  // Leaves in `trial_` the live outcome, of a few, that raises the form most, and returns by how
  // much. NaN if there is none.
  double try_drawn(const Count* state, Index channel, const Form& form, Random& random) {
    constexpr double kTryCost = 600;  // in nanoseconds
    double best = kNaN;
    std::vector<Count> next(width_);
    const auto consider = [&] {
      const double change = value_of(form, next.data()) - value_of(form, state);
      if (change <= best || absorbs(process_, next)) return;
      best = change;
      trial_ = next;
    };
    std::copy_n(state, width_, next.data());
    if (drawn_->take(next.data(), 1, channel, random)) consider();
    // What is all but certain would hide its other outcomes from chance.
    for (const double distance : {-1, 1}) {
      const std::vector<double> part = drawn_->near_mode(state, channel, distance);
      if (!std::all_of(part.begin(), part.end(), is_count)) continue;
      drawn_->put_part(std::vector<Count>(part.begin(), part.end()).data(), channel, next.data());
      consider();
    }
    work.overhead += kTryCost;
    return best;
  }

  template <typename Use>
  void each_rates(States states, const Use& visit) {
    const std::size_t lanes = std::min(states.count, kLanes);
    channels_.list_rates(states.cells, lanes, rates_, absorbs_);
    if (const Seasons* seasons = process_.seasons())
      rates_ = seasons->checked_rates_now(states.cells, lanes);
    for (std::size_t lane = 0; lane < lanes; ++lane)
      visit(states.cells + lane * width_, &rates_[lane * count_], &absorbs_[lane * count_]);
  }

  // A ramp can be far out, and must not make the weights of a long leg vary wildly.
  double tilt_of(const Grid& grid, const double* ramp, const std::vector<double>& rates,
                 const Pace& pace) const {
    // Whatever jumps a leg makes, the product of their factors must fit a double.
    constexpr double kLargestLog = 400;
    double variance = 0;
    for (std::size_t kind = 0; kind < kinds_.count(); ++kind) {
      const double fall = fall_of(grid, ramp, effects_[kind]);
      for (const Index channel : kinds_.members[kind])
        variance += rates[channel] / pace.turnover * fall * fall;
    }
    return variance > 0 ? std::min({1.0, kLargestLog / pace.moves, thresholds_.leg_tilt,
                                    thresholds_.leg_slope / std::sqrt(variance)})
                        : 0;
  }

  std::vector<double> gains_of(const Form& form) const {
    std::vector<double> gains = channels_.changes_in(form);
    for (double& gain : gains) gain = std::expm1(gain);
    return gains;
  }

  void shift(std::size_t kind) {
    for (std::size_t i = 0; i < values_.size(); ++i) after_[i] = values_[i] + effects_[kind][i];
  }

  double change_in(const Axis& axis) const {
    return axis.value(after_.data()) - axis.value(values_.data());
  }

  std::vector<Motion> motions_at(const Map& map, const Count* state, const double* rates) {
    std::vector<Motion> all(map.grid.axes.size());
    map.grid.evaluate(state, values_.data());
    for (std::size_t kind = 0; kind < kinds_.count(); ++kind) {
      double rate = 0;
      for (const Index channel : kinds_.members[kind]) rate += rates[channel];
      shift(kind);
      for (std::size_t k = 0; k < all.size(); ++k) {
        const double change = change_in(map.grid.axes[k]);
        all[k].drift += rate * change;
        all[k].variance += rate * change * change;
      }
    }
    for (const std::vector<Index>& kind : kinds_.drawn) {
      for (const Index channel : kind) add_drawn_motions(map, state, channel, rates[channel], all);
    }
    return all;
  }

  // From a few outcomes. A leap beyond a count's own noise says nothing more of the slope here.
  void add_drawn_motions(const Map& map, const Count* state, Index channel, double rate,
                         std::vector<Motion>& all) {
    constexpr int kDraws = 4;
    std::vector<Count> next;
    for (int i = 0; i < kDraws && rate > 0; ++i) {
      next.assign(state, state + width_);
      drawn_->take(next.data(), 1, channel, dice_);
      map.grid.evaluate(next.data(), after_.data());
      for (std::size_t k = 0; k < all.size(); ++k) {
        const double reach = 1 / least_slope(map.grid.axes[k].value(values_.data()));
        const double change = std::clamp(change_in(map.grid.axes[k]), -reach, reach);
        all[k].drift += rate / kDraws * change;
        all[k].variance += rate / kDraws * change * change;
      }
    }
  }

  // By axis, how fast the drift falls along it, as its commonest jump shows.
  std::vector<double> restoring_at(const Map& map, const Count* state) {
    channels_.list_rates(state, 1, rates_, absorbs_);
    const std::vector<double> rates = rates_;
    const std::vector<std::uint8_t> absorbs = absorbs_;
    const std::vector<Motion> here = motions_at(map, state, rates.data());
    std::vector<double> pulls(here.size());
    for (std::size_t k = 0; k < pulls.size(); ++k) {
      map.grid.evaluate(state, values_.data());
      Index commonest = kNone;
      double change = 0;
      for (std::size_t kind = 0; kind < kinds_.count(); ++kind) {
        shift(kind);
        const double own = change_in(map.grid.axes[k]);
        for (const Index channel : kinds_.members[kind]) {
          const bool moves = own != 0 && absorbs[channel] == 0;
          if (moves && rates[channel] > (commonest == kNone ? 0 : rates[commonest]))
            std::tie(commonest, change) = std::pair{channel, own};
        }
      }
      if (commonest == kNone) continue;
      std::vector<Count> next(state, state + width_);
      try {
        channels_.take_jump(next.data(), commonest);
        channels_.list_rates(next.data(), 1, rates_, absorbs_);
      } catch (const Failure&) {
        continue;  // It is for a particle that gets there to report.
      }
      const double drift = motions_at(map, next.data(), rates_.data())[k].drift;
      pulls[k] = std::max(0.0, (here[k].drift - drift) / change);
    }
    return pulls;
  }

  // The slope that the drift suggests, or less if the map has measured less. A leg's time counts
  // for the cell where it began, so the measure holds only while legs are well within a bin.
  double eased(double suggested, double measured, double width) const {
    const double within_bin = 2 / width;
    return std::min(suggested,
                    std::max({measured, suggested / thresholds_.most_easing, within_bin}));
  }

  // How often some coordinate moves by so much that its probability changes severalfold. In a
  // longer leg, a few particles from heavy cells would swamp the light ones. Nor does a leg that
  // outweighs its overhead need to go further than across its cell.
  double crossing_rate(const Map& map, States states, double total, const Slopes& slopes) {
    // A wide cell that few legs left would seem to be a trap.
    constexpr double kLegsAcross = 3;
    constexpr double kAmpleLeg = 24;
    Random unused(0);
    const std::vector<Motion> all = motions(map, states, unused);
    const std::vector<double> at = map.grid.coordinates(states.cells);
    const std::vector<double> pulls = restoring_at(map, states.cells);
    double by_slope = 0;
    double by_width = 0;
    double to_leave = 0;
    for (std::size_t k = 0; k < all.size(); ++k) {
      // At a sharp peak there is no slope, but a leg that outlasts the pull leaps into the tails.
      const double by_pull = all[k].variance > 0 ? std::sqrt(2 * pulls[k] / all[k].variance) : 0;
      const double width = map.grid.axes[k].width(map.grid.axes[k].bin(at[k]));
      const double suggested = all[k].slope();
      const double by_drift = k < slopes.size() ? eased(suggested, slopes[k], width) : suggested;
      const double slope = std::max({by_drift, least_slope(at[k]), by_pull});
      by_slope = std::max(by_slope, all[k].variance * std::pow(slope / thresholds_.leg_slope, 2));
      by_width = std::max(by_width, all[k].variance / (width * width));
      const double part = std::max(1.0, width / kLegsAcross);
      to_leave = std::max({to_leave, all[k].variance / (part * part), all[k].drift / part});
    }
    if (map.grid.is_narrow(states.cells)) to_leave = kInfinity;
    return std::min(to_leave > 0 ? to_leave : kInfinity,
                    std::max(by_slope, std::min(by_width, total / kAmpleLeg)));
  }

  // Scratch space.
  std::vector<double> rates_;
  std::vector<std::uint8_t> absorbs_;
  std::vector<double> values_;
  std::vector<double> after_;
  std::vector<Count> trial_;
  Random dice_{0};
  Form pushed_;
  std::vector<double> pushed_changes_;
};

}  // namespace qsd::tune
