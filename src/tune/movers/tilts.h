// Discrete time, with listed draws. One step can leap over many cells with a chance that no
// resampling would find, so steps are drawn from a mixture of tilts. This chooses them.
#pragma once

#include <algorithm>
#include <vector>

#include "tune/movers/mixture.h"

namespace qsd::tune {

class TiltMover final : public StepMover {
 public:
  TiltMover(Engine& engine, const Thresholds& thresholds)
      : StepMover(engine, thresholds),
        draws_(*process_.step_draws()),
        width_(process_.width()),
        count_(draws_.draws()) {}

  // The tilts follow the coordinates, and reach as far as a step on the way out might leap.
  void prepare(const Map& map, Random& /*random*/) override {
    constexpr std::size_t kProbes = 16;
    std::vector<Bumps> probes;
    for (std::size_t i = 0; i < kProbes; ++i)
      probes.push_back(bumped_steps(map.state(i * map.particles() / kProbes)));
    ladders_.clear();
    crews_.clear();
    std::vector<Form> forms = map.grid.forms;
    forms.resize(std::min(forms.size(), kMostDirections));
    for (const Form& form : forms) add_direction(direction_of(form, probes));
    // A leap may need every coordinate to fall at once.
    std::vector<double> together(count_);
    for (const Ladder& ladder : ladders_) {
      for (std::size_t draw = 0; draw < count_; ++draw) together[draw] += ladder.weights[draw];
    }
    add_direction(in_quarters(together));
    const double depth = map.teams.empty() ? 0 : -map.teams[0].loss.log();
    for (Ladder& ladder : ladders_)
      ladder.distances =
          distances_to(std::max(kLeastReach, 2 * std::sqrt(2 * std::max(depth, 0.0))));
    add_rare_draws(probes);
    pushing_.clear();
  }

  // With the tilts that prepare() chose.
  std::unique_ptr<Mixture> mixture() const {
    return std::make_unique<Mixture>(draws_, ladders_, even_shares(ladders_));
  }

  void begin_sweep(const Map& map, Sweep& /*sweep*/, Random& /*random*/,
                   Workers& workers) override {
    constexpr double kStepCost = 50;  // in nanoseconds
    constexpr double kTiltCost = 0.5;
    const std::vector<double> shares = even_shares(ladders_);
    while (crews_.size() < workers.size()) crews_.emplace_back(draws_, ladders_, shares);
    work.overhead += static_cast<double>(map.particles() * steps_per_particle()) *
                     (kStepCost + kTiltCost * static_cast<double>(shares.size() * (count_ + 2)));
  }

  void move(const PartJob& job) override {
    const std::size_t tries = steps_per_particle();
    const Range own = job.part.particles;
    Locator locator;
    for (std::size_t first = own.first; first < own.end; first += kLanes / tries) {
      const States block{job.map.state(first), std::min(kLanes / tries, own.end - first)};
      const Steps& steps = crews_[job.worker].steps(block, tries, job.random);
      file(job, static_cast<Index>(first), steps, {0, block.count * tries}, locator);
      job.workers.count(block.count * tries);
      job.part.events += static_cast<double>(block.count * tries);
      job.workers.keep_going(job.worker);
    }
  }

  Liveliness liveliness(const Count* state) override {
    std::vector<double> rises(width_);
    std::vector<double> changes(width_);
    // Each draw in turn goes one either side of its mode, with about the chance that it has.
    const Bumps bumps = bumped_steps(state);
    for (std::size_t row = 0; row <= 2 * count_; ++row) {
      const double chance = row == 2 * count_ ? 1 : std::min(1.0, bumps.variances[row / 2]);
      for (std::size_t k = 0; k < width_; ++k) {
        const double next = bumps.states[row * width_ + k];
        if (next > state[k]) rises[k] += chance;
        if (next > state[k] || next < state[k]) changes[k] += chance;
      }
    }
    return {rises, changes};
  }

  double growth(const Count* state, const Form& form) override {
    return growths({state, state + width_}, bumped_steps(state), form)[0];
  }

  std::vector<Nudge> nudges(const Count* state, const Form& form) override {
    const Bumps bumps = bumped_steps(state);
    std::vector<Nudge> all;
    for (Index first = 0; first < form.size(); first += kLanes - 1) {
      std::vector<Count> states(state, state + width_);
      for (Index i = first; i < std::min(form.size(), first + kLanes - 1); ++i) {
        // Downwards, as a column may be a flag or at the top of its range.
        const Count count = state[form[i].column];
        const Count change = count > 0 ? -1 : 1;
        states.insert(states.end(), state, state + width_);
        states[states.size() - width_ + form[i].column] += change;
        all.push_back({{{i, 1.0 * change}}, 2 * (count + 1.0), 0});
      }
      const std::vector<double> own = growths(states, bumps, form);
      for (std::size_t i = 1; i < own.size(); ++i) all[first + i - 1].gain = own[i] - own[0];
    }
    return all;
  }

 private:
  // The next state with each draw one above its mode and then one below, and last with none moved.
  struct Bumps {
    std::vector<double> states;
    // By draw.
    std::vector<double> variances;
    std::vector<double> spans;  // between its two values
  };

  static constexpr double kPlainShare = 4;
  static constexpr std::size_t kMostDirections = 4;
  // Neighbouring tilts overlap at these distances.
  static constexpr double kFirstDistance = 2;
  static constexpr double kDistanceRatio = 1.5;
  static constexpr double kLeastReach = 7;

  std::size_t steps_per_particle() const override { return 2; }

  // The largest becomes 1. A few values let draws that are alike share their factors.
  static std::vector<double> in_quarters(std::vector<double> weights) {
    double largest = 0;
    for (const double weight : weights) largest = std::max(largest, std::abs(weight));
    for (double& weight : weights) {
      const double quarters = largest > 0 ? std::ceil(4 * std::abs(weight) / largest - 1e-9) : 0;
      weight = std::copysign(quarters / 4, weight) + 0.0;
    }
    return weights;
  }

  bool add_direction(const std::vector<double>& weights) {
    const auto is_same = [&](const Ladder& ladder) { return ladder.weights == weights; };
    const bool is_new =
        std::any_of(weights.begin(), weights.end(), [](double x) { return x != 0; }) &&
        std::none_of(ladders_.begin(), ladders_.end(), is_same);
    if (is_new) ladders_.push_back({weights, distances_to(kFirstDistance)});
    return is_new;
  }

  static std::vector<double> distances_to(double reach) {
    std::vector<double> distances;
    for (double distance = kFirstDistance; distance <= reach;) {
      distances.insert(distances.end(), {distance, -distance});
      distance *= kDistanceRatio;
    }
    return distances;
  }

  static std::vector<double> even_shares(const std::vector<Ladder>& ladders) {
    std::vector<double> shares{kPlainShare};
    for (const Ladder& ladder : ladders) shares.insert(shares.end(), ladder.distances.size(), 1);
    return shares;
  }

  // A draw that is all but certain hardly responds to a tilt that it shares with others. One that
  // is certain in every usual step may be rare after an unusual one.
  void add_rare_draws(const std::vector<Bumps>& probes) {
    constexpr double kRareVariance = 0.01;
    constexpr std::size_t kMostRareDraws = 16;
    std::size_t added = 0;
    for (const bool wants_certain : {false, true}) {
      for (std::size_t draw = 0; draw < count_ && added < kMostRareDraws; ++draw) {
        double least = kInfinity;
        for (const Bumps& probe : probes) {
          if (probe.variances[draw] > 0) least = std::min(least, probe.variances[draw]);
        }
        if (wants_certain ? least < kInfinity || draw == 0 : least >= kRareVariance) continue;
        std::vector<double> alone(count_);
        alone[draw] = 1;
        added += add_direction(alone) ? 1 : 0;
      }
    }
  }

  Bumps bumped_steps(const Count* state) const {
    const std::size_t rows = 2 * count_ + 1;
    std::vector<Count> copies;
    for (std::size_t i = 0; i < std::min(rows, kLanes); ++i)
      copies.insert(copies.end(), state, state + width_);
    Bumps bumps{{}, std::vector<double>(count_), std::vector<double>(count_)};
    for (std::size_t first = 0; first < rows; first += kLanes) {
      const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
        for (std::size_t i = 0, row = first; i < laws.size(); ++i, ++row) {
          laws[i].visit([&](const auto& law) {
            const double bump = row / 2 != draw ? 0 : row % 2 == 0 ? 1 : -1;
            values[i] = std::clamp(law.mode() + bump, law.low(), law.high());
            if (row / 2 == draw) bumps.variances[draw] = law.variance();
            bumps.spans[draw] += bump * values[i];
          });
        }
      };
      const std::vector<double> next =
          draws_.step_with(copies.data(), std::min(kLanes, rows - first), choose);
      bumps.states.insert(bumps.states.end(), next.begin(), next.end());
    }
    return bumps;
  }

  // For up to kLanes states near the first, whose bumps are given. The draws are held at its modes,
  // and what their laws add is known in closed form.
  std::vector<double> growths(const std::vector<Count>& states, const Bumps& bumps,
                              const Form& form) {
    const auto value_at = [&](const double* row) {
      double value = 0;
      for (const Term& term : form) value += term.weight * row[term.column];
      return value;
    };
    std::vector<double> logs(states.size() / width_);
    const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
      const double* high = &bumps.states[2 * draw * width_];
      const double tilt = (value_at(high) - value_at(high + width_)) / bumps.spans[draw];
      laws[0].visit([&](const auto& law) { std::fill_n(values, laws.size(), law.mode()); });
      for (std::size_t i = 0; i < laws.size() && std::isfinite(tilt); ++i) {
        laws[i].visit(
            [&](const auto& law) { logs[i] += law::log_moment(law, tilt) - tilt * values[i]; });
      }
    };
    const std::vector<double> next = draws_.step_with(states.data(), logs.size(), choose);
    for (std::size_t i = 0; i < logs.size(); ++i)
      logs[i] += value_at(&next[i * width_]) - value_of(form, &states[i * width_]);
    work.overhead += event_cost_ * static_cast<double>(logs.size() + count_);
    return logs;
  }

  // How much each draw adds to the form.
  std::vector<double> direction_of(const Form& form, const std::vector<Bumps>& probes) const {
    std::vector<double> weights(count_);
    for (const Bumps& probe : probes) {
      for (std::size_t draw = 0; draw < count_; ++draw) {
        const double* high = &probe.states[2 * draw * width_];
        double change = 0;
        for (const Term& term : form)
          change += term.weight * (high[term.column] - high[width_ + term.column]);
        if (std::isfinite(change)) weights[draw] += change;
      }
    }
    return in_quarters(weights);
  }

  Steps plain_steps(const Map& /*map*/, States from, Random& random) override {
    work.overhead += event_cost_ * static_cast<double>(from.count);
    return plain_.steps(from, 1, random);
  }

  Steps pushed_steps(const Map& /*map*/, States from, const Form& form, Random& random) override {
    const std::vector<double> direction = direction_of(form, {bumped_steps(from.cells)});
    constexpr std::size_t kMostKept = 16;
    if (pushing_.size() > kMostKept) pushing_.clear();
    auto& mixture = pushing_[direction];
    if (!mixture) {
      std::vector<Ladder> ladders = ladders_;
      for (Ladder& ladder : ladders) ladder.distances = distances_to(kFirstDistance);
      // Ever further, since no step is too unlikely for a scout.
      ladders.push_back({direction, {2, 4, 8, 16, 32}});
      mixture = std::make_unique<Mixture>(draws_, ladders, even_shares(ladders));
    }
    work.overhead += 3 * event_cost_ * static_cast<double>(from.count);
    return mixture->steps(from, 1, random);
  }

  const Draws& draws_;
  std::size_t width_;
  std::size_t count_;
  std::vector<Ladder> ladders_;
  std::vector<Mixture> crews_;  // by worker
  Mixture plain_{draws_, {}, {1}};
  std::map<std::vector<double>, std::unique_ptr<Mixture>> pushing_;  // by direction
};

}  // namespace qsd::tune
