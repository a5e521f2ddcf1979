#include "model/no_fusing.h"

#include "adapter/maps.h"
#include "adapter/observers.h"
#include "adapter/schemes.h"
#include "adapter/snapshots.h"
#include "smc/sampler.h"

namespace qsd::adapter {
namespace {

[[gnu::cold]] Plan read_plan(const Field& plan, const Process& process) {
  Plan out;
  out.t_end = plan["t_end"].number({kSmallestDouble, times_of(process).high});
  out.sample_times = plan["sample_times"].rising(kPositiveOrInfinite);
  const std::size_t samples = out.sample_times.size();
  // The last sample of the run may pass its end by a rounding error.
  require(samples >= 2 && out.sample_times[samples - 2] / 2 <= out.t_end, "sample_times");
  out.burn_in_samples = plan["burn_in_samples"].whole({0, static_cast<double>(samples - 2)});
  out.most_events = plan["most_events"].number(kNonNegativeOrInfinite);
  if (has_phases(plan, process) && plan["scheme"]["kind"].text() != "map")
    out.period = process.calendar()->period();
  return out;
}

[[gnu::cold]] Rcpp::List write(Report report, const Rcpp::RObject& snapshot) {
  Rcpp::List list = write_table(report[""]);
  report.erase("");
  for (const auto& [name, table] : report) list.push_back(write_table(table), name);
  list.push_back(snapshot, "snapshot");
  return list;
}

Rcpp::List run_replicate(Engine& engine, const Field& plan, int replicate, const Field& saved,
                         const Field& hooks) {
  const Process& process = engine.process();
  const Plan timing = read_plan(plan, process);
  Monitor monitor = make_monitor(hooks["report"]);
  const bool is_mapped = plan["scheme"]["kind"].text() == "map";
  Observers observers = is_mapped ? Observers{} : make_observers(plan, process);
  const std::uint64_t key =
      child_key(key_of_seed(plan["seed"]), static_cast<std::uint64_t>(replicate));
  Swarm swarm(engine, read_population(plan, process), key, timing.t_end);
  const auto scheme = is_mapped ? make_map_scheme(plan, swarm, observers, monitor)
                                : make_scheme(plan["scheme"], timing.t_end, swarm, observers);
  Sampler sampler(timing, swarm, *scheme, observers);
  const std::vector<double> layout = plan["layout"].any_numbers();
  if (saved.is_null()) {
    sampler.begin();
  } else {
    Snapshot snapshot = read_snapshot(saved, layout, process);
    sampler.restore(snapshot);
  }

  Alarm save_alarm(hooks["first_save"].number(kNonNegativeOrInfinite));
  const auto save_if_due = [&] {
    save_alarm.if_due([&] {
      const Field save = hooks["save"];
      save.expect(Rf_isFunction(save.value()) != FALSE);
      Report news;
      observers.tell(&Observer::flush, news);
      const Rcpp::RObject wait = Rcpp::Function(save.value())(
          write(std::move(news), Rcpp::RObject(write_snapshot(sampler.snapshot(), layout))));
      return Field(wait, "save").number(kNonNegativeOrInfinite);
    });
  };
  Rcpp::RObject last_snapshot;
  Report report;
  {
    Workers workers(hooks["threads"].whole(kThreads), monitor);
    sampler.run_whole_moves(workers, monitor, save_if_due);
    if (plan["keeps_snapshot"].flag()) last_snapshot = write_snapshot(sampler.snapshot(), layout);
    report = sampler.run_to_end(workers, monitor);
  }
  return write(std::move(report), last_snapshot);
}

}  // namespace
}  // namespace qsd::adapter

// `saved` is a snapshot to go on from, or NULL. `hooks` holds what cannot change the result:
// `threads`; a function to `report` progress, or NULL; and one to `save` a list of a `snapshot` and
// the `log` since the last, which is called after `first_save` seconds and returns the next wait.
// [[Rcpp::export(rng = false)]]
SEXP core_smc(SEXP model, SEXP plan, SEXP replicate, SEXP saved, SEXP hooks) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    const auto engine = adapter::engine_of({model, "model"});
    const int stream = adapter::Field(replicate, "streams").whole<int>(adapter::kIntegers);
    return adapter::explaining_extinction({plan, "plan"}, engine->process(), [&] {
      return adapter::run_replicate(*engine, {plan, "plan"}, stream, {saved, "snapshot"},
                                    {hooks, "hooks"});
    });
  });
}
