#include "adapter/schemes.h"
#include "adapter/snapshots.h"
#include "smc/sampler.h"

namespace qsd::adapter {
namespace {

using Rcpp::Named;

Plan read_plan(const Rcpp::List& plan) {
  std::optional<Regions> classes;
  if (plan.containsElementNamed("classes")) classes = read_regions(plan["classes"]);
  return {classes, field<std::vector<double>>(plan, "sample_times"),
          field<std::size_t>(plan, "burn_in_samples"), field<double>(plan, "t_end"),
          field<double>(plan, "most_events")};
}

Rcpp::List write(const Trace& trace) {
  return Rcpp::List::create(Named("means") = trace.means,
                            Named("log_exit_rate") = trace.log_exit_rate,
                            Named("log_loss") = trace.log_loss,
                            Named("survivors") = trace.survivors, Named("ess") = trace.ess);
}

Rcpp::List write(const ResamplingLog& log) {
  return Rcpp::List::create(Named("number") = log.number, Named("time") = log.time,
                            Named("trigger") = log.trigger, Named("key") = log.key,
                            Named("before") = log.before, Named("after") = log.after,
                            Named("log_weight") = log.log_weight, Named("ess") = log.ess);
}

Rcpp::List write(const ClassTrace& trace) {
  return Rcpp::List::create(Named("sample") = trace.sample, Named("key") = trace.key,
                            Named("log_weight") = trace.log_weight);
}

Rcpp::List write(const Population& population) {
  return Rcpp::List::create(Named("states") = population.states,
                            Named("log_weights") = population.log_weights);
}

Rcpp::List write(const Tally::Batches& batches) {
  return Rcpp::List::create(Named("samples") = batches.samples, Named("entries") = batches.entries,
                            Named("row") = one_based(batches.ids), Named("sum") = batches.sums);
}

Rcpp::List write(const std::vector<LostRegion>& regions) {
  std::vector<double> keys;
  std::vector<double> times;
  std::vector<Count> states;
  for (const LostRegion& region : regions) {
    keys.push_back(region.key);
    times.push_back(region.last_seen);
    states.insert(states.end(), region.state.begin(), region.state.end());
  }
  return Rcpp::List::create(Named("key") = keys, Named("time") = times, Named("state") = states);
}

Rcpp::List run_replicate(const Rcpp::List& model, const Rcpp::List& plan, int replicate, SEXP saved,
                         const Rcpp::List& hooks) {
  const auto engine = make_engine(model);
  const Process& process = engine->process();
  Recorder recorder(
      process, read_program(plan["observed"]),
      {field<std::size_t>(plan, "most_rows"), field<std::size_t>(plan, "most_log_entries"),
       field<std::size_t>(plan, "most_batches")});
  Swarm swarm(
      *engine,
      {process.width(), read_states(plan["starts"], process.width()),
       field<std::vector<double>>(plan, "log_probs")},
      child_key(key_of_seed(field<double>(plan, "seed")), static_cast<std::uint64_t>(replicate)),
      field<double>(plan, "t_end"));
  const auto scheme = make_scheme(plan["scheme"], swarm, recorder);
  Sampler sampler(read_plan(plan), swarm, *scheme, recorder);
  const auto layout = field<std::vector<double>>(plan, "layout");
  if (saved == R_NilValue) {
    sampler.begin();
  } else {
    Snapshot snapshot = read_snapshot(saved, layout);
    sampler.restore(snapshot);
  }

  Monitor monitor = make_monitor(hooks["report"]);
  Alarm save_alarm(field<double>(hooks, "first_save"));
  const auto save_if_due = [&] {
    save_alarm.if_due([&] {
      return Rcpp::as<double>(Rcpp::Function(hooks["save"])(
          write_snapshot(sampler.snapshot(), layout), write(std::exchange(recorder.log, {}))));
    });
  };
  Rcpp::RObject last_snapshot;
  {
    Workers workers(field<std::size_t>(hooks, "threads"), monitor);
    sampler.run_whole_moves(workers, monitor, save_if_due);
    if (field<bool>(plan, "keeps_snapshot"))
      last_snapshot = write_snapshot(sampler.snapshot(), layout);
    sampler.run_to_end(workers, monitor);
  }
  sampler.check_absorption_is_possible();
  return Rcpp::List::create(
      Named("trace") = write(recorder.trace), Named("tally") = write(recorder.tally.finish()),
      Named("cells") = recorder.rows.cells(), Named("dropped") = recorder.dropped,
      Named("sites") = write(recorder.site_tally.finish()), Named("log") = write(recorder.log),
      Named("lost") = write(scheme->lost_regions()),
      Named("lost_classes") = write(sampler.lost_classes()),
      Named("class_trace") = write(recorder.class_trace),
      Named("cloud") = write(replicate < 0 ? swarm.population : Population{}),
      Named("resamplings") = static_cast<double>(recorder.resamplings),
      Named("events") = static_cast<double>(swarm.events), Named("snapshot") = last_snapshot);
}

}  // namespace
}  // namespace qsd::adapter

// Pilots have negative numbers, and return their particles. `saved` is a snapshot to go on from, or
// NULL. `hooks` holds what cannot change the result: `threads`; a function to `report` progress, or
// NULL; and one to `save` a snapshot and the log since the last, which is called after `first_save`
// seconds and returns the wait until the next.
// [[Rcpp::export(rng = false)]]
SEXP core_smc(const Rcpp::List& model, const Rcpp::List& plan, int replicate, SEXP saved,
              const Rcpp::List& hooks) {
  return qsd::adapter::guarded(
      [&] { return qsd::adapter::run_replicate(model, plan, replicate, saved, hooks); });
}
