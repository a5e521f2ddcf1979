// What is chosen for a map before any cell is measured: its axes, and what the scouts look along.
#pragma once

#include <vector>

#include "tune/map.h"

namespace qsd::tune {

struct Frame {
  // More coordinates than this, each with many values, would leave too few bins for any.
  static constexpr std::size_t kFew = 3;
  static constexpr std::size_t kMostAxes = 12;

  // Scouts also set out from states that are known to be reachable, but that no push may find.
  std::vector<Place> with_outposts(std::vector<Place> starts) const {
    starts.insert(starts.end(), outposts.begin(), outposts.end());
    return starts;
  }

  Grid grid;
  std::vector<Form> ways;  // each moves towards absorption on its own
  std::vector<Form> losables;
  std::vector<Form> others;  // that the grid does not tell
  std::vector<Form> rest;    // the columns with which it would tell all, if they are one or two
  std::vector<Place> outposts;
};

}  // namespace qsd::tune
