#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>
#include <vector>

#include "model/failure.h"

namespace qsd {

// Numbers distinct rows in order of first appearance. The rows sit in one flat array, which takes
// a fraction of the memory of std::unordered_map and gives the same order on every platform.
template <typename Cell>
class RowIndex {
 public:
  static constexpr Index kAbsent = std::numeric_limits<Index>::max();

  explicit RowIndex(std::size_t width) : width_(width), slots_(kFirstCapacity, kAbsent) {}

  std::size_t width() const { return width_; }
  std::size_t size() const { return size_; }
  const Cell* row(std::size_t index) const { return cells_.data() + index * width_; }
  const std::vector<Cell>& cells() const { return cells_; }

  Index find(const Cell* cells) const { return slots_[slot_of(cells)]; }

  // The row's number, which is the old size() if the row is new.
  Index insert(const Cell* cells) {
    Index& slot = slots_[slot_of(cells)];
    if (slot != kAbsent) return slot;
    const auto index = static_cast<Index>(size_++);
    slot = index;
    cells_.insert(cells_.end(), cells, cells + width_);
    if (2 * size_ > slots_.size()) grow();
    return index;
  }

 private:
  static constexpr std::size_t kFirstCapacity = 512;

  std::size_t slot_of(const Cell* cells) const {
    std::uint64_t hash = 0;
    for (std::size_t i = 0; i < width_; ++i) {
      const Cell cell = cells[i] + Cell{0};  // makes -0 and +0 one value
      std::uint64_t bits = 0;
      std::memcpy(&bits, &cell, sizeof cell);
      hash = (hash ^ bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15U;
      hash ^= hash >> 32;
    }
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = hash & mask;
    while (slots_[slot] != kAbsent && !same(cells, row(slots_[slot]))) slot = (slot + 1) & mask;
    return slot;
  }

  // std::equal calls memcmp, which is slow on rows of one or two cells.
  bool same(const Cell* a, const Cell* b) const {
    bool is_same = true;
    for (std::size_t i = 0; i < width_; ++i) is_same &= a[i] == b[i];
    return is_same;
  }

  void grow() {
    slots_.assign(2 * slots_.size(), kAbsent);
    for (std::size_t i = 0; i < size_; ++i) slots_[slot_of(row(i))] = static_cast<Index>(i);
  }

  std::size_t width_;
  std::size_t size_ = 0;
  std::vector<Cell> cells_;
  std::vector<Index> slots_;
};

}  // namespace qsd
