// Numbers 64-bit keys in order of first appearance. Every outcome of a sweep is looked up here, so
// each slot holds its key, where a RowIndex would have to fetch it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/random.h"
#include "exact/chain.h"
#include "smc/archive.h"

namespace qsd::tune {

using exact::kNone;

class KeyIndex {
 public:
  std::size_t size() const { return keys_.size(); }
  std::uint64_t key(Index number) const { return keys_.at(number); }
  Index find(std::uint64_t key) const { return slots_[slot_of(key)].number; }

  // The key's number, which is the old size() if the key is new.
  Index insert(std::uint64_t key) {
    const Index known = find(key);
    return known != kNone ? known : add(key);
  }

  // A double cannot hold all 64 bits.
  void exchange(Archive& archive) {
    std::vector<std::uint64_t> halves;
    for (const std::uint64_t key : keys_)
      halves.insert(halves.end(), {key >> 32, key & 0xffffffffU});
    archive("keys", halves);
    if (!archive.restores()) return;
    *this = {};
    for (std::size_t i = 0; i + 1 < halves.size(); i += 2) insert(halves[i] << 32 | halves[i + 1]);
  }

 private:
  struct Slot {
    std::uint64_t key = 0;
    Index number = kNone;
  };

  std::size_t slot_of(std::uint64_t key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = (key * kStreamIncrement) >> 32 & mask;
    while (slots_[slot].key != key && slots_[slot].number != kNone) slot = (slot + 1) & mask;
    return slot;
  }

  [[gnu::noinline]] Index add(std::uint64_t key) {
    const auto number = static_cast<Index>(keys_.size());
    keys_.push_back(key);
    slots_[slot_of(key)] = {key, number};
    if (4 * keys_.size() <= slots_.size()) return number;
    slots_.assign(2 * slots_.size(), {});
    for (Index i = 0; i <= number; ++i) slots_[slot_of(keys_[i])] = {keys_[i], i};
    return number;
  }

  std::vector<std::uint64_t> keys_;
  std::vector<Slot> slots_{256};
};

}  // namespace qsd::tune
