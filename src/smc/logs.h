// The tables that a run fills.
#pragma once

#include <vector>

#include "smc/regions.h"

namespace qsd {

// One entry for each sampling time.
struct Trace {
  void keep(Archive& archive) {
    archive("means", means);
    archive("log_exit_rate", log_exit_rate);
    archive("log_loss", log_loss);
    archive("survivors", survivors);
    archive("ess", ess);
  }

  std::vector<double> means;  // of every observed quantity
  std::vector<double> log_exit_rate;
  std::vector<double> log_loss;  // log of the fall in log survival since the time before
  std::vector<int> survivors;
  std::vector<double> ess;
};

// One entry for each resampling and occupied region.
struct ResamplingLog {
  std::vector<int> number;
  std::vector<double> time;
  std::vector<int> trigger;
  std::vector<double> key;
  std::vector<int> before;
  std::vector<int> after;
  std::vector<double> log_weight;
  std::vector<double> ess;
};

// One entry for each occupied class at some evenly spaced samples.
class ClassTrace {
 public:
  void note(const Partition& classes) {
    constexpr std::size_t kMostSamples = 96;
    const std::size_t position = offered_++;
    if (position == kMostSamples * stride_) drop_every_other();
    if (position % stride_ != 0) return;
    for (const Region& one : classes) {
      sample.push_back(static_cast<int>(position / stride_) + 1);
      key.push_back(one.key);
      log_weight.push_back(log_sum(one.particles.log_weights));
    }
  }

  void keep(Archive& archive) {
    archive("sample", sample);
    archive("key", key);
    archive("log_weight", log_weight);
    archive("offered", offered_);
    archive("stride", stride_);
  }

  std::vector<int> sample;
  std::vector<double> key;
  std::vector<double> log_weight;

 private:
  void drop_every_other() {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < sample.size(); ++i) {
      if (sample[i] % 2 == 0) continue;
      sample[kept] = (sample[i] + 1) / 2;
      key[kept] = key[i];
      log_weight[kept++] = log_weight[i];
    }
    sample.resize(kept);
    key.resize(kept);
    log_weight.resize(kept);
    stride_ *= 2;
  }

  std::size_t offered_ = 0;
  std::size_t stride_ = 1;
};

}  // namespace qsd
