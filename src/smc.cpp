#include "adapter/resampling.h"
#include "smc/sampler.h"

namespace qsd::adapter {
namespace {

using Rcpp::Named;

Plan read_plan(const Rcpp::List& plan) {
  const Rcpp::List schedule = plan["schedule"];
  const Resampler resampler = read_resampler(plan["resampler"]);
  return {read_regions(plan["regions"]),
          resampler,
          {static_cast<Trigger>(field<int>(schedule, "trigger")), field<double>(schedule, "step"),
           field<std::vector<double>>(schedule, "times"), field<double>(schedule, "threshold")},
          field<std::vector<double>>(plan, "sample_times"),
          field<std::size_t>(plan, "burn_in_samples"),
          field<double>(plan, "t_end")};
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

Rcpp::List write(Tally& tally) {
  std::vector<int> samples;
  std::vector<int> entries;
  std::vector<Index> rows;
  std::vector<double> sums;
  for (const Tally::Batch& batch : tally.finish()) {
    samples.push_back(static_cast<int>(batch.samples));
    entries.push_back(static_cast<int>(batch.sums.size()));
    for (const auto& [row, sum] : batch.sums) {
      rows.push_back(row);
      sums.push_back(sum);
    }
  }
  return Rcpp::List::create(Named("samples") = samples, Named("entries") = entries,
                            Named("row") = one_based(rows), Named("sum") = sums);
}

Rcpp::List write(const std::vector<LostRegion>& regions) {
  std::vector<double> keys;
  std::vector<double> times;
  for (const LostRegion& region : regions) {
    keys.push_back(region.key);
    times.push_back(region.last_seen);
  }
  return Rcpp::List::create(Named("key") = keys, Named("time") = times);
}

Rcpp::List run_replicate(const Rcpp::List& model, const Rcpp::List& settings, int replicate,
                         SEXP progress) {
  const auto engine = make_engine(model);
  const std::size_t width = engine->process().width();
  const Plan plan = read_plan(settings);
  Recorder recorder(
      engine->process(), read_program(settings["observed"]),
      {field<std::size_t>(settings, "most_rows"), field<std::size_t>(settings, "most_log_entries"),
       field<std::size_t>(settings, "most_batches")});
  Sampler sampler(*engine, plan, recorder,
                  {width, read_states(settings["starts"], width),
                   field<std::vector<double>>(settings, "log_probs")},
                  read_resampler(settings["spread"]),
                  child_key(key_of_seed(field<double>(settings, "seed")),
                            static_cast<std::uint64_t>(replicate)));
  Monitor monitor = make_monitor(progress);
  {
    Workers workers(field<std::size_t>(settings, "threads"), monitor);
    sampler.run(workers, monitor);
  }
  if (!recorder.saw_absorption) sampler.check_absorption_is_possible();
  const std::vector<LostRegion> lost = sampler.lost_regions(field<bool>(settings, "presume_lost"));
  return Rcpp::List::create(
      Named("trace") = write(recorder.trace), Named("tally") = write(recorder.tally),
      Named("cells") = recorder.rows.cells(), Named("dropped") = recorder.dropped,
      Named("sites") = write(recorder.site_tally), Named("log") = write(recorder.log),
      Named("lost") = write(lost), Named("resamplings") = static_cast<double>(recorder.resamplings),
      Named("events") = static_cast<double>(sampler.events()));
}

}  // namespace
}  // namespace qsd::adapter

// [[Rcpp::export(rng = false)]]
SEXP core_smc(const Rcpp::List& model, const Rcpp::List& settings, int replicate, SEXP progress) {
  return qsd::adapter::guarded(
      [&] { return qsd::adapter::run_replicate(model, settings, replicate, progress); });
}
