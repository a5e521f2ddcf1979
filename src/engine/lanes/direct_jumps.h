// One step of Gillespie's direct method in every lane.
#pragma once

#include "engine/lanes/step.h"

namespace qsd::QSD_LANE_NAMESPACE {

class DirectJumps {
 public:
  DirectJumps(const LaneModel& job, LaneWorkspace& workspace)
      : tests(absorption_tests(job, workspace.registers.registers())),
        job_(job),
        reactions_(job.model.jumps().size()),
        registers_(workspace.registers.registers()),
        sums_(aligned(workspace.partial_sums, reactions_ * kGroupLanes)),
        // By packs, the cost grows with the model. Lane by lane it hardly does, but starts higher.
        goes_by_lanes_(job.changes.size() + reactions_ > 3 * kPackLanes),
        stride_(reactions_ > 8 * kPackLanes ? kLongStride : 1),
        strides_((reactions_ + stride_ - 1) / stride_) {}

  // A rough count of the instructions in a round.
  std::size_t work() const {
    return job_.routine.end_register + job_.routine.instructions.size() + job_.routine.links.size();
  }

  double rate(std::size_t reaction, std::size_t lane) const {
    return registers_[job_.routine.outputs[reaction] + lane];
  }

  // A lane has no state here but its registers.
  void begin(std::size_t /*lane*/) const {}
  void move_lane(std::size_t /*from*/, std::size_t /*to*/) const {}

  // The routine must have been run and the draws made. Lanes past the last may be stepped too.
  void take(Step& step, std::size_t lanes) const {
    step.moved = step.strayed = 0;
    for (std::size_t first = 0; first < lanes; first += kGroupLanes) {
      step.tilts == nullptr ? sum_rates<false>(step, first) : sum_rates<true>(step, first);
      choose_reactions(step, first);
      if (stride_ > 1) apply_by_lanes<kLongStride>(step, first);
      if (stride_ == 1 && goes_by_lanes_) apply_by_lanes<1>(step, first);
      if (goes_by_lanes_) continue;
      if (step.rares != nullptr) stop_by_packs(step, first);
      apply_by_packs(step, first);
    }
  }

  const double* tests;  // for absorption, or null

 private:
  template <bool is_tilted>
  void sum_rates(Step& step, std::size_t first) const {
    const std::size_t reactions = reactions_;
    const Index* outputs = job_.routine.outputs.data();
    const double* registers = registers_ + first;
    const std::size_t within_stride = stride_ - 1;
    double* sums = sums_;
    Group totals{};
    Group untilted{};
    std::array<Bits, 2> signs{};
    for (std::size_t reaction = 0; reaction < reactions; ++reaction) {
      if ((reaction & within_stride) == 0) {
        QSD_EACH_PACK(p) store(sums + p * kPackLanes, totals[p]);
        sums += kGroupLanes;
      }
      const double* rates = registers + outputs[reaction];
      const double* tilts = is_tilted ? step.tilts[reaction] + first : nullptr;
      QSD_EACH_PACK(p) {
        const Pack rate = load(rates + p * kPackLanes);
        if constexpr (is_tilted) {
          untilted[p] += rate;
          totals[p] += rate * load(tilts + p * kPackLanes);
        } else {
          totals[p] += rate;
        }
        signs[p % 2] |= bits_of(rate);
      }
    }
    QSD_EACH_PACK(p) store(&step.totals[first + p * kPackLanes], totals[p]);
    if constexpr (is_tilted)
      QSD_EACH_PACK(p) span_tilted(step, untilted[p], first + p * kPackLanes);
    const Bits sign = (signs[0] | signs[1]) & std::uint64_t{1} << 63;
    if (lane_bits(pack_of(sign | kBitsOfOne) < 0.0) != 0) mark_negative_rates(step, first);
  }

  [[gnu::noinline]] void mark_negative_rates(Step& step, std::size_t first) const {
    for (std::size_t reaction = 0; reaction < reactions_; ++reaction) {
      for (std::size_t i = first; i < first + kGroupLanes; i += kPackLanes) {
        const Mask is_negative = load(registers_ + job_.routine.outputs[reaction] + i) < 0.0;
        store(&step.totals[i], blend(is_negative, broadcast(kNaN), load(&step.totals[i])));
      }
    }
  }

  // The choice is the number of partial sums that the pick has reached.
  void choose_reactions(Step& step, std::size_t first) const {
    constexpr std::size_t kPacks = 4;
    const double* end = sums_ + strides_ * kGroupLanes;
    const double* own_tests = tests;
    std::uint64_t moved = 0;
    for (std::size_t part = 0; part < kGroupLanes; part += kPacks * kPackLanes) {
      std::array<Pack, kPacks> targets;
      std::array<Bits, kPacks> reached{};
#pragma GCC unroll 4
      for (std::size_t p = 0; p < kPacks; ++p) {
        const std::size_t i = first + part + p * kPackLanes;
        targets[p] = target_of(step, load(&step.totals[i]), i);
        store(&step.picks[i], targets[p]);
      }
      for (const double* sums = sums_ + kGroupLanes + part; sums < end; sums += kGroupLanes) {
#pragma GCC unroll 4
        for (std::size_t p = 0; p < kPacks; ++p)
          reached[p] = count_where(load(sums + p * kPackLanes) <= targets[p], reached[p]);
      }
#pragma GCC unroll 4
      for (std::size_t p = 0; p < kPacks; ++p) {
        const std::size_t i = first + part + p * kPackLanes;
        const Mask fires = advance_clocks(step, load(&step.totals[i]), own_tests, i);
        store(&step.chosen[i],
              add_where(fires, broadcast(kNoReaction), as_numbers(reached[p] + 1)));
        moved |= lane_bits(fires) << (part + p * kPackLanes);
      }
    }
    step.moved |= moved << first;
  }

  void stop_by_packs(Step& step, std::size_t first) const {
    Group rates;
    QSD_EACH_PACK(p) rates[p] = broadcast(kInfinity);
    Pack number{};
    for (std::size_t reaction = 0; reaction < reactions_; ++reaction, number += 1.0) {
      const double* own = registers_ + first + job_.routine.outputs[reaction];
      QSD_EACH_PACK(p) {
        const Mask is_chosen = load(&step.chosen[first + p * kPackLanes]) == number;
        rates[p] = blend(is_chosen, load(own + p * kPackLanes), rates[p]);
      }
    }
    QSD_EACH_PACK(p) {
      const std::size_t i = first + p * kPackLanes;
      const Mask stops = rates[p] < load(step.rares + i);
      store(&step.chosen[i], blend(stops, broadcast(kNoReaction), load(&step.chosen[i])));
      step.stopped |= lane_bits(stops) << i;
    }
    step.moved &= ~step.stopped;
  }

  // Finishes the choice within its stride, too.
  template <std::size_t stride>
  void apply_by_lanes(Step& step, std::size_t first) const {
    const LaneReaction* reactions = job_.reactions.data();
    const std::size_t last = reactions_ - 1;
    const double* rares = step.rares;
    const double* const* tilts = step.tilts;
    double* registers = registers_;
    std::uint64_t stopped = 0;
    for (std::uint64_t left = step.moved >> first << first; left != 0; left &= left - 1) {
      const std::size_t lane = lowest_lane(left);
      const auto reached = static_cast<std::size_t>(static_cast<std::int64_t>(step.chosen[lane]));
      std::size_t chosen = reached * stride;
      if constexpr (stride > 1) {
        const LaneReaction* own = reactions + chosen;
        const double target = step.picks[lane];
        double sum = sums_[reached * kGroupLanes + lane - first];
#pragma GCC unroll 4
        for (std::size_t i = 0; i + 1 < stride; ++i) {
          double rate = registers[own[i].rate + lane];
          if (tilts != nullptr) rate *= tilts[std::min(reached * stride + i, last)][lane];
          chosen += (sum += rate) <= target ? 1 : 0;
        }
        chosen = std::min(chosen, last);
      }
      const LaneReaction& reaction = reactions[chosen];
      if (rares != nullptr && registers[reaction.rate + lane] < rares[lane]) {
        stopped |= std::uint64_t{1} << lane;
        step.chosen[lane] = kNoReaction;
        continue;
      }
      if (stride > 1) step.chosen[lane] = reaction.number;
      const double count = registers[reaction.species + lane] += reaction.amount;
      if (count < 0 || count > kMaxCount) step.strayed |= std::uint64_t{1} << lane;
      if (reaction.others.first != reaction.others.last)
        apply_jump(reaction.others, registers, step, lane);
    }
    step.stopped |= stopped;
    step.moved &= ~stopped;
  }

  void apply_by_packs(Step& step, std::size_t first) const {
    std::array<Pack, 2> lowest{};
    std::array<Pack, 2> highest{};
    const double* chosen = &step.chosen[first];
    for (const SpeciesChanges& species : job_.changes) {
      double* cells = registers_ + first + species.offset;
      Group counts;
      QSD_EACH_PACK(p) counts[p] = load(cells + p * kPackLanes);
      for (const auto& [reaction, amount] : species.amounts) {
        QSD_EACH_PACK(p) {
          const Mask is_chosen = load(chosen + p * kPackLanes) == reaction;
          counts[p] = add_where(is_chosen, counts[p], broadcast(amount));
        }
      }
      QSD_EACH_PACK(p) {
        store(cells + p * kPackLanes, counts[p]);
        lowest[p % 2] = lesser(lowest[p % 2], counts[p]);
        highest[p % 2] = greater(highest[p % 2], counts[p]);
      }
    }
    if ((lane_bits(lesser(lowest[0], lowest[1]) < 0.0) |
         lane_bits(greater(highest[0], highest[1]) > double{kMaxCount})) != 0)
      mark_strays(step, first);
  }

  [[gnu::noinline]] void mark_strays(Step& step, std::size_t first) const {
    for (const SpeciesChanges& species : job_.changes) {
      for (std::size_t i = first; i < first + kGroupLanes; i += kPackLanes) {
        const Pack count = load(registers_ + species.offset + i);
        step.strayed |= (lane_bits(count < 0.0) | lane_bits(count > double{kMaxCount})) << i;
      }
    }
  }

  const LaneModel& job_;
  std::size_t reactions_;
  double* registers_;
  double* sums_;  // of one group's rates, before each stride
  bool goes_by_lanes_;
  // Where reactions are many, packs find only the stride in which a pick falls.
  std::size_t stride_;
  std::size_t strides_;
};

}  // namespace qsd::QSD_LANE_NAMESPACE
