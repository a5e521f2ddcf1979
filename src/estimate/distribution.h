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

// The average over the samples of a run.
class Sampled final : public Distribution {
 public:
  Sampled(Entries entries, TimeAverage average)
      : entries_(std::move(entries)), average_(std::move(average)) {}

  Average mean(const std::vector<double>& values) const override {
    std::vector<Total> totals(average_.batches());
    for (std::size_t i = 0; i < entries_.sums.size(); ++i)
      totals[entries_.batches[i]] += entries_.sums[i] * values[entries_.rows[i]];
    return average_({totals.begin(), totals.end()});
  }

  // The entries are sorted by cell first, because a dense table of batches by cells may not fit.
  std::vector<Average> shares(const std::vector<Index>& cells, std::size_t count) const override {
    std::vector<std::size_t> ends(count + 1);
    for (const Index row : entries_.rows) ++ends[cells[row] + std::size_t{1}];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<std::size_t> sorted(entries_.rows.size());
    for (std::size_t i = 0; i < sorted.size(); ++i) sorted[ends[cells[entries_.rows[i]]]++] = i;

    std::vector<Average> all(count, kUnseen);
    std::vector<double> sums;
    for (std::size_t cell = 0, next = 0; cell < count; ++cell) {
      if (next == ends[cell]) continue;
      sums.assign(average_.batches(), 0);
      for (; next < ends[cell]; ++next)
        sums[entries_.batches[sorted[next]]] += entries_.sums[sorted[next]];
      all[cell] = average_(sums);
    }
    return all;
  }

 private:
  Entries entries_;
  mutable TimeAverage average_;  // holds only scratch space between calls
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
