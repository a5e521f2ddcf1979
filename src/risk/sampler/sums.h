// What runs add up, and the estimates that follow from it.
#pragma once

#include <algorithm>
#include <vector>

#include "risk/sampler/run.h"
#include "risk/sampler/settling.h"

namespace qsd::risk {

// The times that one set of runs answers for.
struct Schedule {
  // The hazard is measured in the second half of the runs, and checked between its own halves.
  double window() const { return on_step(horizon / 2); }
  double late_window() const { return on_step(horizon * 3 / 4); }
  double on_step(double time) const { return step * std::floor(time / step); }

  double horizon;
  double step;
  bool is_discrete;
  std::vector<double> edges;  // rising to the horizon; the risk is found by each
  bool has_ending = false;    // the runs go on until the rest can be foretold
  Settling settling = {};
};

class Sums final : public Witness {
 public:
  Sums(const Schedule& schedule, std::size_t outcomes)
      : schedule_(schedule),
        outcomes_(outcomes),
        totals_((schedule.edges.size() + kRows) * outcomes) {}

  void moved(const Terrain& terrain, double from, double to, double log_scale) override {
    const std::vector<double>& edges = schedule_.edges;
    const Offspring& out = terrain.out;
    const double scale = share * std::exp(log_scale);
    const double middle = (from + to) / 2;
    const bool is_late = middle > schedule_.late_window();
    double alive = 0;
    for (const Crowd::Member& member : out.live.members)
      alive += terrain.cells.sizes[member.cell] <= terrain.ceiling ? scale * member.weight : 0;
    double exposure = alive * (to - from);
    for (std::size_t i = 0; i < out.times.size(); ++i) {
      const double weight = scale * out.ended.members[i].weight;
      const double time = std::min(to, from + out.times[i]);
      const auto edge = std::lower_bound(edges.begin(), edges.end() - 1, time) - edges.begin();
      exposure += weight * out.times[i];
      each_mark(terrain.marks[i], [&](Index k) {
        at(kRows + static_cast<std::size_t>(edge), k) += weight;
        at(kTimes, k) += weight * time;
        at(kSquares, k) += weight * time * time;
        if (middle > schedule_.window()) at(is_late ? kLateEnds : kEarlyEnds, k) += weight;
      });
    }
    if (middle > schedule_.window()) at(is_late ? kLateExposure : kEarlyExposure, 0) += exposure;
    if (to == schedule_.horizon) at(kLeft, 0) += alive;
  }

  void add(const Sums& other) {
    for (std::size_t i = 0; i < totals_.size(); ++i) totals_[i] += other.totals_[i];
    runs += other.runs;
  }

  // By edge.
  std::vector<double> risks(std::size_t outcome) const {
    std::vector<double> all;
    double total = 0;
    for (std::size_t edge = 0; edge < schedule_.edges.size(); ++edge)
      all.push_back((total += at(kRows + edge, outcome)) / runs);
    return all;
  }

  double left() const { return at(kLeft, 0) / runs; }
  double times(std::size_t outcome) const { return at(kTimes, outcome) / runs; }
  double squares(std::size_t outcome) const { return at(kSquares, outcome) / runs; }
  double late_ends(std::size_t outcome) const { return at(kLateEnds, outcome) / runs; }

  // In discrete time, the chance in one step.
  double hazard(std::size_t outcome) const {
    const double ends = at(kEarlyEnds, outcome) + at(kLateEnds, outcome);
    return ends > 0 ? ends / (at(kEarlyExposure, 0) + at(kLateExposure, 0)) : 0;
  }

  // From the first half of the window to the second, in the logarithm.
  double hazard_change() const {
    return std::log(at(kLateEnds, 0) / at(kLateExposure, 0) * at(kEarlyExposure, 0) /
                    at(kEarlyEnds, 0));
  }

  double share = 1;  // what the present run counts for
  double runs = 0;   // and all of them

 private:
  // Then one row for each edge.
  enum Row : std::uint8_t {
    kTimes,
    kSquares,
    kEarlyEnds,
    kLateEnds,
    kEarlyExposure,
    kLateExposure,
    kLeft,
    kRows
  };

  double& at(std::size_t row, std::size_t outcome) { return totals_[row * outcomes_ + outcome]; }
  double at(std::size_t row, std::size_t outcome) const {
    return totals_[row * outcomes_ + outcome];
  }

  const Schedule& schedule_;
  std::size_t outcomes_;
  std::vector<double> totals_;
};

// One outcome, with the runs' tail carried on at its constant hazard.
class Forecast {
 public:
  Forecast(const Sums& sums, const Schedule& schedule, std::size_t outcome)
      : schedule_(schedule), risks_(sums.risks(outcome)) {
    const Settling& settling = schedule.settling;
    const double hazard = !settling.has_tail    ? 0
                          : settling.hazard > 0 ? settling.hazard
                                                : sums.hazard(0);
    if (hazard > 0) tail_ = sums.left() * (outcome == 0 ? 1 : sums.hazard(outcome) / hazard);
    rate_ = schedule.is_discrete ? -std::log1p(-std::min(hazard, 1 - 1e-16)) : hazard;
    total_ = risks_.back() + tail_;
    // Where all is sure to end, the noise in the total weight is known and can be taken out.
    whole_ = settling.is_sure ? sums.risks(0).back() + (hazard > 0 ? sums.left() : 0) : 1;
    if (settling.has_tail && hazard == 0) total_ = kNaN;
    // In a unit in which no square overflows.
    const double unit = schedule.horizon + (hazard > 0 ? 1 / hazard : 0);
    const double start = schedule.horizon / unit;
    const double wait = 1 - start;
    const double spread = wait * (wait - (schedule.is_discrete && hazard > 0 ? 1 / unit : 0));
    const double first = (sums.times(outcome) / unit + tail_) / total_;
    const double second = (sums.squares(outcome) / unit / unit + tail_ * (1 + spread)) / total_;
    mean = unit * first;
    sd = unit * std::sqrt(std::max(second - first * first, 0.0));
  }

  double ever() const { return total_ / whole_; }

  // The time must be an edge, or past the last.
  double by(double time) const {
    const std::vector<double>& edges = schedule_.edges;
    if (time == 0) return 0;
    if (time > schedule_.horizon)
      return (risks_.back() - tail_ * std::expm1(-rate_ * (time - schedule_.horizon))) / whole_;
    return risks_[static_cast<std::size_t>(std::lower_bound(edges.begin(), edges.end(), time) -
                                           edges.begin())];
  }

  // Of all that will ever end so.
  double share_by(double time) const {
    return by(time) * (time > schedule_.horizon ? whole_ : 1) / total_;
  }

  double mean;
  double sd;

 private:
  const Schedule& schedule_;
  std::vector<double> risks_;
  double tail_ = 0;
  double rate_;
  double total_;
  double whole_;
};

// The runs in groups, from which the jackknife gives the error of any estimate.
class Groups {
 public:
  struct Estimate {
    double value;
    double se;
  };

  Groups(const Schedule& schedule, std::size_t outcomes, std::size_t count)
      : empty_(schedule, outcomes), groups_(count, empty_) {}

  std::size_t count() const { return groups_.size(); }

  // One more run in each. A larger run counts for more.
  void run(Runner& runner, double particles, bool is_pilot) {
    std::vector<Sums> batch(count(), empty_);
    for (Sums& sums : batch) {
      sums.runs = sums.share = particles;
      runner.run(particles, is_pilot, sums);
    }
    for (std::size_t i = 0; i < count(); ++i) groups_[i].add(batch[i]);
  }

  Sums all(std::size_t but = kNone) const {
    Sums sums = empty_;
    for (std::size_t i = 0; i < count(); ++i) {
      if (i != but) sums.add(groups_[i]);
    }
    return sums;
  }

  // `read` gives a vector of numbers from some sums.
  template <typename Read>
  std::vector<Estimate> estimate(const Read& read) const {
    const std::vector<double> values = read(all());
    std::vector<double> squares(values.size());
    for (std::size_t i = 0; i < count(); ++i) {
      const std::vector<double> without = read(all(i));
      // In relative terms, as the square of a tiny risk would underflow.
      for (std::size_t j = 0; j < values.size(); ++j)
        squares[j] += without[j] == values[j] ? 0 : std::pow(without[j] / values[j] - 1, 2);
    }
    std::vector<Estimate> estimates;
    estimates.reserve(values.size());
    const auto size = static_cast<double>(count());
    for (std::size_t j = 0; j < values.size(); ++j)
      estimates.push_back(
          {values[j], std::abs(values[j]) * std::sqrt(squares[j] * (size - 1) / size)});
    return estimates;
  }

 private:
  Sums empty_;
  std::vector<Sums> groups_;
};

}  // namespace qsd::risk
