// Builds the core's resamplers and regions from R's lists.
#pragma once

#include <string>

#include "adapter/bridge.h"
#include "smc/regions.h"
#include "smc/resamplers/combine_split.h"
#include "smc/resamplers/refill.h"

namespace qsd::adapter {

inline Draw read_draw(const Rcpp::List& resampler) {
  const auto method = field<std::string>(resampler, "method");
  if (method == "multinomial") return draw_multinomial;
  if (method == "residual") return draw_residual;
  if (method == "stratified") return draw_stratified;
  if (method == "systematic") return draw_systematic;
  throw std::invalid_argument("unknown way to draw");
}

inline Resampler read_resampler(const Rcpp::List& resampler) {
  const auto kind = field<std::string>(resampler, "kind");
  if (kind == "redraw") return Redraw{read_draw(resampler)};
  if (kind == "refill") return Refill{read_draw(resampler)};
  if (kind == "combine_split") return CombineSplit(read_program(resampler["score"]));
  throw std::invalid_argument("unknown resampler");
}

inline Regions read_regions(const Rcpp::List& regions) {
  return {read_program(regions["key"]), field<std::vector<std::size_t>>(regions, "quotas"),
          field<std::size_t>(regions, "total")};
}

}  // namespace qsd::adapter
