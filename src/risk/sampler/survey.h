// Spreads particles from the start over every cell that could matter, to learn the links. Fresh
// weight keeps arriving at the start, so the cells on the way stay filled.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "risk/sampler/terrain.h"

namespace qsd::risk {

struct SurveyGoal {
  double horizon;  // infinite for how the process ends, however late
  bool is_for_survivors = false;
  std::size_t first_outcome = 0;  // those before it do not matter
};

class Survey {
 public:
  Survey(Terrain& terrain, SurveyGoal goal)
      : terrain_(terrain),
        venture_(terrain.venture),
        goal_(goal),
        crowd_{terrain.start.width},
        seeds_(crowd_),
        far_field_(venture_.engine, venture_.jump_time, venture_.monitor) {
    restart(terrain.cells.fineness());
    const std::vector<double>& sizes = terrain.cells.sizes;
    watched_size_ = 2 * *std::max_element(sizes.begin(), sizes.end()) + kSmallSize;
    terrain.step = terrain.fitting(std::min(terrain.step, longest_step()));
  }

  // Returns whether the cells hold all that matters.
  bool run(double most_cost) {
    constexpr double kFirstSteps = 12;
    constexpr int kMostRounds = 80;
    constexpr double kEagerShare = 0.03;
    // A step that suits slow states can take for ever in a fast one.
    const Allowance allowance(venture_, 2 * most_cost);
    most_cost_ = venture_.cost() + most_cost;
    eager_cost_ = venture_.cost() + kEagerShare * most_cost;
    for (int round = 0; round < kMostRounds && !is_spent(); ++round) {
      terrain_.aim_tilts(crowd_, -std::log(floor_));
      const std::size_t before = filled_;
      moved_ = steps_ = 0;
      was_floored_ = false;
      for (double left = std::max(kFirstSteps, age_ / 3); left > 0 && !is_crowded(); --left) {
        if (is_spent() && age_ > 0) break;
        take_step();
      }
      if (is_spent()) break;
      if (is_crowded()) {
        if (is_found_enough_) return true;
        is_coarsened_ = true;
        restart(terrain_.cells.fineness() / 2);
      } else if (!adjust_step()) {
        if (const std::optional<bool> verdict = review(filled_ - before)) return *verdict;
      }
    }
    return is_found_enough_;
  }

  // The earliest time that this step is short enough for.
  double earliest_time() const {
    return terrain_.process.is_discrete() ? 0 : terrain_.step * std::max(8.0, 2 * hops_);
  }

 private:
  static constexpr double kSmallSize = 48;
  static constexpr double kLeastFineness = 1.0 / 256;
  static constexpr double kMostCells = 2500;
  static constexpr double kLeastFloor = 1e-280;
  // While it costs next to nothing, a flow is followed down to this in search of a deep well.
  static constexpr double kFaintest = 1e-40;

  bool is_spent() const { return venture_.cost() > most_cost_; }

  bool is_crowded() const {
    const double fineness = terrain_.cells.fineness();
    return static_cast<double>(filled_) > kMostCells && fineness < kInfinity &&
           fineness > kLeastFineness;
  }

  // A path must have room to make its way out one cell at a time.
  double longest_step() const {
    constexpr double kFewestSteps = 32;
    constexpr double kStepsPerHop = 8;
    if (terrain_.process.is_discrete()) return 1;
    return goal_.horizon / std::max(kFewestSteps, kStepsPerHop * hops_);
  }

  void restart(double fineness) {
    constexpr double kSeedsPerCell = 4;
    terrain_.lay_cells(fineness);
    for (Redrawer::Occupied& one : redrawer_.gather(terrain_.start, terrain_.cells.count()))
      one.quota = kSeedsPerCell;
    redrawer_.redraw(terrain_.start, 1, seeds_, venture_.random);
    crowd_ = seeds_;
    is_filled_.clear();
    filled_ = 0;
    age_ = 0;
    passes_ = 0;
  }

  void take_step() {
    constexpr double kParticles = 4000;
    constexpr double kLeastQuota = 6;
    constexpr double kMostQuota = 64;
    terrain_.move(crowd_, terrain_.step, nullptr);
    terrain_.links.tally(crowd_, terrain_.out, terrain_.marks);
    Crowd& next = terrain_.out.live;
    for (const Index i : terrain_.out.stuck) next.members[i].weight = 0;
    count_moves();
    terrain_.probe(crowd_, &next);
    for (std::size_t i = 0; i < seeds_.size(); ++i) next.add(seeds_.state(i), seeds_.members[i]);
    watch_growth(next);
    std::vector<Redrawer::Occupied>& occupied = redrawer_.gather(next, terrain_.cells.count());
    const double quota =
        std::clamp(kParticles / static_cast<double>(crowd_cells_ + 1), kLeastQuota, kMostQuota);
    is_filled_.resize(terrain_.cells.count());
    crowd_cells_ = 0;
    for (Redrawer::Occupied& one : occupied) {
      if (terrain_.cells.sizes[one.cell] > terrain_.ceiling || one.weight == 0) continue;
      was_floored_ = was_floored_ || one.weight < floor_;
      if (one.weight < floor_) continue;
      one.quota = quota * thrift_;
      ++crowd_cells_;
      if (std::exchange(is_filled_[one.cell], 1) == 0) ++filled_;
    }
    redrawer_.redraw(next, std::exp(-terrain_.step / goal_.horizon), crowd_, venture_.random);
    ++age_;
    // Where steps are dear, fewer particles get further.
    constexpr double kStepsToCome = 100;
    const double cost = venture_.cost() - std::exchange(last_cost_, venture_.cost());
    const bool is_dear = age_ > 1 && cost * kStepsToCome > most_cost_ - venture_.cost();
    thrift_ = std::clamp(thrift_ * (is_dear ? 0.8 : 1.1), 2 / quota, 1.0);
  }

  void count_moves() {
    steps_ += static_cast<double>(crowd_.size());
    for (const Crowd::Member& child : terrain_.out.ended.members)
      moved_ += child.weight / crowd_.members[child.parent].weight;
    for (const Crowd::Member& child : terrain_.out.live.members)
      moved_ += child.cell != crowd_.members[child.parent].cell ? 1 : 0;
  }

  // Sets a ceiling where the heaviest of the large particles is set to last, and lifts it if not.
  void watch_growth(const Crowd& next) {
    if (goal_.is_for_survivors || age_ < next_watch_) return;
    const std::size_t none = next.size();
    std::size_t heaviest = none;
    for (std::size_t i = 0; i < next.size(); ++i) {
      const Crowd::Member& member = next.members[i];
      if (terrain_.cells.sizes[member.cell] > watched_size_ && member.weight > floor_ &&
          (heaviest == none || member.weight > next.members[heaviest].weight))
        heaviest = i;
    }
    if (heaviest == none) return;
    const Course needed = goal_.horizon < kInfinity ? Course::settles : Course::grows;
    const Count* far = next.state(heaviest);
    const bool lasts = terrain_.process.has_reals()
                           ? far_field_.escapes(far, terrain_.start.state(0))
                           : far_field_.course(far) >= needed;
    terrain_.ceiling = kInfinity;
    if (lasts) terrain_.ceiling = watched_size_;
    if (!lasts) watched_size_ *= 2;
    next_watch_ = lasts ? 2 * age_ : 0;
  }

  // A step should take many particles to another cell, but not most.
  bool adjust_step() {
    constexpr double kFewestMoved = 0.3;
    constexpr double kMostMoved = 0.75;
    constexpr int kMostTurns = 3;
    const double share = moved_ / steps_;
    const bool is_timed = venture_.engine.times_ends();
    double factor = 1;
    if (share < kFewestMoved / (is_timed ? 1 : 2)) factor = std::min(8.0, 0.5 / (share + 1e-9));
    if (share > (is_timed ? kMostMoved : kMostMoved / 2)) factor = 0.5;
    if (turns_ >= kMostTurns || terrain_.process.is_discrete()) factor = 1;
    const double step = terrain_.fitting(std::min(terrain_.step * factor, longest_step()));
    if (step < 1.3 * terrain_.step && step > 0.6 * terrain_.step) return false;
    const bool is_longer = step > terrain_.step;
    turns_ += is_longer != std::exchange(was_longer_, is_longer) ? 1 : 0;
    terrain_.step = step;
    terrain_.links = {};
    passes_ = 0;
    return true;
  }

  // Gives nothing while there is more to do.
  std::optional<bool> review(std::size_t opened) {
    const CoarseChain coarse = terrain_.coarse_chain();
    CoarseSolver solver(coarse, terrain_.step / goal_.horizon, venture_.work, venture_.monitor);
    const Vector visits = solver.occupation.left(coarse.chain.start);
    const Vector ends = coarse.exits.flux(visits);
    const bool is_steady = !terrain_.process.has_reals() || even_out(coarse, visits, ends);
    // A slight flow that lasts for long can decide the mean time, or who survives.
    const bool weighs_time = goal_.horizon == kInfinity || goal_.is_for_survivors;
    const Wide tolerance(weighs_time ? 1e-9 : 1e-4);
    Wide least(1);
    bool are_all_found = true;
    for (std::size_t k = goal_.first_outcome; k < coarse.outcomes() && !goal_.is_for_survivors;
         ++k) {
      are_all_found = are_all_found && !ends[k].is_zero();
      if (!ends[k].is_zero()) least = std::min(least, ends[k]);
    }
    const bool is_closed = ends[coarse.unknown()] < least * tolerance;
    is_found_enough_ = is_closed && !ends[0].is_zero();
    if (is_steady && is_ceiling_low(coarse, solver, ends)) {
      terrain_.ceiling = watched_size_ *= 1.5;
      return std::nullopt;
    }
    hops_ = std::max(hops_, hops_to_outcomes(coarse, ends));
    const bool looks_further = weighs_time && venture_.cost() < eager_cost_ &&
                               !(ends[coarse.unknown()] < least * Wide(kFaintest));
    if (is_closed && !is_steady) return std::nullopt;
    if (is_closed && are_all_found && !looks_further)
      return ++passes_ > 1 ? std::optional(true) : std::nullopt;
    if (was_floored_ && floor_ > kLeastFloor) {
      floor_ = std::max(kLeastFloor, floor_ * std::max(1e-30, std::sqrt(floor_)));
      return std::nullopt;
    }
    stalls_ = opened == 0 ? stalls_ + 1 : 0;
    if (stalls_ < 3) return std::nullopt;
    // Particles may be unable to cross a wide cell against the drift.
    const bool has_room = static_cast<double>(filled_) < kMostCells / 2 && !is_coarsened_;
    if (terrain_.cells.are_narrow() || !has_room || (is_closed && are_all_found)) return is_closed;
    stalls_ = 0;
    restart(2 * terrain_.cells.fineness());
    return std::nullopt;
  }

  // Particles that have just come to a cell of real numbers crowd its near side, so its links lead
  // back too often. This gives the cells the weights that they would have in the long run, and lets
  // the old links fade. Returns whether that has stopped changing the ends.
  bool even_out(const CoarseChain& coarse, const Vector& visits, const Vector& ends) {
    constexpr double kMemory = 0.5;
    constexpr double kSlightChange = 0.2;
    constexpr int kSteadyRounds = 3;
    constexpr int kMostRounds = 30;
    std::vector<double> totals(visits.size());
    for (const Crowd::Member& member : crowd_.members) totals[member.cell] += member.weight;
    for (Crowd::Member& member : crowd_.members) {
      const double due = visits[member.cell].value();
      if (coarse.is_known[member.cell] != 0 && due > kLeastFloor)
        member.weight = member.weight / totals[member.cell] * due;
    }
    terrain_.links.fade(kMemory);
    bool is_alike = last_ends_.size() == ends.size();
    for (std::size_t k = 0; k < coarse.unknown() && is_alike; ++k) {
      if (ends[k].is_zero() && last_ends_[k].is_zero()) continue;
      const double slack = kSlightChange * std::sqrt(1 - std::max(ends[k], last_ends_[k]).log());
      is_alike = std::abs(ends[k].log() - last_ends_[k].log()) < slack;
    }
    last_ends_ = ends;
    steady_rounds_ = is_alike ? steady_rounds_ + 1 : 0;
    return steady_rounds_ >= kSteadyRounds || ++evened_rounds_ > kMostRounds;
  }

  // The chance of coming back falls about geometrically with size.
  bool is_ceiling_low(const CoarseChain& coarse, CoarseSolver& solver, const Vector& ends) const {
    constexpr double kTolerance = 3e-3;
    if (terrain_.ceiling == kInfinity || ends[coarse.lasting()].is_zero()) return false;
    for (std::size_t k = goal_.first_outcome; k < coarse.outcomes(); ++k) {
      const Vector chances = solver.occupation.right(coarse.exits.by_state(k, coarse.chain.size()));
      Wide total;
      double count = 0;
      for (std::size_t cell = 0; cell < chances.size(); ++cell) {
        if (coarse.is_known[cell] == 0 || terrain_.cells.sizes[cell] < terrain_.ceiling / 2)
          continue;
        total += chances[cell];
        ++count;
      }
      if (ends[k] * Wide(kTolerance * count) < total * ends[coarse.lasting()]) return true;
    }
    return false;
  }

  // To the furthest of them.
  double hops_to_outcomes(const CoarseChain& coarse, const Vector& ends) const {
    std::vector<double> hops(coarse.chain.size(), kInfinity);
    std::vector<Index> queue;
    const auto reach = [&](Index cell, double count) {
      if (hops[cell] == kInfinity) queue.push_back(cell);
      hops[cell] = std::min(hops[cell], count);
    };
    for (const Crowd::Member& seed : seeds_.members) reach(seed.cell, 1);
    for (std::size_t head = 0; head < queue.size(); ++head)
      coarse.chain.moves.each(queue[head],
                              [&](Index to, double) { reach(to, hops[queue[head]] + 1); });
    std::vector<double> fewest(coarse.exits.columns, kInfinity);
    for (const Exits::Entry& exit : coarse.exits.entries)
      fewest[exit.column] = std::min(fewest[exit.column], hops[exit.state]);
    double most = 0;
    for (std::size_t k = goal_.first_outcome; k < coarse.outcomes(); ++k)
      most = std::max(most, ends[k].is_zero() ? 0 : fewest[k]);
    return goal_.is_for_survivors ? 0 : most;
  }

  Terrain& terrain_;
  Venture& venture_;
  SurveyGoal goal_;
  Crowd crowd_;
  Crowd seeds_;
  Redrawer redrawer_;
  FarField far_field_;
  double most_cost_ = 0;
  double eager_cost_ = 0;
  double last_cost_ = 0;
  double thrift_ = 1;
  double floor_ = 1e-8;  // of a cell's weight, where the start gains 1 in each step
  double watched_size_;
  double next_watch_ = 0;
  double hops_ = 0;
  double age_ = 0;  // in steps, since the cells were laid
  std::vector<std::uint8_t> is_filled_;
  std::size_t filled_ = 0;
  std::size_t crowd_cells_ = 0;
  // In this round.
  double steps_ = 0;
  double moved_ = 0;
  bool was_floored_ = false;
  // Of the rounds so far.
  int passes_ = 0;
  int stalls_ = 0;
  int evened_rounds_ = 0;
  int steady_rounds_ = 0;
  Vector last_ends_;
  int turns_ = 0;
  bool was_longer_ = true;
  bool is_coarsened_ = false;
  bool is_found_enough_ = false;  // for all the outcomes that have been seen
};

}  // namespace qsd::risk
