// From a model and a start to a map: list the chain if it is small, and survey it if not.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "estimate/quantities.h"
#include "tune/alignment.h"
#include "tune/circling.h"
#include "tune/listed_run.h"
#include "tune/movers/make_mover.h"
#include "tune/survey.h"
#include "tune/territory.h"
#include "tune/warm_up.h"

namespace qsd::tune {

// One of a listed law and a map is in use.
struct Chart {
  const Grid& grid() const { return is_listed ? law.grid : map.grid; }

  void exchange(Archive& archive) {
    archive("is_listed", is_listed);
    if (is_listed) archive.part("law", law);
    if (!is_listed) archive.part("map", map);
    archive.part("found", found);
  }

  Map map;
  bool is_listed = false;
  ListedLaw law = {};
  Findings found = {};
};

class Charting {
 public:
  // `step` is about the time of a jump, where the engine cannot tell.
  Charting(const Population& start, double step, Mover& mover, const Thresholds& thresholds,
           Random& random, Monitor& monitor)
      : process_(mover.engine().process()),
        mover_(mover),
        thresholds_(thresholds),
        random_(random),
        monitor_(monitor),
        start_{start.states, Scaled(start.log_weights).values},
        blank_{start.width, {}, 1, 0, step, {}, {}, {}} {
    // More would fill a map by themselves.
    constexpr std::size_t kMostStarts = 256;
    for (const std::size_t i : estimate::evenly(start.size(), kMostStarts))
      starts_.push_back({{start.state(i), start.state(i + 1)}, 0});
    const auto& probs = start_.probs;
    const auto likeliest = std::max_element(probs.begin(), probs.end()) - probs.begin();
    const Count* state = start.state(static_cast<std::size_t>(likeliest));
    blank_.states.assign(state, state + start.width);
  }

  // A listed law that is to stand must be right to within `tolerance`.
  Chart run(std::optional<Chart> earlier, Effort effort, double tolerance, Workers& workers) {
    constexpr double kListingShare = 0.25;
    if (process_.is_tabulated()) return tabulated();
    const Coordinates coordinates(blank_, mover_, thresholds_, random_);
    blank_.grid = coordinates.grid;
    if (auto listing =
            earlier ? std::nullopt : list(coordinates, kListingShare * effort.most_cost, tolerance))
      return listed(*listing, blank_.grid);
    const Chart chart = earlier ? survey_again(*earlier, coordinates, effort, workers)
                                : survey_anew(coordinates, effort, workers);
    const std::optional<Listing> listing =
        effort.is_for_regions ? std::nullopt
                              : list_mapped(chart.map, chart.found, effort, tolerance);
    return listing ? listed(*listing, chart.map.grid) : chart;
  }

  // The log decay rate, if a listing holds the limit and no scout settles beyond it. Else NaN.
  double listed_rate(double most_cost, double tolerance) {
    const Coordinates coordinates(blank_, mover_, thresholds_, random_);
    blank_.grid = coordinates.grid;
    const std::optional<Listing> listing = list(coordinates, most_cost, tolerance);
    return listing ? listing->log_rate : kNaN;
  }

  std::vector<Form> ways_out() { return Coordinates(blank_, mover_, thresholds_, random_).ways; }

 private:
  // A matrix is in memory already, whatever its size.
  Chart tabulated() {
    const auto listing = Lister(process_, {kInfinity, kInfinity, kInfinity}, mover_.work, monitor_)
                             .run(start_, 0, nullptr);
    if (!listing) throw Failure("unsolved");
    blank_.grid.add(Reading::level, {{{0, 1}}});
    return listed(*listing, blank_.grid);
  }

  Chart listed(const Listing& listing, const Grid& grid) {
    found_.is_steady = true;
    found_.log_rate = listing.log_rate;
    return {blank_, true, {listing, grid}, found_};
  }

  // A wide state takes as long to list as many narrow ones.
  double listable(double states) const {
    constexpr double kNarrow = 16;
    return states * mover_.listing_ease() *
           std::min(1.0, kNarrow / static_cast<double>(blank_.width));
  }

  // Listing one step with too many outcomes would take longer than sampling.
  bool can_list() const {
    // The tails that a double can hold reach about this far.
    constexpr double kDeviations = 80;
    constexpr double kLeastRange = 170;
    if (process_.calendar() != nullptr || process_.has_reals()) return false;
    double outcomes = 1;
    const auto choose = [&](std::size_t, const std::vector<Distribution>& laws, double* values) {
      laws[0].visit([&](const auto& law) {
        values[0] = law.mode();
        outcomes *= std::min(law.high() - law.low() + 1,
                             kLeastRange + kDeviations * std::sqrt(law.variance()));
      });
    };
    if (const Draws* draws = process_.step_draws()) draws->step_with(blank_.state(0), 1, choose);
    return outcomes <= thresholds_.listed_states && thresholds_.narrowest_bin <= 1;
  }

  std::optional<Listing> list(const Coordinates& coordinates, double most_cost, double tolerance) {
    // A part of a chain is worth only an elimination that is about as quick as its listing.
    constexpr double kProductsPerState = 5e3;
    if (!can_list()) return std::nullopt;
    const auto doubt = [&](const Listing& listing, std::size_t first) {
      return is_in_doubt(listing, first, coordinates, most_cost);
    };
    const double states = listable(thresholds_.listed_states);
    const ListingLimits limits{states, most_cost / mover_.work.overhead_weight,
                               kProductsPerState * states};
    return Lister(process_, limits, mover_.work, monitor_).run(start_, tolerance, doubt);
  }

  // Listing a map's states may be quicker than sampling them, which takes the longer the deeper the
  // well is. A later survey is dearer, so it may afford a listing that the first could not.
  std::optional<Listing> list_mapped(const Map& map, const Findings& found, Effort effort,
                                     double tolerance) {
    constexpr double kStateCost = 3e4;   // in nanoseconds, to list and to solve
    constexpr double kMostStates = 5e5;  // for the memory's sake
    const bool is_whole = found.is_closed && found.hidden.empty() && found.log_rate > kLogZero;
    if (!is_whole || map.period > 1 || !can_list()) return std::nullopt;
    Wide turnover;
    for (const Cell& cell : map.cells) turnover += cell.team == 0 ? cell.mass : Wide();
    const double depth = turnover.log() - found.log_rate;
    const double most_cost =
        std::min(thresholds_.mapped_listing * depth * mover_.cost(), effort.most_cost) /
        mover_.work.overhead_weight;
    const double states = listable(std::min(kMostStates, most_cost / kStateCost));
    std::optional<exact::Start> territory;
    try {
      territory = territory_of(map, process_, states, mover_.work, monitor_);
    } catch (const Failure&) {
      // A state at fault may lie where no weight goes.
    }
    if (!territory) return std::nullopt;
    found_.reach = found.reach;
    return Lister(process_, {most_cost / kStateCost, most_cost, kInfinity}, mover_.work, monitor_)
        .run_around(*territory, tolerance, thresholds_.edge_burst);
  }

  // Whether a scout settles among the states from `first` on, or past them.
  bool is_in_doubt(const Listing& listing, std::size_t first, const Coordinates& coordinates,
                   double most_cost) {
    constexpr double kLongestDoubt = 4e8;  // in nanoseconds
    std::vector<double> masses;
    masses.reserve(listing.law.size());
    for (const Wide mass : listing.law) masses.push_back(mass.value());
    Bulk bulk{{}, std::exp(listing.log_rate)};
    for (const Index drawn : draw_systematic(masses, Bulk::kDraws, random_))
      bulk.places.push_back({{listing.states.row(drawn), listing.states.row(drawn + 1)}, 0});
    mover_.prepare(blank_, random_);
    Scouting scouting(mover_, blank_, thresholds_, random_, monitor_);
    const std::vector<Sighting> sightings =
        scouting.run(bulk, coordinates.with_outposts(starts_), coordinates.losables,
                     coordinates.others, std::min(most_cost, kLongestDoubt) / mover_.event_cost());
    found_.reach = scouting.reach;
    return std::any_of(sightings.begin(), sightings.end(), [&](const Sighting& sighting) {
      std::size_t beyond = 0;
      for (std::size_t i = 0; i < Scouts::kPaths; ++i)
        beyond += listing.states.find(&sighting.party.states[i * blank_.width]) >= first ? 1 : 0;
      return 2 * beyond > Scouts::kPaths;
    });
  }

  Chart finished(Survey& survey, const Coordinates& coordinates) {
    survey.run(starts_, coordinates);
    survey.found.particles = survey.particles();
    return {survey.map, false, {}, survey.found};
  }

  Chart survey_again(const Chart& earlier, const Coordinates& coordinates, Effort effort,
                     Workers& workers) {
    Survey survey(earlier.map, mover_, thresholds_, effort, random_, workers, monitor_);
    survey.found = earlier.found;
    survey.resume();
    return finished(survey, coordinates);
  }

  Chart survey_anew(const Coordinates& coordinates, Effort effort, Workers& workers) {
    Survey survey(blank_, mover_, thresholds_, effort, random_, workers, monitor_);
    const std::vector<Place> settled = settle(survey.map, effort, survey.found);
    if (survey.found.is_circling) {
      survey.seed({settled});
      return {survey.map, false, {}, survey.found};
    }
    const Map plain = survey.map;
    align(survey.map, settled, mover_, thresholds_, random_);
    survey.seed({settled, starts_});
    Chart chart = finished(survey, coordinates);
    if (chart.found.is_cut || !weights_mislead(chart.map, plain.grid, mover_, thresholds_, random_))
      return chart;
    Survey second(plain, mover_, thresholds_, effort, random_, workers, monitor_);
    second.doubt_grid();
    mover_.prepare(second.map, random_);
    second.seed({settled, starts_});
    return finished(second, coordinates);
  }

  // Where plain paths get to. They also give the map its period, and show if they circle.
  std::vector<Place> settle(Map& map, Effort effort, Findings& found) {
    constexpr std::size_t kPaths = 64;
    constexpr double kWarmingShare = 0.1;
    // Long enough for the days of a year to come round twice.
    constexpr double kLongestWatch = 1000;
    mover_.prepare(map, random_);
    map.period = kNone;
    const Scouts scouts(mover_, map, random_, monitor_);
    std::vector<Party> party{{{}, 0}};
    for (const Index drawn : draw_systematic(start_.probs, kPaths, random_)) {
      const Count* state = &start_.cells[drawn * map.width];
      party[0].states.insert(party[0].states.end(), state, state + map.width);
    }
    const double most_events = kWarmingShare * effort.most_cost / mover_.event_cost();
    warm_up(party, scouts, mover_, map, most_events);
    Party few = party[0];
    few.states.resize(Scouts::kPaths * map.width);
    const double watch = std::min(kLongestWatch, most_events / Scouts::kPaths);
    map.period = process_.is_discrete() ? find_period(few, scouts, map, watch) : 1;
    std::vector<Place> seen = watch_for_circling(party[0], mover_, map, monitor_, most_events);
    found.is_circling = circling_of(map, seen, mover_) > thresholds_.most_circling;
    found.plain_losses = party[0].losses;
    if (found.is_circling) return seen;
    if (map.grid.has_seasons()) return places_in_cycle(party, scouts, mover_, map, most_events);
    std::vector<Place> settled;
    for (std::size_t i = 0; i < kPaths; ++i) {
      const Count* state = &party[0].states[i * map.width];
      settled.push_back({{state, state + map.width}, party[0].phase % map.period});
    }
    return settled;
  }

  const Process& process_;
  Mover& mover_;
  const Thresholds& thresholds_;
  Random& random_;
  Monitor& monitor_;
  exact::Start start_;
  std::vector<Place> starts_;
  Map blank_;  // with the likeliest start as its one particle
  Findings found_;
};

}  // namespace qsd::tune
