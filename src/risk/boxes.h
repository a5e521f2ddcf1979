// Exact risks: on all the states if they are few, else on a box that grows until the paths that
// leave it cannot matter.
#pragma once

#include <memory>
#include <vector>

#include "risk/box_listing.h"
#include "risk/far_field.h"
#include "risk/timeline.h"

namespace qsd::risk {

// One box, and what has been found on it. Its parts refer to each other.
struct Solved {
  Solved(exact::Space own, const Outcomes& outcomes, exact::Effort effort, Monitor& monitor)
      : space(std::move(own)),
        exits(exits_of(space, outcomes)),
        blocks(space.chain, effort, monitor),
        occupation(blocks),
        ending(space.chain, exits, occupation) {}
  Solved(const Solved&) = delete;
  Solved& operator=(const Solved&) = delete;

  exact::Space space;
  Exits exits;
  exact::Blocks blocks;
  exact::Occupation occupation;
  Ending ending;
};

// The risks by one time. Each may be higher by as much as the doubt.
struct Bracket {
  // As a share of the risk that it matters to most.
  double relative_doubt() const {
    double largest = 0;
    for (const Wide risk : risks)
      largest = std::max(largest, (doubt / (risk.is_zero() ? Wide(1e-290) : risk)).value());
    return largest;
  }

  Vector risks;
  Wide doubt;
};

struct ExactRisks {
  std::vector<Bracket> by_time;
  Bracket ever;
  bool has_moments = false;  // that no larger box would change
  std::unique_ptr<Solved> last;
};

struct RiskRequest {
  exact::Request space;       // whose time is not read
  std::vector<double> times;  // finite
  bool needs_ever;
};

class RiskBoxes {
 public:
  RiskBoxes(Engine& engine, const Outcomes& outcomes, const RiskRequest& request, Monitor& monitor)
      : process_(engine.process()),
        outcomes_(outcomes),
        request_(request),
        limits_(request.space),
        far_field_(engine, 1, monitor),
        monitor_(monitor) {}

  ExactRisks solve() {
    std::optional<exact::Space> space = list_whole(process_, limits_, monitor_);
    const bool can_grow = !space;
    if (!space)
      space = try_listing(process_, limits_, first_bounds(limits_, process_.width()), monitor_);
    if (!space) throw exact::Refusal("too_many_states");
    exact::Box before{limits_.bounds, std::vector<double>(limits_.bounds.size(), -1)};
    while (space) {
      solve_box(*std::exchange(space, {}));
      exact::Box box = pressures();
      if (!can_grow || box.pressure() < 0) {
        found_.has_moments = found_.ever.relative_doubt() <= kTightByHand;
        break;
      }
      if (are_times_done_ && (found_.has_moments || (!request_.needs_ever && is_costly()))) break;
      exact::Bounds bounds = grown(box, before, kInfinity);
      for (std::size_t i = 0; i < well_.size() && i < bounds.size(); ++i) {
        if (is_free(i)) bounds[i] = std::max(bounds[i], exact::widened(well_[i], 1.25));
      }
      space = try_listing(process_, limits_, bounds, monitor_);
      before = std::move(box);
    }
    if (!are_times_done_ && !are_times_tried_) solve_times(*found_.last, Course::unknown);
    return std::move(found_);
  }

 private:
  static constexpr double kSettled = 1e-9;
  // The mean time weighs a path by how long it lasts, so it needs a tighter box than the risk.
  static constexpr double kTightForMoments = 1e-13;
  static constexpr double kTightByHand = 1e-6;

  bool is_free(std::size_t column) const { return limits_.bounds[column] == exact::kUnbounded; }

  bool is_costly() const {
    constexpr std::size_t kCostlyMoves = 200000;
    return found_.last->space.chain.moves.count() > kCostlyMoves;
  }

  void solve_box(exact::Space space) {
    monitor_.begin_task("solving", static_cast<double>(space.chain.size()));
    const std::unique_ptr<Solved> smaller = std::exchange(
        found_.last,
        std::make_unique<Solved>(std::move(space), outcomes_, limits_.effort, monitor_));
    Solved& box = *found_.last;
    const Ending& ending = box.ending;
    const Course course = smaller ? course_of_leavers() : Course::unknown;
    Bracket ever{{ending.ever.begin(), ending.ever.end() - 1}, ending.ever.back()};
    if (course == Course::grows && has_settled(ever, found_.ever)) ever.doubt = Wide();
    found_.ever = std::move(ever);
    // Times are the dear part, so they skip a box that must grow anyway.
    are_times_tried_ = !request_.needs_ever || course != Course::unknown ||
                       found_.ever.relative_doubt() <= exact::kNegligibleEscape;
    if (!are_times_done_ && are_times_tried_) solve_times(box, course);
    found_.has_moments =
        smaller && found_.ever.relative_doubt() <= kTightForMoments &&
        largest_gap(ending.means, smaller->ending.means) <= kSettled &&
        largest_gap(ending.variances, smaller->ending.variances) <= 10 * kSettled &&
        (course == Course::grows || !finds_well());
  }

  void solve_times(Solved& box, Course course) {
    Timeline timeline(box.blocks, box.exits, box.occupation, box.ending);
    found_.by_time.resize(request_.times.size());
    are_times_done_ = true;
    for (std::size_t i = 0; i < request_.times.size(); ++i) {
      Bracket now{{}, timeline.at(request_.times[i], outcomes_.count())};
      for (std::size_t k = 0; k < outcomes_.count(); ++k)
        now.risks.push_back(timeline.at(request_.times[i], k));
      if (course != Course::unknown && has_settled(now, found_.by_time[i])) now.doubt = Wide();
      are_times_done_ = are_times_done_ && now.relative_doubt() <= exact::kNegligibleEscape;
      found_.by_time[i] = std::move(now);
    }
  }

  // An outcome that no small box holds is looked for in a large one.
  bool has_settled(const Bracket& now, const Bracket& before) const {
    const auto is_zero = [](Wide risk) { return risk.is_zero(); };
    return !before.risks.empty() && largest_gap(now.risks, before.risks) <= 2 * kSettled &&
           (is_costly() || std::none_of(now.risks.begin(), now.risks.end(), is_zero));
  }

  Wide flow_of(const exact::Crossing& crossing) const {
    return found_.last->ending.stays[crossing.state] * Wide(crossing.rate);
  }

  // The least safe, of some that stand for all the paths that leave.
  Course course_of_leavers() {
    constexpr double kProbes = 8;
    const exact::Space& space = found_.last->space;
    const Wide total = found_.last->ending.ever.back();
    if (!(Wide(kTightForMoments) * found_.last->ending.ever[0] < total)) return Course::unknown;
    Course course = Course::grows;
    double probes = 0;
    double due = 0.5;
    for (const exact::Crossing& crossing : space.crossings) {
      due += kProbes * (flow_of(crossing) / total).value();
      if (std::floor(due) == probes || course == Course::unknown) continue;
      probes = std::floor(due);
      course = std::min(course, far_field_.course(space.states.row(crossing.state)));
    }
    return probes > 0 ? course : Course::unknown;
  }

  // However slight the flow into a deep well, the time spent there can outweigh all the rest.
  bool finds_well() {
    const exact::Space& space = found_.last->space;
    std::vector<const exact::Crossing*> busiest(space.bounds.size());
    for (const exact::Crossing& crossing : space.crossings) {
      const exact::Crossing*& own = busiest[crossing.column];
      if (own == nullptr || flow_of(*own) < flow_of(crossing)) own = &crossing;
    }
    for (const exact::Crossing* crossing : busiest) {
      if (crossing == nullptr || !is_free(crossing->column)) continue;
      auto well = far_field_.well_beyond(space.states.row(crossing->state), crossing->column);
      if (!well) continue;
      well_ = *std::move(well);
      return true;
    }
    return false;
  }

  // How far each free bound is from being wide enough, on the scale that grown() reads.
  exact::Box pressures() const {
    const exact::Space& space = found_.last->space;
    Vector flows(space.bounds.size());
    exact::Box box{space.bounds, std::vector<double>(flows.size(), -1)};
    for (const exact::Crossing& crossing : space.crossings) {
      flows[crossing.column] += flow_of(crossing);
      if (is_free(crossing.column)) box.escape[crossing.column] = 0;
    }
    for (std::size_t i = 0; i < flows.size(); ++i) {
      if (box.escape[i] < 0) continue;
      const auto press = [&](const Bracket& bracket, Wide doubt, double tolerance) {
        const double own = Bracket{bracket.risks, doubt}.relative_doubt() / tolerance;
        box.escape[i] = std::max(box.escape[i], std::min(1e300, own) * exact::kNegligibleEscape);
      };
      for (const Bracket& bracket : found_.by_time) {
        if (!are_times_done_ && are_times_tried_)
          press(bracket, std::min(bracket.doubt, flows[i]), exact::kNegligibleEscape);
      }
      if (are_times_done_ || !are_times_tried_) press(found_.ever, flows[i], kTightForMoments);
    }
    return box;
  }

  const Process& process_;
  const Outcomes& outcomes_;
  const RiskRequest& request_;
  const exact::Request& limits_;
  FarField far_field_;
  Monitor& monitor_;
  ExactRisks found_;
  bool are_times_tried_ = false;  // on the last box
  bool are_times_done_ = false;
  std::vector<Count> well_;
};

}  // namespace qsd::risk
