#pragma once

#include <cstddef>
#include <vector>

namespace qsd {

// Many short lists in one array.
template <typename Item>
class Lists {
 public:
  struct View {
    const Item* begin() const { return first; }
    const Item* end() const { return last; }
    std::size_t size() const { return static_cast<std::size_t>(last - first); }

    const Item* first;
    const Item* last;
  };

  void add(const std::vector<Item>& list) {
    items_.insert(items_.end(), list.begin(), list.end());
    starts_.push_back(items_.size());
  }

  View operator[](std::size_t list) const {
    return {items_.data() + starts_[list], items_.data() + starts_[list + 1]};
  }

  std::size_t items() const { return items_.size(); }

 private:
  std::vector<Item> items_;
  std::vector<std::size_t> starts_{0};
};

}  // namespace qsd
