// Exact risks under seasons, on a box that grows until the paths that leave it cannot matter.
#pragma once

#include <memory>
#include <vector>

#include "exact/seasons/course.h"
#include "risk/boxes.h"

namespace qsd::risk {

struct SeasonalRisks {
  std::vector<Bracket> brackets;  // by time, and last the risk ever
  Vector escapes;                 // by column, as a share of the risk that each matters to most
  // By outcome, if the ending was found.
  Vector means;
  Vector variances;
  std::vector<double> quantiles;
  std::vector<double> stays;
  double cost = 0;
  double error = 0;
};

class SeasonalBox {
 public:
  SeasonalBox(const Seasons& model, exact::Space own, const Outcomes& outcomes, Monitor& monitor)
      : space(std::move(own)),
        model_(model),
        outcomes_(outcomes),
        monitor_(monitor),
        stepper_(
            model, space, [&](const Count* state) { return ending_of(state); }, monitor) {
    if (model.timed().timetable) cycle_ = stepper_.stages(*model.timed().timetable);
  }
  SeasonalBox(const SeasonalBox&) = delete;
  SeasonalBox& operator=(const SeasonalBox&) = delete;

  // `shares` are for the quantiles of the last outcome.
  SeasonalRisks solve(const RiskRequest& request, const std::vector<double>& shares, double parts) {
    const exact::SeasonalCourse start(model_, stepper_, cycle_, space.chain.start, parts, monitor_);
    SeasonalRisks found{{}, Vector(stepper_.bounds), {}, {}, {}, {}};
    exact::SeasonalCourse course = start;
    for (const double time : request.times) {
      course.advance_to(time);
      add_bracket(course.lost.masses, found);
    }
    found.cost = course.cost;
    if (request.needs_ever) {
      course = start;
      add_ending(course.ending(), found);
      found.cost += course.cost;
    } else {
      found.brackets.push_back({by_outcome(course.lost.masses), Wide(1)});
    }
    for (const double share : shares)
      found.quantiles.push_back(time_of(start, found.brackets.back().risks.back() * Wide(share)));
    found.stays = course.stays;
    return found;
  }

  exact::Space space;

 private:
  Index ending_of(const Count* state) {
    const Marks own = outcomes_.marks(state, 1)[0];
    const auto place = std::find(marks_.begin(), marks_.end(), own) - marks_.begin();
    if (static_cast<std::size_t>(place) == marks_.size()) marks_.push_back(own);
    return static_cast<Index>(place);
  }

  Vector by_outcome(const Vector& by_sink) const {
    Vector all(outcomes_.count());
    for (std::size_t i = 0; i < marks_.size(); ++i)
      each_mark(marks_[i], [&](Index k) { all[k] += by_sink[stepper_.bounds + i]; });
    return all;
  }

  void add_bracket(const Vector& masses, SeasonalRisks& found) const {
    Bracket& own = found.brackets.emplace_back(Bracket{by_outcome(masses), {}});
    for (std::size_t i = 0; i < stepper_.bounds; ++i) {
      own.doubt += masses[i];
      const double share = std::min(1e300, Bracket{own.risks, masses[i]}.relative_doubt());
      found.escapes[i] = std::max(found.escapes[i], Wide(share));
    }
  }

  void add_ending(const exact::SeasonalCourse::Losses& lost, SeasonalRisks& found) const {
    add_bracket(lost.masses, found);
    const Vector& ever = found.brackets.back().risks;
    const Vector times = by_outcome(lost.times);
    const Vector squares = by_outcome(lost.squares);
    for (std::size_t k = 0; k < ever.size(); ++k) {
      const Wide unit = ever[k].is_zero() ? Wide() : Wide(1) / ever[k];
      const Wide mean = found.means.emplace_back(times[k] * unit);
      found.variances.push_back(excess(squares[k] * unit, mean * mean));
    }
  }

  // Doubles its stride until it passes the goal, and then halves it.
  double time_of(exact::SeasonalCourse course, Wide goal) const {
    constexpr double kLatest = 1e300;
    if (goal.is_zero()) return kNaN;
    double factor = 2;
    double now = 0;
    for (double stride = model_.calendar()->period(); stride > 1e-12 * now; stride *= factor) {
      if (now > kLatest) return kInfinity;
      exact::SeasonalCourse later = course;
      later.advance_to(now + stride);
      if (by_outcome(later.lost.masses).back() < goal) {
        course = std::move(later);
        now += stride;
      } else {
        factor = 0.5;
      }
    }
    return now;
  }

  const Seasons& model_;
  const Outcomes& outcomes_;
  Monitor& monitor_;
  std::vector<Marks> marks_;  // by ending
  exact::SeasonalStepper stepper_;
  std::vector<exact::Stage> cycle_;
};

class SeasonalBoxes {
 public:
  SeasonalBoxes(Engine& engine, const Outcomes& outcomes, const RiskRequest& request,
                Monitor& monitor)
      : model_(*engine.process().seasons()),
        means_(model_.without_seasons()),
        outcomes_(outcomes),
        request_(request),
        far_field_(engine, 1, monitor),
        monitor_(monitor) {
    if (request.needs_ever && !model_.calendar()->repeats()) throw exact::Refusal("no_period");
  }

  SeasonalRisks solve(const std::vector<double>& shares) {
    const exact::Request& limits = request_.space;
    exact::Bounds bounds = first_bounds(limits, model_.width());
    exact::Box before{bounds, std::vector<double>(bounds.size(), -1)};
    std::optional<SeasonalRisks> smaller;
    while (true) {
      std::optional<exact::Space> space = try_listing(means_, limits, bounds, monitor_);
      if (!space && !box) throw exact::Refusal("too_many_states");
      if (!space) return refined(shares);
      monitor_.begin_task("solving", static_cast<double>(space->chain.size()));
      box = std::make_unique<SeasonalBox>(model_, *std::move(space), outcomes_, monitor_);
      SeasonalRisks found = box->solve(request_, {}, 1);
      exact::Box own = pressures(found);
      if (own.pressure() <= exact::kNegligibleEscape) return refined(shares);
      if (leavers_last(found)) {
        found = refined(shares);
        if (smaller && change(*smaller, found) < kSettled) return written_off(std::move(found));
        smaller = std::move(found);
      }
      bounds = grown(own, before, kInfinity);
      before = std::move(own);
    }
  }

  std::unique_ptr<SeasonalBox> box;  // the last

 private:
  static constexpr double kSettled = 1e-8;
  // The mean time weighs a path by how long it lasts, so it needs a tighter box than the risk.
  static constexpr double kTighterForMoments = 1e4;

  static double change(const SeasonalRisks& a, const SeasonalRisks& b) {
    double largest = std::max(largest_gap(a.means, b.means), largest_gap(a.variances, b.variances));
    for (std::size_t i = 0; i < a.brackets.size(); ++i)
      largest = std::max(largest, largest_gap(a.brackets[i].risks, b.brackets[i].risks));
    return largest;
  }

  SeasonalRisks refined(const std::vector<double>& shares) {
    double finest = 1;
    const auto solve = [&](double parts) { return box->solve(request_, {}, finest = parts); };
    auto [found, error] = exact::with_ever_shorter_steps(solve, change, monitor_);
    if (!shares.empty()) found = box->solve(request_, shares, finest);
    found.error = error;
    return found;
  }

  SeasonalRisks written_off(SeasonalRisks found) const {
    for (std::size_t i = 0; i < request_.times.size() + (request_.needs_ever ? 1 : 0); ++i)
      found.brackets[i].doubt = Wide();
    return found;
  }

  exact::Box pressures(const SeasonalRisks& found) const {
    exact::Box own{box->space.bounds, std::vector<double>(found.escapes.size(), -1)};
    for (const exact::Crossing& crossing : box->space.crossings) {
      if (request_.space.bounds[crossing.column] != exact::kUnbounded) continue;
      own.escape[crossing.column] =
          found.escapes[crossing.column].value() * (request_.needs_ever ? kTighterForMoments : 1);
    }
    return own;
  }

  // Whether the mean drift carries them off, from the busiest crossing of each bound.
  bool leavers_last(const SeasonalRisks& found) {
    const exact::Space& space = box->space;
    std::vector<std::pair<double, Index>> busiest(space.bounds.size());
    for (const auto& [state, column, rate] : space.crossings)
      busiest[column] = std::max(busiest[column], {found.stays[state] * rate, state});
    const Course needed = request_.needs_ever ? Course::grows : Course::settles;
    return std::all_of(busiest.begin(), busiest.end(), [&](const auto& one) {
      return one.first == 0 || far_field_.course(space.states.row(one.second)) >= needed;
    });
  }

  const Seasons& model_;
  Reactions means_;
  const Outcomes& outcomes_;
  const RiskRequest& request_;
  FarField far_field_;
  Monitor& monitor_;
};

}  // namespace qsd::risk
