// A run on a finished map. Nothing in it adapts: no cell opens, and no quota or mass is reset.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "estimate/rates.h"
#include "smc/observers/resamplings.h"
#include "smc/schemes/scheme.h"
#include "tune/census.h"
#include "tune/records.h"
#include "tune/review.h"
#include "tune/season_tally.h"

namespace qsd::tune {

struct Recording {
  Program observed;
  std::size_t most_rows;
  std::size_t burn_in_samples;
  std::size_t most_log_entries;
};

// Cells are logged as regions, at so few of the samples that a fit stays small.
inline bool is_logged(std::size_t sample, std::size_t cells) {
  constexpr std::size_t kCellsPerSample = 40;
  return sample % (1 + cells / kCellsPerSample) == 0;
}

class MapObserver final : public Observer {
 public:
  MapObserver(Map map, std::unique_ptr<Mover> own_mover, const Thresholds& thresholds,
              const Recording& recording, Monitor& monitor)
      : mover(std::move(own_mover)),
        ensemble(std::move(map), *mover, thresholds),
        thresholds_(thresholds),
        monitor_(monitor),
        most_seen_(std::min(kMostSeen,
                            recording.most_rows / static_cast<std::size_t>(kMostSamples * 6) + 1)),
        burn_in_samples_(recording.burn_in_samples),
        tallies_(kMostBatches),
        census_(recording.observed, mover->engine().process(), ensemble.map.period > 1,
                ensemble.map.cells.size(), recording.most_rows, kMostBatches),
        log_(recording.most_log_entries) {
    if (const Calendar* calendar = mover->engine().process().calendar())
      seasons_.emplace(*calendar, kMostBatches);
  }

  void move(Random& random, Workers& workers) {
    ensemble.move(random, workers, trace_.survivors.size() >= burn_in_samples_);
    if (seasons_ && ensemble.sweep.is_tallied) seasons_->add_sweep(ensemble);
    ++sweeps_in_sample_;
    sums_[kTime].value += ensemble.teams[0].time;
    sums_[kExit].value += ensemble.teams[0].exit;
  }

  void sampled(const Swarm& swarm, const Sample& sample) override {
    const Map& map = ensemble.map;
    const Wide time = std::exchange(sums_[kTime].value, {});
    const Wide exit = std::exchange(sums_[kExit].value, {});
    if (sample.is_kept) {
      sums_[kKeptTime].value += time;
      sums_[kKeptExit].value += exit;
      tallies_.end_sample(ensemble.parts);
      if (seasons_) seasons_->end_sample();
    }
    double log_exit = (exit / time).log();
    if (mover->shares_clock()) log_exit = std::min(log_exit, -1e-9);
    const double log_rate = log_rate_of(log_exit);
    Random random(child_key(swarm.random.position(), trace_.survivors.size()));
    trace_.add(census_.add(thinned(sample_size(), random), sample.is_kept),
               swarm.engine.process().is_discrete() ? log_exit : log_rate,
               log_rate + std::log(swarm.now - std::exchange(last_sample_, swarm.now)),
               static_cast<double>(map.particles()), effective_size());
    sweeps_in_sample_ = 0;
    if (is_logged(trace_.survivors.size() - 1, ensemble.open_cells)) log_cells(swarm);
  }

  void flush(Report& report) override { log_.flush(report); }

  void conclude(Workers& workers) override {
    tallies_.take_from(ensemble.parts);
    answer_.emplace(ensemble, tallies_, mover->shares_clock(), thresholds_, workers, monitor_);
  }

  void finish(const Swarm& swarm, Report& report) override {
    const Map& map = ensemble.map;
    const Reweighting& answer = answer_.value();
    const Solution& solution = answer.solution;
    if (answer.log_rate == kLogZero) check_can_end(solution);
    if (mover->shares_clock() && solution.decay().kept < Wide(1e10 * Solution::kLeastStay))
      throw Failure("all_absorbed").with_value(swarm.now).since(swarm.now - map.step);
    census_.finish(answer.masses, answer.mass_changes, report);
    log_.finish(swarm, report);
    report["trace"] = trace_.table();
    report["batches"] = {{"log_rate_change", answer.log_rate_changes}};
    const double log_flux = (sums_[kKeptExit].value / sums_[kKeptTime].value).log();
    report["verdict"] = Verdict{answer.log_rate, answer.appraisal.edge_error, log_rate_of(log_flux),
                                answer.log_lead(), answer.appraisal.transit}
                            .table();
    report["atlas"] = atlas_of(solution).table();
    if (seasons_) report["seasons"] = seasons_->table(solution, answer.sums);
    if (swarm.engine.process().sites() > 0) {
      Random random(swarm.random.position());
      report["cloud"] = cloud_of(thinned(kMostSeen, random), map.width);
    }
    const double solving = answer.cost + 2 * solution.cost();
    report["work"] = {{"overhead", std::vector{mover->work.overhead + solving}}};
  }

  void exchange(Archive& archive) override {
    archive.part("ensemble", ensemble);
    archive.part("tallies", tallies_);
    archive.part("census", census_);
    if (seasons_) archive.part("seasons", *seasons_);
    archive.part("trace", trace_);
    archive("last_sample", last_sample_);
    archive("sweeps_in_sample", sweeps_in_sample_);
    archive("overhead", mover->work.overhead);
    Map::exchange_wides(archive, "sums", sums_, &Sum::value);
    log_.exchange(archive);
  }

  std::unique_ptr<Mover> mover;
  Ensemble ensemble;

 private:
  // In one sample. More add little, as the next sweep's particles are much the same.
  static constexpr std::size_t kMostSeen = 2000;

  struct Sum {
    Wide value;
  };

  // Of the limit's team: since the last sample, and since the burn-in.
  enum : std::uint8_t { kTime, kExit, kKeptTime, kKeptExit, kSums };

  double log_rate_of(double log_exit) const {
    return estimate::log_decay_of(log_exit, mover->shares_clock()) - std::log(ensemble.map.step);
  }

  // A state that is new to the table costs as much as some dozens of moves, then and later.
  double sample_size() const {
    constexpr double kLeastNew = 100;
    constexpr double kMovesForNew = 100;
    const double moved = static_cast<double>(ensemble.map.particles()) * sweeps_in_sample_;
    const double affordable = std::max(kLeastNew, moved / kMovesForNew) / census_.new_share();
    // Later samples of a long run are smaller, so that the table of states grows only slowly.
    const auto taken = static_cast<double>(trace_.survivors.size());
    const double most =
        static_cast<double>(most_seen_) / std::max(1.0, taken / (1.25 * kMostSamples));
    return std::max(1.0, std::min(most, affordable));
  }

  // Half of a sample goes by mass, for the means, and half evenly, for the tails.
  std::vector<Seen> thinned(double most, Random& random) const {
    const Map& map = ensemble.map;
    const std::vector<Stay>& stays = ensemble.sweep.stays;
    const auto count = static_cast<double>(stays.size());
    std::vector<Seen> sample;
    double due = random.uniform();
    for (std::size_t i = 0; i < stays.size(); ++i) {
      const Stay& stay = stays[i];
      if (stay.cell == kNone) continue;
      const Index source = ensemble.sweep.cells[i];
      const Cell& cell = map.cells[source];
      const double mass = cell.mass.value() * stay.time;
      const double by_mass = mass / static_cast<double>(map.teams.size());
      const double chance = count <= most ? 1 : std::min(1.0, most * (by_mass + 1 / count) / 2);
      if ((due += chance) < 1) continue;
      due -= 1;
      const double units = ensemble.sweep.in_units(map, source, stay.cell);
      sample.push_back({&ensemble.sweep.states[stay.state * map.width], stay.cell, cell.phase,
                        units * stay.time / chance, mass / chance, cell.team == 0});
    }
    return sample;
  }

  double effective_size() const {
    double squares = 0;
    for (const Cell& cell : ensemble.map.cells) {
      if (cell.team == 0 && cell.quota > 0)
        squares += std::pow(cell.mass.value() / cell.pace.turnover, 2) / cell.quota;
    }
    return 1 / squares;
  }

  void log_cells(const Swarm& swarm) {
    Partition cells;
    std::vector<Quota> quotas;
    for (std::size_t c = 0; c < ensemble.open_cells && log_.has_room(); ++c) {
      const Cell& cell = ensemble.map.cells[c];
      if (cell.quota == 0) continue;
      cells.push_back({static_cast<double>(c + 1), {}});
      const double log_weight = cell.mass.log() - std::log(cell.pace.turnover * cell.quota);
      cells.back().particles.add(0, log_weight, cell.quota);
      quotas.push_back({cells.back().key, cell.quota});
    }
    if (!cells.empty()) log_.resampled(swarm, Trigger::step, cells, quotas);
  }

  void check_can_end(const Solution& solution) const {
    const Map& map = ensemble.map;
    const auto peak = std::max_element(solution.law.begin(), solution.law.end());
    const Index cell = solution.cells[static_cast<std::size_t>(peak - solution.law.begin())];
    const Count* state = map.state(map.firsts()[cell]);
    const Population one{map.width, {state, state + map.width}, {0}};
    if (Search(one, mover->engine().process()).is_trapped())
      throw Failure("never_absorbed").in_state(state, map.width);
  }

  Atlas atlas_of(const Solution& solution) const {
    const Map& map = ensemble.map;
    const std::vector<std::size_t> firsts = map.firsts();
    const Wide lost = solution.limit->spectrum.slowest.lost;
    Atlas atlas;
    for (std::size_t node = 0; node < solution.cells.size(); ++node) {
      const Index c = solution.cells[node];
      const Wide mass = solution.law[node];
      atlas.add(map.grid, map.state(firsts[c]), map.cells[c].phase, map.cells[c].quota, mass,
                mass * solution.exits[node] / lost, mass * solution.edges[node] / lost);
    }
    return atlas;
  }

  Thresholds thresholds_;
  Monitor& monitor_;
  std::optional<Reweighting> answer_;
  std::size_t most_seen_;
  std::size_t burn_in_samples_;
  Tallies tallies_;
  Census census_;
  std::optional<SeasonTally> seasons_;
  Trace trace_;
  ResamplingObserver log_;
  std::vector<Sum> sums_{kSums};
  double last_sample_ = 0;
  double sweeps_in_sample_ = 0;
};

// Every move is one sweep. The swarm keeps only the clock and the random numbers.
class MapScheme final : public Scheme {
 public:
  MapScheme(Swarm& swarm, Observers& observers, MapObserver& observer, double step)
      : Scheme(swarm, observers), observer_(observer), ticker_(step) {}

  void begin() override {}
  double next_stop() const override { return ticker_.next(); }

  void move(double target, Workers& workers) override {
    const double before = observer_.mover->work.events;
    observer_.move(swarm_.random, workers);
    swarm_.arrive(target, static_cast<std::uint64_t>(observer_.mover->work.events - before));
  }

  void settle(Workers& workers) override {
    ticker_.ticks_at(swarm_.now);
    observer_.ensemble.settle(swarm_.random, workers);
  }

  void exchange(Archive& archive) override { ticker_.exchange(archive); }

 private:
  MapObserver& observer_;
  Ticker ticker_;
};

}  // namespace qsd::tune
