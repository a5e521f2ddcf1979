// Makes a map in rounds. In each the particles spread to every cell that matters, the small chain
// is solved, and the cells get the masses and quotas that the solution gives them. So weight that
// would take ages to pass between two wells gets there in one round.
#pragma once

#include <vector>

#include "tune/findings.h"
#include "tune/recruiter.h"
#include "tune/trickles.h"

namespace qsd::tune {

class Survey {
 public:
  Survey(Map start, Mover& mover, const Thresholds& thresholds, Effort effort, Random& random,
         Workers& workers, Monitor& monitor)
      : map(std::move(start)),
        mover_(mover),
        thresholds_(thresholds),
        effort_(effort),
        random_(random),
        workers_(workers),
        monitor_(monitor),
        layout_(mover, thresholds, random),
        recruiter_(map, found, mover, thresholds, random, monitor) {}

  // Each list of places becomes a team.
  void seed(const std::vector<std::vector<Place>>& teams) {
    std::vector<Group> groups;
    for (const std::vector<Place>& places : teams) recruiter_.add_team(places, groups);
    lay_out(groups, true, true);
  }

  // Gives the map of an earlier survey the particles that this one is to have.
  void resume() {
    earlier_survey_ = true;
    const double least = std::floor(thresholds_.least_quota);
    double shared = 0;
    for (const Cell& cell : map.cells) shared += std::max(0.0, cell.quota - least);
    const double factor = effort_.particles / std::max(1.0, shared);
    const Map before = map;
    const std::vector<std::size_t> firsts = before.firsts();
    map.states.clear();
    map.lifts.clear();
    for (std::size_t c = 0; c < map.cells.size(); ++c) {
      Cell& cell = map.cells[c];
      if (!effort_.is_fixed)
        cell.quota = static_cast<Index>(least + std::max(0.0, cell.quota - least) * factor);
      for (std::size_t i = 0; i < cell.quota; ++i) {
        const std::size_t from = firsts[c] + i * before.cells[c].quota / cell.quota;
        map.states.insert(map.states.end(), before.state(from), before.state(from + 1));
        map.lifts.push_back(before.lifts[from]);
      }
    }
    mover_.prepare(map, random_);
  }

  // Where no one total follows the way out, what the grid does not tell is known to matter.
  void doubt_grid() { is_doubted_ = true; }

  void run(const std::vector<Place>& starts, const Coordinates& coordinates) {
    // Lengthens a round that was not steady, so that slow relaxation is waited for.
    constexpr double kLengthening = 1.3;
    constexpr std::size_t kCreepingRounds = 4;
    std::size_t rounds = 0;  // since scouts were last sent
    found.sweeps = effort_.sweeps;
    found.is_steady = false;
    bool has_closed = false;
    for (bool was_closed = false; !found.is_steady;) {
      const double before = found.log_rate;
      Round round = run_round();
      const bool is_closed = round.is_closed;
      found.change = std::abs(found.log_rate - before);
      const bool agrees = found.change < thresholds_.steady_change * std::sqrt(deepness());
      const bool is_last = is_spent(found.sweeps * found.sweep_cost);
      bool has_news = false;
      // A search that creeps from class to class is overtaken by scouts.
      const bool may_creep = found.log_rate > kLogZero || mover_.engine().process().has_reals();
      const bool is_creeping = ++rounds % kCreepingRounds == 0 && may_creep;
      if (!is_last && (is_closed ? needs_scouts() : is_creeping)) {
        has_news = recruiter_.scout(round.groups, starts, coordinates, scouting_events());
        rounds = 0;
      }
      if (!is_closed && is_creeping) found.scouted_at = kNaN;
      // Rounds that disagree show that what the grid does not tell matters.
      const bool is_noisy = earlier_survey_ || is_doubted_ || (was_closed && !agrees);
      if (is_closed && is_noisy && !has_news && !is_last)
        has_news = add_cheap_axis(round.groups, coordinates);
      if (is_closed && was_closed && agrees && !has_news && !is_last && !earlier_survey_)
        has_news = recruiter_.scout_edge(round.groups, scouting_events());
      found.is_closed = is_closed && !needs_scouts();
      found.is_steady = is_closed && was_closed && agrees && !has_news;
      // The last bins are laid when the search is over, and a round is then run on them.
      lay_out(round.groups, !is_last && (!is_closed || !was_closed || has_news), !is_closed,
              found.is_steady);
      found.is_cut = is_last && !found.is_steady && !round.is_hopeless;
      if (is_last || round.is_hopeless) return;
      // Long rounds served the search, and need not be as long to settle.
      if (is_closed && !std::exchange(has_closed, true))
        found.sweeps = std::min(found.sweeps, std::ceil(effort_.sweeps * std::sqrt(deepness())));
      if (!found.is_steady && (was_closed || round.was_spreading))
        found.sweeps = std::ceil(found.sweeps * kLengthening);
      was_closed = is_closed && !has_news;
    }
  }

  // Narrow cells tally rates, and need particles only to keep their masses from bursting. Where
  // there are several axes, most cells are off the way out.
  double growth() const {
    constexpr double kForBreadth = 3;
    if (map.coarseness == 0 && !mover_.shares_clock()) return std::sqrt(deepness());
    const bool is_broad = static_cast<double>(map.cells.size()) > thresholds_.cheap_cells / 2;
    return deepness() * (is_broad && depth_ > std::log(thresholds_.deep_ratio) ? kForBreadth : 1);
  }

  // To be shared out. A search needs few until it has found the way out.
  double particles() const {
    const bool is_set = effort_.is_fixed || earlier_survey_ || !(found.log_rate > kLogZero);
    return is_set ? effort_.particles
                  : std::ceil(std::min(effort_.particles * growth(), effort_.most_particles));
  }

  Map map;
  Findings found;

 private:
  struct Round {
    std::vector<Group> groups;
    bool is_closed;
    bool was_spreading;
    bool is_hopeless;
  };

  bool is_spent(double more) const { return mover_.cost() + more > effort_.most_cost; }

  // A class that was dropped as too fast matters again if the rate has since risen.
  bool needs_scouts() const {
    return !(found.log_rate < found.scouted_at + std::log(thresholds_.rival_ratio) / 2) &&
           !(found.log_rate == kLogZero && found.scouted_at < -1e299);
  }

  Room room() const {
    const bool steps_leap = mover_.shares_clock();
    double most = thresholds_.most_cells / (steps_leap && mover_.cheapness() < 1 ? 4 : 1);
    // A cell must have particles to spare, and the budget room for some hundreds of sweeps.
    constexpr double kLeastSweeps = 200;
    most = std::min(most, effort_.most_cost / effort_.replicates /
                              (kLeastSweeps * thresholds_.least_quota * mover_.particle_cost()));
    if (effort_.is_fixed) most = std::min(most, effort_.particles / thresholds_.least_quota);
    most = std::max(1.0, most);
    const double cheap = std::min(most / 2, thresholds_.cheap_cells * mover_.cheapness());
    // Narrow cells tally rates, which spares a deep well most of its noise.
    const double narrow = steps_leap ? cheap : std::min(most / 2, cheap * deepness());
    return {particles(), effort_.is_fixed, most, cheap, narrow};
  }

  // The noise in a sweep's log rate grows as the square of the depth, and the first sizes suit a
  // well of `usual_depth`.
  double deepness() const {
    constexpr double kMostDeepness = 32;
    return std::clamp(depth_ / thresholds_.usual_depth, 1.0, kMostDeepness);
  }

  void lay_out(const std::vector<Group>& groups, bool lays_bins, bool is_spreading,
               bool is_for_run = false) {
    if (lays_bins) layout_.lay_bins(map, groups, room(), is_spreading);
    layout_.fill(map, groups, room(), is_for_run);
    mover_.prepare(map, random_);
  }

  Round run_round() {
    Ensemble ensemble(map, mover_, thresholds_);
    const auto most_cells = static_cast<std::size_t>(room().most_cells);
    // A cell that was seen for only a few sweeps might seem to have no way out.
    constexpr double kLeastAge = 12;
    Tallies tallies(2);
    const double began = mover_.cost();
    double sweeps = 0;
    bool has_tallied = false;
    std::size_t opened = 0;
    for (; sweeps < found.sweeps && (!has_tallied || !is_spent(0)); ++sweeps) {
      workers_.allow(mover_.work.events_left());
      // The first sweeps let the law within cells adjust to their new masses.
      has_tallied = sweeps >= found.sweeps / 4 || is_spent(0);
      ensemble.move(random_, workers_, has_tallied);
      const bool may_open = sweeps < std::max(found.sweeps / 2, found.sweeps - kLeastAge);
      const std::size_t now = ensemble.settle(random_, workers_, may_open ? most_cells : 0);
      if (may_open) opened = now;
      monitor_.poll(mover_.cost() / effort_.most_cost);
    }
    tallies.end_sample(ensemble.parts);
    found.sweep_cost = (mover_.cost() - began) / sweeps;
    rounds_cost_ += mover_.cost() - began;
    const Sums sums(ensemble, tallies);
    const Solution solution(ensemble, sums, Trade(ensemble, sums, thresholds_).targets(),
                            mover_.shares_clock(), rough_effort(true), monitor_);
    found.solve_cost = solution.cost();
    mover_.work.overhead += 3 * found.solve_cost;
    found.log_rate = solution.log_rate();
    const Appraisal appraisal(solution, ensemble.map, map.teams, thresholds_, monitor_);
    map.teams = appraisal.teams;
    depth_ = appraisal.depth;
    found.transit = appraisal.transit;
    // One round's rate can be far too low, and a class that it dropped must be looked for again.
    found.scouted_at =
        std::min(found.scouted_at, appraisal.log_dropped - std::log(thresholds_.rival_ratio));
    Round round{groups_of(ensemble.map, solution, appraisal), appraisal.is_closed(thresholds_),
                opened > 0, is_hopeless(solution)};
    if (!mover_.engine().process().is_discrete() && mover_.shares_clock())
      adjust_step(solution, appraisal, round.is_closed);
    return round;
  }

  // No way out was found, although the search has gone further than any rate could show.
  bool is_hopeless(const Solution& solution) const {
    constexpr double kLogNever = -5000;
    // A counted move that is rare may yet be seen.
    const double patience = mover_.sees_rare_moves() ? 4 : 256;
    return found.log_rate == kLogZero && solution.limit->spectrum.slowest.lost.log() < kLogNever &&
           found.sweeps > patience * effort_.sweeps;
  }

  // A counted step should take many particles to another cell, and leave most alive.
  void adjust_step(const Solution& solution, const Appraisal& appraisal, bool is_closed) {
    constexpr double kMostLost = 0.3;
    constexpr double kFewestMoved = 0.3;
    constexpr double kMostMoved = 0.7;
    Wide moved;
    Wide total;
    for (std::size_t node = 0; node < solution.cells.size(); ++node) {
      moved += appraisal.worths[node].relevance * Wide(solution.chain.moves.total(node));
      total += appraisal.worths[node].relevance;
    }
    const double share = (moved / total).value();
    double factor = share < kFewestMoved ? 2 : share > kMostMoved ? 0.5 : 1;
    if (mover_.engine().process().has_reals()) factor = real_step_factor(share, is_closed);
    const double lost = solution.decay().lost.value();
    if (lost >= kMostLost / 3) factor = std::min(factor, lost > kMostLost ? 0.5 : 1);
    map.step *= factor;
    for (Team& team : map.teams)
      team = {0, std::pow(team.growth, factor), team.loss * Wide(factor)};
  }

  // Real numbers move along every axis at once, and a path that diffuses gains little in a short
  // step. The steep cells at the front of a search are no reason for one.
  double real_step_factor(double moved, bool is_closed) const {
    constexpr double kFewestMoved = 0.35;
    constexpr double kMostMoved = 0.8;
    constexpr double kSteep = 1.5;
    const auto axes = static_cast<double>(map.grid.axes.size());
    const double share = 1 - std::pow(std::max(0.0, 1 - moved), 1 / axes);
    if (share > kMostMoved && is_closed) return 0.5;
    // Where a deep well had room only for steep cells, a step across one would be a rare leap.
    return share < kFewestMoved && !(deepness() > 1 && map.coarseness > kSteep) ? 2 : 1;
  }

  // Scouts get as much as the rounds have had, and at least a moment.
  double scouting_events() const {
    constexpr double kScoutingShare = 0.2;
    constexpr double kMoment = 4e8;  // in nanoseconds
    return std::min(kScoutingShare * effort_.most_cost, std::max(kMoment, rounds_cost_)) /
           mover_.event_cost();
  }

  // Adds the last few columns that the grid does not tell, if that leaves its bins as they are.
  bool add_cheap_axis(const std::vector<Group>& groups, const Coordinates& coordinates) {
    if (std::exchange(has_tried_axes_, true) || coordinates.rest.empty()) return false;
    Map trial = map;
    for (const Form& form : coordinates.rest) {
      if (map.grid.has_level(form)) return false;
      trial.grid.add(Reading::level, {form});
    }
    // The search will spread along the new axes, to about this many times the cells.
    const double spreading = std::pow(3.0, static_cast<double>(coordinates.rest.size()));
    Room own = room();
    own.cheap_cells = own.most_cells /= spreading;
    mover_.prepare(trial, random_);
    trial.coarseness = 0;
    layout_.lay_bins(trial, groups, own, false);
    const bool is_cheap = trial.coarseness <= map.coarseness;
    if (is_cheap) map.grid = trial.grid;
    if (is_cheap) found.reach.resize(map.grid.forms.size(), {kInfinity, -kInfinity});
    mover_.prepare(map, random_);
    return is_cheap;
  }

  Mover& mover_;
  const Thresholds& thresholds_;
  Effort effort_;
  Random& random_;
  Workers& workers_;
  Monitor& monitor_;
  Layout layout_;
  Recruiter recruiter_;
  double rounds_cost_ = 0;
  double depth_ = 0;  // as far as the search has gone
  bool earlier_survey_ = false;
  bool is_doubted_ = false;
  bool has_tried_axes_ = false;
};

}  // namespace qsd::tune
