// Exact risks, and exact paths given a condition.
#include "model/no_fusing.h"

#include "adapter/listing.h"
#include "adapter/risks.h"
#include "risk/doob.h"
#include "risk/seasonal.h"

namespace qsd::adapter {
namespace {

using exact::Wide;

risk::RiskRequest read_risk_request(const Field& settings, const exact::Request& space,
                                    const Process& process) {
  return {space, read_times(settings["times"], process, false), settings["needs_ever"].flag()};
}

void append(std::vector<double>& logs, const exact::Vector& values) {
  for (const Wide value : values) logs.push_back(value.log());
}

// Of the last outcome.
std::vector<double> quantiles_of(risk::Solved& box, const std::vector<double>& shares) {
  std::vector<double> all;
  if (shares.empty()) return all;
  risk::Timeline timeline(box.blocks, box.exits, box.occupation, box.ending);
  for (const double share : shares)
    all.push_back(timeline.quantile(share, box.exits.outcomes() - 1));
  return all;
}

// The parts of an answer that may be missing.
struct Moments {
  exact::Vector means;
  exact::Vector variances;
  std::vector<double> quantiles;
};

// All is in logarithms, and the brackets end with the risks ever.
Table risk_table(const std::vector<risk::Bracket>& brackets, const Moments& moments, double error,
                 const exact::Space& space) {
  std::vector<double> risks;
  std::vector<double> doubts;
  for (const risk::Bracket& bracket : brackets) {
    append(risks, bracket.risks);
    doubts.push_back(bracket.doubt.log());
  }
  std::vector<double> means;
  std::vector<double> variances;
  append(means, moments.means);
  append(variances, moments.variances);
  std::vector<int> is_cut(space.bounds.size());
  for (const exact::Crossing& crossing : space.crossings) is_cut[crossing.column] = 1;
  return {{"log_risks", risks},
          {"log_doubts", doubts},
          {"log_means", means},
          {"log_variances", variances},
          {"quantiles", moments.quantiles},
          {"error", std::vector{error}},
          {"listed", std::vector{static_cast<double>(space.chain.size())}},
          {"bounds", space.bounds},
          {"is_cut", is_cut}};
}

Table solve_risks(Engine& engine, const Field& settings, const exact::Request& space,
                  Monitor& monitor) {
  // Past this, a mean time on the box says little of the true one.
  constexpr double kMostDoubt = 1e-6;
  const risk::Outcomes outcomes = read_outcomes(settings["outcomes"], engine.process());
  const risk::RiskRequest request = read_risk_request(settings, space, engine.process());
  const std::vector<double> shares = settings["shares"].numbers({kSmallestDouble, 1 - 1e-9});
  Moments moments;
  if (engine.process().seasons() != nullptr) {
    risk::SeasonalBoxes boxes(engine, outcomes, request, monitor);
    const risk::SeasonalRisks found = boxes.solve(shares);
    if (found.brackets.back().relative_doubt() <= kMostDoubt)
      moments = {found.means, found.variances, found.quantiles};
    return risk_table(found.brackets, moments, found.error, boxes.box->space);
  }
  risk::ExactRisks found = risk::RiskBoxes(engine, outcomes, request, monitor).solve();
  found.by_time.push_back(found.ever);
  risk::Solved& box = *found.last;
  if (found.has_moments)
    moments = {box.ending.means, box.ending.variances, quantiles_of(box, shares)};
  return risk_table(found.by_time, moments, box.ending.error, box.space);
}

Table draw_paths(Engine& engine, const Field& settings, const exact::Request& space,
                 Monitor& monitor) {
  const Process& process = engine.process();
  const risk::Outcomes outcomes = read_outcomes(settings["outcomes"], process);
  const risk::RiskRequest request = read_risk_request(settings, space, process);
  const std::uint64_t key = key_of_seed(settings["seed"]);
  risk::Lines lines = blank_lines(settings, request.times.size(), process);
  if (outcomes.count() == 1) {
    fill_survivors(lines, engine, request, key, monitor);
    return table_of(lines);
  }
  const risk::RiskRequest ending{space, {}, true};
  const risk::ExactRisks found = risk::RiskBoxes(engine, outcomes, ending, monitor).solve();
  // Paths that never end that way are left out either way, so a slight doubt does no harm.
  constexpr double kMostDoubt = 1e-6;
  if (found.ever.relative_doubt() > kMostDoubt) throw exact::Refusal("too_many_states");
  risk::OutcomePaths paths(*found.last, outcomes);
  if (found.last->occupation.error > exact::kTolerance) throw exact::Refusal("range");
  Workers workers(1, monitor);
  workers.allow(settings["most_events"].number(kNonNegativeOrInfinite));
  paths.fill(lines, request.times, key, workers);
  return table_of(lines);
}

}  // namespace
}  // namespace qsd::adapter

// With `paths` in the settings it draws them, given the outcome if there is one and else survival.
// [[Rcpp::export(rng = false)]]
SEXP core_exact_risk(SEXP model, SEXP request, SEXP progress) {
  namespace adapter = qsd::adapter;
  const adapter::Field settings(request, "settings");
  return adapter::with_request(
      model, settings, progress,
      [&](qsd::Engine& engine, const qsd::exact::Request& space, qsd::Monitor& monitor) {
        const auto solve = settings["paths"].is_null() ? adapter::solve_risks : adapter::draw_paths;
        return adapter::write_table(solve(engine, settings, space, monitor));
      });
}
