#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "model/row_index.h"

namespace qsd {

// Adds up the weight of each observed row over consecutive batches of samples. Keeping batches
// apart lets any mean get a standard error later; merging them in pairs bounds the memory.
class Tally {
 public:
  struct Batch {
    std::size_t samples = 0;
    std::vector<std::pair<Index, double>> sums;
  };

  Tally(std::size_t width, std::size_t most_rows) : rows_(width), most_rows_(most_rows) {}

  const RowIndex<double>& rows() const { return rows_; }
  // The weight that found the table full.
  double dropped() const { return dropped_; }

  void add(const double* row, double weight) {
    if (weight == 0) return;
    const Index id = rows_.size() < most_rows_ ? rows_.insert(row) : rows_.find(row);
    if (id == RowIndex<double>::kAbsent) {
      dropped_ += weight;
      return;
    }
    if (id == open_sums_.size()) open_sums_.push_back(0);
    accumulate(id, weight);
  }

  void end_sample() {
    if (++open_samples_ < batch_samples_) return;
    batches_.push_back(close_batch());
    if (batches_.size() == kMostBatches) merge_pairs();
  }

  std::vector<Batch> finish() {
    if (open_samples_ > 0) batches_.push_back(close_batch());
    return std::move(batches_);
  }

 private:
  static constexpr std::size_t kMostBatches = 64;

  void accumulate(Index id, double weight) {
    if (open_sums_[id] == 0) open_rows_.push_back(id);
    open_sums_[id] += weight;
  }

  Batch close_batch() {
    Batch batch{std::exchange(open_samples_, 0), {}};
    batch.sums.reserve(open_rows_.size());
    for (const Index id : open_rows_) batch.sums.emplace_back(id, std::exchange(open_sums_[id], 0));
    open_rows_.clear();
    return batch;
  }

  void merge_pairs() {
    for (std::size_t i = 0; i < kMostBatches; ++i) {
      const Batch half = std::move(batches_[i]);
      for (const auto& [id, sum] : half.sums) accumulate(id, sum);
      open_samples_ += half.samples;
      if (i % 2 == 1) batches_[i / 2] = close_batch();
    }
    batches_.resize(kMostBatches / 2);
    batch_samples_ *= 2;
  }

  RowIndex<double> rows_;
  std::size_t most_rows_;
  double dropped_ = 0;
  std::vector<Batch> batches_;
  std::size_t batch_samples_ = 1;
  std::size_t open_samples_ = 0;
  std::vector<double> open_sums_;
  std::vector<Index> open_rows_;
};

}  // namespace qsd
