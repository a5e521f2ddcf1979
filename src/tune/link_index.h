// Finds a link by its source and the key of its target. A sweep takes the sources in turn, so each
// has a small table of its own. One large table would miss the cache on every link.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "tune/key_index.h"

namespace qsd::tune {

class LinkIndex {
 public:
  // Or kNone.
  Index find(Index source, std::uint64_t key) {
    if (source >= tables_.size()) return kNone;
    if (source != std::exchange(last_source_, source)) prefetch(source + 1);
    const Slots& slots = tables_[source].slots;
    return slots[place_of(slots, key)].link;
  }

  [[gnu::noinline]] void add(Index source, std::uint64_t key, Index link) {
    if (source >= tables_.size()) tables_.resize(source + std::size_t{1});
    auto& [slots, count] = tables_[source];
    slots[place_of(slots, key)] = {key, link};
    if (2 * ++count <= slots.size()) return;
    for (const Slot& slot : std::exchange(slots, Slots(2 * slots.size()))) {
      if (slot.link != kNone) slots[place_of(slots, slot.key)] = slot;
    }
  }

 private:
  struct Slot {
    std::uint64_t key = 0;
    Index link = kNone;
  };

  using Slots = std::vector<Slot>;

  struct Table {
    Slots slots = Slots(8);
    std::size_t count = 0;
  };

  static std::size_t place_of(const Slots& slots, std::uint64_t key) {
    const std::size_t mask = slots.size() - 1;
    std::size_t place = (key * kStreamIncrement) >> 40 & mask;
    while (slots[place].key != key && slots[place].link != kNone) place = (place + 1) & mask;
    return place;
  }

  // A large table has far more links than one sweep asks for.
  void prefetch(Index source) const {
    constexpr std::size_t kMostSlots = 512;
    constexpr std::size_t kSlotsInLine = 4;
    if (source >= tables_.size() || tables_[source].slots.size() > kMostSlots) return;
    const Slots& slots = tables_[source].slots;
    for (std::size_t i = 0; i < slots.size(); i += kSlotsInLine) __builtin_prefetch(&slots[i]);
  }

  std::vector<Table> tables_;
  Index last_source_ = 0;
};

}  // namespace qsd::tune
