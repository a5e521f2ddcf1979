// A fitted distribution on the rows of a table of states. The kinds differ in their errors.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "estimate/time_average.h"

namespace qsd::estimate {

// What is known of a cell in which nothing was seen.
constexpr Average kUnseen{0, 0, kInfinity};

class Distribution {
 public:
  virtual ~Distribution() = default;

  // `values` has one for each row.
  virtual Average mean(const std::vector<double>& values) const = 0;

  // The probability of each of `count` cells, given the cell of each row.
  virtual std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const = 0;
};

// The shares among a number of independent draws, which is infinite for an exact answer.
class Draws final : public Distribution {
 public:
  Draws(std::vector<double> probs, double draws) : probs_(std::move(probs)), draws_(draws) {}

  Average mean(const std::vector<double>& values) const override {
    const std::size_t rows = probs_.size();
    const double mean = sum_over(rows, [&](std::size_t i) { return probs_[i] * values[i]; });
    return with_error(
        mean, sum_over(rows, [&](std::size_t i) { return probs_[i] * square(values[i] - mean); }));
  }

  std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const override {
    std::vector<Average> all(count, kUnseen);
    for (std::size_t row = 0; row < probs_.size(); ++row) all[cells[row]].mean += probs_[row];
    for (Average& one : all) one = with_error(one.mean, std::max(0.0, one.mean * (1 - one.mean)));
    return all;
  }

 private:
  Average with_error(double mean, double variance) const {
    if (draws_ == kInfinity) return {mean, 0, kInfinity};
    return {mean, draws_ > 1 ? std::sqrt(variance / (draws_ - 1)) : kNaN, draws_ - 1};
  }

  std::vector<double> probs_;
  double draws_;
};

// By entry: the weight that a row had in a batch of samples.
struct Entries {
  std::vector<Index> batches;
  std::vector<Index> rows;
  std::vector<double> sums;
};

// On a map, the mass of each of its cells varies from batch to batch as a whole.
struct Shifts {
  std::vector<Index> rows;  // by part: a row, a cell, and the share of that cell which the row has
  std::vector<Index> cells;
  std::vector<double> shares;
  std::vector<std::vector<std::pair<Index, double>>> by_cell;  // batches, and the mass added there
};

// The average over the samples of a run.
class Sampled final : public Distribution {
 public:
  Sampled(Entries entries, Shifts shifts, TimeAverage average)
      : entries_(std::move(entries)), shifts_(std::move(shifts)), average_(std::move(average)) {}

  // The sum over each batch's samples.
  std::vector<double> totals(const std::vector<double>& values) const {
    std::vector<Total> totals(average_.batches());
    for (std::size_t i = 0; i < entries_.sums.size(); ++i)
      totals[entries_.batches[i]] += entries_.sums[i] * values[entries_.rows[i]];
    std::vector<double> means(shifts_.by_cell.size());
    for (std::size_t i = 0; i < shifts_.rows.size(); ++i)
      means[shifts_.cells[i]] += shifts_.shares[i] * values[shifts_.rows[i]];
    for (std::size_t cell = 0; cell < means.size(); ++cell) {
      for (const auto& [batch, mass] : shifts_.by_cell[cell]) totals[batch] += mass * means[cell];
    }
    return {totals.begin(), totals.end()};
  }

  Average mean(const std::vector<double>& values) const override {
    return average_(totals(values));
  }

  // The entries are sorted by cell first, because a dense table of batches by cells may not fit.
  std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const override {
    const Sorted entries(entries_.rows, cells, count);
    const Sorted parts(shifts_.rows, cells, count);
    std::vector<Average> all(count, kUnseen);
    std::vector<double> sums;
    for (std::size_t cell = 0; cell < count; ++cell) {
      if (entries.firsts[cell] == entries.firsts[cell + 1]) continue;
      sums.assign(average_.batches(), 0);
      entries.each(cell, [&](std::size_t i) { sums[entries_.batches[i]] += entries_.sums[i]; });
      parts.each(cell, [&](std::size_t i) {
        for (const auto& [batch, mass] : shifts_.by_cell[shifts_.cells[i]])
          sums[batch] += mass * shifts_.shares[i];
      });
      all[cell] = average_(sums);
    }
    return all;
  }

 private:
  // The positions in a list of rows, by the cell of each row.
  struct Sorted {
    Sorted(const std::vector<Index>& rows, const std::vector<Index>& cells, std::size_t count)
        : firsts(count + 2), positions(rows.size()) {
      for (const Index row : rows) ++firsts[cells[row] + std::size_t{2}];
      std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
      for (std::size_t i = 0; i < rows.size(); ++i) positions[firsts[cells[rows[i]] + 1]++] = i;
    }

    template <typename Visit>
    void each(std::size_t cell, const Visit& visit) const {
      for (std::size_t i = firsts[cell]; i < firsts[cell + 1]; ++i) visit(positions[i]);
    }

    std::vector<std::size_t> firsts;
    std::vector<std::size_t> positions;
  };

  Entries entries_;
  Shifts shifts_;
  mutable TimeAverage average_;  // holds only scratch space between calls
};

// An error that no noise shows, added to that of an estimate.
inline Average with_bias(Average average, double bias) {
  const double se = std::hypot(average.se, bias);
  return {average.mean, se, average.se > 0 ? average.df * std::pow(se / average.se, 4) : kInfinity};
}

// A distribution whose every probability may also be off by a share of itself.
class Blurred final : public Distribution {
 public:
  Blurred(std::unique_ptr<Distribution> sharp, double share)
      : sharp_(std::move(sharp)), share_(share) {}

  Average mean(const std::vector<double>& values) const override {
    const Average mean = sharp_->mean(values);
    std::vector<double> distances = values;
    for (double& distance : distances) distance = std::abs(distance - mean.mean);
    return with_bias(mean, share_ * sharp_->mean(distances).mean);
  }

  std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const override {
    std::vector<Average> all = sharp_->shares(cells, count);
    for (Average& one : all) one = with_bias(one, share_ * 2 * one.mean * std::abs(1 - one.mean));
    return all;
  }

 private:
  std::unique_ptr<Distribution> sharp_;
  double share_;
};

// Independent fits, each on some of the rows.
class Pooled final : public Distribution {
 public:
  struct Part {
    std::unique_ptr<Distribution> distribution;
    std::vector<Index> rows;
  };

  Pooled(std::vector<Part> parts, std::vector<double> weights, double spread_chance)
      : parts_(std::move(parts)), weights_(std::move(weights)), spread_chance_(spread_chance) {}

  Average mean(const std::vector<double>& values) const override {
    std::vector<Average> means;
    for (const Part& part : parts_) means.push_back(part.distribution->mean(own(values, part)));
    return pooled(means, weights_, spread_chance_);
  }

  std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const override {
    std::vector<std::vector<Average>> by_cell(count);
    for (const Part& part : parts_) {
      const std::vector<Average> found = part.distribution->shares(own(cells, part), count);
      for (std::size_t cell = 0; cell < count; ++cell) by_cell[cell].push_back(found[cell]);
    }
    std::vector<Average> all;
    all.reserve(count);
    for (const auto& found : by_cell) all.push_back(pooled(found, weights_, spread_chance_));
    return all;
  }

 private:
  template <typename Value>
  static std::vector<Value> own(const std::vector<Value>& by_row, const Part& part) {
    std::vector<Value> values;
    values.reserve(part.rows.size());
    for (const Index row : part.rows) values.push_back(by_row[row]);
    return values;
  }

  std::vector<Part> parts_;
  std::vector<double> weights_;
  double spread_chance_;
};

}  // namespace qsd::estimate
