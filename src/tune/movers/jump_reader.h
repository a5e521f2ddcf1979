// What a map learns from listed rates without running a path: how its coordinates move, and which
// jumps push them.
#pragma once

#include <map>
#include <numeric>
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

  template <typename Use>
  void each_rates(States states, const Use& visit) {
    const std::size_t lanes = std::min(states.count, kLanes);
    channels_.list_rates(states.cells, lanes, rates_, absorbs_);
    if (const Seasons* seasons = process_.seasons())
      rates_ = seasons->checked_rates_now(states.cells, lanes);
    for (std::size_t lane = 0; lane < lanes; ++lane)
      visit(states.cells + lane * width_, &rates_[lane * count_], &absorbs_[lane * count_]);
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

  const Channels& channels_;
  std::size_t count_;
  std::size_t width_;
  const DrawnJumps* drawn_;
  Kinds kinds_;
  std::vector<Effect> effects_;  // by kind
  // Scratch space.
  std::vector<double> rates_;
  std::vector<std::uint8_t> absorbs_;
  std::vector<double> values_;

 private:
  static constexpr std::size_t kFewChannels = 64;
  static constexpr std::size_t kMostDrawnKinds = 6;

  bool is_drawn(Index channel) const { return drawn_ != nullptr && drawn_->has(channel); }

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

  std::vector<double> gains_of(const Form& form) const {
    std::vector<double> gains = channels_.changes_in(form);
    for (double& gain : gains) gain = std::expm1(gain);
    return gains;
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

  // Scratch space.
  std::vector<double> after_;
  std::vector<Count> trial_;
  Random dice_{0};
  Form pushed_;
  std::vector<double> pushed_changes_;
};

}  // namespace qsd::tune
