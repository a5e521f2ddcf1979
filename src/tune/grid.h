// Names a state's cell by the bins into which some coordinates fall.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "engine/random.h"
#include "model/forms.h"
#include "smc/archive.h"

namespace qsd::tune {

// What a coordinate makes of its forms. Saved maps hold the numbers.
enum class Reading : std::uint8_t {
  level,  // of its one form
  least,  // of those that are positive
  greatest,
  survivors,  // how many are positive or, if only one is, minus its position from 1
};

// Some whole numbers in a row.
struct Bin {
  double middle() const { return low + (width - 1) / 2; }

  double low;
  double width;
};

// How steep log probability is along each axis. Empty, or infinite, where it is not known.
using Slopes = std::vector<double>;

struct Axis {
  double value(const double* values) const {
    if (reading == Reading::level) return values[forms[0]];
    double least = kInfinity;
    double greatest = -kInfinity;
    double present = 0;
    double last = 0;
    for (std::size_t i = 0; i < forms.size(); ++i) {
      const double x = values[forms[i]];
      greatest = std::max(greatest, x);
      if (x <= 0) continue;
      least = std::min(least, x);
      ++present;
      last = static_cast<double>(i + 1);
    }
    if (reading == Reading::least) return present > 0 ? least : 0;
    if (reading == Reading::greatest) return greatest;
    return present == 1 ? -last : present;
  }

  // Bin b runs from edges[b - 1] up to, but not including, edges[b]. The outer two have no end.
  std::size_t bin(double x) const {
    const double place = x - edges.front();
    if (place >= 0 && place < static_cast<double>(lookup.size()))
      return lookup[static_cast<std::size_t>(static_cast<std::int64_t>(place))];
    return static_cast<std::size_t>(std::upper_bound(edges.begin(), edges.end(), x) -
                                    edges.begin());
  }

  // An outer bin counts as wide as its neighbour.
  double width(std::size_t bin) const {
    const std::size_t inner = std::clamp<std::size_t>(bin, 1, edges.size() - 1);
    return edges[inner] - edges[inner - 1];
  }

  // Two or more whole numbers, in rising order.
  void set_edges(std::vector<double> rising) {
    constexpr double kLongestLookup = 1 << 16;
    edges = std::move(rising);
    lookup.clear();
    for (Index bin = 1; bin < edges.size() && edges[bin] - edges[0] <= kLongestLookup; ++bin)
      lookup.resize(static_cast<std::size_t>(edges[bin] - edges[0]), bin);
  }

  Reading reading = Reading::level;
  bool is_minor = false;  // it moves the process, but no way out is known to lie along it
  std::vector<Index> forms;
  std::vector<double> edges;
  std::vector<Index> lookup;  // the bins of the first whole numbers from the lowest edge
};

// A count's noise is about its square root, so no stretch longer than that counts as flat.
inline double least_slope(double x) { return 1 / std::sqrt(1 + std::abs(x)); }

inline void exchange_forms(Archive& archive, std::vector<Form>& forms) {
  std::size_t count = forms.size();
  archive("forms", count);
  forms.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    archive("columns." + std::to_string(i), forms[i], &Term::column);
    archive("weights." + std::to_string(i), forms[i], &Term::weight);
    archive("sites." + std::to_string(i), forms[i], &Term::sites);
  }
}

struct Grid {
  void evaluate(const Count* state, double* values) const {
    for (std::size_t i = 0; i < forms.size(); ++i) values[i] = value_of(forms[i], state);
  }

  std::vector<double> coordinates(const Count* state) const {
    std::vector<double> values(forms.size());
    evaluate(state, values.data());
    std::vector<double> all;
    all.reserve(axes.size());
    for (const Axis& axis : axes) all.push_back(axis.value(values.data()));
    return all;
  }

  // A hash with 64 bits, which no two of a map's few thousand cells share.
  std::uint64_t key(const double* values, Index phase) const {
    std::uint64_t key = phase;
    for (const Axis& axis : axes) key = extended_key(key, axis.bin(axis.value(values)));
    return key;
  }

  static std::uint64_t extended_key(std::uint64_t key, std::size_t bin) {
    return key * kFirstMultiplier + bin;
  }

  std::uint64_t key_of(const Count* state, Index phase) const {
    std::vector<double> values(forms.size());
    evaluate(state, values.data());
    return key(values.data(), phase + season_of(state));
  }

  bool has_seasons() const { return slots_in_season > 0; }

  Index season_of(const Count* state) const {
    return has_seasons() ? static_cast<Index>(state[slot_cell]) / slots_in_season : 0;
  }

  // Of the two cells that are one bin away on an axis.
  std::array<std::uint64_t, 2> keys_beside(std::uint64_t key, std::size_t axis) const {
    std::uint64_t stride = 1;
    for (std::size_t k = axis + 1; k < axes.size(); ++k) stride *= kFirstMultiplier;
    return {key - stride, key + stride};
  }

  std::vector<Bin> bins_of(const Count* state) const {
    const std::vector<double> at = coordinates(state);
    std::vector<Bin> bins;
    for (std::size_t k = 0; k < axes.size(); ++k) {
      const std::size_t bin = axes[k].bin(at[k]);
      const double width = axes[k].width(bin);
      bins.push_back({bin > 0 ? axes[k].edges[bin - 1] : axes[k].edges[0] - width, width});
    }
    return bins;
  }

  // Whether the state's cell has one value of each coordinate.
  bool is_narrow(const Count* state) const {
    const std::vector<Bin> bins = bins_of(state);
    return std::none_of(bins.begin(), bins.end(), [](const Bin& bin) { return bin.width > 1; });
  }

  // Whether the state lies past the last edge of some axis.
  bool is_beyond(const Count* state) const {
    const std::vector<double> at = coordinates(state);
    for (std::size_t k = 0; k < axes.size(); ++k) {
      if (at[k] < axes[k].edges.front() || at[k] >= axes[k].edges.back()) return true;
    }
    return false;
  }

  bool has(Reading reading, const std::vector<Form>& own) const {
    const auto is_same = [&](Index i) { return std::count(own.begin(), own.end(), forms[i]) > 0; };
    return std::any_of(axes.begin(), axes.end(), [&](const Axis& axis) {
      return axis.reading == reading && axis.forms.size() == own.size() &&
             std::all_of(axis.forms.begin(), axis.forms.end(), is_same);
    });
  }

  bool has_level(const Form& form) const { return has(Reading::level, {form}); }

  // The new axis has no edges yet.
  void add(Reading reading, const std::vector<Form>& own) {
    Axis& axis = axes.emplace_back();
    axis.reading = reading;
    for (const Form& form : own) {
      axis.forms.push_back(
          static_cast<Index>(std::find(forms.begin(), forms.end(), form) - forms.begin()));
      if (axis.forms.back() == forms.size()) forms.push_back(form);
    }
  }

  void exchange(Archive& archive) {
    exchange_forms(archive, forms);
    archive("slot_cell", slot_cell);
    archive("slots_in_season", slots_in_season);
    std::size_t count = axes.size();
    archive("axes", count);
    axes.resize(count);
    for (std::size_t i = 0; i < axes.size(); ++i) {
      archive("reading." + std::to_string(i), axes[i].reading);
      archive("is_minor." + std::to_string(i), axes[i].is_minor);
      archive("forms." + std::to_string(i), axes[i].forms);
      archive("edges." + std::to_string(i), axes[i].edges);
      if (archive.restores()) axes[i].set_edges(axes[i].edges);
    }
  }

  std::vector<Form> forms;  // with whole weights
  std::vector<Axis> axes;
  // Where states hold a calendar, a cell is also one season: this many of its slots.
  Index slot_cell = 0;
  Index slots_in_season = 0;
};

}  // namespace qsd::tune
