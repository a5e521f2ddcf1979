// One step of Gillespie's direct method in every lane.
#pragma once

#include "engine/lanes/step.h"

namespace qsd::QSD_LANE_NAMESPACE {

// Several packs go through each loop over the reactions together, with their running results in
// processor registers.
constexpr std::size_t kGroupPacks = 4;
constexpr std::size_t kGroupLanes = kGroupPacks * kPackLanes;
using Group = std::array<Pack, kGroupPacks>;
#define QSD_EACH_PACK(p) \
  _Pragma("GCC unroll 4") for (std::size_t p = 0; p < kGroupPacks; ++p)  // NOLINT

class DirectJumps {
 public:
  DirectJumps(const LaneModel& job, LaneWorkspace& workspace)
      : job_(job),
        reactions_(job.model.jumps().size()),
        registers_(workspace.registers.registers()),
        tests_(absorption_tests(job, registers_)),
        sums_(aligned(workspace.partial_sums, reactions_ * kGroupLanes)) {}

  // A rough count of the instructions in a round.
  std::size_t work() const { return job_.routine.end_register + job_.routine.instructions.size(); }

  double rate(std::size_t reaction, std::size_t lane) const {
    return registers_[job_.routine.outputs[reaction] + lane];
  }

  // A lane has no state here but its registers.
  void begin(std::size_t /*lane*/) const {}
  void move_lane(std::size_t /*from*/, std::size_t /*to*/) const {}

  // The routine must have been run and the draws made. Lanes past the last may be stepped too.
  void take(Step& step, std::size_t lanes) const {
    step.moved = step.faulty = 0;
    for (std::size_t first = 0; first < lanes; first += kGroupLanes) {
      sum_rates(step, first);
      choose_reactions(step, first);
      if (step.rares != nullptr && reactions_ <= 3 * kPackLanes) stop_by_packs(step, first);
    }
    if (step.rares != nullptr && reactions_ > 3 * kPackLanes) stop_at_rare(*this, step, lanes);
    // By packs, the cost grows with the model. Lane by lane it does not, but it starts higher.
    if (job_.changes.size() + reactions_ > 5 * kPackLanes) return apply_by_lanes(step, lanes);
    for (std::size_t first = 0; first < lanes; first += kGroupLanes) apply_by_packs(step, first);
  }

 private:
  void sum_rates(Step& step, std::size_t first) const {
    const std::size_t reactions = reactions_;
    const Index* outputs = job_.routine.outputs.data();
    const double* registers = registers_ + first;
    double* sums = sums_;
    Group totals{};
    Group lowest{};
    for (std::size_t reaction = 0; reaction < reactions; ++reaction) {
      const double* rates = registers + outputs[reaction];
      QSD_EACH_PACK(p) {
        const Pack rate = load(rates + p * kPackLanes);
        lowest[p] = rate < lowest[p] ? rate : lowest[p];
        totals[p] += rate;
        store(sums + reaction * kGroupLanes + p * kPackLanes, totals[p]);
      }
    }
    const double* tests = tests_;
    QSD_EACH_PACK(p) {
      const std::size_t i = first + p * kPackLanes;
      const Pack sum = blend(lowest[p] < 0.0, broadcast(kNaN), totals[p]);
      store(&step.totals[i], judged_total(sum, tests, i));
    }
  }

  void choose_reactions(Step& step, std::size_t first) const {
    Group targets;
    Group chosen{};
    QSD_EACH_PACK(p) {
      const std::size_t i = first + p * kPackLanes;
      targets[p] = target_of(step, load(&step.totals[i]), i);
    }
    for (std::size_t reaction = 0; reaction + 1 < reactions_; ++reaction) {
      QSD_EACH_PACK(p) {
        chosen[p] = add_where(load(sums_ + reaction * kGroupLanes + p * kPackLanes) <= targets[p],
                              chosen[p], broadcast(1));
      }
    }
    std::uint64_t moved = 0;
    QSD_EACH_PACK(p) {
      const std::size_t i = first + p * kPackLanes;
      const Mask fires = advance_clocks(step, i);
      store(&step.chosen[i], blend(fires, chosen[p], broadcast(kNoReaction)));
      moved |= lane_bits(fires) << (p * kPackLanes);
    }
    step.moved |= moved << first;
  }

  void stop_by_packs(Step& step, std::size_t first) const {
    Group chosen;
    Group rates;
    QSD_EACH_PACK(p) {
      chosen[p] = load(&step.chosen[first + p * kPackLanes]);
      rates[p] = broadcast(kInfinity);
    }
    for (std::size_t reaction = 0; reaction < reactions_; ++reaction) {
      const double* own = registers_ + first + job_.routine.outputs[reaction];
      const auto number = static_cast<double>(static_cast<std::int64_t>(reaction));
      QSD_EACH_PACK(p) rates[p] = blend(chosen[p] == number, load(own + p * kPackLanes), rates[p]);
    }
    QSD_EACH_PACK(p) {
      const std::size_t i = first + p * kPackLanes;
      const Mask stops = rates[p] < load(step.rares + i);
      store(&step.chosen[i], blend(stops, broadcast(kNoReaction), chosen[p]));
      step.stopped |= lane_bits(stops) << i;
    }
    step.moved &= ~step.stopped;
  }

  void apply_by_lanes(Step& step, std::size_t lanes) const {
    for (std::size_t i = 0; i < lanes; i += kPackLanes)
      step.faulty |= lane_bits(is_nan(load(&step.totals[i]))) << i;
    const Jump* jumps = job_.model.jumps().data();
    for (std::uint64_t left = step.moved; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      apply_jump(jumps[static_cast<int>(step.chosen[lane])], registers_, step, lane);
    }
  }

  void apply_by_packs(Step& step, std::size_t first) const {
    Group chosen;
    Group outside{};  // a count's distance from the middle of the range that it must stay in
    constexpr double kMiddle = kMaxCount / 2;
    double* registers = registers_ + first;
    QSD_EACH_PACK(p) chosen[p] = load(&step.chosen[first + p * kPackLanes]);
    for (const SpeciesChanges& species : job_.changes) {
      double* cells = registers + species.offset;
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

  const LaneModel& job_;
  std::size_t reactions_;
  double* registers_;
  const double* tests_;
  double* sums_;  // the partial sums of one group's rates
};

}  // namespace qsd::QSD_LANE_NAMESPACE
