#include "model/no_fusing.h"

#include "adapter/resampling.h"
#include "smc/region_resampler.h"

namespace adapter = qsd::adapter;
using adapter::Field;

// `states` are whole numbers that stand for the caller's distinct states.
// [[Rcpp::export(rng = false)]]
SEXP core_resample(SEXP states, SEXP log_weights, SEXP resampler, SEXP regions, SEXP seed) {
  return adapter::guarded([&] {
    const std::vector<double> logs = Field(log_weights, "weights").numbers(adapter::kLogWeights);
    const qsd::Population population{1, Field(states, "states").wholes<int>(adapter::kCounts),
                                     logs};
    adapter::require(!logs.empty() && population.states.size() == logs.size(), "weights");
    const qsd::Regions split = adapter::read_regions({regions, "regions"}, 1);
    const qsd::Partition partition = split.partition(population);
    qsd::Random random(adapter::key_of_seed({seed, "seed"}));
    qsd::RegionResampler resample(adapter::read_resampler({resampler, "resampler"}, 1));
    const qsd::Weighted drawn =
        resample(population, partition, split.quotas(partition, 1), random, nullptr);
    return Rcpp::List::create(Rcpp::Named("ancestors") = adapter::one_based(drawn.members),
                              Rcpp::Named("log_weights") = drawn.log_weights);
  });
}

// Independent draws of positions by their probabilities.
// [[Rcpp::export(rng = false)]]
SEXP core_draw(SEXP probs, SEXP count, SEXP seed) {
  return adapter::guarded([&] {
    const std::vector<double> weights = Field(probs, "prob").numbers(adapter::kNonNegative);
    adapter::require(adapter::kPositive.holds(qsd::sum_of(weights)), "prob");
    qsd::Random random(adapter::key_of_seed({seed, "seed"}));
    std::vector<qsd::Index> drawn =
        qsd::draw_multinomial(weights, Field(count, "nsim").whole(adapter::kParticles), random);
    // std::shuffle differs between platforms.
    for (std::size_t left = drawn.size(); left > 1; --left)
      std::swap(drawn[left - 1], drawn[random() % left]);
    return adapter::one_based(drawn);
  });
}
