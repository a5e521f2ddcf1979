// A lost class of states matters if it dies out more slowly than what is left. Plain paths from
// where it was last seen can show that.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "estimate/quantities.h"
#include "model/row_index.h"

namespace qsd::estimate {

struct LostClassTest {
  // Makes a number of paths from the states of some of the lost classes. Gives the key of each
  // path's class at each time, NaN once it is absorbed; or nothing if the cap does not allow them.
  using Trial = std::function<std::optional<std::vector<double>>(
      const std::vector<Index>& classes, double paths, const std::vector<double>& times)>;

  struct Verdict {
    bool is_checked = true;
    std::optional<Index> slower;
  };

  Verdict run() const {
    // More classes would each get too few paths.
    constexpr std::size_t kMostClasses = 50;
    // A few paths settle most classes; the rest get many.
    constexpr double kFewPaths = 500;
    constexpr double kManyPaths = 1e5;
    constexpr double kSurelyFaster = 0.95;
    if (keys.empty() || std::exp(log_rate.mean) == 0) return {};
    std::vector<Index> distinct;
    RowIndex<double> seen(1);
    for (Index i = 0; i < keys.size(); ++i) {
      if (seen.insert(&keys[i]) == distinct.size()) distinct.push_back(i);
    }
    std::vector<Index> classes;
    for (const std::size_t i : evenly(distinct.size(), kMostClasses))
      classes.push_back(distinct[i]);

    auto chances = chances_if_as_fast(classes, kFewPaths * static_cast<double>(classes.size()));
    if (chances && *std::min_element(chances->begin(), chances->end()) > square(kWarningChance)) {
      std::vector<Index> unsure;
      for (std::size_t i = 0; i < classes.size(); ++i) {
        if ((*chances)[i] < kSurelyFaster) unsure.push_back(classes[i]);
      }
      if (unsure.empty()) return {};
      classes = unsure;
      chances = chances_if_as_fast(classes, kManyPaths);
    }
    if (!chances) return {false, std::nullopt};
    const auto least = std::min_element(chances->begin(), chances->end());
    if (!(*least < kWarningChance)) return {};
    return {true, classes[static_cast<std::size_t>(least - chances->begin())]};
  }

  // For each class, the chance that so many paths would stay in it if it decayed as the rest do.
  std::optional<std::vector<double>> chances_if_as_fast(const std::vector<Index>& classes,
                                                        double most_paths) const {
    // After this many lifetimes, few paths are left to count.
    constexpr double kLifetimes = 5;
    // The first part of the paths lets them settle within their class.
    constexpr double kSettlingShare = 0.4;
    constexpr double kFewestPaths = 200;
    // Under a second's work.
    constexpr double kMostEvents = 2e7;
    // The low end of the estimate, so that its own noise raises no alarm.
    const double rate = std::exp(log_rate.mean - 3 * std::fmin(0.1, log_rate.se));
    const auto usable = [&](double time) {
      return is_discrete ? std::max(1.0, std::floor(time)) : time;
    };
    const double end = usable(std::min(kLifetimes / rate, t_end));
    std::vector<double> times{0, usable(kSettlingShare * end), end};
    times.erase(std::unique(times.begin(), times.end()), times.end());
    const double affordable = std::min(kMostEvents, most_events) / (end * events_per_time);
    const auto path_keys = trial(
        classes, std::nearbyint(std::min(std::max(affordable, kFewestPaths), most_paths)), times);
    if (!path_keys) return std::nullopt;

    const std::size_t last = times.size() - 1;
    const double survival = std::exp(-rate * (times[last] - times[last - 1]));
    std::vector<double> chances;
    for (const Index one : classes) {
      const auto staying = [&](std::size_t time) {
        return sum_over(path_keys->size() / times.size(), [&](std::size_t path) {
          const double* own = &(*path_keys)[path * times.size()];
          return own[0] == keys[one] && own[time] == keys[one] ? 1.0 : 0.0;
        });
      };
      chances.push_back(binomial_tail(staying(last), staying(last - 1), survival));
    }
    return chances;
  }

  std::vector<double> keys;  // of the lost classes, which replicates may repeat
  Average log_rate;
  double t_end;
  bool is_discrete;
  double events_per_time;  // of one particle
  double most_events;      // to plan for in a trial
  Trial trial;
};

}  // namespace qsd::estimate
