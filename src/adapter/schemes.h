// The register of methods.
#pragma once

#include <memory>
#include <string>

#include "adapter/resampling.h"
#include "smc/lifespan.h"
#include "smc/schemes/branching.h"
#include "smc/schemes/fleming_viot.h"
#include "smc/schemes/resampling.h"
#include "smc/schemes/restarts.h"

namespace qsd::adapter {

inline Population read_population(const Field& plan, const Process& process) {
  const std::vector<double> log_probs = plan["log_probs"].numbers(kLogWeights);
  return {process.width(), read_starts(plan["starts"], process, log_probs.size()), log_probs};
}

// More particles cannot help a process that has no survivors at all.
template <typename Body>
Rcpp::List explaining_extinction(const Field& plan, const Process& process, const Body& body) {
  try {
    return body();
  } catch (const Failure& failure) {
    if (!failure.is("all_absorbed") || !process.is_discrete()) throw;
    const std::optional<double> life = longest_life(process, read_population(plan, process).states);
    throw life ? Failure("short_lived").with_value(*life) : failure;
  }
}

// A step far shorter than R allows would be lost in the rounding of the time.
inline Span steps_within(double t_end) {
  return {std::max(kSmallestDouble, t_end * 1e-10), kInfinity};
}

inline Schedule read_schedule(const Field& schedule, double t_end) {
  const auto trigger = schedule["trigger"].whole({0, static_cast<double>(Trigger::depletion)});
  return {static_cast<Trigger>(trigger), schedule["step"].number(steps_within(t_end)),
          schedule["times"].rising(kPositive), schedule["threshold"].number({0, 1})};
}

inline ResamplingPlan read_resampling(const Field& scheme, std::size_t width, double t_end) {
  const Schedule schedule = read_schedule(scheme["schedule"], t_end);
  const Resampler spread = read_resampler(scheme["spread"], width);
  const Resampler resampler = read_resampler(scheme["resampler"], width);
  const double first_sample_time = scheme["first_sample_time"].number(kPositive);
  const bool presume_lost = scheme["presume_lost"].flag();
  return {read_regions(scheme["regions"], width, schedule.smallest_quota()),
          spread,
          resampler,
          schedule,
          first_sample_time,
          presume_lost};
}

[[gnu::cold]] inline std::unique_ptr<Scheme> make_scheme(const Field& scheme, double t_end,
                                                         Swarm& swarm, Observers& observers) {
  const std::string kind = scheme["kind"].text();
  if (kind == "resampling") {
    return std::make_unique<Resampling>(swarm, observers,
                                        read_resampling(scheme, swarm.population.width, t_end));
  }
  const std::size_t particles = scheme["particles"].whole(kParticles);
  if (kind == "fleming_viot" && particles > 1 && swarm.engine.times_jumps())
    return std::make_unique<FlemingViot>(swarm, observers, particles);
  const double step = scheme["step"].number(steps_within(t_end));
  if (kind == "occupation") return std::make_unique<Occupation>(swarm, observers, particles, step);
  if (kind == "renewal") {
    return std::make_unique<Renewal>(swarm, observers, particles, step,
                                     scheme["renew_every"].number(steps_within(t_end)));
  }
  scheme.expect(kind == "branching");
  return std::make_unique<Branching>(swarm, observers, particles, step,
                                     scheme["growth"].number(kPositive));
}

}  // namespace qsd::adapter
