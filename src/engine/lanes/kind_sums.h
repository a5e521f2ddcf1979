// Adds up the reactions' rates by kind, in every lane.
#pragma once

#include "engine/lanes/step.h"

namespace qsd::QSD_LANE_NAMESPACE {

// The lanes in which a rate is faulty, or a jump that can be made takes a count out of its range.
inline std::uint64_t unsound_lanes(const Reactions& model, const double* const* rates,
                                   const double* counts, std::size_t lanes) {
  // Short of this, no order of adding can overflow.
  constexpr double kSurelyFinite = 1e300;
  constexpr double kMiddle = kMaxCount / 2;
  const std::vector<Jump>& jumps = model.jumps();
  std::uint64_t unsound = 0;
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    Pack total{};
    Pack lowest{};
    Pack outside{};
    for (std::size_t reaction = 0; reaction < jumps.size(); ++reaction) {
      const Pack rate = load(rates[reaction] + i);
      total += rate;
      lowest = rate < lowest ? rate : lowest;
      for (const Change& change : jumps[reaction]) {
        const Pack count = load(counts + change.species * kRegisterStride + i);
        const Pack distance =
            blend(rate > 0.0, magnitude(count + (change.amount - kMiddle)), Pack{});
        outside = distance > outside ? distance : outside;
      }
    }
    const std::uint64_t wild = lane_bits(lowest < 0.0) | lane_bits(outside > kMiddle);
    unsound |= (wild | (lane_bits(total < kSurelyFinite) ^ ((1U << kPackLanes) - 1))) << i;
  }
  return unsound;
}

// `uniforms` choose among the rare jumps of each kind.
inline void sum_kinds(const Kinds& kinds, const double* const* rates, const LegBlock& block,
                      const double* uniforms, KindRates& sums) {
  for (std::size_t kind = 0; kind < kinds.count(); ++kind) {
    const std::vector<Index>& members = kinds.members[kind];
    KindRates::Row& row = sums.kinds[kind];
    row.lanes = row.rare_lanes = 0;
    for (std::size_t i = 0; i < block.lanes; i += kPackLanes) {
      const Pack bound = load(&block.rares[i]);
      Pack all{};
      Pack rare{};
      for (const Index member : members) {
        const Pack rate = load(rates[member] + i);
        all += rate;
        rare = add_where(rate < bound, rare, rate);
      }
      store(&row.all[i], all);
      store(&row.rare[i], rare);
      row.lanes |= lane_bits(all > 0.0) << i;
      row.rare_lanes |= lane_bits(rare > 0.0) << i;
      if (row.rare_lanes >> i == 0) continue;
      // The last with a rate that starts at or before the target, whatever the rounding.
      const Pack target = load(uniforms + i) * rare;
      Pack pick{};
      Pack reached{};
      for (const Index member : members) {
        const Pack rate = load(rates[member] + i);
        const Pack own = blend(rate < bound, rate, Pack{});
        pick = blend(blend(own > 0.0, reached, broadcast(kNaN)) <= target, broadcast(member), pick);
        reached += own;
      }
      store(&row.pick[i], pick);
    }
  }
}

}  // namespace qsd::QSD_LANE_NAMESPACE
