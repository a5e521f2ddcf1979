// Draws steps from a mixture of tilts that includes the plain law, and weights each by the
// mixture's likelihood ratio, which keeps weights bounded.
#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "engine/kernels.h"
#include "model/tilts.h"
#include "tune/movers/steps.h"

namespace qsd::tune {

// Tilts that move one weighted sum of the draws, each by about its distance in standard deviations.
struct Ladder {
  std::vector<double> weights;  // by draw, in quarters from -1 to 1
  std::vector<double> distances;
  // Real draws have no weight, and distances of their own. Without them, these are empty.
  std::vector<double> shifts = {};          // by draw: its share of the distance
  std::vector<double> real_distances = {};  // by tilt
};

// One serves one thread.
class alignas(64) Mixture {
 public:
  // `shares` has one for the plain law, and then one for each tilt; they need not sum to 1.
  Mixture(const Draws& draws, const std::vector<Ladder>& ladders, const std::vector<double>& shares)
      : process_(draws.copy()),
        draws_(*process_->step_draws()),
        kernels_(usable_kernels().front()),
        ladders_(ladders),
        rungs_(ladders.size()),
        pulls_(draws.draws()),
        shoves_(draws.draws()),
        lone_ladders_(draws.draws()) {
    std::vector<Tilt> tilts{{0, kNone, 0}};
    for (Index i = 0; i < ladders.size(); ++i) {
      for (Index rung = 0; rung < ladders[i].distances.size(); ++rung)
        tilts.push_back({static_cast<Index>(tilts.size()), i, rung});
      for (std::size_t draw = 0; draw < pulls_.size(); ++draw) {
        const auto first = static_cast<Index>(tilts.size() - ladders[i].distances.size());
        if (shift_of(i, draw) != 0) shoves_[draw].push_back({i, first, 0});
        if (ladders[i].weights[draw] == 0) continue;
        pulls_[draw].push_back({i, first, quarter_of(ladders[i].weights[draw])});
        const std::vector<double>& weights = ladders[i].weights;
        const auto unpulled = std::count(weights.begin(), weights.end(), 0);
        if (draw > 0 && static_cast<std::size_t>(unpulled) + 1 == weights.size())
          lone_ladders_[draw].push_back(i);
      }
    }
    for (Index draw = 0; draw < pulls_.size(); ++draw)
      classes_.push_back(draw > 0 && pulls_[draw] == pulls_[draw - 1] ? classes_.back() : draw);
    shares_.resize(padded(tilts.size()));
    const double total = sum_of(shares);
    for (std::size_t t = 0; t < tilts.size(); ++t) {
      constexpr double kTurns = 512;
      shares_[t] = std::ceil(kTurns * shares[t] / total);
      turns_.insert(turns_.end(), static_cast<std::size_t>(shares_[t]), tilts[t]);
    }
    for (double& share : shares_) share /= static_cast<double>(turns_.size());
  }

  // `tries` from each state, and up to kLanes in all. If `leads_plain`, each state's first is drawn
  // from the plain law, but has the weight that the mixture would give it.
  const Steps& steps(States from, std::size_t tries, Random& random, bool leads_plain = false) {
    const std::size_t width = process_->width();
    const std::size_t lanes = from.count * tries;
    find_rungs(from, tries);
    sources_.resize(lanes * width);
    // The steps take the tilts in turn, which leaves less to chance than drawing them.
    double turn = random.uniform();
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      constexpr double kGoldenRatio = 0.6180339887498949;
      std::copy_n(from.cells + lane / tries * width, width, &sources_[lane * width]);
      turn += turn + kGoldenRatio < 1 ? kGoldenRatio : kGoldenRatio - 1;
      lanes_[lane].tilt =
          turns_[static_cast<std::size_t>(turn * static_cast<double>(turns_.size()))];
      if (leads_plain && lane % tries == 0) lanes_[lane].tilt = turns_[0];
      lanes_[lane].rungs = chosen_rungs_.data() + lane * ladders_.size();
      lanes_[lane].binomials.clear();
      lanes_[lane].poisson = {};
    }
    log_ratios_.assign(lanes * shares_.size(), 0);
    const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        laws[lane].visit([&](const auto& law) {
          if constexpr (law::kIsReal<decltype(law)>) {
            values[lane] = draw_real(law, draw, lane, random);
          } else {
            values[lane] = draw_one(law, draw, lane, random);
          }
        });
      if (draw + 1 < classes_.size() && classes_[draw + 1] == classes_[draw]) return;
      for (std::size_t lane = 0; lane < lanes; ++lane) weigh_gathered(draw, lane);
    };
    finish(draws_.step_with(sources_.data(), lanes, choose), lanes);
    return steps_;
  }

  // Of a lane's last step: 0 for the plain law, or its tilt's number from 1.
  Index tilt_of(std::size_t lane) const { return lanes_[lane].tilt.number; }

 private:
  static constexpr std::size_t kQuarters = 9;

  struct Tilt {
    Index number;
    Index ladder;
    Index rung;
  };

  // A ladder's hold on a draw.
  struct Pull {
    bool operator==(const Pull& other) const {
      return ladder == other.ladder && quarter == other.quarter;
    }

    Index ladder;
    Index first_tilt;
    Index quarter;
  };

  // A ladder's factors on the odds, where its sum has some variance. By quarter, and then by tilt.
  struct Rungs {
    std::array<std::vector<double>, kQuarters> factors;
    std::array<std::vector<double>, kQuarters> logs;
  };

  template <typename Law>
  struct Drawn {
    Law law;
    double value;
  };

  // Draws that are tilted alike are weighed as one, where their sum has a law of the same kind.
  struct Lane {
    Tilt tilt;
    const Rungs** rungs;  // by ladder
    Drawn<law::Poisson> poisson;
    std::vector<Drawn<law::Binomial>> binomials;
  };

  static std::size_t padded(std::size_t count) { return (count + 7) / 8 * 8; }
  static Index quarter_of(double weight) { return static_cast<Index>(4 * weight + 4); }

  double shift_of(Index ladder, std::size_t draw) const {
    return ladder == kNone || ladders_[ladder].shifts.empty() ? 0 : ladders_[ladder].shifts[draw];
  }

  // A tilt's strength depends on the state, through the spread of its usual step.
  void find_rungs(States from, std::size_t tries) {
    const std::size_t ladders = ladders_.size();
    variances_.assign(from.count * ladders, 0);
    const auto choose = [&](std::size_t draw, const auto& laws, double* values) {
      for (std::size_t i = 0; i < laws.size(); ++i) {
        laws[i].visit([&](const auto& law) {
          values[i] = law.mode();
          for (const Pull& pull : pulls_[draw]) {
            const double weight = ladders_[pull.ladder].weights[draw];
            variances_[i * ladders + pull.ladder] += weight * weight * law.variance();
          }
        });
      }
    };
    if (ladders > 0) draws_.step_with(from.cells, from.count, choose);
    chosen_rungs_.clear();
    for (std::size_t lane = 0; lane < from.count * tries; ++lane) {
      for (std::size_t k = 0; k < ladders; ++k) {
        chosen_rungs_.push_back(lane % tries == 0
                                    ? &rungs_at(k, variances_[lane / tries * ladders + k])
                                    : chosen_rungs_[chosen_rungs_.size() - ladders]);
      }
    }
  }

  // Variances within a factor of about 1.4 share their rungs.
  const Rungs& rungs_at(std::size_t ladder, double variance) {
    constexpr double kLimit = 1e200;
    constexpr int kDropped = 51;
    variance = variance > 0 ? std::clamp(variance, 1 / kLimit, kLimit) : kLimit;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &variance, sizeof bits);
    std::vector<std::unique_ptr<Rungs>>& known = rungs_[ladder];
    known.resize(std::size_t{1} << (63 - kDropped));
    std::unique_ptr<Rungs>& rungs = known[bits >> kDropped];
    if (rungs) return *rungs;
    bits = (2 * (bits >> kDropped) + 1) << (kDropped - 1);
    std::memcpy(&variance, &bits, sizeof bits);
    rungs = std::make_unique<Rungs>();
    for (std::size_t quarter = 0; quarter < kQuarters; ++quarter) {
      for (const double distance : ladders_[ladder].distances) {
        // This moves the square root of a Poisson mean up by half the distance.
        const double log_root = std::log1p(std::abs(distance) / (2 * std::sqrt(variance)));
        const double weight = static_cast<double>(quarter) / 4 - 1;
        rungs->logs[quarter].push_back(weight * std::copysign(2 * log_root, distance));
        rungs->factors[quarter].push_back(std::exp(rungs->logs[quarter].back()));
      }
    }
    return *rungs;
  }

  template <typename Law>
  double draw_one(const Law& law, std::size_t draw, std::size_t lane, Random& random) {
    const Tilt tilt = lanes_[lane].tilt;
    // After earlier draws, this one's law can be nothing like its usual one.
    for (const Index ladder : lone_ladders_[draw])
      lanes_[lane].rungs[ladder] = &rungs_at(ladder, law.variance());
    double factor = 1;
    if (tilt.ladder != kNone) {
      const Index quarter = quarter_of(ladders_[tilt.ladder].weights[draw]);
      factor = lanes_[lane].rungs[tilt.ladder]->factors[quarter][tilt.rung];
    }
    const double value = law::tilted(law, factor).draw(random);
    gather(Drawn<Law>{law, value}, draw, lane);
    return value;
  }

  template <typename Law>
  double draw_real(const Law& law, std::size_t draw, std::size_t lane, Random& random) {
    const Tilt tilt = lanes_[lane].tilt;
    const double shift = shift_of(tilt.ladder, draw);
    const double value =
        law::moved(law, law.draw(random),
                   shift == 0 ? 0 : shift * ladders_[tilt.ladder].real_distances[tilt.rung]);
    for (const Pull& shove : shoves_[draw]) {
      const Ladder& ladder = ladders_[shove.ladder];
      double* ratio = &log_ratios_[lane * shares_.size() + shove.first_tilt];
      double last = 0;
      double log_ratio = 0;
      for (const double distance : ladder.real_distances) {
        if (distance != std::exchange(last, distance))
          log_ratio = law::log_move_ratio(law, value, ladder.shifts[draw] * distance);
        *ratio++ += log_ratio;
      }
    }
    return value;
  }

  template <typename Law>
  void gather(const Drawn<Law>& drawn, std::size_t draw, std::size_t lane) {
    if constexpr (std::is_same_v<Law, law::NegativeBinomial> ||
                  std::is_same_v<Law, law::Complement>)
      weigh(drawn, draw, lane);
  }

  void gather(const Drawn<law::Poisson>& drawn, std::size_t /*draw*/, std::size_t lane) {
    lanes_[lane].poisson.law.mean += drawn.law.mean;
    lanes_[lane].poisson.value += drawn.value;
  }

  void gather(const Drawn<law::Binomial>& drawn, std::size_t /*draw*/, std::size_t lane) {
    constexpr std::size_t kMostCompared = 4;
    auto& all = lanes_[lane].binomials;
    for (std::size_t i = 0; i < std::min(all.size(), kMostCompared); ++i) {
      if (all[i].law.prob != drawn.law.prob) continue;
      all[i].law.size += drawn.law.size;
      all[i].value += drawn.value;
      return;
    }
    all.push_back(drawn);
  }

  void weigh_gathered(std::size_t draw, std::size_t lane) {
    Lane& own = lanes_[lane];
    if (own.poisson.law.mean > 0) weigh(std::exchange(own.poisson, {}), draw, lane);
    for (const auto& drawn : own.binomials) weigh(drawn, draw, lane);
    own.binomials.clear();
  }

  template <typename Law>
  void weigh(const Drawn<Law> drawn, std::size_t draw, std::size_t lane) {
    for (const Pull& pull : pulls_[draw]) {
      const Rungs& rungs = *lanes_[lane].rungs[pull.ladder];
      const std::size_t count = rungs.logs[pull.quarter].size();
      const double* factors = rungs.factors[pull.quarter].data();
      const double* logs = rungs.logs[pull.quarter].data();
      double* ratios = &log_ratios_[lane * shares_.size() + pull.first_tilt];
      if constexpr (std::is_same_v<Law, law::Binomial>) {
        scratch_.resize(std::max(scratch_.size(), padded(count)), 1);
        for (std::size_t t = 0; t < count; ++t)
          scratch_[t] = 1 - drawn.law.prob + drawn.law.prob * factors[t];
        kernels_.logarithms(scratch_.data(), padded(count));
        for (std::size_t t = 0; t < count; ++t)
          ratios[t] += drawn.value * logs[t] - drawn.law.size * scratch_[t];
      } else {
        for (std::size_t t = 0; t < count; ++t)
          ratios[t] += law::log_tilt_ratio(drawn.law, drawn.value, factors[t], logs[t]);
      }
    }
  }

  void finish(const std::vector<double>& next, std::size_t lanes) {
    // A ratio that the exponential cut short leaves a weight under this.
    constexpr double kLeastWeight = 1e-299;
    const std::size_t width = process_->width();
    kernels_.exponentials(log_ratios_.data(), log_ratios_.size());
    steps_.states = sources_;
    steps_.weights.assign(lanes, 0);
    steps_.faults.clear();
    for (Index lane = 0; lane < lanes; ++lane) {
      std::array<double, 4> sums{};
      const double* ratios = &log_ratios_[lane * shares_.size()];
      for (std::size_t t = 0; t < shares_.size(); t += sums.size()) {
        for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += shares_[t + k] * ratios[t + k];
      }
      const double weight = 1 / ((sums[0] + sums[1]) + (sums[2] + sums[3]));
      const double* row = &next[lane * width];
      const double* bad = std::find_if_not(row, row + width, is_count);
      if (bad == row + width) {
        steps_.weights[lane] = weight > kLeastWeight ? weight : 0;
        for (std::size_t k = 0; k < width; ++k)
          steps_.states[lane * width + k] = static_cast<Count>(row[k]);
        continue;
      }
      const Failure failure = bad_update(*bad, static_cast<std::size_t>(bad - row))
                                  .in_state(&sources_[lane * width], width);
      steps_.faults.emplace_back(Flow{lane, kNone, weight}, failure);
    }
    steps_.absorbed = process_->absorbed(steps_.states.data(), lanes);
  }

  std::unique_ptr<Process> process_;
  const Draws& draws_;
  Kernels kernels_;
  std::vector<Ladder> ladders_;
  std::vector<std::vector<std::unique_ptr<Rungs>>> rungs_;  // by ladder and rounded variance
  std::vector<std::vector<Pull>> pulls_;                    // by draw
  std::vector<std::vector<Pull>> shoves_;                   // by real draw
  std::vector<std::vector<Index>> lone_ladders_;            // by draw: those that tilt no other
  std::vector<Index> classes_;  // by draw: the first of those before it that are tilted alike
  std::vector<double> shares_;  // by tilt
  std::vector<Tilt> turns_;

  // Scratch space.
  PerLane<Lane> lanes_{};
  std::vector<Count> sources_;
  std::vector<double> variances_;
  std::vector<const Rungs*> chosen_rungs_;
  std::vector<double> log_ratios_;  // by lane and tilt
  std::vector<double> scratch_;
  Steps steps_;
};

}  // namespace qsd::tune
