// A run's state as named vectors. Each part of a run has one exchange(), which both saves and
// restores it, so the two cannot drift apart. Saved fits hold the names, so a name never changes
// its meaning.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <map>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "engine/random.h"
#include "model/row_index.h"
#include "model/table.h"

namespace qsd {

struct Snapshot {
  // Tells a damaged snapshot before any of it is used.
  std::uint64_t checksum(std::uint64_t sum) const {
    for (const auto& [name, values] : wholes) {
      sum = child_key(sum, values.size());
      for (const int value : values) sum = child_key(sum, static_cast<std::uint32_t>(value));
    }
    for (const auto& [name, values] : reals) {
      sum = child_key(sum, values.size());
      for (const double value : values) {
        std::uint64_t bits = 0;
        if (!std::isnan(value)) std::memcpy(&bits, &value, sizeof bits);
        sum = child_key(sum, bits);
      }
    }
    return sum;
  }

  std::map<std::string, std::vector<int>> wholes;
  std::map<std::string, std::vector<double>> reals;
};

class Archive {
 public:
  enum class Mode : std::uint8_t { save, restore };

  Archive(Snapshot& snapshot, Mode mode, std::string prefix = "")
      : snapshot_(snapshot), mode_(mode), prefix_(std::move(prefix)) {}

  bool restores() const { return mode_ == Mode::restore; }

  // Whether this is to be restored from a snapshot that has no such number.
  bool lacks(const std::string& name) const {
    return restores() && snapshot_.reals.count(prefix_ + name) == 0;
  }

  template <typename Part>
  void part(const std::string& name, Part& part) {
    Archive inner(snapshot_, mode_, prefix_ + name + ".");
    part.exchange(inner);
  }

  template <typename Value>
  void operator()(const std::string& name, std::vector<Value>& values) {
    if constexpr (std::is_integral_v<Value> && sizeof(Value) <= sizeof(int)) {
      transfer(snapshot_.wholes, name, values);
    } else {
      transfer(snapshot_.reals, name, values);
    }
  }

  template <typename Value>
  void operator()(const std::string& name, Value& value) {
    std::vector<double> one{static_cast<double>(value)};
    (*this)(name, one);
    value = static_cast<Value>(one.at(0));
  }

  // A double cannot hold all 64 bits.
  void operator()(const std::string& name, Random& random) {
    std::vector<std::uint64_t> halves{random.position() >> 32, random.position() & 0xffffffffU};
    (*this)(name, halves);
    random = Random(halves.at(0) << 32 | halves.at(1));
  }

  // One field of every item in a list.
  template <typename Item, typename Value>
  void operator()(const std::string& name, std::vector<Item>& items, Value Item::*field) {
    std::vector<Value> values = column_of(items, field);
    (*this)(name, values);
    items.resize(values.size());
    for (std::size_t i = 0; i < items.size(); ++i) items[i].*field = values[i];
  }

 private:
  template <typename To, typename From>
  static void convert(const std::vector<From>& from, std::vector<To>& to) {
    to.resize(from.size());
    for (std::size_t i = 0; i < from.size(); ++i) to[i] = static_cast<To>(from[i]);
  }

  template <typename Stored, typename Value>
  void transfer(std::map<std::string, std::vector<Stored>>& store, const std::string& name,
                std::vector<Value>& values) const {
    if (restores()) {
      convert(store.at(prefix_ + name), values);
    } else {
      convert(values, store[prefix_ + name]);
    }
  }

  Snapshot& snapshot_;
  Mode mode_;
  std::string prefix_;
};

// The index must be empty when it is restored.
template <typename Cell>
void exchange_rows(Archive& archive, const std::string& name, RowIndex<Cell>& rows) {
  std::vector<Cell> cells = rows.cells();
  archive(name, cells);
  if (!archive.restores()) return;
  for (std::size_t end = rows.width(); end <= cells.size(); end += rows.width())
    rows.insert(&cells[end - rows.width()]);
}

}  // namespace qsd
