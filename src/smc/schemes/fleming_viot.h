// An absorbed particle jumps at that instant to where another one is. The particles still move
// independently and in bulk: the other's state at that instant is found by replaying its path.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "smc/schemes/scheme.h"

namespace qsd {

class FlemingViot final : public Scheme {
 public:
  // The engine must time its jumps, and there must be two particles or more.
  FlemingViot(Swarm& swarm, Observers& observers, std::size_t particles)
      : Scheme(swarm, observers), size_(particles), width_(swarm.population.width) {
    watch_.last_jumps.resize(size_);
    watch_.jumps.resize(size_);
  }

  void begin() override {
    spread_evenly(size_);
    stride_ = 1 / swarm_.engine.process().jump_rate(swarm_.population.state(0));
  }

  double next_stop() const override { return after(stride_); }

  void move(double target, Workers& workers) override {
    const Move whole = swarm_.move_to(target);
    stretches_.resize(size_);
    latest_.assign(size_, 0);
    death_times_.assign(size_, kInfinity);
    lives_.clear();
    origins_.clear();
    for (const Index particle : whole.particles) stretches_[particle] = whole.stretch(particle);
    std::uint64_t events = live(whole, whole.particles, workers);
    while (!waiting_.empty()) {
      copy_donors(whole, workers);
      for (const Index particle : ready_)
        stretches_[particle] = {stretches_[particle].to, whole.duration, swarm_.random()};
      events += live(whole, ready_, workers);
    }
    arrive(target, events);

    const auto size = static_cast<double>(size_);
    const auto deaths = static_cast<double>(lives_.size() - size_);
    observers_.tell(&Observer::lost, std::log(-deaths * std::log1p(-1 / size)));
    // Replays cost more in a long move, and the rest in a short one. The law is the same in both.
    constexpr double kDeathsPerMove = 0.5;
    stride_ = std::min(2 * stride_, whole.duration * kDeathsPerMove * size / deaths);
  }

  void exchange(Archive& archive) override { archive("stride", stride_); }

 private:
  // A particle's path from the start of the move, or from a jump to a donor.
  struct Life {
    double from;
    std::uint64_t key;
    std::size_t previous;
  };

  struct Death {
    Index particle;
    Index donor;
  };

  Move part_of(const Move& whole, const std::vector<Index>& particles, Watch* watch) const {
    return {whole.states, whole.fates,   particles, whole.duration,
            whole.key,    whole.outlook, watch,     stretches_.data()};
  }

  // Sends particles along their stretches, and draws a donor for each that is absorbed.
  std::uint64_t live(const Move& whole, const std::vector<Index>& particles, Workers& workers) {
    for (const Index particle : particles) {
      lives_.push_back({stretches_[particle].from, stretches_[particle].key, latest_[particle]});
      latest_[particle] = lives_.size() - 1;
      for (std::size_t cell = 0; cell < width_; ++cell)
        origins_.push_back(whole.states[particle * width_ + cell]);
    }
    const std::uint64_t events = swarm_.engine.advance(part_of(whole, particles, &watch_), workers);
    for (const Index particle : particles) {
      death_times_[particle] = kInfinity;
      if (whole.fates[particle] != Fate::absorbed) continue;
      death_times_[particle] = watch_.last_jumps[particle];
      const auto other = static_cast<Index>(swarm_.random.below(size_ - 1));
      waiting_.push_back({particle, other < particle ? other : other + 1});
    }
    workers.poll();
    return events;
  }

  // Serves those whose donor's path is known far enough. The earliest always is, but for a tie.
  void copy_donors(const Move& whole, Workers& workers) {
    ready_.clear();
    std::size_t left = 0;
    for (const Death death : waiting_) {
      const double time = death_times_[death.particle];
      if (death_times_[death.donor] <= time) {
        waiting_[left++] = death;
        continue;
      }
      std::size_t life = latest_[death.donor];
      while (lives_[life].from > time) life = lives_[life].previous;
      std::copy_n(&origins_[life * width_], width_, whole.states + death.particle * width_);
      stretches_[death.particle] = {lives_[life].from, time, lives_[life].key};
      ready_.push_back(death.particle);
    }
    waiting_.resize(left);
    if (ready_.empty())
      throw Failure("all_absorbed").with_value(swarm_.now + whole.duration).since(swarm_.now);
    swarm_.engine.advance(part_of(whole, ready_, nullptr), workers);
  }

  std::size_t size_;
  std::size_t width_;
  double stride_ = 0;

  Watch watch_;
  std::vector<Life> lives_;
  std::vector<Count> origins_;  // the first state of each life
  // By particle.
  std::vector<Stretch> stretches_;
  std::vector<std::size_t> latest_;
  std::vector<double> death_times_;  // infinite unless it is waiting
  std::vector<Death> waiting_;
  std::vector<Index> ready_;
};

}  // namespace qsd
