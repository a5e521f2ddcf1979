// Makes maps, and runs on them.
#include "model/no_fusing.h"

#include "adapter/maps.h"
#include "adapter/schemes.h"
#include "adapter/snapshots.h"
#include "tune/charting.h"
#include "tune/ladder.h"
#include "tune/review.h"

namespace qsd::adapter {
namespace {

[[gnu::cold]] tune::Chart read_chart(const Field& saved, const Field& binding,
                                     const Process& process) {
  Snapshot snapshot = read_snapshot(saved, binding.any_numbers(), process);
  tune::Chart chart{{process.width(), {}, 1, 0, 1, {}, {}, {}}};
  Archive archive(snapshot, Archive::Mode::restore);
  chart.exchange(archive);
  return chart;
}

[[gnu::cold]] Rcpp::List write_forms(const std::vector<Form>& forms) {
  Rcpp::List all;
  for (const Form& form : forms) {
    all.push_back(
        Rcpp::List::create(Rcpp::Named("column") = one_based(column_of(form, &Term::column)),
                           Rcpp::Named("weight") = column_of(form, &Term::weight),
                           Rcpp::Named("sites") = column_of(form, &Term::sites)));
  }
  return all;
}

// What R says of a map.
[[gnu::cold]] Rcpp::List describe_chart(const tune::Chart& chart) {
  using Rcpp::Named;
  Rcpp::List axes;
  for (const tune::Axis& axis : chart.grid().axes) {
    axes.push_back(Rcpp::List::create(Named("reading") = static_cast<int>(axis.reading) + 1,
                                      Named("forms") = one_based(axis.forms)));
  }
  using Ends = std::pair<double, double>;
  const Rcpp::List forms = write_forms(chart.grid().forms);
  const Rcpp::List hidden = write_forms(chart.found.hidden);
  return Rcpp::List::create(
      Named("is_listed") = chart.is_listed, Named("forms") = forms, Named("axes") = axes,
      Named("period") = chart.is_listed ? chart.law.period : chart.map.period,
      Named("hidden") = hidden, Named("lowest") = column_of(chart.found.reach, &Ends::first),
      Named("highest") = column_of(chart.found.reach, &Ends::second),
      Named("coarseness") = chart.map.coarseness, Named("is_closed") = chart.found.is_closed,
      Named("is_circling") = chart.found.is_circling,
      Named("plain_losses") = chart.found.plain_losses, Named("is_steady") = chart.found.is_steady,
      Named("log_rate") = chart.found.log_rate);
}

// A state of each cell, and the log of its probability within its team.
Rcpp::RObject describe_cells(const tune::Chart& chart) {
  std::vector<Count> states = chart.law.states;
  std::vector<double> log_masses = chart.law.log_masses;
  const std::vector<std::size_t> firsts = chart.map.firsts();
  for (std::size_t c = 0; c < chart.map.cells.size(); ++c) {
    const tune::Cell& cell = chart.map.cells[c];
    states.insert(states.end(), chart.map.state(firsts[c]), chart.map.state(firsts[c] + 1));
    log_masses.push_back(cell.mass.log() - std::log(cell.pace.turnover));
  }
  return Rcpp::RObject(write_table({{"states", states}, {"log_masses", log_masses}}));
}

// The time for which a sweep moves the particles that hold the limit, on average.
double sweep_time(const tune::Chart& chart, const tune::Mover& mover, const Population& start) {
  const Process& process = mover.engine().process();
  if (process.is_discrete()) return 1;
  if (chart.is_listed) return 1 / process.jump_rate(start.state(0));
  if (mover.shares_clock()) return chart.map.step;
  double mass = 0;
  double flow = 0;
  for (const tune::Cell& cell : chart.map.cells) {
    if (cell.team != 0) continue;
    mass += cell.mass.value() / cell.pace.turnover;
    flow += cell.mass.value();
  }
  return mass / flow;
}

// Cells hide much of a real state, and the places of the occupied sites. A run must outlast those
// several times for its errors to be known. `pace` is a small part of the time in which paths
// spread.
double mixing_sweeps(const tune::Chart& chart, const Process& process, double pace, double sweep) {
  constexpr double kPaces = 1000;
  constexpr double kCrossings = 4;
  constexpr double kMostSweeps = 4000;
  if (process.is_discrete()) return 0;
  if (process.has_reals()) return std::min(kMostSweeps, kPaces * pace / chart.map.step);
  // What dies out sooner than it can cross has no use for the far end.
  const double crossing = std::fmin(process.crossing_time(), std::exp(-chart.found.log_rate));
  return crossing > 0 ? std::min(kMostSweeps, kCrossings * crossing / sweep) : 0;
}

[[gnu::cold]] tune::Effort read_effort(const Field& plan, const tune::Mover& mover,
                                       const tune::Thresholds& thresholds) {
  // A first run takes about this many sweeps, with its survey.
  constexpr double kFirstSweeps = 1000;
  // A later survey has only to carry on where the last left off.
  constexpr double kRoundsInRun = 12;
  const double most_cost = plan["most_work"].number(kNonNegative) * mover.event_cost();
  const double replicates = plan["replicates"].number(kPositiveCounts);
  const auto steps = static_cast<double>(mover.steps_per_particle());
  const double affordable =
      std::max(1.0, most_cost / replicates / kFirstSweeps / mover.particle_cost());
  const Field particles = plan["particles"];
  const Field sweeps = plan["sweeps"];
  return {particles.is_null() ? std::ceil(std::min(thresholds.first_particles, affordable) / steps)
                              : particles.number(kParticles),
          std::ceil(affordable / steps),
          plan["are_particles_fixed"].flag(),
          std::max(thresholds.first_sweeps,
                   sweeps.is_null() ? 0 : std::floor(sweeps.number({1, 1e12}) / kRoundsInRun)),
          most_cost,
          replicates,
          plan["wants_cells"].flag()};
}

Rcpp::List survey(Engine& engine, const Field& plan, const Field& hooks) {
  using Rcpp::Named;
  // The error of a listed law is far below the noise that was allowed for.
  constexpr double kListedShare = 0.02;
  const Process& process = engine.process();
  const tune::Thresholds thresholds = read_thresholds(plan["thresholds"]);
  const Population start = read_population(plan, process);
  Monitor monitor = make_monitor(hooks["report"]);
  Random random(child_key(key_of_seed(plan["seed"]),
                          static_cast<std::uint64_t>(plan["stream"].whole<int>(kIntegers))));
  const auto mover = tune::make_mover(engine, thresholds, monitor);
  mover->work.overhead_weight = plan["overhead_weight"].number({kSmallestDouble, 1});
  const tune::Effort effort = read_effort(plan, *mover, thresholds);
  std::optional<tune::Chart> earlier;
  if (!plan["map"].is_null()) earlier = read_chart(plan["map"], plan["binding"], process);
  Workers workers(hooks["threads"].whole(kThreads), monitor);
  mover->work.most_events = plan["most_events"].number(kNonNegativeOrInfinite);
  tune::Chart chart =
      tune::Charting(start, plan["step"].number(kPositive), *mover, thresholds, random, monitor)
          .run(std::move(earlier), effort, kListedShare * plan["precision"].number(kPositive),
               workers);

  const tune::Findings& found = chart.found;
  const double left = plan["work_left"].number(kNonNegative) * mover->event_cost() - mover->cost();
  const double solving = (tune::kBatches + 3) * found.solve_cost * mover->work.overhead_weight;
  const double for_each = left / effort.replicates - solving;
  const double step = sweep_time(chart, *mover, start);
  const double wanted =
      plan["sweeps"].is_null()
          ? std::max(tune::first_run_sweeps(found, plan["precision"].number(kPositive), thresholds),
                     mixing_sweeps(chart, process, plan["step"].number(kPositive), step))
          : std::max(2 * found.sweeps, plan["sweeps"].number({1, 1e12}));
  const tune::RunSize size = chart.is_listed || found.is_circling
                                 ? tune::size_of_run(1, kInfinity)
                                 : tune::size_of_run(wanted, for_each / found.sweep_cost);
  Snapshot snapshot;
  Archive archive(snapshot, Archive::Mode::save);
  chart.exchange(archive);
  const Rcpp::List map = write_snapshot(snapshot, plan["binding"].any_numbers());
  const Rcpp::List facts = describe_chart(chart);
  const Rcpp::RObject cells =
      effort.is_for_regions || found.is_circling ? describe_cells(chart) : Rcpp::RObject();
  const std::size_t particles = chart.is_listed ? chart.law.phases.size() : chart.map.particles();
  return Rcpp::List::create(
      Named("map") = map, Named("facts") = facts, Named("cells") = cells,
      Named("events") = mover->work.events, Named("overhead") = mover->work.overhead,
      Named("particles") = static_cast<double>(particles), Named("shared") = found.particles,
      Named("step") = step, Named("samples") = size.samples,
      Named("burn_in_samples") = size.burn_in_samples,
      Named("sweeps_per_sample") = size.sweeps_per_sample,
      Named("is_cut") = size.is_cut || found.is_cut);
}

// `plan` has the start, and the `step` of a jump. Any seasons are averaged out.
template <typename Body>
SEXP with_charting(SEXP model, SEXP plan, const Body& body) {
  return guarded([&]() -> SEXP {
    std::shared_ptr<Engine> engine = engine_of({model, "model"});
    if (std::unique_ptr<Engine> plain = engine->without_seasons()) engine = std::move(plain);
    const Field given(plan, "plan");
    Monitor monitor = make_monitor({R_NilValue, "report"});
    Random random(0);
    const tune::Thresholds thresholds;
    const auto mover = tune::make_mover(*engine, thresholds, monitor);
    tune::Charting charting(read_population(given, engine->process()),
                            given["step"].number(kPositive), *mover, thresholds, random, monitor);
    return body(charting);
  });
}

}  // namespace

[[gnu::cold]] std::unique_ptr<Scheme> make_map_scheme(const Field& plan, Swarm& swarm,
                                                      Observers& observers, Monitor& monitor) {
  const Field scheme = plan["scheme"];
  const Process& process = swarm.engine.process();
  tune::Chart chart = read_chart(scheme["map"], scheme["binding"], process);
  const tune::Recording recording{
      read_program(plan["observed"]), plan["most_rows"].whole(kPositiveCounts),
      plan["burn_in_samples"].whole(kCounts), plan["most_log_entries"].whole(kCounts)};
  require(recording.observed.inputs <= process.width() && !recording.observed.outputs.empty(),
          "observed");
  // A sample reads the swarm, of which one particle will do.
  swarm.population.replace_with({{0}, {0}});
  if (chart.is_listed) {
    observers.all.push_back(
        std::make_unique<tune::ListedObserver>(std::move(chart.law), process, recording));
    return std::make_unique<tune::StandingScheme>(swarm, observers);
  }
  const tune::Thresholds thresholds = read_thresholds(scheme["thresholds"]);
  auto mover = tune::make_mover(swarm.engine, thresholds, monitor);
  mover->prepare(chart.map, swarm.random);
  auto observer = std::make_unique<tune::MapObserver>(std::move(chart.map), std::move(mover),
                                                      thresholds, recording, monitor);
  const double step = scheme["step"].number(steps_within(plan["t_end"].number(kPositive)));
  auto made = std::make_unique<tune::MapScheme>(swarm, observers, *observer, step);
  observers.all.push_back(std::move(observer));
  return made;
}

}  // namespace qsd::adapter

// Makes a map, or improves the one in `plan`, and sizes a run on it. `hooks` is as for core_smc().
// [[Rcpp::export(rng = false)]]
SEXP core_survey(SEXP model, SEXP plan, SEXP hooks) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    const auto engine = adapter::engine_of({model, "model"});
    return adapter::explaining_extinction({plan, "plan"}, engine->process(), [&] {
      return adapter::survey(*engine, {plan, "plan"}, {hooks, "hooks"});
    });
  });
}

// The sums of columns that move towards absorption.
// [[Rcpp::export(rng = false)]]
SEXP core_ways_out(SEXP model, SEXP plan) {
  return qsd::adapter::with_charting(model, plan, [](qsd::tune::Charting& charting) {
    return qsd::adapter::write_forms(charting.ways_out());
  });
}

// As Charting::listed_rate(), for a moment's work.
// [[Rcpp::export(rng = false)]]
SEXP core_listed_rate(SEXP model, SEXP plan) {
  constexpr double kMoment = 2e8;  // in nanoseconds
  constexpr double kTolerance = 1e-3;
  return qsd::adapter::with_charting(model, plan, [&](qsd::tune::Charting& charting) {
    return Rcpp::wrap(charting.listed_rate(kMoment, kTolerance));
  });
}

// The usual value of each threshold, by name.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_thresholds() {
  const qsd::tune::Thresholds usual;
  Rcpp::NumericVector values;
  for (const auto& [name, field] : qsd::tune::kThresholds)
    values.push_back(usual.*field, std::string(name));
  return values;
}

// `cells` is a list of the arguments of tune::ladder().
// [[Rcpp::export(rng = false)]]
SEXP core_ladder(SEXP cells) {
  namespace adapter = qsd::adapter;
  return adapter::guarded([&] {
    constexpr adapter::Span kValues{-1e15, 1e15};
    const adapter::Field given(cells, "cells");
    const std::vector<double> values = given["values"].numbers(kValues);
    const std::vector<double> masses = given["log_masses"].any_numbers();
    const std::vector<double> starts = given["starts"].numbers(kValues);
    given.expect(values.size() == masses.size() && !starts.empty());
    return Rcpp::wrap(qsd::tune::ladder(values, masses, starts,
                                        given["log_rate"].number({-qsd::kInfinity, qsd::kInfinity}),
                                        given["most"].number({1, 1e4})));
  });
}
