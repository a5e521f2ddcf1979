// Discrete time, with listed draws. One step can leap over many cells with a chance that no
// resampling would find. So each step is drawn from a mixture of tilts that includes the plain law,
// and weighted by the mixture's likelihood ratio, which keeps weights bounded.
#pragma once

#include <algorithm>
#include <vector>

#include "model/mechanisms.h"
#include "model/routine.h"
#include "model/tilts.h"
#include "tune/movers/steps.h"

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
    directions_.clear();
    std::vector<Form> forms = map.grid.forms;
    forms.resize(std::min(forms.size(), kMostDirections));
    for (const Form& form : forms) add_direction(direction_of(form, probes));
    // A leap may need every coordinate to fall at once.
    std::vector<double> together(count_);
    for (const std::vector<double>& direction : directions_) {
      for (std::size_t draw = 0; draw < count_; ++draw) together[draw] += direction[draw];
    }
    add_direction(scaled_to_one(together));
    const double depth = map.teams.empty() ? 0 : -map.teams[0].loss.log();
    tilts_.assign(kPlainParts, {0, 0});
    for (Index direction = 0; direction < directions_.size(); ++direction)
      add_tilts(direction, std::max(kLeastReach, 2 * std::sqrt(2 * std::max(depth, 0.0))));
    add_rare_draws(probes);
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

 private:
  // A tilt moves a weighted sum of the draws by about `distance` standard deviations.
  struct Tilt {
    Index direction;
    double distance;
  };

  // The next state with each draw one above its mode and then one below, and last with none moved.
  struct Bumps {
    std::vector<double> states;
    std::vector<double> variances;  // by draw
  };

  static constexpr std::size_t kPlainParts = 4;
  static constexpr std::size_t kMostDirections = 4;
  // Neighbouring tilts overlap at these distances.
  static constexpr double kFirstDistance = 2;
  static constexpr double kDistanceRatio = 1.5;
  static constexpr double kLeastReach = 7;

  std::size_t steps_per_particle() const override { return 2; }

  static std::vector<double> scaled_to_one(std::vector<double> weights) {
    double largest = 0;
    for (const double weight : weights) largest = std::max(largest, std::abs(weight));
    for (double& weight : weights) weight = largest > 0 ? weight / largest : 0;
    return weights;
  }

  bool add_direction(const std::vector<double>& weights) {
    const bool is_new =
        std::any_of(weights.begin(), weights.end(), [](double x) { return x != 0; }) &&
        std::find(directions_.begin(), directions_.end(), weights) == directions_.end();
    if (is_new) directions_.push_back(weights);
    return is_new;
  }

  void add_tilts(Index direction, double reach) {
    for (double distance = kFirstDistance; distance <= reach;) {
      tilts_.insert(tilts_.end(), {{direction, distance}, {direction, -distance}});
      distance *= kDistanceRatio;
    }
  }

  // A draw that is all but certain hardly responds to a tilt that it shares with others.
  void add_rare_draws(const std::vector<Bumps>& probes) {
    constexpr double kRareVariance = 0.01;
    constexpr std::size_t kMostRareDraws = 16;
    std::vector<std::size_t> rare_in(count_);
    for (const Bumps& probe : probes) {
      for (std::size_t draw = 0; draw < count_; ++draw) {
        const double variance = probe.variances[draw];
        rare_in[draw] += variance > 0 && variance < kRareVariance ? 1 : 0;
      }
    }
    for (std::size_t draw = 0, added = 0; draw < count_ && added < kMostRareDraws; ++draw) {
      std::vector<double> alone(count_);
      alone[draw] = 1;
      if (rare_in[draw] == 0 || !add_direction(alone)) continue;
      add_tilts(static_cast<Index>(directions_.size() - 1), kFirstDistance);
      ++added;
    }
  }

  Bumps bumped_steps(const Count* state) const {
    const std::size_t rows = 2 * count_ + 1;
    std::vector<Count> copies;
    for (std::size_t i = 0; i < std::min(rows, kLanes); ++i)
      copies.insert(copies.end(), state, state + width_);
    Bumps bumps{{}, std::vector<double>(count_)};
    for (std::size_t first = 0; first < rows; first += kLanes) {
      const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
        for (std::size_t i = 0, row = first; i < laws.size(); ++i, ++row) {
          laws[i].visit([&](const auto& law) {
            const double bump = row / 2 != draw ? 0 : row % 2 == 0 ? 1 : -1;
            values[i] = std::clamp(law.mode() + bump, law.low(), law.high());
            if (row / 2 == draw) bumps.variances[draw] = law.variance();
          });
        }
      };
      const std::vector<double> next =
          draws_.step_with(copies.data(), std::min(kLanes, rows - first), choose);
      bumps.states.insert(bumps.states.end(), next.begin(), next.end());
    }
    return bumps;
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
    // A few values let draws that are alike share their factors.
    constexpr double kValues = 4;
    weights = scaled_to_one(weights);
    for (double& weight : weights)
      weight = std::copysign(std::ceil(std::abs(weight) * kValues - 1e-9) / kValues, weight) + 0.0;
    return weights;
  }

  Steps weighted_steps(const Map& /*map*/, States from, Random& random, Workers& workers) override {
    workers.count(from.count);
    work.events += static_cast<double>(from.count);
    return steps(from, tilts_, directions_, random, &workers);
  }

  Steps plain_steps(const Map& /*map*/, States from, Random& random) override {
    work.overhead += event_cost_ * static_cast<double>(from.count);
    return steps(from, {{0, 0}}, {}, random, nullptr);
  }

  Steps pushed_steps(const Map& /*map*/, States from, const Form& form, Random& random) override {
    std::vector<std::vector<double>> directions = directions_;
    std::vector<Tilt> tilts;
    for (const Tilt& tilt : tilts_) {
      if (std::abs(tilt.distance) <= kFirstDistance) tilts.push_back(tilt);
    }
    directions.push_back(direction_of(form, {bumped_steps(from.cells)}));
    // Ever further, since no step is too unlikely for a scout.
    for (const double distance : {2.0, 4.0, 8.0, 16.0, 32.0})
      tilts.push_back({static_cast<Index>(directions.size() - 1), distance});
    return steps(from, tilts, directions, random, nullptr);
  }

  Steps steps(States from, const std::vector<Tilt>& tilts,
              const std::vector<std::vector<double>>& directions, Random& random,
              Workers* workers) {
    Steps out;
    // The steps take the tilts in turn, which leaves less to chance than drawing them.
    const std::size_t turn = random.below(tilts.size());
    for (std::size_t first = 0; first < from.count; first += kLanes) {
      const States block{from.cells + first * width_, std::min(kLanes, from.count - first)};
      set_log_factors(block, tilts, directions);
      std::vector<double> log_ratios(block.count * tilts.size());
      const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
        for (std::size_t i = 0; i < laws.size(); ++i) {
          laws[i].visit([&](const auto& law) {
            values[i] = draw_one(law, draw, i, (turn + first + i) % tilts.size(), tilts, directions,
                                 &log_ratios[i * tilts.size()], random);
          });
        }
      };
      const std::vector<double> next = draws_.step_with(block.cells, block.count, choose);
      finish(block, first, next, log_ratios, out);
      if (workers != nullptr) workers->poll();
    }
    constexpr double kTiltCost = 8;
    work.overhead += kTiltCost * static_cast<double>(from.count * tilts.size() * (count_ + 2));
    return out;
  }

  // A tilt's strength depends on the state alone, through the spread of its usual step.
  void set_log_factors(States block, const std::vector<Tilt>& tilts,
                       const std::vector<std::vector<double>>& directions) {
    std::vector<double> spreads(block.count * directions.size());
    const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
      for (std::size_t i = 0; i < laws.size(); ++i) {
        laws[i].visit([&](const auto& law) {
          values[i] = law.mode();
          for (std::size_t k = 0; k < directions.size(); ++k) {
            spreads[i * directions.size() + k] +=
                directions[k][draw] * directions[k][draw] * law.variance();
          }
        });
      }
    };
    if (!directions.empty()) draws_.step_with(block.cells, block.count, choose);
    factors_.assign(block.count * tilts.size(), 1);
    log_factors_.assign(factors_.size(), 0);
    for (std::size_t i = 0; i < block.count; ++i) {
      const double* own = spreads.data() + i * directions.size();
      double* factors = &factors_[i * tilts.size()];
      double* logs = &log_factors_[i * tilts.size()];
      // A particle's steps follow each other.
      if (i > 0 && std::equal(own, own + directions.size(), own - directions.size())) {
        std::copy_n(factors - tilts.size(), tilts.size(), factors);
        std::copy_n(logs - tilts.size(), tilts.size(), logs);
        continue;
      }
      for (std::size_t t = 0; t < tilts.size(); ++t) {
        if (tilts[t].distance == 0 || !(own[tilts[t].direction] > 0)) continue;
        // This moves the square root of a Poisson mean up by half the distance.
        const double root =
            1 + std::abs(tilts[t].distance) / (2 * std::sqrt(own[tilts[t].direction]));
        factors[t] = tilts[t].distance > 0 ? root * root : 1 / (root * root);
        logs[t] = std::log(factors[t]);
      }
    }
  }

  template <typename Law>
  double draw_one(const Law& law, std::size_t draw, std::size_t lane, std::size_t chosen,
                  const std::vector<Tilt>& tilts,
                  const std::vector<std::vector<double>>& directions, double* log_ratios,
                  Random& random) const {
    const auto factors = [&](std::size_t t) -> std::pair<double, double> {
      const double weight = tilts[t].distance == 0 ? 0 : directions[tilts[t].direction][draw];
      const std::size_t place = lane * tilts.size() + t;
      if (weight == 0) return {1, 0};
      if (weight == 1) return {factors_[place], log_factors_[place]};
      if (weight == -1) return {1 / factors_[place], -log_factors_[place]};
      return {std::exp(weight * log_factors_[place]), weight * log_factors_[place]};
    };
    const double value = law::tilted(law, factors(chosen).first).draw(random);
    for (std::size_t t = 0; t < tilts.size(); ++t) {
      const auto [factor, log_factor] = factors(t);
      if (log_factor != 0) log_ratios[t] += law::log_tilt_ratio(law, value, factor, log_factor);
    }
    return value;
  }

  void finish(States block, std::size_t first, const std::vector<double>& next,
              const std::vector<double>& log_ratios, Steps& out) const {
    const std::size_t tilts = log_ratios.size() / block.count;
    for (std::size_t i = 0; i < block.count; ++i) {
      double mixture = 0;
      for (std::size_t t = 0; t < tilts; ++t) mixture += std::exp(log_ratios[i * tilts + t]);
      const double weight = mixture > 0 ? static_cast<double>(tilts) / mixture : 0;
      const Count* source = block.cells + i * width_;
      const double* row = &next[i * width_];
      const double* bad = std::find_if_not(row, row + width_, is_count);
      const bool is_valid = bad == row + width_;
      out.weights.push_back(is_valid ? weight : 0);
      for (std::size_t k = 0; k < width_; ++k)
        out.states.push_back(is_valid ? static_cast<Count>(row[k]) : source[k]);
      if (is_valid) continue;
      out.faults.emplace_back(
          Link{static_cast<Index>(first + i), kNone, weight},
          bad_update(*bad, static_cast<std::size_t>(bad - row)).in_state(source, width_));
    }
    const std::vector<std::uint8_t> absorbed =
        process_.absorbed(&out.states[first * width_], block.count);
    out.absorbed.insert(out.absorbed.end(), absorbed.begin(), absorbed.end());
  }

  const Draws& draws_;
  std::size_t width_;
  std::size_t count_;
  std::vector<std::vector<double>> directions_;  // each a weight for every draw
  std::vector<Tilt> tilts_{{0, 0}};
  // By lane and tilt.
  std::vector<double> factors_;
  std::vector<double> log_factors_;
};

}  // namespace qsd::tune
