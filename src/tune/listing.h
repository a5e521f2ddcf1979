// A small chain gets a cell for each state, and then nothing is left to sample. An infinite one
// counts as small if the states nearest the start decide its answer.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "exact/periodic.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

struct Listing {
  RowIndex<Count> states;  // in order of their distance from the start; some may lie past the edge
  exact::Vector law;       // the mean over a cycle, if there is one
  exact::Vector exits;     // each state's share of the flow to absorption
  exact::Vector edges;     // and its flow across the edge, on the same scale
  std::optional<exact::Cycle> cycle;
  double log_rate;
  double error;
  bool needs_start;  // to weigh tied classes, or to fix the phase of a cycle
};

struct ListingLimits {
  double states;
  double cost;      // in nanoseconds
  double products;  // in one elimination
};

class Lister {
 public:
  // Says whether the states from some number on could hold a surprise.
  using Doubt = std::function<bool(const Listing&, std::size_t first)>;

  Lister(const Process& process, ListingLimits limits, Work& work, Monitor& monitor)
      : process_(process),
        limits_(limits),
        work_(work),
        monitor_(monitor),
        space_{RowIndex<Count>(process.width()), {}, {}, {}} {}

  std::optional<Listing> run(const exact::Start& start, double tolerance, const Doubt& doubt) {
    if (!list(start, limits_.states)) return std::nullopt;
    const std::size_t size = space_.chain.size();
    const bool is_whole = size == space_.states.size();
    if (is_whole && (limits_.states == kInfinity || plan_of(space_.chain, kQuickWork)))
      return solve(size, true);
    std::optional<Listing> last;
    for (std::size_t divisor = kFirstDivisor; divisor > (is_whole ? 1 : 0); divisor /= 2) {
      if (size / divisor < start.probs.size()) continue;
      std::optional<Listing> found = solve(size / divisor, false);
      if (is_too_dear_) break;
      if (found && last) {
        found->error = std::max(found->error, distance(*last, *found));
        if (found->error < tolerance && !doubt(*found, last->law.size())) return found;
      }
      const double log_best = found && last ? least_log_error(*last, *found, divisor) : 0;
      if (divisor <= kLastToGuess && log_best > std::log(tolerance) && !was_quick_) break;
      last = std::move(found);
    }
    return is_whole ? solve(size, true) : std::nullopt;
  }

  // Lists a margin round the states that are known to matter, and solves with half and all of it.
  // A survey has followed the flow past them, so what matters is whether any of it is absorbed.
  std::optional<Listing> run_around(const exact::Start& core, double tolerance,
                                    double most_edge_flow) {
    constexpr double kMargin = 0.4;
    const std::size_t inner = core.probs.size();
    if (!list(core, (1 + kMargin) * static_cast<double>(inner))) return std::nullopt;
    const std::size_t size = space_.chain.size();
    const bool is_whole = size == space_.states.size();
    std::optional<Listing> found = solve(size, is_whole);
    if (!found || found->needs_start || !(found->error < most_edge_flow)) return std::nullopt;
    if (is_whole) return found;
    const auto smaller = size > inner + 1 ? solve((inner + size) / 2, false) : std::nullopt;
    if (!smaller) return std::nullopt;
    found->error = std::max(exact::kTolerance, distance(*smaller, *found));
    return found->error < tolerance ? found : std::nullopt;
  }

 private:
  static constexpr std::size_t kFirstDivisor = 64;
  static constexpr std::size_t kLastToGuess = 8;
  // In multiplications: what takes no longer than scouting would.
  static constexpr double kQuickWork = 1e7;
  // In nanoseconds.
  static constexpr double kMoveCost = 60;
  static constexpr double kProductCost = 2;

  std::optional<exact::Plan> plan_of(const exact::Chain& chain, double most_work) const {
    return exact::plan_elimination(chain.moves, chain.moves.reversed(), std::min(most_work, 1e18),
                                   monitor_);
  }

  bool list(const exact::Start& start, double most_listed) {
    // In discrete time a state has many moves, and each many outcomes.
    constexpr double kOutcomesPerState = 50;
    exact::Chain& chain = space_.chain;
    chain.discrete = process_.is_discrete();
    for (std::size_t i = 0; i < start.probs.size(); ++i) {
      const Index state = space_.states.insert(&start.cells[i * process_.width()]);
      chain.start.resize(space_.states.size());
      chain.start[state] += Wide(start.probs[i]);
    }
    const double before = process_.outcomes_listed();
    const double most_outcomes =
        std::min(kOutcomesPerState * limits_.states, limits_.cost / kMoveCost);
    double outcomes = 0;
    try {
      while (chain.size() < space_.states.size() && outcomes < most_outcomes &&
             static_cast<double>(chain.size()) < most_listed) {
        const std::size_t left = space_.states.size() - chain.size();
        exact::expand(process_, space_, std::min(process_.batch_size(), left), monitor_);
        outcomes = std::max(process_.outcomes_listed() - before,
                            static_cast<double>(chain.moves.count() + chain.size()));
        monitor_.poll();
      }
    } catch (const Failure&) {
      // The states that were listed before it may be all that matter.
    }
    work_.overhead += kMoveCost * outcomes;
    return chain.size() >= start.probs.size();
  }

  // What goes to any later state crosses the edge.
  exact::Chain first_states(std::size_t size) const {
    const exact::Chain& all = space_.chain;
    exact::Chain chain;
    chain.discrete = all.discrete;
    chain.edge.resize(size);
    for (std::size_t i = 0; i < size; ++i) {
      all.moves.each(i, [&](Index target, double rate) {
        if (target < size) return chain.moves.add(target, rate);
        chain.edge[i] += rate;
      });
      chain.moves.end_row();
    }
    chain.stay.assign(all.stay.data(), all.stay.data() + size);
    chain.exit.assign(all.exit.data(), all.exit.data() + size);
    chain.start = all.start;
    chain.start.resize(size);
    return chain;
  }

  std::optional<Listing> solve(std::size_t size, bool is_whole) {
    constexpr double kMovesToSweep = 10;
    const exact::Chain chain = first_states(size);
    const double most_work = std::min(limits_.products, limits_.cost / kProductCost);
    const auto plan = plan_of(chain, most_work);
    const bool can_sweep =
        static_cast<double>(chain.moves.count()) < kMovesToSweep * limits_.states;
    is_too_dear_ = !plan && !(is_whole && can_sweep);
    if (is_too_dear_) return std::nullopt;
    was_quick_ = plan && plan->work < 100 * static_cast<double>(chain.moves.count());
    exact::Effort effort;
    // Where sweeps fail, sampling is quicker than an elimination that was too dear to plan.
    if (limits_.states < kInfinity && !plan) effort.most_work = most_work;
    work_.overhead += kProductCost * (plan ? plan->work : 0) +
                      10 * kMoveCost * static_cast<double>(chain.moves.count());
    try {
      const exact::Limit limit(chain, effort, monitor_);
      if (limit.error > exact::kTolerance && limits_.states < kInfinity) return std::nullopt;
      return describe(chain, limit, effort);
    } catch (const exact::Refusal& refusal) {
      const std::string_view cause = refusal.cause;
      if (cause == "survives")
        throw Failure("never_absorbed").in_state(space_.states.row(refusal.state), width());
      if (is_whole && cause == "no_survivors") throw Failure("all_absorbed");
      if (limits_.states < kInfinity) return std::nullopt;
      throw Failure("unsolved");
    }
  }

  std::optional<Listing> describe(const exact::Chain& chain, const exact::Limit& limit,
                                  exact::Effort effort) const {
    constexpr double kMostPhasesPerState = 100;
    const exact::Vector law = limit.law();
    const Wide lost = exact::dot(law, chain.exit);
    if (lost.is_zero()) return std::nullopt;
    const double room = kMostPhasesPerState * std::max(1e4, static_cast<double>(chain.size()));
    Listing found{space_.states, law, {}, {}, {}, 0, 0, false};
    found.cycle = exact::find_cycle(chain, limit, {room, kInfinity, 0}, effort, monitor_);
    const auto& tied = limit.spectrum.tied;
    found.needs_start = found.cycle || std::count(tied.begin(), tied.end(), true) > 1;
    if (found.cycle) found.law = found.cycle->mean_law(chain.size());
    for (std::size_t i = 0; i < law.size(); ++i) {
      found.exits.push_back(law[i] * chain.exit[i] / lost);
      found.edges.push_back(law[i] * Wide(chain.edge[i]) / lost);
    }
    found.log_rate = exact::Decay{chain.discrete, lost, limit.spectrum.slowest.kept}.log_rate();
    found.error = limit.error + exact::sum(found.edges).value();
    return found;
  }

  // With `factor` times the states of `larger`, which has twice those of `smaller`. The log of the
  // error falls no faster with each state than it has so far, or lately.
  static double least_log_error(const Listing& smaller, const Listing& larger, std::size_t factor) {
    const double now = std::log(larger.error);
    const double lately = 2 * (now - std::log(smaller.error));
    return now + std::fmax(now, lately) * static_cast<double>(factor - 1);
  }

  // The larger of the changes in the log of the rate and in the total mass.
  static double distance(const Listing& smaller, const Listing& larger) {
    double moved = 0;
    for (std::size_t i = 0; i < larger.law.size(); ++i)
      moved +=
          std::abs(larger.law[i].value() - (i < smaller.law.size() ? smaller.law[i].value() : 0));
    return std::max(moved, std::abs(larger.log_rate - smaller.log_rate));
  }

  std::size_t width() const { return process_.width(); }

  const Process& process_;
  ListingLimits limits_;
  Work& work_;
  Monitor& monitor_;
  exact::Space space_;
  bool is_too_dear_ = false;
  bool was_quick_ = false;  // the last part took no longer to solve than to list
};

}  // namespace qsd::tune
