// The part of a jump that is the same however the reaction is chosen: random numbers and clocks.
#pragma once

#include "engine/lanes/draws.h"

namespace qsd::QSD_LANE_NAMESPACE {

constexpr double kNoReaction = -1;
constexpr double kAbsorbedTotal = -1;

// What a step reads and leaves, besides the registers.
struct alignas(64) Step {
  void begin(std::size_t lane, const Stretch& stretch) {
    clocks[lane] = stretch.from;
    ends[lane] = stretch.to;
    streams[0][lane] = stretch.key;
    streams[1][lane] = child_key(stretch.key, 0);
  }

  void move_lane(std::size_t from, std::size_t to) {
    clocks[to] = clocks[from];
    ends[to] = ends[from];
    streams[0][to] = streams[0][from];
    streams[1][to] = streams[1][from];
  }

  PerLane<double> clocks{};
  PerLane<double> ends{};
  std::array<PerLane<std::uint64_t>, 2> streams{};
  PerLane<double> waits{};
  PerLane<double> picks{};
  PerLane<double> totals{};  // NaN where a rate is negative
  PerLane<double> chosen{};
  // One bit for each lane.
  std::uint64_t moved = 0;
  std::uint64_t strayed = 0;  // a count has left its range
  // For legs: the least rate that a pick spans, and the rate under which a jump stops the lane.
  alignas(64) PerLane<double> spans{};
  // A tilted leg's weight is `gains` over the factors of its jumps. The rates set its spans.
  PerLane<double> gains{};
  PerLane<double> least_rates{};
  PerLane<double> move_rates{};  // before the tilt
  const double* const* tilts = nullptr;
  const double* rares = nullptr;
  std::uint64_t stopped = 0;
};

// Two short loops keep the processor busier than one with a long chain of dependent results.
inline void draw(Step& step, std::size_t lanes) {
  PerLane<double> ratios;
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    Bits first;
    Bits second;
    std::memcpy(&first, &step.streams[0][i], sizeof first);
    std::memcpy(&second, &step.streams[1][i], sizeof second);
    const SplitLog split = split_log(uniform(first, second));
    store(&step.waits[i], split.whole);
    store(&ratios[i], split.ratio);
    store(&step.picks[i], uniform(first, second));
    std::memcpy(&step.streams[0][i], &first, sizeof first);
    std::memcpy(&step.streams[1][i], &second, sizeof second);
  }
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    store(&step.waits[i], -finish_log({load(&step.waits[i]), load(&ratios[i])}));
  }
}

// The register that holds the test for absorption, or null.
inline const double* absorption_tests(const LaneModel& job, const double* registers) {
  return job.model.has_absorption_test() ? registers + job.routine.outputs.back() : nullptr;
}

// Where the picks of the pack at lane i fall among its rates.
inline Pack target_of(const Step& step, Pack total, std::size_t i) {
  const Pack span = load(&step.spans[i]);
  return load(&step.picks[i]) * greater(total, span);
}

// Follows the sum of the tilted rates. Idle moves keep their own.
inline void span_tilted(Step& step, Pack untilted, std::size_t i) {
  const Pack move_rate = greater(load(&step.least_rates[i]), untilted);
  const Pack span = load(&step.totals[i]) + (move_rate - untilted);
  store(&step.move_rates[i], move_rate);
  store(&step.spans[i], span);
  store(&step.waits[i], load(&step.picks[i]) * span);
  store(&step.gains[i], load(&step.gains[i]) * (span / move_rate));
}

// Moves the clocks of the pack at lane i to its next jumps, and says which come in time. None does
// where the state is absorbed, or its total rate is faulty.
inline Mask advance_clocks(Step& step, Pack total, const double* tests, std::size_t i) {
  const Pack clock = load(&step.clocks[i]);
  const Pack wait = load(&step.waits[i]) / total;
  const Pack next = clock + wait;
  Mask fires = both(wait > 0.0, next <= load(&step.ends[i]));
  if (tests != nullptr) fires = both(fires, load(tests + i) == 0.0);
  store(&step.clocks[i], blend(fires, next, clock));
  return fires;
}

template <typename Jumps>
inline void stop_at_rare(const Jumps& jumps, Step& step, std::size_t lanes) {
  for (std::uint64_t left = step.moved & first_lanes(lanes); left != 0; left &= left - 1) {
    const std::size_t lane = lowest_lane(left);
    if (jumps.rate(static_cast<Index>(step.chosen[lane]), lane) >= step.rares[lane]) continue;
    step.moved ^= std::uint64_t{1} << lane;
    step.stopped |= std::uint64_t{1} << lane;
    step.chosen[lane] = kNoReaction;
  }
}

// Makes one lane's jump, and marks the lane if a count leaves its range.
template <typename Changes>
inline void apply_jump(const Changes& changes, double* registers, Step& step, std::size_t lane) {
  for (const Change& change : changes) {
    const double count = registers[change.species * kRegisterStride + lane] += change.amount;
    if (count < 0 || count > kMaxCount) step.strayed |= std::uint64_t{1} << lane;
  }
}

inline void copy_in(const Count* state, std::size_t width, double* lane) {
  for (std::size_t species = 0; species < width; ++species)
    lane[species * kRegisterStride] = state[species];
}

inline void copy_out(const double* lane, std::size_t width, Count* state) {
  for (std::size_t species = 0; species < width; ++species)
    state[species] = static_cast<Count>(lane[species * kRegisterStride]);
}

// Throws the lane's fault, unless it is a harmless 0/0 in a state with no way out.
template <typename Jumps>
[[gnu::noinline]] void examine(const LaneModel& job, const Jumps& jumps, double* registers,
                               Step& step, std::size_t lane) {
  const Reactions& model = job.model;
  const bool jumped = step.chosen[lane] != kNoReaction;
  const auto reaction = static_cast<std::size_t>(jumped ? step.chosen[lane] : 0);
  if (jumped) {
    for (const Change& change : model.jumps()[reaction])
      registers[change.species * kRegisterStride + lane] -= change.amount;
  }
  std::vector<Count> state(model.width());
  copy_out(registers + lane, model.species(), state.data());
  if (jumped) model.check_jump(state.data(), reaction);

  std::vector<double> rates(model.jumps().size());
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = jumps.rate(i, lane);
  const bool absorbed =
      model.has_absorption_test()
          ? model.passes_test(state.data(), registers[job.routine.outputs.back() + lane])
          : model.cannot_fire(state.data(), rates.data());
  if (!absorbed) model.check_rates(state.data(), rates.data());
}

// The total rate of a lane that made no jump, or kAbsorbedTotal.
template <typename Jumps>
inline double judged_total(const LaneModel& job, const Jumps& jumps, double* registers, Step& step,
                           std::size_t lane) {
  const double test = jumps.tests != nullptr ? jumps.tests[lane] : 0;
  const double total = step.totals[lane];
  // Looked up, because a branch on absorption cannot be predicted.
  const std::array<double, 2> totals{total, kAbsorbedTotal};
  const double judged = totals[test != 0 ? 1 : 0];
  if (judged < kInfinity && !std::isnan(test)) return judged;
  examine(job, jumps, registers, step, lane);
  return kAbsorbedTotal;
}

}  // namespace qsd::QSD_LANE_NAMESPACE
