// Sampled risks, and sampled paths given a condition.
#include "model/no_fusing.h"

#include "adapter/risks.h"
#include "risk/sampler/conditioned.h"
#include "risk/sampler/risks.h"

namespace qsd::adapter {
namespace {

[[gnu::cold]] Rcpp::List write_entries(const std::vector<risk::Entry>& entries) {
  using risk::Entry;
  return write_table({{"time", column_of(entries, &Entry::time)},
                      {"outcome", column_of(entries, &Entry::outcome)},
                      {"estimate", column_of(entries, &Entry::estimate)},
                      {"se", column_of(entries, &Entry::se)},
                      {"lower", column_of(entries, &Entry::lower)},
                      {"upper", column_of(entries, &Entry::upper)},
                      {"standing", column_of(entries, &Entry::standing)}});
}

Rcpp::List sample_risks(risk::Venture& venture, const std::vector<double>& times) {
  using Rcpp::Named;
  const risk::SampledRisks found = risk::RiskSampler(venture).run(times);
  const Rcpp::List risks = write_entries(found.risks);
  const Rcpp::List curve = write_entries(found.curve);
  const Rcpp::List shares = write_entries(found.shares);
  const Rcpp::List means = write_entries(found.means);
  return Rcpp::List::create(
      Named("risks") = risks, Named("curve") = curve, Named("shares") = shares,
      Named("means") = means, Named("sds") = found.sds, Named("horizon") = found.horizon,
      Named("particles") = found.particles,
      Named("runs") = static_cast<double>(risk::Band::kGroups),
      Named("is_mapped") = found.is_mapped, Named("events") = venture.work.events);
}

Rcpp::List sample_paths(risk::Venture& venture, const std::vector<double>& times,
                        const Field& settings) {
  risk::Lines lines = blank_lines(settings, times.size(), venture.engine.process());
  risk::LineSampler sampler(venture, times);
  sampler.fill(lines);
  lines.events = venture.work.events;
  Table table = table_of(lines);
  table.push_back({"error", std::vector{sampler.error}});
  table.push_back({"is_mapped", std::vector{sampler.is_mapped ? 1 : 0}});
  return write_table(table);
}

}  // namespace
}  // namespace qsd::adapter

// As core_exact_risk(). Work is counted in events, of which `most_events` is a hard limit.
// [[Rcpp::export(rng = false)]]
SEXP core_sampled_risk(SEXP model, SEXP request, SEXP progress) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&]() -> SEXP {
    const adapter::Field settings(request, "settings");
    const auto engine = adapter::engine_of({model, "model"});
    const qsd::Process& process = engine->process();
    const qsd::risk::Outcomes outcomes = adapter::read_outcomes(settings["outcomes"], process);
    const bool wants_paths = !settings["paths"].is_null();
    const std::vector<double> times = adapter::read_times(settings["times"], process, !wants_paths);
    settings.expect(!times.empty() &&
                    (wants_paths ? times.back() > 0 || outcomes.count() > 1 : times[0] > 0));
    const std::vector<double> probs = settings["probs"].numbers(adapter::kPositive);
    qsd::Monitor monitor = adapter::make_monitor({progress, "progress"});
    qsd::Workers workers(settings["threads"].whole(adapter::kThreads), monitor);
    const double event_cost = engine->cost_per_event();
    qsd::risk::Venture venture{
        *engine,
        outcomes,
        {adapter::read_starts(settings["starts"], process, probs.size()), probs},
        process.is_discrete() ? 1 : settings["jump_time"].number(adapter::kPositive),
        settings["precision"].number(adapter::kPositive),
        event_cost,
        event_cost * settings["most_work"].number(adapter::kPositive),
        qsd::Random(adapter::key_of_seed(settings["seed"])),
        workers,
        monitor};
    venture.work.most_events = settings["most_events"].number(adapter::kPositiveOrInfinite);
    venture.work.overhead_weight =
        settings["overhead_weight"].number({adapter::kSmallestDouble, 1});
    if (!settings["hazard"].is_null())
      venture.known_hazard = settings["hazard"].number(adapter::kPositive);
    return wants_paths ? adapter::sample_paths(venture, times, settings)
                       : adapter::sample_risks(venture, times);
  });
}
