// One worker's share of a move. Each lane holds a particle, and each round makes one jump in every
// lane. A lane whose particle has finished takes the next one.
#pragma once

#include "engine/lanes/direct_jumps.h"
#include "engine/lanes/graph_jumps.h"
#include "engine/lanes/slow_steps.h"

namespace qsd::QSD_LANE_NAMESPACE {

template <typename Jumps>
class ReactionLanes {
 public:
  ReactionLanes(const LaneJob& job, LaneWorkspace& workspace)
      : job_(job),
        move_(job.move),
        workspace_(workspace),
        species_(job.model.species()),
        width_(workspace.slow ? workspace.slow->model().width() : species_),
        registers_(prepare_registers(job, workspace.registers)),
        jumps_(job, workspace) {
    if (workspace.slow) slow_.emplace(job, workspace, jumps_, step_);
  }

  void run(std::size_t worker) {
    // Leave particles for the other workers where there are few.
    const std::size_t share = move_.particles.size() / job_.workers.size() + 1;
    const std::size_t lanes = std::clamp(share, kLanes / 2, kLanes);
    while (active_ < lanes && refill(active_)) ++active_;

    const std::size_t poll_every = 1 + kWorkBetweenPolls / jumps_.work();
    std::uint64_t uncounted = 0;
    for (std::size_t until_poll = poll_every; active_ > 0;) {
      interpret(job_.routine, workspace_.registers, active_);
      if (job_.region_key != nullptr) record_crossings();
      if (job_.mean_rates != nullptr) interpret(*job_.mean_rates, workspace_.registers, active_);
      draw(step_, active_);
      jumps_.take(step_, active_);
      ++round_;
      uncounted += active_;
      for (std::uint64_t left = step_.strayed & active_bits(); left != 0; left &= left - 1) {
        examine(job_, jumps_, registers_, step_, lowest_lane(left));
      }
      if (slow_) skip_round(slow_->finish_round(active_, particles_));
      // From the top, so that the lane that fills a gap has been dealt with.
      for (std::uint64_t left = ~step_.moved & active_bits(); left != 0;) {
        const auto lane = static_cast<std::size_t>(63 - __builtin_clzll(left));
        left ^= std::uint64_t{1} << lane;
        retire(lane);
        --uncounted;
        if (!refill(lane)) close_gap(lane);
      }
      if (--until_poll == 0) {
        job_.workers.count(std::exchange(uncounted, 0));
        if (!job_.workers.keep_going(worker)) return;
        if (worker == 0 && job_.check_runaway != nullptr) check_runaway();
        until_poll = poll_every;
      }
    }
    job_.workers.count(uncounted);
  }

 private:
  static constexpr std::size_t kWorkBetweenPolls = 2048;

  static double* prepare_registers(const LaneJob& job, RegisterFile& file) {
    // Their registers come last, so preparing one first sizes the file once and for all.
    if (job.region_key != nullptr) file.prepare(*job.region_key);
    if (job.mean_rates != nullptr) file.prepare(*job.mean_rates);
    return file.prepare(job.routine);
  }

  std::uint64_t active_bits() const { return ~std::uint64_t{0} >> (kLanes - active_); }
  double& count(std::size_t species, std::size_t lane) {
    return registers_[species * kRegisterStride + lane];
  }

  // For the lanes that go on, but made no jump in it.
  void skip_round(std::uint64_t lanes) {
    for (; lanes != 0; lanes &= lanes - 1) ++first_rounds_[lowest_lane(lanes)];
  }

  void record_crossings() {
    interpret(*job_.region_key, workspace_.registers, active_);
    const double* keys = registers_ + job_.region_key->outputs[0];
    std::uint64_t crossed = 0;
    for (std::size_t i = 0; i < active_; i += kPackLanes)
      crossed |= lane_bits(load(keys + i) != load(&keys_[i])) << i;
    for (crossed &= active_bits(); crossed != 0; crossed &= crossed - 1) {
      const std::size_t lane = lowest_lane(crossed);
      record(lane, keys[lane]);
    }
  }

  void record(std::size_t lane, double key) {
    workspace_.log.record({step_.clocks[lane], particles_[lane], keys_[lane], key}, rooms_[lane]);
    keys_[lane] = key;
  }

  // Looks at the busiest lane, at intervals that grow with the work done.
  void check_runaway() {
    const std::uint64_t polls = ++workspace_.polls;
    const std::uint64_t interval = std::uint64_t{1} << std::max(6, 61 - __builtin_clzll(polls));
    if (polls % interval != 0 || active_ == 0) return;
    const double* totals = step_.totals.data();
    const auto lane = static_cast<std::size_t>(std::max_element(totals, totals + active_) - totals);
    std::vector<Count> state(width_);
    copy_out(registers_ + lane, species_, state.data());
    (*job_.check_runaway)(state, move_.outlook.end - move_.outlook.now - step_.clocks[lane],
                          move_.outlook.most_events / static_cast<double>(move_.particles.size()));
  }

  Fate fate_of(std::size_t lane) {
    const double total = judged_total(job_, jumps_, registers_, step_, lane);
    return fates_[(total >= 0 ? 1U : 0U) + (total > 0 ? 1U : 0U)];
  }

  void retire(std::size_t lane) {
    const Index particle = particles_[lane];
    Count* state = move_.states + particle * width_;
    copy_out(registers_ + lane, species_, state);
    const Fate fate = width_ > species_ ? slow_->end_season(lane, state) : fate_of(lane);
    move_.fates[particle] = fate;
    // Every round but the last was a jump.
    workspace_.log.finish(move_.watch, particle, round_ - first_rounds_[lane] - 1,
                          step_.clocks[lane]);
    if (job_.region_key != nullptr && fate == Fate::absorbed) record(lane, kNaN);
  }

  [[gnu::always_inline]] bool refill(std::size_t lane) {
    if (claimed_.empty()) claimed_ = job_.workers.claim();
    if (claimed_.empty()) return false;
    const Index particle = move_.particles[claimed_.first++];
    copy_in(move_.states + particle * width_, species_, registers_ + lane);
    particles_[lane] = particle;
    step_.begin(lane, move_.stretch(particle));
    if (slow_) slow_->begin(lane, move_.states + particle * width_, move_.stretch(particle));
    jumps_.begin(lane);
    first_rounds_[lane] = round_;
    if (job_.region_key == nullptr) return true;
    keys_[lane] = move_.watch->keys[particle];
    rooms_[lane] = move_.watch->most_per_particle;
    return true;
  }

  void close_gap(std::size_t lane) {
    const std::size_t last = --active_;
    for (std::size_t input = 0; input < job_.model.cells(); ++input)
      count(input, lane) = count(input, last);
    if (slow_) slow_->move_lane(last, lane);
    particles_[lane] = particles_[last];
    step_.move_lane(last, lane);
    jumps_.move_lane(last, lane);
    first_rounds_[lane] = first_rounds_[last];
    keys_[lane] = keys_[last];
    rooms_[lane] = rooms_[last];
  }

  Step step_;
  PerLane<std::uint64_t> first_rounds_{};
  PerLane<double> keys_{};
  PerLane<std::size_t> rooms_{};
  PerLane<Index> particles_{};

  const LaneJob& job_;
  const Move move_;
  LaneWorkspace& workspace_;
  std::size_t species_;
  std::size_t width_;
  double* registers_;
  Jumps jumps_;
  std::optional<SlowSteps<Jumps>> slow_;
  std::size_t active_ = 0;
  std::uint64_t round_ = 0;
  Range claimed_;
  // By the sign of the total rate. Looked up, because a branch on it cannot be predicted.
  std::array<Fate, 3> fates_ = {
      Fate::absorbed, job_.model.has_absorption_test() ? Fate::stuck : Fate::absorbed, Fate::alive};
};

inline void run_reactions(const LaneJob& job, LaneWorkspace& workspace, std::size_t worker) {
  if (job.graph != nullptr) {
    ReactionLanes<GraphJumps>(job, workspace).run(worker);
  } else {
    ReactionLanes<DirectJumps>(job, workspace).run(worker);
  }
}

}  // namespace qsd::QSD_LANE_NAMESPACE
