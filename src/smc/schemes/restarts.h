// Methods in which an absorbed path starts again from some law, and the estimate is where the paths
// spend their time. The paths are looked at once a step. That adds no bias, because the process
// seen once a step has the same quasi-stationary distribution.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "smc/schemes/scheme.h"
#include "smc/visits.h"

namespace qsd {

class Restarts : public Scheme {
 public:
  Restarts(Swarm& swarm, Observers& observers, std::size_t paths, double step)
      : Scheme(swarm, observers),
        law_(swarm.population.width),
        paths_(paths),
        steps_(step),
        unsampled_(swarm.population.width),
        sampled_(swarm.population.width) {}

  void begin() override {
    law_.add(swarm_.population, 0, swarm_.random);
    spread_evenly(paths_);
  }

  double next_stop() const override { return steps_.next(); }

  void move(double target, Workers& workers) override {
    advance(target, workers);
    steps_.ticks_at(target);
    Population& population = swarm_.population;
    double restarts = 0;
    for (std::size_t path = 0; path < paths_; ++path) {
      if (swarm_.fates[path] != Fate::absorbed) continue;
      std::copy_n(law_.draw(swarm_.random), population.width,
                  &population.states[path * population.width]);
      ++restarts;
    }
    note_loss(restarts / static_cast<double>(paths_));
    unsampled_.add(population, 0, swarm_.random);
    learn();
  }

  const Population& sample() override {
    std::swap(sampled_, unsampled_);
    unsampled_.clear();
    return sampled_.record();
  }

  void exchange(Archive& archive) override {
    archive.part("law", law_);
    archive.part("steps", steps_);
    archive.part("unsampled", unsampled_);
    archive("tours", tours_);
    archive("moves", moves_);
  }

 protected:
  // Updates the law from where the paths are now.
  virtual void learn() = 0;

  Visits law_;
  double tours_ = 0;  // how often a path has been absorbed, on average

 private:
  // The logarithm of one step's survival would be biased, and at times infinite, with so few paths.
  // So the share lost is scaled by what the logarithm makes of the whole run's share.
  void note_loss(double share) {
    tours_ += share;
    ++moves_;
    if (share == 0) return;
    const double usual = tours_ / (moves_ + 1);
    observers_.tell(&Observer::lost, std::log(share * -std::log1p(-usual) / usual));
  }

  std::size_t paths_;
  Ticker steps_;
  Visits unsampled_;
  Visits sampled_;
  double moves_ = 0;
};

// Blanchet, Glynn and Zheng (2016): the law is the paths' own occupation measure. In tour n it
// moves a share of about n^-0.7 towards that tour's visits; samples then average those iterates.
class Occupation final : public Restarts {
 public:
  using Restarts::Restarts;

 private:
  void learn() override {
    constexpr double kPower = 0.7;
    const double tour = 1 + tours_;
    const double log_growth = (std::pow(tour, 1 - kPower) - 1) / (1 - kPower);
    law_.add(swarm_.population, log_growth - kPower * std::log(tour), swarm_.random);
  }
};

// Groisman and Jonckheere (2013): the law is fixed for a while, and then replaced by the
// occupation measure that it led to.
class Renewal final : public Restarts {
 public:
  Renewal(Swarm& swarm, Observers& observers, std::size_t paths, double step, double renew_every)
      : Restarts(swarm, observers, paths, step),
        renewals_(renew_every),
        next_law_(swarm.population.width) {}

  double next_stop() const override { return std::min(Restarts::next_stop(), renewals_.next()); }

  void exchange(Archive& archive) override {
    Restarts::exchange(archive);
    archive.part("renewals", renewals_);
    archive.part("next_law", next_law_);
  }

 private:
  void learn() override {
    next_law_.add(swarm_.population, 0, swarm_.random);
    if (!renewals_.ticks_at(swarm_.now)) return;
    std::swap(law_, next_law_);
    next_law_.clear();
  }

  Ticker renewals_;
  Visits next_law_;
};

}  // namespace qsd
