// One stable sort for all the places where it is not the main work. Each use of std::stable_sort
// would add its own copy to the library.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "model/failure.h"

namespace qsd {

inline std::vector<Index> stable_order(std::size_t count,
                                       const std::function<bool(Index, Index)>& is_before) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), Index{0});
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return is_before(a, b); });
  return order;
}

template <class Item, class Comparison>
void sort_stably(std::vector<Item>& items, Comparison is_before) {
  const std::vector<Index> order =
      stable_order(items.size(), [&](Index a, Index b) { return is_before(items[a], items[b]); });
  std::vector<Item> sorted(items.size());
  for (std::size_t i = 0; i < order.size(); ++i) sorted[i] = std::move(items[order[i]]);
  items = std::move(sorted);
}

}  // namespace qsd
