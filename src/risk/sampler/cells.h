// The cells of a risk's map: bins of the map's coordinates that are about as wide as their noise.
#pragma once

#include <cmath>
#include <vector>

#include "model/real_cells.h"
#include "risk/outcomes.h"
#include "tune/grid.h"
#include "tune/key_index.h"

namespace qsd::risk {

class Cells {
 public:
  // A coordinate x has about fineness * sqrt(x) bins below it. With infinity, each value has one.
  // The level of a real number has no true zero, so it has even bins, counted from the `start`.
  Cells(tune::Grid grid, double fineness, const Process& process, const Count* start)
      : grid_(std::move(grid)), fineness_(fineness), values_(grid_.forms.size()) {
    const std::vector<double> at = grid_.coordinates(start);
    for (std::size_t k = 0; k < at.size(); ++k) {
      const Form& form = grid_.forms[grid_.axes[k].forms[0]];
      const auto is_level = [&](const Term& term) { return process.holds_level(term.column); };
      centres_.push_back(std::any_of(form.begin(), form.end(), is_level) ? at[k] : kNaN);
    }
    constexpr int kLookedUp = 4096;
    for (int x = 0; x < kLookedUp; ++x) bins_.push_back(bin_of(x));
  }

  std::size_t count() const { return sizes.size(); }
  double fineness() const { return fineness_; }
  const tune::Grid& grid() const { return grid_; }

  // Whether each value of each coordinate has a bin to itself, so far.
  bool are_narrow() const { return bin_of(highest_) == highest_; }

  // `origin` is the cell from which the state was reached, or kNone.
  Index of(const Count* state, Index origin) {
    grid_.evaluate(state, values_.data());
    std::uint64_t key = grid_.season_of(state);
    double size = 0;
    for (std::size_t k = 0; k < centres_.size(); ++k) {
      const double x = grid_.axes[k].value(values_.data());
      if (!std::isnan(centres_[k])) {
        const double spreads = (x - centres_[k]) / real::kLevelsInSpread;
        const auto bin =
            static_cast<std::int64_t>(std::floor(spreads * fineness_ / kEvenWidth + 0.5));
        key = tune::Grid::extended_key(key, static_cast<std::size_t>(bin));
        size += kSizeOfSpread * std::abs(spreads);
        highest_ = std::max(highest_, std::pow(real::kLevelsInSpread * kEvenWidth, 2));
        continue;
      }
      const double far = std::abs(x);
      const double bin = far < static_cast<double>(bins_.size())
                             ? bins_[static_cast<std::size_t>(static_cast<int>(far))]
                             : bin_of(far);
      const auto number = static_cast<std::int64_t>(std::copysign(bin, x));
      key = tune::Grid::extended_key(key, static_cast<std::size_t>(number));
      size += far;
      highest_ = std::max(highest_, far);
    }
    const Index cell = keys_.insert(key);
    if (cell < count()) return cell;
    sizes.push_back(size);
    origins.push_back(origin);
    return cell;
  }

  // By cell.
  std::vector<double> sizes;  // the sum of its first state's coordinates
  std::vector<Index> origins;

 private:
  // In spreads of a real number: a bin's width times the fineness, and what counts as a size of 1.
  static constexpr double kEvenWidth = 6;
  static constexpr double kSizeOfSpread = 4;

  // The logarithm keeps the smallest counts apart in the coarsest bins.
  double bin_of(double x) const {
    return x == 0 ? 0 : std::min(x, std::floor(fineness_ * std::sqrt(x) + 3 * std::log1p(x)));
  }

  tune::Grid grid_;
  double fineness_;
  std::vector<double> values_;
  std::vector<double> centres_;  // by axis; NaN for counts
  std::vector<double> bins_;
  tune::KeyIndex keys_;
  double highest_ = 0;
};

}  // namespace qsd::risk
