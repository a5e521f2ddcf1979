// Whole paths, seen at some times.
#pragma once

#include <algorithm>
#include <vector>

#include "model/failure.h"

namespace qsd::risk {

struct Lines {
  Lines(std::size_t paths, std::size_t own_times, std::size_t own_width)
      : times(own_times), width(own_width), states(paths * times * width), ends(paths, kNaN) {}

  void put(std::size_t path, std::size_t time, const Count* state) {
    std::copy_n(state, width, &states[(path * times + time) * width]);
  }

  std::size_t times;
  std::size_t width;
  std::vector<Count> states;  // the times of a path together
  std::vector<double> ends;   // by path: when it was absorbed, if by the last time
  double log_chance = 0;      // of the condition
  double events = 0;
  // Where paths may share their past: how many have their own, at the start and up to each time.
  std::vector<double> ancestors;
};

}  // namespace qsd::risk
