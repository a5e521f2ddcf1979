// The cells of a risk's map: bins of the map's coordinates that are about as wide as their noise.
#pragma once

#include <cmath>
#include <vector>

#include "risk/outcomes.h"
#include "tune/grid.h"
#include "tune/key_index.h"

namespace qsd::risk {

class Cells {
 public:
  // A coordinate x has about fineness * sqrt(x) bins below it. With infinity, each value has one.
  Cells(tune::Grid grid, double fineness)
      : grid_(std::move(grid)), fineness_(fineness), values_(grid_.forms.size()) {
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
    for (const tune::Axis& axis : grid_.axes) {
      const double x = axis.value(values_.data());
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
  // The logarithm keeps the smallest counts apart in the coarsest bins.
  double bin_of(double x) const {
    return x == 0 ? 0 : std::min(x, std::floor(fineness_ * std::sqrt(x) + 3 * std::log1p(x)));
  }

  tune::Grid grid_;
  double fineness_;
  std::vector<double> values_;
  std::vector<double> bins_;
  tune::KeyIndex keys_;
  double highest_ = 0;
};

}  // namespace qsd::risk
