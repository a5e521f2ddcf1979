// A block of legs in step with each other. Their picks in one round are spread evenly, and those of
// two rounds over the square, so the block's mean change has far less noise than chance would give.
#pragma once

#include "engine/lanes/direct_jumps.h"
#include "engine/lanes/graph_jumps.h"

namespace qsd::QSD_LANE_NAMESPACE {

inline std::uint64_t lanes_equal(const PerLane<double>& values, double value, std::size_t lanes) {
  std::uint64_t found = 0;
  for (std::size_t i = 0; i < lanes; i += kPackLanes)
    found |= lane_bits(load(&values[i]) == value) << i;
  return found;
}

// The shift alone makes each lane's pick uniform, and independent of its earlier ones.
inline void spread_picks(Step& step, const Strata::Row& strata, std::uint64_t shift,
                         std::size_t lanes) {
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    Bits bits;
    std::memcpy(&bits, &strata[i], sizeof bits);
    const Pack pick = as_uniform(bits ^ shift);
    store(&step.picks[i], pick);
    store(&step.waits[i], pick * load(&step.spans[i]));
    store(&step.clocks[i], Pack{});
  }
}

inline void note_factors(const Step& step, PerLane<double>& factors, std::uint64_t running) {
  for (std::uint64_t left = step.moved & running; left != 0; left &= left - 1) {
    const std::size_t lane = lowest_lane(left);
    factors[lane] *= step.tilts[static_cast<std::int64_t>(step.chosen[lane])][lane];
  }
}

template <typename Jumps>
[[gnu::noinline]] void draw_jumps(SlowLanes& slow, Jumps& jumps, const Step& step,
                                  double* registers, std::uint64_t lanes, Random& random) {
  for (; lanes != 0; lanes &= lanes - 1) {
    const std::size_t lane = lowest_lane(lanes);
    const auto reaction = static_cast<Index>(step.chosen[lane]);
    if (!slow.is_drawn(reaction)) continue;
    slow.jump(reaction, registers + lane, random);
    jumps.begin(lane);
  }
}

template <typename Jumps>
std::uint64_t run_legs_by(const LegJob& job, LaneWorkspace& workspace) {
  constexpr std::size_t kWorkBetweenPolls = 1 << 16;
  const LegBlock& block = job.block;
  Legs& legs = job.legs;
  std::size_t lanes = block.lanes;
  const std::size_t width = job.model.width();
  double* registers = workspace.registers.registers();
  Jumps jumps(job, workspace);
  // A lane's clock passes this end just if its pick is beyond its rates, which is an idle move.
  constexpr double kEnd = 1 - 0x1p-53;
  Step step;
  step.spans = step.least_rates = legs.least_rates;
  step.tilts = legs.tilts;
  step.gains.fill(1);
  PerLane<double> factors = step.gains;
  step.ends.fill(-1);
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    copy_in(legs.starts + block.particles[lane] * width, width, registers + lane);
    jumps.begin(lane);
    step.ends[lane] = kEnd;
    if (block.rares[lane] > 0) step.rares = block.rares.data();
  }
  const auto copy_lanes = [&](std::uint64_t left, Count* states) {
    for (; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      copy_out(registers + lane, width, states + block.particles[lane] * width);
    }
  };
  Random random(block.key);
  const std::size_t first_row = random.below(Strata::kRows);
  const std::size_t poll_every = 1 + kWorkBetweenPolls / jumps.work();
  std::uint64_t events = 0;
  legs.stayed = legs.ended = 0;
  std::uint64_t running = first_lanes(lanes);
  for (std::size_t round = 0; running != 0; ++round) {
    lanes = static_cast<std::size_t>(64 - __builtin_clzll(running));
    const std::uint64_t staying =
        running & lanes_equal(legs.moments, static_cast<double>(round), lanes);
    const std::uint64_t ending =
        running & lanes_equal(legs.lengths, static_cast<double>(round), lanes);
    copy_lanes(staying, legs.stays);
    for (std::uint64_t left = staying | ending; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      const bool is_ending = (ending >> lane & 1) != 0;
      (is_ending ? legs.end_weights : legs.move_times)[lane] = step.gains[lane] / factors[lane];
      if (is_ending) step.ends[lane] = -1;
    }
    interpret(job.routine, workspace.registers, lanes);
    spread_picks(step, kStrata.row(first_row + round), random(), lanes);
    jumps.take(step, lanes);
    if (step.tilts != nullptr) note_factors(step, factors, running);
    for (std::uint64_t left = step.strayed & running; left != 0; left &= left - 1)
      examine(job, jumps, registers, step, lowest_lane(left));
    if (workspace.slow)
      draw_jumps(*workspace.slow, jumps, step, registers, step.moved & running, random);
    for (std::uint64_t left = running & (staying | ~step.moved); left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      const std::uint64_t bit = std::uint64_t{1} << lane;
      const double total = (step.moved & bit) != 0
                               ? step.totals[lane]
                               : judged_total(job, jumps, registers, step, lane);
      if (total == 0 && job.model.has_absorption_test()) {
        copy_lanes(bit, legs.ends);
        throw Failure("stuck").in_state(legs.ends + block.particles[lane] * width, width);
      }
      if ((staying & bit) != 0) {
        legs.move_times[lane] /=
            step.tilts != nullptr ? step.move_rates[lane] : std::max(total, step.spans[lane]);
      }
      legs.stayed |= total > 0 ? staying & bit : 0;
      legs.ended |= total > 0 ? ending & bit : 0;
      if (total > 0 && ((ending | step.stopped) & bit) == 0) continue;
      step.ends[lane] = -1;
      running ^= bit;
    }
    events += static_cast<std::uint64_t>(__builtin_popcountll(running));
    if ((round + 1) % poll_every == 0 && !job.workers.keep_going(job.worker))
      return legs.stayed = legs.ended = 0;
  }
  copy_lanes(legs.ended, legs.ends);
  return events;
}

inline std::uint64_t run_legs(const LegJob& job, LaneWorkspace& workspace) {
  return job.graph != nullptr ? run_legs_by<GraphJumps>(job, workspace)
                              : run_legs_by<DirectJumps>(job, workspace);
}

}  // namespace qsd::QSD_LANE_NAMESPACE
