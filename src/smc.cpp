#include "model/no_fusing.h"

#include "adapter/schemes.h"
#include "adapter/snapshots.h"
#include "smc/lifespan.h"
#include "smc/sampler.h"

namespace qsd::adapter {
namespace {

using Rcpp::Named;

Plan read_plan(const Field& plan, const Process& process) {
  Plan out;
  if (!plan["classes"].is_null()) out.classes = read_regions(plan["classes"], process.width());
  out.t_end = plan["t_end"].number({kSmallestDouble, times_of(process).high});
  out.sample_times = plan["sample_times"].rising(kPositiveOrInfinite);
  const std::size_t samples = out.sample_times.size();
  // The last sample of the run may pass its end by a rounding error.
  require(samples >= 2 && out.sample_times[samples - 2] / 2 <= out.t_end, "sample_times");
  out.burn_in_samples = plan["burn_in_samples"].whole({0, static_cast<double>(samples - 2)});
  out.most_events = plan["most_events"].number(kNonNegativeOrInfinite);
  return out;
}

Recorder make_recorder(const Field& plan, const Process& process) {
  const Program observed = read_program(plan["observed"]);
  require(observed.inputs <= process.width() && !observed.outputs.empty(), "observed");
  const Capacity capacity{plan["most_rows"].whole(kPositiveCounts),
                          plan["most_log_entries"].whole(kCounts),
                          plan["most_batches"].whole(kPositiveCounts)};
  require(capacity.batches % 2 == 0, "most_batches");
  return {process, observed, capacity};
}

Population read_population(const Field& plan, const Process& process) {
  const std::vector<double> log_probs = plan["log_probs"].numbers(kLogWeights);
  return {process.width(), read_starts(plan["starts"], process, log_probs.size()), log_probs};
}

// More particles cannot help a process that has no survivors at all.
[[noreturn]] void explain_extinction(const Failure& failure, const Field& plan,
                                     const Process& process) {
  const std::optional<double> life =
      process.is_discrete() ? longest_life(process, read_population(plan, process).states)
                            : std::nullopt;
  throw life ? Failure("short_lived").with_value(*life) : failure;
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

Rcpp::List run_replicate(Engine& engine, const Field& plan, int replicate, const Field& saved,
                         const Field& hooks) {
  const Process& process = engine.process();
  const Plan timing = read_plan(plan, process);
  Recorder recorder = make_recorder(plan, process);
  const std::uint64_t key =
      child_key(key_of_seed(plan["seed"]), static_cast<std::uint64_t>(replicate));
  Swarm swarm(engine, read_population(plan, process), key, timing.t_end);
  const auto scheme = make_scheme(plan["scheme"], timing.t_end, swarm, recorder);
  Sampler sampler(timing, swarm, *scheme, recorder);
  const std::vector<double> layout = plan["layout"].any_numbers();
  if (saved.is_null()) {
    sampler.begin();
  } else {
    Snapshot snapshot = read_snapshot(saved, layout, process);
    sampler.restore(snapshot);
  }

  Monitor monitor = make_monitor(hooks["report"]);
  Alarm save_alarm(hooks["first_save"].number(kNonNegativeOrInfinite));
  const auto save_if_due = [&] {
    save_alarm.if_due([&] {
      const Field save = hooks["save"];
      save.expect(Rf_isFunction(save.value()) != FALSE);
      const Rcpp::RObject wait = Rcpp::Function(save.value())(
          write_snapshot(sampler.snapshot(), layout), write(std::exchange(recorder.log, {})));
      return Field(wait, "save").number(kNonNegativeOrInfinite);
    });
  };
  Rcpp::RObject last_snapshot;
  {
    Workers workers(hooks["threads"].whole(kThreads), monitor);
    sampler.run_whole_moves(workers, monitor, save_if_due);
    if (plan["keeps_snapshot"].flag()) last_snapshot = write_snapshot(sampler.snapshot(), layout);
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
SEXP core_smc(SEXP model, SEXP plan, SEXP replicate, SEXP saved, SEXP hooks) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    const auto engine = adapter::make_engine({model, "model"});
    const int stream = adapter::Field(replicate, "streams").whole<int>(adapter::kIntegers);
    try {
      return adapter::run_replicate(*engine, {plan, "plan"}, stream, {saved, "snapshot"},
                                    {hooks, "hooks"});
    } catch (const qsd::Failure& failure) {
      if (!failure.is("all_absorbed")) throw;
      adapter::explain_extinction(failure, {plan, "plan"}, engine->process());
    }
  });
}
