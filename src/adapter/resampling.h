// Builds the core's resamplers and regions from R's lists, for states of `width` cells.
#pragma once

#include <numeric>
#include <string>

#include "adapter/bridge.h"
#include "smc/regions.h"
#include "smc/resamplers/combine_split.h"
#include "smc/resamplers/refill.h"

namespace qsd::adapter {

// The logarithms of the ratios of any two doubles.
constexpr Span kLogWeights{-1500, 1500};

inline Draw read_draw(const Field& resampler) {
  const std::string method = resampler["method"].text();
  if (method == "multinomial") return draw_multinomial;
  if (method == "residual") return draw_residual;
  if (method == "stratified") return draw_stratified;
  if (method == "systematic") return draw_systematic;
  throw Damage("resampler");
}

inline Resampler read_resampler(const Field& resampler, std::size_t width) {
  const std::string kind = resampler["kind"].text();
  if (kind == "redraw") return Redraw{read_draw(resampler)};
  if (kind == "refill") return Refill{read_draw(resampler)};
  resampler.expect(kind == "combine_split");
  // The last input is the weight.
  const Program score = read_formula(resampler["score"], width + 1);
  resampler.expect(score.inputs > 0);
  return CombineSplit(score);
}

inline Regions read_regions(const Field& regions, std::size_t width,
                            std::size_t smallest_quota = 1) {
  const std::vector<std::size_t> quotas =
      regions["quotas"].wholes({static_cast<double>(smallest_quota), kParticles.high});
  regions.expect(std::accumulate(quotas.begin(), quotas.end(), 0.0) <= kParticles.high);
  return {read_formula(regions["key"], width), quotas, regions["total"].whole(kParticles)};
}

}  // namespace qsd::adapter
