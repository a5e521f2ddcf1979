// A map in R is a snapshot, with a checksum that binds it to its model.
#pragma once

#include <memory>

#include "adapter/bridge.h"
#include "smc/schemes/scheme.h"
#include "tune/thresholds.h"

namespace qsd::adapter {

// `given` is NULL, or a named list of those that differ from their defaults.
inline tune::Thresholds read_thresholds(const Field& given) {
  constexpr Span kSane{1e-300, 1e9};
  tune::Thresholds thresholds;
  if (given.is_null()) return thresholds;
  std::size_t known = 0;
  for (const auto& [name, member] : tune::kThresholds) {
    const Field value = given[name.data()];
    if (value.is_null()) continue;
    thresholds.*member = value.number(kSane);
    ++known;
  }
  given.expect(known == given.size() && thresholds.idle_share < 1 && thresholds.least_quota >= 1);
  return thresholds;
}

// Defined in map.cpp. It makes its own observers.
std::unique_ptr<Scheme> make_map_scheme(const Field& plan, Swarm& swarm, Observers& observers,
                                        Monitor& monitor);

}  // namespace qsd::adapter
