#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "engine/engine.h"
#include "engine/random.h"

namespace qsd {

// Columns with one row for each path and time, the times of a path together.
struct PathColumns {
  std::vector<Count*> states;
  int* absorbed;
  double* ends;  // when the row's path is absorbed
  double never;  // what those hold if that is not by the last time
};

// Simulates unconditioned paths from states drawn from `starts` by their cumulative probabilities.
class PathSimulator {
 public:
  PathSimulator(Engine& engine, std::vector<Count> starts, std::vector<double> cumulative)
      : engine_(engine),
        width_(engine.process().width()),
        starts_(std::move(starts)),
        cumulative_(std::move(cumulative)),
        starts_absorbed_(engine.process().absorbed(starts_.data(), cumulative_.size())) {}

  // Returns the number of jumps.
  std::uint64_t run(std::size_t paths, const std::vector<double>& times, std::uint64_t key,
                    Workers& workers, Monitor& monitor, const PathColumns& columns) {
    // Paths go in batches that fit the cache, so the only large memory is the result.
    const std::size_t batch = std::max<std::size_t>(1024, kBatchCells / width_);
    std::uint64_t events = 0;
    for (std::size_t first = 0; first < paths; first += batch) {
      const std::size_t count = std::min(batch, paths - first);
      const auto fraction = [&](double time) {
        const double part = time > 0 ? time / times.back() : 0;
        return (static_cast<double>(first) + part * static_cast<double>(count)) /
               static_cast<double>(paths);
      };
      Random random(child_key(key, first));
      start(count, random, columns.never);
      double now = 0;
      for (std::size_t k = 0; k < times.size(); now = times[k++]) {
        monitor.begin_stage(fraction(now), fraction(times[k]));
        if (times[k] > now) {
          list_live();
          events += engine_.advance({states_.data(),
                                     fates_.data(),
                                     live_,
                                     times[k] - now,
                                     random(),
                                     {now, times.back(), kMostGrowingEvents},
                                     &watch_},
                                    workers);
          note_ends(now, times[k]);
        }
        write(columns, first * times.size() + k, times.size());
      }
      double* ends = columns.ends + first * times.size();
      for (const double end : ends_) ends = std::fill_n(ends, times.size(), end);
    }
    return events;
  }

 private:
  static constexpr std::size_t kBatchCells = 1 << 15;
  // For a batch of paths that grow without bound: about an hour's work.
  static constexpr double kMostGrowingEvents = 1e12;

  // These loops are a tenth of a short path's cost. They read members through locals, which the
  // compiler knows that a store cannot change.
  void start(std::size_t count, Random& random, double never) {
    const std::size_t width = width_;
    const bool has_choice = cumulative_.size() > 1;
    states_.resize(count * width);
    fates_.assign(count, starts_absorbed_[0] != 0 ? Fate::absorbed : Fate::alive);
    for (std::size_t path = 0; path < (has_choice ? count : 1); ++path) {
      const double target = random.uniform() * cumulative_.back();
      const auto row = static_cast<std::size_t>(
          std::upper_bound(cumulative_.begin(), cumulative_.end() - 1, target) -
          cumulative_.begin());
      std::copy_n(&starts_[row * width], width, &states_[path * width]);
      fates_[path] = starts_absorbed_[row] != 0 ? Fate::absorbed : Fate::alive;
    }
    for (std::size_t done = width; !has_choice && done < states_.size(); done *= 2)
      std::copy_n(states_.data(), std::min(done, states_.size() - done), &states_[done]);
    watch_.jumps.resize(count);
    watch_.last_jumps.resize(count);
    ends_.resize(count);
    for (std::size_t path = 0; path < count; ++path)
      ends_[path] = fates_[path] == Fate::absorbed ? 0 : never;
  }

  // The choice is made by a table, because a branch on a path's fate cannot be predicted.
  void note_ends(double from, double to) {
    const Fate* fates = fates_.data();
    const double* last_jumps = watch_.last_jumps.data();
    double* ends = ends_.data();
    for (const Index path : live_) {
      const std::array<double, 2> choices{ends[path], std::min(to, from + last_jumps[path])};
      ends[path] = choices[fates[path] == Fate::absorbed ? 1 : 0];
    }
  }

  void list_live() {
    const std::size_t paths = fates_.size();
    live_.resize(paths);
    const Fate* fates = fates_.data();
    Index* live = live_.data();
    for (std::size_t path = 0; path < paths; ++path) {
      *live = static_cast<Index>(path);
      live += fates[path] == Fate::alive ? 1 : 0;
    }
    live_.resize(static_cast<std::size_t>(live - live_.data()));
  }

  void write(const PathColumns& columns, std::size_t first_row, std::size_t stride) const {
    const std::size_t paths = fates_.size();
    const std::size_t width = width_;
    for (std::size_t cell = 0; cell < columns.states.size(); ++cell) {
      Count* column = columns.states[cell] + first_row;
      const Count* cells = states_.data() + cell;
#pragma GCC unroll 4
      for (std::size_t path = 0; path < paths; ++path) column[path * stride] = cells[path * width];
    }
    const Fate* fates = fates_.data();
    int* absorbed = columns.absorbed + first_row;
#pragma GCC unroll 4
    for (std::size_t path = 0; path < paths; ++path)
      absorbed[path * stride] = fates[path] == Fate::absorbed ? 1 : 0;
  }

  Engine& engine_;
  std::size_t width_;
  std::vector<Count> starts_;
  std::vector<double> cumulative_;
  std::vector<std::uint8_t> starts_absorbed_;
  std::vector<Count> states_;
  std::vector<Fate> fates_;
  std::vector<Index> live_;
  std::vector<double> ends_;
  Watch watch_;
};

}  // namespace qsd
