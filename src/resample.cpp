#include "adapter/resampling.h"

// `states` are whole numbers that stand for the caller's distinct states.
// [[Rcpp::export(rng = false)]]
SEXP core_resample(const std::vector<int>& states, const std::vector<double>& log_weights,
                   const Rcpp::List& resampler, const Rcpp::List& regions, double seed) {
  return qsd::adapter::guarded([&] {
    const qsd::Population population{1, states, log_weights};
    const qsd::Regions split = qsd::adapter::read_regions(regions);
    const qsd::Partition partition = split.partition(population);
    qsd::Random random(qsd::adapter::key_of_seed(seed));
    const qsd::Weighted drawn =
        qsd::resample_by_region(population, partition, split.quotas(partition, 1),
                                qsd::adapter::read_resampler(resampler), random);
    return Rcpp::List::create(Rcpp::Named("ancestors") = qsd::adapter::one_based(drawn.members),
                              Rcpp::Named("log_weights") = drawn.log_weights);
  });
}

// Independent draws of positions by their weights.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_draw(const std::vector<double>& weights, int count, double seed) {
  qsd::Random random(qsd::adapter::key_of_seed(seed));
  std::vector<qsd::Index> drawn =
      qsd::draw_multinomial(weights, static_cast<std::size_t>(count), random);
  // std::shuffle differs between platforms.
  for (std::size_t left = drawn.size(); left > 1; --left)
    std::swap(drawn[left - 1], drawn[random() % left]);
  return qsd::adapter::one_based(drawn);
}
