// Independent runs from the start under a fixed guide, and the pilots that size them.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "risk/sampler/guide.h"

namespace qsd::risk {

// Sees a run. Weights are to be multiplied by exp(log_scale).
class Witness {
 public:
  virtual ~Witness() = default;

  // Each member's parent is a position among the last offspring, or at first in the start.
  virtual void redrawn(const Crowd& /*crowd*/, double /*now*/) {}
  virtual void moved(const Terrain& terrain, double from, double to, double log_scale) = 0;
};

class Runner {
 public:
  static constexpr double kFewParticles = 24;

  // Runs stop at each of the rising `stops`, as well as after each step.
  Runner(Terrain& terrain, Aims aims, std::vector<double> stops)
      : terrain_(terrain),
        aims_(std::move(aims)),
        stops_(std::move(stops)),
        crowd_{terrain.start.width} {
    stops_.push_back(aims_.horizon);
    learn();
  }

  const Guide& guide() const { return *guide_; }

  // Takes in what the pilots have seen.
  void learn() { guide_ = std::make_unique<Guide>(terrain_, aims_); }

  // Enough for a few in each cell on the way.
  double first_particles() const {
    constexpr double kPerDepth = 10;
    return kFewParticles + kPerDepth * guide_->depth;
  }

  void run(double particles, bool is_pilot, Witness& witness) {
    const double step = terrain_.step;
    double log_scale = 0;
    double now = 0;
    auto stop = stops_.begin();
    for (const Crowd* live = &terrain_.start; now < aims_.horizon; live = &terrain_.out.live) {
      auto& occupied = redrawer_.gather(*live, terrain_.cells.count());
      double total = 0;
      for (const Redrawer::Occupied& one : occupied) total += one.weight;
      if (!(total > 0)) return;
      guide_->seek(now);
      guide_->least_weight = terrain_.ceiling < kInfinity ? std::exp(-log_scale) : 0;
      guide_->set_quotas(occupied, particles);
      redrawer_.redraw(*live, 1 / total, crowd_, terrain_.venture.random);
      log_scale += std::log(total);
      // Where only endings count, none that is still to come could show in a double.
      if (crowd_.size() == 0 || (log_scale < kLogNothing && !aims_.wants_survivors)) return;
      witness.redrawn(crowd_, now);
      while (*stop <= now) ++stop;
      const double next = (std::floor(now / step + kSlack) + guide_->pace()) * step;
      const double to = *stop < next + step * kSlack ? *stop : next;
      terrain_.move(crowd_, to - now, guide_.get());
      if (is_pilot && std::abs(to - now - step) < 0.01 * step) {
        terrain_.links.tally(crowd_, terrain_.out, terrain_.marks);
        terrain_.probe(crowd_, nullptr);
      }
      if (!aims_.wants_survivors || !aims_.targets.empty()) {
        for (const Index i : terrain_.out.stuck) terrain_.out.live.members[i].weight = 0;
      }
      witness.moved(terrain_, std::exchange(now, to), to, log_scale);
    }
  }

 private:
  static constexpr double kLogNothing = -700;
  static constexpr double kSlack = Guide::kSlack;

  Terrain& terrain_;
  Aims aims_;
  std::vector<double> stops_;
  std::unique_ptr<Guide> guide_;
  Redrawer redrawer_;
  Crowd crowd_;
};

}  // namespace qsd::risk
