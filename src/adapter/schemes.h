// The register of methods.
#pragma once

#include <memory>
#include <string>

#include "adapter/resampling.h"
#include "smc/schemes/branching.h"
#include "smc/schemes/fleming_viot.h"
#include "smc/schemes/resampling.h"
#include "smc/schemes/restarts.h"

namespace qsd::adapter {

inline ResamplingPlan read_resampling(const Rcpp::List& scheme) {
  const Rcpp::List schedule = scheme["schedule"];
  const Resampler spread = read_resampler(scheme["spread"]);
  const Resampler resampler = read_resampler(scheme["resampler"]);
  return {read_regions(scheme["regions"]),
          spread,
          resampler,
          {static_cast<Trigger>(field<int>(schedule, "trigger")), field<double>(schedule, "step"),
           field<std::vector<double>>(schedule, "times"), field<double>(schedule, "threshold")},
          field<double>(scheme, "first_sample_time"),
          field<bool>(scheme, "presume_lost")};
}

inline std::unique_ptr<Scheme> make_scheme(const Rcpp::List& scheme, Swarm& swarm,
                                           Recorder& recorder) {
  const auto kind = field<std::string>(scheme, "kind");
  if (kind == "resampling")
    return std::make_unique<Resampling>(swarm, recorder, read_resampling(scheme));
  const auto particles = field<std::size_t>(scheme, "particles");
  if (kind == "fleming_viot" && particles > 1 && swarm.engine.times_jumps())
    return std::make_unique<FlemingViot>(swarm, recorder, particles);
  const auto step = field<double>(scheme, "step");
  if (particles == 0 || !(step > 0)) throw std::invalid_argument("damaged settings");
  if (kind == "occupation") return std::make_unique<Occupation>(swarm, recorder, particles, step);
  if (kind == "renewal") {
    return std::make_unique<Renewal>(swarm, recorder, particles, step,
                                     field<double>(scheme, "renew_every"));
  }
  if (kind == "branching") {
    return std::make_unique<Branching>(swarm, recorder, particles, step,
                                       field<double>(scheme, "growth"));
  }
  throw std::invalid_argument("unknown method");
}

}  // namespace qsd::adapter
