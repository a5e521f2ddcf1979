// Adds up amounts by pair of cells, and remembers the order in which the pairs first came.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "tune/key_index.h"

namespace qsd::tune {

struct Link {
  std::uint64_t key() const { return std::uint64_t{source} << 32 | target; }

  Index source;
  Index target;
};

struct Flow {
  Index source;
  Index target;
  double amount;
};

class FlowSums {
 public:
  // The source is never kNone.
  [[gnu::always_inline]] void add(Link link, double amount) {
    Flow* slot = slot_of(link);
    if (slot->source == kNone) slot = insert(link);
    slot->amount += amount;
  }

  void prefetch(Link link) const { __builtin_prefetch(&slots_[place_of(link)]); }

  // Leaves it empty.
  std::vector<Flow> take() {
    std::vector<Flow> all;
    all.reserve(order_.size());
    for (const Index slot : order_) all.push_back(std::exchange(slots_[slot], kEmpty));
    order_.clear();
    return all;
  }

  void exchange(Archive& archive) {
    std::vector<Flow> all = take();
    archive("sources", all, &Flow::source);
    archive("targets", all, &Flow::target);
    archive("amounts", all, &Flow::amount);
    for (const Flow& flow : all) add({flow.source, flow.target}, flow.amount);
  }

 private:
  static constexpr Flow kEmpty{kNone, kNone, 0};

  std::size_t place_of(Link link) const { return (link.key() * kStreamIncrement) >> shift_; }

  Flow* slot_of(Link link) {
    std::size_t place = place_of(link);
    while (Link{slots_[place].source, slots_[place].target}.key() != link.key() &&
           slots_[place].source != kNone) {
      place = (place + 1) & (slots_.size() - 1);
    }
    return &slots_[place];
  }

  [[gnu::noinline]] Flow* insert(Link link) {
    // A small table is kept sparser, because a second probe is a branch that cannot be foreseen.
    constexpr std::size_t kSmall = 1 << 11;
    if ((slots_.size() < kSmall ? 8 : 2) * order_.size() >= slots_.size()) {
      const std::vector<Flow> all = take();
      slots_.resize(2 * slots_.size(), kEmpty);
      --shift_;
      for (const Flow& flow : all) add({flow.source, flow.target}, flow.amount);
    }
    Flow* slot = slot_of(link);
    *slot = {link.source, link.target, 0};
    order_.push_back(static_cast<Index>(slot - slots_.data()));
    return slot;
  }

  std::vector<Flow> slots_ = std::vector<Flow>(64, kEmpty);
  int shift_ = 58;
  std::vector<Index> order_;
};

}  // namespace qsd::tune
