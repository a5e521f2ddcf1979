#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "model/failure.h"
#include "smc/archive.h"

namespace qsd {

// Adds up weights by number over consecutive batches of samples. Keeping batches apart lets any
// mean get a standard error later; merging them in pairs bounds the memory.
class Tally {
 public:
  // `most_batches` must be even.
  explicit Tally(std::size_t most_batches) : most_batches_(most_batches) {}

  // The weight must be positive.
  void add(Index id, double weight) {
    if (id >= open_sums_.size()) open_sums_.resize(id + std::size_t{1});
    if (open_sums_[id] == 0) open_ids_.push_back(id);
    open_sums_[id] += weight;
  }

  bool is_last_of_batch() const { return open_samples_ + 1 == batch_samples_; }

  void end_sample() {
    if (++open_samples_ < batch_samples_) return;
    close_batch();
    if (closed_.samples.size() == most_batches_) merge_pairs();
  }

  // Returns each batch's number of samples.
  const std::vector<int>& close() {
    if (open_samples_ > 0) close_batch();
    return closed_.samples;
  }

  // Visits the batch, the id and the sum of every entry in a closed batch.
  template <typename Visit>
  void each(const Visit& visit) const {
    for (std::size_t batch = 0, entry = 0; batch < closed_.entries.size(); ++batch) {
      for (int i = 0; i < closed_.entries[batch]; ++i, ++entry)
        visit(batch, closed_.ids[entry], closed_.sums[entry]);
    }
  }

  template <typename Visit>
  void each_in(std::size_t batch, const Visit& visit) const {
    const int* entries = closed_.entries.data();
    std::size_t entry = std::accumulate(entries, entries + batch, std::size_t{0});
    for (int i = 0; i < entries[batch]; ++i, ++entry)
      visit(closed_.ids[entry], closed_.sums[entry]);
  }

  // `row` is an id counted from 1.
  Table finish() {
    close();
    std::vector<int> rows(closed_.ids.begin(), closed_.ids.end());
    for (int& row : rows) ++row;
    return {{"samples", closed_.samples},
            {"entries", closed_.entries},
            {"row", std::move(rows)},
            {"sum", closed_.sums}};
  }

  void exchange(Archive& archive) {
    archive("samples", closed_.samples);
    archive("entries", closed_.entries);
    archive("ids", closed_.ids);
    archive("sums", closed_.sums);
    archive("batch_samples", batch_samples_);
    archive("open_samples", open_samples_);
    archive("open_sums", open_sums_);
    archive("open_ids", open_ids_);
  }

 private:
  struct Batches {
    // By batch.
    std::vector<int> samples;
    std::vector<int> entries;
    // By entry, batch after batch.
    std::vector<Index> ids;
    std::vector<double> sums;
  };

  void close_batch() {
    closed_.samples.push_back(std::exchange(open_samples_, 0));
    closed_.entries.push_back(static_cast<int>(open_ids_.size()));
    closed_.ids.insert(closed_.ids.end(), open_ids_.begin(), open_ids_.end());
    for (const Index id : open_ids_) closed_.sums.push_back(std::exchange(open_sums_[id], 0));
    open_ids_.clear();
  }

  void merge_pairs() {
    const Batches halves = std::exchange(closed_, {});
    std::size_t entry = 0;
    for (std::size_t half = 0; half < most_batches_; ++half) {
      for (int i = 0; i < halves.entries[half]; ++i, ++entry)
        add(halves.ids[entry], halves.sums[entry]);
      open_samples_ += halves.samples[half];
      if (half % 2 == 1) close_batch();
    }
    batch_samples_ *= 2;
  }

  std::size_t most_batches_;
  Batches closed_;
  int batch_samples_ = 1;
  int open_samples_ = 0;
  std::vector<double> open_sums_;
  std::vector<Index> open_ids_;
};

}  // namespace qsd
