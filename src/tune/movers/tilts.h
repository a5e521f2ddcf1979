// Discrete time, with listed draws. One step can leap over many cells with a chance that no
// resampling would find, so steps are drawn from a mixture of tilts. This chooses them.
#pragma once

#include <algorithm>
#include <vector>

#include "tune/movers/ladders.h"

namespace qsd::tune {

class TiltMover final : public StepMover {
 public:
  TiltMover(Engine& engine, const Thresholds& thresholds)
      : StepMover(engine, thresholds),
        draws_(*process_.step_draws()),
        width_(process_.width()),
        count_(draws_.draws()),
        ladders_(real_draws(draws_, width_)) {}

  // The tilts follow the coordinates, and reach as far as a step on the way out might leap.
  void prepare(const Map& map, Random& /*random*/) override {
    constexpr std::size_t kProbes = 16;
    std::vector<Bumps> probes;
    for (std::size_t i = 0; i < kProbes; ++i)
      probes.push_back(bumped_steps(map.state(i * map.particles() / kProbes)));
    crews_.clear();
    std::vector<Form> forms = map.grid.forms;
    forms.resize(std::min(forms.size(), Ladders::kMostDirections));
    std::vector<std::vector<double>> directions;
    directions.reserve(forms.size());
    for (const Form& form : forms) directions.push_back(direction_of(form, probes));
    const double depth = map.teams.empty() ? 0 : -map.teams[0].loss.log();
    ladders_.follow(directions, std::max(depth, 0.0));
    add_rare_draws(probes);
    pushing_.clear();
  }

  // With the tilts that prepare() chose.
  std::unique_ptr<Mixture> mixture() const {
    return std::make_unique<Mixture>(draws_, ladders_.all(), even_shares(ladders_.all()));
  }

  void begin_sweep(const Map& map, Sweep& /*sweep*/, Random& /*random*/,
                   Workers& workers) override {
    constexpr double kStepCost = 50;  // in nanoseconds
    constexpr double kTiltCost = 0.5;
    constexpr double kMoveCost = 15;
    const std::vector<double> shares = even_shares(ladders_.all());
    while (crews_.size() < workers.size()) crews_.emplace_back(draws_, ladders_.all(), shares);
    work.overhead += static_cast<double>(map.particles() * steps_per_particle()) *
                     (kStepCost + kTiltCost * static_cast<double>(shares.size() * (count_ + 2)) +
                      kMoveCost * ladders_.real_moves());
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
    std::vector<double> variances;  // in units of a bump
    std::vector<double> spans;      // between its two values
  };

  std::size_t steps_per_particle() const override { return 2; }

  // A draw that is all but certain hardly responds to a tilt that it shares with others. One that
  // is certain in every usual step may be rare after an unusual one.
  void add_rare_draws(const std::vector<Bumps>& probes) {
    constexpr double kRareVariance = 0.01;
    std::size_t added = 0;
    for (const bool wants_certain : {false, true}) {
      for (std::size_t draw = 0; draw < count_ && added < Ladders::kMostLoneDraws; ++draw) {
        if (ladders_.is_real(draw)) continue;
        double least = kInfinity;
        for (const Bumps& probe : probes) {
          if (probe.variances[draw] > 0) least = std::min(least, probe.variances[draw]);
        }
        if (wants_certain ? least < kInfinity || draw == 0 : least >= kRareVariance) continue;
        added += ladders_.add_rare(draw) ? 1 : 0;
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
            values[i] = law::beside_mode(law, bump);
            if (row / 2 == draw) bumps.variances[draw] = laws[i].is_real() ? 1 : law.variance();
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
    return ladders_.in_quarters(weights);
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
      const std::vector<Ladder> ladders = ladders_.for_pushing(direction);
      mixture = std::make_unique<Mixture>(draws_, ladders, even_shares(ladders));
    }
    work.overhead += 3 * event_cost_ * static_cast<double>(from.count);
    return mixture->steps(from, 1, random);
  }

  const Draws& draws_;
  std::size_t width_;
  std::size_t count_;
  Ladders ladders_;
  std::vector<Mixture> crews_;  // by worker
  Mixture plain_{draws_, {}, {1}};
  std::map<std::vector<double>, std::unique_ptr<Mixture>> pushing_;  // by direction
};

}  // namespace qsd::tune
