// Resamples each region in turn from one stream of random numbers. The usual resamplers take one
// number each, so threads can know where in the stream a region begins.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/workers.h"
#include "smc/regions.h"

namespace qsd {

class RegionResampler {
 public:
  explicit RegionResampler(Resampler resampler) : resamplers_{std::move(resampler)} {}

  // `workers` may be null.
  Weighted operator()(const Population& population, const Partition& regions,
                      const std::vector<Quota>& quotas, Random& random, Workers* workers) {
    // Fewer take less time than calling a helper does.
    constexpr std::size_t kFewestShared = 2000;
    std::vector<std::size_t> firsts{0};
    for (const Quota& quota : quotas) firsts.push_back(firsts.back() + quota.particles);
    Weighted all{std::vector<Index>(firsts.back()), std::vector<double>(firsts.back())};
    const auto resample = [&](std::size_t i, std::size_t worker, Random& own) {
      const Weighted part =
          resamplers_[worker](population, regions[i].particles, quotas[i].particles, own);
      std::copy(part.members.begin(), part.members.end(), all.members.data() + firsts[i]);
      std::copy(part.log_weights.begin(), part.log_weights.end(),
                all.log_weights.data() + firsts[i]);
    };
    const bool is_shared = takes_one_each_ && workers != nullptr && workers->size() > 1 &&
                           regions.size() > 1 && firsts.back() >= kFewestShared;
    if (is_shared && share(regions.size(), resample, random, *workers)) return all;
    for (std::size_t i = 0; i < regions.size(); ++i) resample(i, 0, random);
    return all;
  }

 private:
  // False if the work must be done again in turn, which also reports the first fault.
  template <typename Resample>
  bool share(std::size_t regions, const Resample& resample, Random& random, Workers& workers) {
    const std::size_t parts = std::min({regions, 8 * workers.size(), Workers::kMostParts});
    // Each has evaluators of its own.
    resamplers_.resize(workers.size(), Resampler(resamplers_[0]));
    std::atomic<bool> is_in_step{true};
    workers.each(parts, [&](std::size_t part, std::size_t worker) {
      const std::size_t end = (part + 1) * regions / parts;
      try {
        Random own = random.after(part * regions / parts);
        for (std::size_t i = part * regions / parts; i < end; ++i) resample(i, worker, own);
        if (own.position() != random.after(end).position()) is_in_step = false;
      } catch (const Failure&) {
        is_in_step = false;
      }
    });
    takes_one_each_ = is_in_step;
    if (takes_one_each_) random = random.after(regions);
    return takes_one_each_;
  }

  std::vector<Resampler> resamplers_;  // by worker
  bool takes_one_each_ = true;
};

}  // namespace qsd
