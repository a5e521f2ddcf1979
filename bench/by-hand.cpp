// What a careful C++ programmer would write for each one workload: a fast generator, constants
// folded, and on the ring only the changed rates computed again. Each function returns the total
// count of each path at the end.
#include <Rcpp.h>

#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

namespace {

// xoroshiro128+
class Uniform {
 public:
  double operator()() {
    const std::uint64_t sum = first_ + second_;
    second_ ^= first_;
    first_ = rotate(first_, 24) ^ second_ ^ (second_ << 16);
    second_ = rotate(second_, 37);
    return (static_cast<double>(static_cast<std::int64_t>(sum >> 12)) + 0.5) * 0x1p-52;
  }

 private:
  static std::uint64_t rotate(std::uint64_t x, int by) { return (x << by) | (x >> (64 - by)); }
  static std::uint64_t seed() {
    return static_cast<std::uint64_t>(R::unif_rand() * 0x1p53) * 0x9e3779b97f4a7c15U;
  }

  std::uint64_t first_ = seed();
  std::uint64_t second_ = seed();
};

// The patches of a ring, with their rates summed in blocks so that a search is short.
class Ring {
 public:
  explicit Ring(int patches)
      : patches_(patches),
        block_(static_cast<int>(std::ceil(std::sqrt(patches)))),
        infected_(patches, 17),
        rates_(patches),
        blocks_(patches / block_ + 1) {
    for (int k = 0; k < patches; ++k) {
      block_of_.push_back(k / block_);
      update(k);
    }
  }

  double total() const { return total_; }
  double infected() const { return std::accumulate(infected_.begin(), infected_.end(), 0.0); }

  void jump(double target) {
    int block = 0;
    while (block < block_of_.back() && target >= blocks_[block]) target -= blocks_[block++];
    int k = block * block_;
    while (k + 1 < patches_ && target >= rates_[k]) target -= rates_[k++];
    infected_[k] += target < infected_[k] ? -1 : 1;
    update(left(k));
    update(k);
    update(right(k));
  }

 private:
  int left(int k) const { return k == 0 ? patches_ - 1 : k - 1; }
  int right(int k) const { return k + 1 == patches_ ? 0 : k + 1; }

  void update(int k) {
    const double own = infected_[k];
    const double near = infected_[left(k)] + infected_[right(k)];
    const double rate = own + (50 - own) * 0.02 * (1.4 * own + 0.05 * near);
    blocks_[block_of_[k]] += rate - rates_[k];
    total_ += rate - rates_[k];
    rates_[k] = rate;
  }

  int patches_;
  int block_;
  std::vector<double> infected_;
  std::vector<double> rates_;
  std::vector<double> blocks_;
  std::vector<int> block_of_;
  double total_ = 0;
};

}  // namespace

// [[Rcpp::export]]
std::vector<double> sis_by_hand(int paths, double t_end) {
  Uniform uniform;
  std::vector<double> totals;
  for (int path = 0; path < paths; ++path) {
    int infected = 500;
    for (double time = 0; infected > 0;) {
      const double up = 0.002 * infected * (1000 - infected);
      const double total = up + infected;
      time -= std::log(uniform()) / total;
      if (time > t_end) break;
      infected += uniform() * total < up ? 1 : -1;
    }
    totals.push_back(infected);
  }
  return totals;
}

// [[Rcpp::export]]
std::vector<double> immunity_by_hand(int paths, double t_end) {
  Uniform uniform;
  std::vector<double> totals;
  for (int path = 0; path < paths; ++path) {
    int infected = 1;
    int immune = 0;
    for (double time = 0; infected + immune > 0;) {
      const double total = 1.5 * infected + 0.6 * immune;
      time -= std::log(uniform()) / total;
      if (time > t_end) break;
      const double target = uniform() * total;
      if (target < 0.5 * infected) {
        ++infected;
      } else if (target < 1.5 * infected) {
        --infected;
        ++immune;
      } else {
        --immune;
      }
    }
    totals.push_back(infected + immune);
  }
  return totals;
}

// [[Rcpp::export]]
std::vector<double> ring_by_hand(int paths, double t_end, int patches) {
  Uniform uniform;
  std::vector<double> totals;
  for (int path = 0; path < paths; ++path) {
    Ring ring(patches);
    for (double time = 0; ring.total() > 0.5;) {
      time -= std::log(uniform()) / ring.total();
      if (time > t_end) break;
      ring.jump(uniform() * ring.total());
    }
    totals.push_back(ring.infected());
  }
  return totals;
}
