// One step of Gillespie's direct method in every lane, with no branch.
#pragma once

#include "engine/lanes/draws.h"

namespace qsd::QSD_LANE_NAMESPACE {

template <typename Cell>
using PerLane = std::array<Cell, kLanes>;

constexpr double kNoReaction = -1;
constexpr double kAbsorbedTotal = -1;

// What a step reads and leaves, besides the registers.
struct alignas(64) Step {
  PerLane<double> clocks{};
  PerLane<std::uint64_t> counters{};
  PerLane<double> waits{};
  PerLane<double> picks{};
  PerLane<double> totals{};  // NaN where a rate is faulty
  PerLane<double> chosen{};
  // One bit for each lane.
  std::uint64_t moved = 0;
  std::uint64_t faulty = 0;
};

// Three short loops keep the processor busier than one with a long chain of dependent results.
inline void draw(Step& step, std::size_t lanes) {
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    Bits counter;
    std::memcpy(&counter, &step.counters[i], sizeof counter);
    store(&step.waits[i], uniform(counter + kStreamIncrement));
    counter += 2 * kStreamIncrement;
    store(&step.picks[i], uniform(counter));
    std::memcpy(&step.counters[i], &counter, sizeof counter);
  }
  PerLane<double> ratios;
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    const SplitLog split = split_log(load(&step.waits[i]));
    store(&step.waits[i], split.whole);
    store(&ratios[i], split.ratio);
  }
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    store(&step.waits[i], -finish_log({load(&step.waits[i]), load(&ratios[i])}));
  }
}

// Several packs go through each loop over the reactions together, with their running results in
// processor registers.
constexpr std::size_t kGroupPacks = 4;
constexpr std::size_t kGroupLanes = kGroupPacks * kPackLanes;
using Group = std::array<Pack, kGroupPacks>;
#define QSD_EACH_PACK(p) \
  _Pragma("GCC unroll 4") for (std::size_t p = 0; p < kGroupPacks; ++p)  // NOLINT

// Leaves the partial sums of the rates in `sums`.
inline void sum_rates(const LaneJob& job, const double* registers, double* sums, Step& step,
                      std::size_t first) {
  const std::size_t reactions = job.model.jumps().size();
  const Index* outputs = job.rates.outputs.data();
  Group totals{};
  Group lowest{};
  for (std::size_t reaction = 0; reaction < reactions; ++reaction) {
    const double* rates = registers + outputs[reaction] + first;
    QSD_EACH_PACK(p) {
      const Pack rate = load(rates + p * kPackLanes);
      lowest[p] = rate < lowest[p] ? rate : lowest[p];
      totals[p] += rate;
      store(sums + reaction * kGroupLanes + p * kPackLanes, totals[p]);
    }
  }
  const double* tests = job.model.has_absorption_test() ? registers + outputs[reactions] : nullptr;
  QSD_EACH_PACK(p) {
    const std::size_t i = first + p * kPackLanes;
    Pack total = blend(totals[p] < kInfinity, totals[p], broadcast(kNaN));
    total = blend(lowest[p] < 0.0, broadcast(kNaN), total);
    if (tests != nullptr) {
      const Pack test = load(tests + i);
      total = blend(test == 0.0, total, blend(is_nan(test), test, broadcast(kAbsorbedTotal)));
    }
    store(&step.totals[i], total);
  }
}

inline void choose_reactions(const LaneJob& job, const double* sums, Step& step,
                             std::size_t first) {
  const std::size_t reactions = job.model.jumps().size();
  Group targets;
  Group chosen{};
  QSD_EACH_PACK(p) {
    const std::size_t i = first + p * kPackLanes;
    targets[p] = load(&step.picks[i]) * load(&step.totals[i]);
  }
  for (std::size_t reaction = 0; reaction + 1 < reactions; ++reaction) {
    QSD_EACH_PACK(p) {
      chosen[p] = add_where(load(sums + reaction * kGroupLanes + p * kPackLanes) <= targets[p],
                            chosen[p], broadcast(1));
    }
  }
  const double duration = job.move.duration;
  std::uint64_t moved = 0;
  QSD_EACH_PACK(p) {
    const std::size_t i = first + p * kPackLanes;
    const Pack total = load(&step.totals[i]);
    const Pack clock = load(&step.clocks[i]);
    const Pack next =
        blend(total > 0.0, clock + load(&step.waits[i]) / total, broadcast(kInfinity));
    const Mask fires = next <= duration;
    store(&step.clocks[i], blend(fires, next, clock));
    store(&step.chosen[i], blend(fires, chosen[p], broadcast(kNoReaction)));
    moved |= lane_bits(fires) << (p * kPackLanes);
  }
  step.moved |= moved << first;
}

inline void apply_jumps(const LaneJob& job, double* registers, Step& step, std::size_t first) {
  Group chosen;
  Group outside{};  // a count's distance from the middle of the range that it must stay in
  constexpr double kMiddle = kMaxCount / 2;
  QSD_EACH_PACK(p) chosen[p] = load(&step.chosen[first + p * kPackLanes]);
  for (const SpeciesChanges& species : job.changes) {
    double* cells = registers + species.offset + first;
    Group counts;
    QSD_EACH_PACK(p) counts[p] = load(cells + p * kPackLanes);
    for (const auto& [reaction, amount] : species.amounts) {
      QSD_EACH_PACK(p) counts[p] = add_where(chosen[p] == reaction, counts[p], broadcast(amount));
    }
    QSD_EACH_PACK(p) {
      store(cells + p * kPackLanes, counts[p]);
      const Pack distance = magnitude(counts[p] - kMiddle);
      outside[p] = distance > outside[p] ? distance : outside[p];
    }
  }
  std::uint64_t faulty = 0;
  QSD_EACH_PACK(p) {
    const Pack total = load(&step.totals[first + p * kPackLanes]);
    faulty |= lane_bits(is_nan(blend(outside[p] > kMiddle, broadcast(kNaN), total)))
              << (p * kPackLanes);
  }
  step.faulty |= faulty << first;
}

// The rates must be in the registers. Lanes past the last one asked for may be stepped too.
inline void take_step(const LaneJob& job, double* registers, double* sums, Step& step,
                      std::size_t lanes) {
  draw(step, lanes);
  step.moved = step.faulty = 0;
  for (std::size_t first = 0; first < lanes; first += kGroupLanes) {
    sum_rates(job, registers, sums, step, first);
    choose_reactions(job, sums, step, first);
  }
  for (std::size_t first = 0; first < lanes; first += kGroupLanes)
    apply_jumps(job, registers, step, first);
}

}  // namespace qsd::QSD_LANE_NAMESPACE
