// A well may lie where two things have happened at once, as when a switch is on and a count is
// high. No push along one coordinate gets there.
#pragma once

#include <utility>
#include <vector>

#include "engine/random.h"
#include "model/forms.h"

namespace qsd::tune {

// The forms that are to be raised together.
using Corner = std::vector<Form>;

// `ways` holds, for each coordinate, the directions in which it can move. Gives a random choice of
// their pairs, and of their triples while there is room.
inline std::vector<Corner> corners_of(const std::vector<std::vector<Form>>& ways, Random& random) {
  constexpr std::size_t kMostCorners = 24;
  constexpr std::size_t kMostTogether = 3;
  std::vector<Corner> corners;
  // Each with the first coordinate that may still join it.
  std::vector<std::pair<Corner, std::size_t>> smaller{{{}, 0}};
  for (std::size_t size = 1; size <= kMostTogether && corners.size() < kMostCorners; ++size) {
    std::vector<std::pair<Corner, std::size_t>> larger;
    for (const auto& [corner, first] : smaller) {
      for (std::size_t k = first; k < ways.size(); ++k) {
        for (const Form& way : ways[k]) larger.emplace_back(corner, k + 1).first.push_back(way);
      }
    }
    for (std::size_t i = 0; size > 1 && i < larger.size() && corners.size() < kMostCorners; ++i) {
      std::swap(larger[i], larger[i + random.below(larger.size() - i)]);
      corners.push_back(larger[i].first);
    }
    smaller = std::move(larger);
  }
  return corners;
}

inline Form sum_of_forms(const Corner& corner) {
  Form sum;
  for (const Form& form : corner) sum.insert(sum.end(), form.begin(), form.end());
  return sum;
}

}  // namespace qsd::tune
