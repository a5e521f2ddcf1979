// Moves a law forward under rates that depend on time, by the ten-stage, fourth-order method of
// Ketcheson (2008). That is a weighted mean of short Euler steps, so no term is negative and a tiny
// probability keeps its digits.
#pragma once

#include <functional>
#include <vector>

#include "exact/explore.h"
#include "model/seasons.h"

namespace qsd::exact {

// Work past this, in rough nanoseconds, is refused.
constexpr double kMostSeasonalCost = 3e11;

// A stretch of time in which the rates are smooth.
struct Stage {
  double from;
  double to;
  double steps;  // the fewest that keep every term positive
};

class SeasonalStepper {
 public:
  // Where a reaction can take a state. The targets after the states are sinks: one for the bound of
  // each column, and then those of the endings.
  struct Link {
    Index rate;  // among the rates, which are by state and then by reaction
    Index target;
    double chance;
  };

  // What one of a step's evaluations sees. It stands for a tenth of the step.
  struct Sight {
    double time;
    const std::vector<double>& masses;
    const double* rates;
    const double* flows;  // by sink
  };

  // The ways in which a step may differ from the process's own.
  struct Variant {
    const std::vector<Link>* links = nullptr;
    const std::vector<double>* growths = nullptr;  // by state
  };

  // `ending_of` numbers the kinds of absorbed state from 0.
  SeasonalStepper(const Seasons& model, const Space& space,
                  const std::function<Index(const Count*)>& ending_of, Monitor& monitor)
      : size(space.chain.size()),
        reactions(model.jumps().size()),
        bounds(space.bounds.size()),
        sinks(bounds + 1),
        model_(model),
        space_(space),
        monitor_(monitor),
        forcings_(model.timed().forcings.values),
        rates_of_(model.timed().forcings.rates.part(0, reactions)) {
    for (std::size_t state = 0; state < size; ++state) add_links(state, ending_of);
    for (std::vector<double>& table : tables_) table.resize(size * reactions);
  }

  // Cut at every slot, where there is a period.
  std::vector<Stage> stages(const Timetable& timetable) const {
    constexpr double kLongestStep = 5;  // in the fastest state's mean waits
    const double slot = model_.calendar()->period() / Calendar::kSlots;
    std::vector<Stage> all;
    for (const Timetable::Piece& piece : timetable.pieces) {
      const double fastest = fastest_rate(piece);
      for (double from = piece.from; from < piece.to; from = all.back().to) {
        const double cut = slot * (std::floor(from / slot + 1e-9) + 1);
        const double to = cut < piece.to * (1 - 1e-12) ? cut : piece.to;
        all.push_back({from, to, std::max(1.0, std::ceil((to - from) * fastest / kLongestStep))});
      }
    }
    return all;
  }

  // In rough nanoseconds.
  double step_cost() const {
    const auto states = static_cast<double>(size);
    return 10 * (100 + 3 * states + 1.5 * static_cast<double>(links.size())) +
           6 * states * model_.event_cost();
  }

  double cost_of(const std::vector<Stage>& all) const {
    return step_cost() * sum_over(all.size(), [&](std::size_t i) { return all[i].steps; });
  }

  // The step must lie within the stage.
  void step(std::vector<double>& masses, const Stage& stage, double from, double length,
            Variant variant, const std::function<void(const Sight&)>& see) {
    monitor_.charge(step_cost());
    monitor_.poll();
    // A step in a rate lies somewhere within this of the stage's end.
    const double margin =
        std::min(2 * model_.calendar()->resolution(stage.to), (stage.to - stage.from) / 4);
    const auto time_of = [&](std::size_t sixth) {
      const double time = from + length * static_cast<double>(sixth) / 6;
      return std::clamp(time, stage.from + margin, stage.to - margin);
    };
    const bool goes_on = std::abs(time_of(0) - last_time_) < 1e-9 * length && from > stage.from;
    if (goes_on) tables_[0].swap(tables_[6]);
    for (std::size_t i = goes_on ? 1 : 0; i < tables_.size(); ++i)
      find_rates(last_time_ = time_of(i), tables_[i]);
    const auto take = [&](std::size_t first, std::size_t last) {
      for (std::size_t i = first; i <= last; ++i) {
        euler_step(tables_[i].data(), length / 6, variant);
        if (see) see({time_of(i), running_, tables_[i].data(), &next_[size]});
        running_.swap(next_);
      }
    };
    running_ = masses;
    take(0, 4);
    for (std::size_t i = 0; i < size; ++i) {
      const double reached = std::exchange(running_[i], 0.6 * masses[i] + 0.4 * running_[i]);
      masses[i] = 0.04 * masses[i] + 0.36 * reached;
    }
    take(2, 6);
    for (std::size_t i = 0; i < size; ++i) masses[i] += 0.6 * running_[i];
  }

  // By state, and then by reaction. Throws any fault in them.
  void find_rates(double time, std::vector<double>& rates) const {
    time = model_.calendar()->inside(time);
    const std::vector<double> values = forcings_(&time, 1, 1);
    const std::size_t species = model_.species();
    for (std::size_t first = 0; first < size; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, size - first);
      rates_of_.load_some(space_.states.row(first), lanes, model_.width(), species);
      for (std::size_t j = 0; j < values.size(); ++j) rates_of_.fill(species + j, values[j]);
      rates_of_.run(lanes);
      rates_of_.write(lanes, &rates[first * reactions]);
    }
    bool is_sound = true;
    for (const double rate : rates) is_sound &= rate >= 0 && rate < kInfinity;
    for (std::size_t i = 0; i < size && !is_sound; ++i)
      model_.check_rates_at(space_.states.row(i), &rates[i * reactions], time);
  }

  std::size_t size;
  std::size_t reactions;
  std::size_t bounds;
  std::size_t sinks;
  std::vector<Link> links;
  std::vector<std::size_t> firsts{0};  // by state, among the links

 private:
  // Smaller masses are dropped, before they can slow the arithmetic.
  static constexpr double kLeastMass = 1e-290;

  void add_links(std::size_t state, const std::function<Index(const Count*)>& ending_of) {
    const Count* source = space_.states.row(state);
    std::vector<double> marks = model_.raw_rates(source, 1);
    for (double& mark : marks) mark = mark > 0 ? 1 : 0;
    std::vector<Index> causes;
    const Transitions out = model_.transitions_at(source, 1, marks, &causes);
    for (std::size_t k = 0; k < causes.size(); ++k) {
      const Count* cells = &out.targets[k * model_.width()];
      std::size_t sink = 0;
      while (sink < bounds && cells[sink] <= space_.bounds[sink]) ++sink;
      const bool is_sunk = sink < bounds || out.absorbing[k] != 0;
      if (out.absorbing[k] != 0) sink = bounds + ending_of(cells);
      sinks = std::max(sinks, sink + 1);
      const Index target = is_sunk ? static_cast<Index>(size + sink) : space_.states.find(cells);
      // An outcome can be too rare for its mean rate to fit a double.
      if (target != state && target != RowIndex<Count>::kAbsent)
        links.push_back({static_cast<Index>(state * reactions + causes[k]), target, out.rates[k]});
    }
    firsts.push_back(links.size());
    monitor_.charge(200 + 50 * static_cast<double>(causes.size()));
  }

  double fastest_rate(const Timetable::Piece& piece) const {
    const Evaluator bound(model_.timed().rate_bounds);
    std::vector<double> ends = piece.bounds;
    model_.timed().tighten(ends.data());
    double fastest = 0;
    for (std::size_t first = 0; first < size; first += kLanes) {
      const std::size_t lanes = std::min(kLanes, size - first);
      bound.load_some(space_.states.row(first), lanes, model_.width(), model_.species());
      for (std::size_t j = 0; j < ends.size(); ++j) bound.fill(model_.species() + j, ends[j]);
      bound.run(lanes);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        double total = 0;
        for (std::size_t k = 0; k < reactions; ++k)
          total += bound.output(bound.outputs() / 2 + k, lane);
        if (!(total < std::sqrt(kNoBound))) refuse(first + lane, piece);
        fastest = std::max(fastest, total);
      }
    }
    monitor_.charge(static_cast<double>(size) * 3 * model_.event_cost());
    return fastest;
  }

  [[noreturn]] void refuse(std::size_t state, const Timetable::Piece& piece) const {
    const double time = (piece.from + piece.to) / 2;
    std::vector<double> rates(size * reactions);
    find_rates(time, rates);
    const std::vector<Index>& timed = model_.timed().forcings.timed;
    const auto is_less = [&](Index a, Index b) {
      return rates[state * reactions + a] < rates[state * reactions + b];
    };
    throw Failure("unbounded_rate")
        .of_item(timed.empty() ? 0 : *std::max_element(timed.begin(), timed.end(), is_less))
        .with_value(time)
        .in_state(space_.states.row(state), model_.width());
  }

  // From `running_` to `next_`, whose sinks get the flows.
  void euler_step(const double* rates, double length, Variant variant) {
    const Link* all = (variant.links != nullptr ? *variant.links : links).data();
    next_.assign(size + sinks, 0);
    double* next = next_.data();
    for (std::size_t i = 0; i < size; ++i) {
      const double mass = running_[i];
      if (mass < kLeastMass) continue;
      const double moving = mass * length;
      double out = 0;
      for (const Link *link = all + firsts[i], *end = all + firsts[i + 1]; link != end; ++link) {
        const double rate = rates[link->rate] * link->chance;
        next[link->target] += moving * rate;
        out += rate;
      }
      const double growth = variant.growths != nullptr ? (*variant.growths)[i] : 0;
      next[i] += mass * (1 + length * (growth - out));
    }
    for (std::size_t sink = 0; sink < sinks; ++sink) next[size + sink] /= length;
  }

  const Seasons& model_;
  const Space& space_;
  Monitor& monitor_;
  Evaluator forcings_;
  Evaluator rates_of_;
  std::array<std::vector<double>, 7> tables_;  // the rates at each sixth of a step
  double last_time_ = kNaN;
  std::vector<double> running_;
  std::vector<double> next_;
};

// A fourth-order method's error, from the change that halving its steps made.
inline double error_after_halving(double change) { return change / 15; }

// The error that shorter steps are tried for, which leaves room for those of a truncation.
constexpr double kSeasonalTolerance = 1e-9;

}  // namespace qsd::exact
