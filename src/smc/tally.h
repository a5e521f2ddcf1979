#pragma once

#include <utility>
#include <vector>

#include "model/failure.h"

namespace qsd {

// Adds up weights by number over consecutive batches of samples. Keeping batches apart lets any
// mean get a standard error later; merging them in pairs bounds the memory.
class Tally {
 public:
  struct Batch {
    std::size_t samples = 0;
    std::vector<std::pair<Index, double>> sums;
  };

  // `most_batches` must be even.
  explicit Tally(std::size_t most_batches) : most_batches_(most_batches) {}

  // The weight must be positive.
  void add(Index id, double weight) {
    if (id >= open_sums_.size()) open_sums_.resize(id + std::size_t{1});
    if (open_sums_[id] == 0) open_ids_.push_back(id);
    open_sums_[id] += weight;
  }

  void end_sample() {
    if (++open_samples_ < batch_samples_) return;
    batches_.push_back(close_batch());
    if (batches_.size() == most_batches_) merge_pairs();
  }

  std::vector<Batch> finish() {
    if (open_samples_ > 0) batches_.push_back(close_batch());
    return std::move(batches_);
  }

 private:
  Batch close_batch() {
    Batch batch{std::exchange(open_samples_, 0), {}};
    batch.sums.reserve(open_ids_.size());
    for (const Index id : open_ids_) batch.sums.emplace_back(id, std::exchange(open_sums_[id], 0));
    open_ids_.clear();
    return batch;
  }

  void merge_pairs() {
    for (std::size_t i = 0; i < most_batches_; ++i) {
      const Batch half = std::move(batches_[i]);
      for (const auto& [id, sum] : half.sums) add(id, sum);
      open_samples_ += half.samples;
      if (i % 2 == 1) batches_[i / 2] = close_batch();
    }
    batches_.resize(most_batches_ / 2);
    batch_samples_ *= 2;
  }

  std::size_t most_batches_;
  std::vector<Batch> batches_;
  std::size_t batch_samples_ = 1;
  std::size_t open_samples_ = 0;
  std::vector<double> open_sums_;
  std::vector<Index> open_ids_;
};

}  // namespace qsd
