#pragma once

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "smc/lost_regions.h"
#include "smc/observers/observer.h"

namespace qsd {

// Classes are parts of the state space that get no quotas. This notes which were lost, and their
// weights at some evenly spaced samples.
class ClassObserver final : public Observer {
 public:
  explicit ClassObserver(std::optional<Regions> classes) : classes_(std::move(classes)) {}

  // A class can come and go before the first sample.
  void stopped(const Swarm& swarm, std::size_t samples_taken) override {
    if (samples_taken == 0) occupied(swarm.now, swarm.population);
  }

  void sampled(const Swarm& swarm, const Sample& sample) override {
    constexpr std::size_t kMostSamples = 96;
    const Partition classes = occupied(swarm.now, sample.states);
    if (!sample.is_kept) return;
    const std::size_t position = offered_++;
    if (position == kMostSamples * stride_) drop_every_other();
    if (position % stride_ != 0) return;
    const int number = static_cast<int>(position / stride_) + 1;
    for (const Region& one : classes)
      weights_.push_back({number, one.key, log_sum(one.particles.log_weights)});
  }

  void finish(const Swarm& swarm, Report& report) override {
    report["lost_classes"] =
        classes_ ? history_.lost(swarm.population, *classes_, swarm.engine.process(), false)
                 : LostRegions().table();
    report["class_trace"] = {{"sample", column_of(weights_, &Weight::sample)},
                             {"key", column_of(weights_, &Weight::key)},
                             {"log_weight", column_of(weights_, &Weight::log_weight)}};
  }

  void exchange(Archive& archive) override {
    archive("recorder.class_trace.sample", weights_, &Weight::sample);
    archive("recorder.class_trace.key", weights_, &Weight::key);
    archive("recorder.class_trace.log_weight", weights_, &Weight::log_weight);
    archive("recorder.class_trace.offered", offered_);
    archive("recorder.class_trace.stride", stride_);
    archive.part("class_history", history_);
  }

 private:
  struct Weight {
    int sample;
    double key;
    double log_weight;
  };

  Partition occupied(double time, const Population& population) {
    if (!classes_) return {};
    Partition classes = classes_->partition(population);
    history_.note(time, population, classes);
    return classes;
  }

  void drop_every_other() {
    const auto is_even = [](const Weight& weight) { return weight.sample % 2 == 0; };
    weights_.erase(std::remove_if(weights_.begin(), weights_.end(), is_even), weights_.end());
    for (Weight& weight : weights_) weight.sample = (weight.sample + 1) / 2;
    stride_ *= 2;
  }

  std::optional<Regions> classes_;
  RegionHistory history_;
  std::vector<Weight> weights_;
  std::size_t offered_ = 0;
  std::size_t stride_ = 1;
};

}  // namespace qsd
