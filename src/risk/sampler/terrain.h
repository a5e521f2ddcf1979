// What a survey and the runs after it share: the cells, the links between them, and the step.
#pragma once

#include <memory>
#include <vector>

#include "risk/far_field.h"
#include "risk/sampler/forcing.h"
#include "risk/sampler/links.h"
#include "tune/alignment.h"
#include "tune/coordinates.h"
#include "tune/movers/make_mover.h"

namespace qsd::risk {

// What one call has to work with.
struct Venture {
  // In rough nanoseconds.
  double cost() const { return work.events * event_cost + work.overhead_weight * work.overhead; }
  double cost_left() const { return most_cost - cost(); }

  void poll() const { monitor.poll(std::min(1.0, cost() / expected_cost)); }

  Engine& engine;
  const Outcomes& outcomes;
  exact::Start start;
  double jump_time;  // about the time of a jump from the start
  double precision;
  double event_cost;
  double most_cost;
  Random random;
  Workers& workers;
  Monitor& monitor;
  double known_hazard = 0;  // the limit's, where only the mean time is wanted
  tune::Work work = {};
  double expected_cost = most_cost;
};

// While it lasts, a move fails at the cap once the events or the overhead have cost this much more.
class Allowance {
 public:
  Allowance(Venture& venture, double cost) : work_(venture.work), usual_(work_) {
    cost = std::max(0.0, cost);
    work_.most_events = std::min(usual_.most_events, work_.events + cost / venture.event_cost);
    work_.most_overhead = work_.overhead + cost / work_.overhead_weight;
  }
  Allowance(const Allowance&) = delete;
  Allowance& operator=(const Allowance&) = delete;
  ~Allowance() {
    work_.most_events = usual_.most_events;
    work_.most_overhead = usual_.most_overhead;
  }

 private:
  tune::Work& work_;
  tune::Work usual_;
};

// The map's coordinates, and what the outcomes read.
inline tune::Grid grid_for(Venture& venture) {
  constexpr std::size_t kMostAxes = 4;
  const Process& process = venture.engine.process();
  tune::Map map{process.width(), {}, 1, 0, venture.jump_time, {}, {}, {}};
  if (process.is_tabulated()) {
    map.grid.add(tune::Reading::level, {{{0, 1}}});
    return map.grid;
  }
  const std::vector<double>& probs = venture.start.probs;
  const auto likeliest = std::max_element(probs.begin(), probs.end()) - probs.begin();
  const Count* state = &venture.start.cells[static_cast<std::size_t>(likeliest) * map.width];
  map.states.assign(state, state + map.width);
  const tune::Thresholds thresholds;
  const auto mover = tune::make_mover(venture.engine, thresholds, venture.monitor);
  map.grid = tune::Coordinates(map, *mover, thresholds, venture.random).grid;
  mover->prepare(map, venture.random);
  tune::align(map, {{map.states, 0}}, *mover, thresholds, venture.random);
  venture.work.events += mover->work.events;
  venture.work.overhead += mover->work.overhead;
  tune::Span span(map.width);
  for (const tune::Axis& axis : map.grid.axes) {
    if (axis.reading == tune::Reading::level) span.extend(map.grid.forms[axis.forms[0]]);
  }
  for (const Form& form : tune::distinct(venture.outcomes.forms, tune::in_whole_numbers)) {
    if (span.holds(form) || map.grid.axes.size() >= kMostAxes) continue;
    span.extend(form);
    map.grid.add(tune::Reading::level, {form});
  }
  return map.grid;
}

class Terrain {
 public:
  Terrain(Venture& own, const tune::Grid& grid, double first_step)
      : venture(own),
        process(own.engine.process()),
        cells(grid, 0, process, own.start.cells.data()),
        start{process.width()},
        step(first_step),
        out(process.width()),
        plain_(own.engine),
        forcing_(process),
        can_probe_(process.is_tabulated() || process.channels() != nullptr) {
    lay_cells(process.is_tabulated() ? kInfinity : grid.axes.size() == 1 ? 16 : 8);
  }

  void lay_cells(double fineness) {
    cells = Cells(cells.grid(), fineness, process, venture.start.cells.data());
    links = {};
    start.clear();
    for (Index i = 0; i < venture.start.probs.size(); ++i) {
      const Count* state = &venture.start.cells[i * start.width];
      start.add(state, {venture.start.probs[i], cells.of(state, kNone), i});
    }
  }

  // So that steps from these states can leap as far as a chance of exp(-depth) would take them.
  void aim_tilts(const Crowd& crowd, double depth) {
    if (process.step_draws() == nullptr || crowd.size() == 0) return;
    tune::Map map{crowd.width, cells.grid(), 1, 0, 1, {}, {}, crowd.states};
    map.teams.push_back({0, 1, Wide::from_log(-depth)});
    tune::TiltMover mover(venture.engine, {});
    mover.prepare(map, venture.random);
    tilted_ = std::make_unique<TiltedStride>(mover.mixture());
  }

  CoarseChain coarse_chain() {
    return links.chain(cells, start, venture.outcomes.count(), ceiling, tilted_ != nullptr);
  }

  // Fills `out` and `marks`. A survey has no worths.
  void move(const Crowd& from, double length, Worths* worths) {
    // In nanoseconds, with the redrawing.
    constexpr double kParticleCost = 50;
    constexpr double kCellCost = 3;
    constexpr double kStepCost = 1500;
    Stride* careful = tilted_.get();
    if (can_probe_ && worths != nullptr) careful = &forcing_;
    plainly_.clear();
    carefully_.clear();
    for (Index i = 0; i < from.size(); ++i) {
      const bool is_forced =
          careful != nullptr && (worths == nullptr || worths->is_forced(from.members[i].cell));
      (is_forced ? carefully_ : plainly_).push_back(i);
    }
    out.clear();
    const auto move_some = [&](Stride* stride, const std::vector<Index>& chosen) {
      if (chosen.empty()) return;
      venture.workers.allow(venture.work.events_left());
      try {
        stride->move(
            {from, chosen, length, cells, worths, venture.random, venture.workers, venture.work},
            out);
      } catch (const Failure& failure) {
        // An earlier time may still be tried, with what is left.
        if (failure.is("cap")) venture.work.events = venture.work.most_events;
        venture.engine.reset();
        throw;
      }
    };
    move_some(&plain_, plainly_);
    move_some(careful, carefully_);
    marks = venture.outcomes.marks(out.ended.states.data(), out.ended.size());
    venture.work.overhead +=
        kStepCost + static_cast<double>(from.size()) *
                        (kParticleCost + kCellCost * static_cast<double>(from.width));
    venture.poll();
  }

  // Lists the jumps of a particle in some cells, ever less often, and adds the rare ones to
  // `spawn`.
  void probe(const Crowd& from, Crowd* spawn) {
    constexpr double kEagerProbes = 8;
    // In nanoseconds.
    const double listed_cost = 60 + 3 * static_cast<double>(std::max(from.width, process.sites()));
    if (!can_probe_) return;
    Crowd chosen{from.width};
    is_probed_.resize(cells.count());
    for (std::size_t i = 0, first = venture.random.below(from.size()); i < from.size(); ++i) {
      const std::size_t at = (first + i) % from.size();
      const Crowd::Member& member = from.members[at];
      if (std::exchange(is_probed_[member.cell], 1) != 0) continue;
      if (venture.random.uniform() * links.probes(member.cell) < kEagerProbes)
        chosen.add(from.state(at), member);
    }
    for (const Crowd::Member& member : from.members) is_probed_[member.cell] = 0;
    try {
      for (std::size_t i = 0; i < chosen.size(); ++i)
        venture.work.overhead += listed_cost * probe_one(chosen.state(i), chosen.members[i], spawn);
    } catch (const Failure& failure) {
      if (!failure.is("no_transitions")) throw;
      can_probe_ = false;
    }
  }

  double period() const { return process.calendar() != nullptr ? process.calendar()->period() : 0; }

  // With seasons, a whole number of steps must make a period, or of periods a step.
  double fitting(double length) const {
    const bool repeats = period() > 0 && period() < kInfinity;
    return repeats ? std::ldexp(period(), std::ilogb(1.2 * length / period())) : length;
  }

  // Whether a cell is one state, so that the coarse chain has the process's own classes.
  bool tells_states() const {
    return cells.are_narrow() &&
           cells.grid().axes.size() >=
               process.width() - (process.calendar() != nullptr ? Calendar::kCells : 0);
  }

  Venture& venture;
  const Process& process;
  Cells cells;
  Links links;
  Crowd start;
  double step;
  double ceiling = kInfinity;  // the size of a cell past which paths are all but sure to last
  Offspring out;
  std::vector<Marks> marks;  // of its endings

 private:
  // Returns the number of jumps.
  double probe_one(const Count* state, const Crowd::Member& member, Crowd* spawn) {
    const Transitions listed = process.transitions(state, 1);
    links.begin_probe(member.cell);
    for (std::size_t k = 0; k < listed.rates.size(); ++k) {
      const Count* target = &listed.targets[k * start.width];
      const double chance = std::min(1.0, listed.rates[k] * step);
      const Index to = listed.absorbing[k] != 0
                           ? Links::kEnded | venture.outcomes.marks(target, 1)[0]
                           : cells.of(target, member.cell);
      if (to == member.cell && !(chance < kRareChance)) continue;
      links.add_listed(member.cell, to, chance);
      if (spawn != nullptr && to < Links::kEnded && chance < 10 * kRareChance)
        spawn->add(target, {member.weight * chance, to, kNone});
    }
    return static_cast<double>(listed.rates.size() + 10);
  }

  PlainStride plain_;
  ForcingStride forcing_;
  std::unique_ptr<TiltedStride> tilted_;
  bool can_probe_;
  // Scratch space.
  std::vector<Index> plainly_;
  std::vector<Index> carefully_;
  std::vector<std::uint8_t> is_probed_;
};

}  // namespace qsd::risk
