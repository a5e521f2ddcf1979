// Lays out the tilts of a mixture, along directions that give a weight to each draw.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "tune/movers/mixture.h"

namespace qsd::tune {

// The plain law has several shares, and never so few that its weights grow large.
inline std::vector<double> even_shares(const std::vector<Ladder>& ladders) {
  constexpr double kPlainShare = 4;
  constexpr double kPlainPerRealTilt = 0.25;
  std::vector<double> shares{kPlainShare};
  for (const Ladder& ladder : ladders) {
    shares.insert(shares.end(), ladder.distances.size(), 1);
    shares[0] += kPlainPerRealTilt * static_cast<double>(ladder.real_distances.size());
  }
  return shares;
}

// By draw, for states of `width` cells.
inline std::vector<bool> real_draws(const Draws& draws, std::size_t width) {
  std::vector<bool> flags;
  const std::vector<Count> blank(width);
  draws.step_with(blank.data(), 1, [&](std::size_t, const auto& laws, double* values) {
    flags.push_back(laws[0].is_real());
    values[0] = 0;
  });
  return flags;
}

class Ladders {
 public:
  static constexpr std::size_t kMostDirections = 4;
  static constexpr std::size_t kMostLoneDraws = 16;

  explicit Ladders(std::vector<bool> is_real)
      : is_real_(std::move(is_real)),
        reals_(static_cast<std::size_t>(std::count(is_real_.begin(), is_real_.end(), true))) {}

  const std::vector<Ladder>& all() const { return all_; }
  bool is_real(std::size_t draw) const { return is_real_[draw]; }

  // How many likelihood ratios of real draws a step takes.
  double real_moves() const {
    double moves = 0;
    for (const Ladder& ladder : all_) {
      const auto moved = std::count_if(ladder.shifts.begin(), ladder.shifts.end(),
                                       [](double shift) { return shift != 0; });
      moves += 2 * static_cast<double>(moved) * static_cast<double>(real_rungs_.size());
    }
    return moves;
  }

  // The largest of the counts' becomes 1, and so does that of the real draws. A few values let
  // draws that are alike share their factors.
  std::vector<double> in_quarters(std::vector<double> weights) const {
    std::array<double, 2> largest{};
    for (std::size_t draw = 0; draw < weights.size(); ++draw) {
      double& own = largest[is_real_[draw] ? 1 : 0];
      own = std::max(own, std::abs(weights[draw]));
    }
    for (std::size_t draw = 0; draw < weights.size(); ++draw) {
      const double unit = largest[is_real_[draw] ? 1 : 0];
      const double quarters = unit > 0 ? std::ceil(4 * std::abs(weights[draw]) / unit - 1e-9) : 0;
      weights[draw] = std::copysign(quarters / 4, weights[draw]) + 0.0;
    }
    return weights;
  }

  // The tilts reach leaps with a chance of exp(-depth).
  void follow(const std::vector<std::vector<double>>& directions, double depth) {
    all_.clear();
    const double leap = std::sqrt(2 * depth);
    // A count's distances overstate a fall to near zero, which is what follows a bad real draw.
    count_rungs_ = rungs_to((reals_ > 0 ? 2 : 1) * std::max(kLeastReach, 2 * leap));
    real_rungs_ = real_rungs_to(std::max(kLeastReach, leap));
    // A leap may need every coordinate to fall at once.
    std::vector<double> together(is_real_.size());
    for (const std::vector<double>& direction : directions) {
      if (!add(ladder_of(direction))) continue;
      for (std::size_t draw = 0; draw < together.size(); ++draw) together[draw] += direction[draw];
    }
    add(ladder_of(in_quarters(together)));
    add_lone_real_draws(together);
  }

  // For a count whose first step from the usual is already rare. Says whether it is new.
  bool add_rare(std::size_t draw) { return add({alone(draw), {kFirstDistance, -kFirstDistance}}); }

  std::vector<Ladder> for_pushing(const std::vector<double>& direction) const {
    std::vector<Ladder> ladders = all_;
    ladders.push_back(ladder_of(direction));
    for (Ladder& ladder : ladders) ladder.distances = {kFirstDistance, -kFirstDistance};
    // Ever further, since no step is too unlikely for a scout.
    ladders.back().distances = {2, 4, 8, 16, 32};
    for (Ladder& ladder : ladders) {
      if (!ladder.shifts.empty()) ladder.real_distances = ladder.distances;
    }
    return ladders;
  }

 private:
  // Neighbouring tilts overlap at these distances.
  static constexpr double kFirstDistance = 2;
  static constexpr double kDistanceRatio = 1.5;
  static constexpr double kRealSpacing = 2.5;
  static constexpr double kLeastReach = 7;

  static std::vector<double> rungs_to(double reach) {
    std::vector<double> rungs;
    for (double distance = kFirstDistance; distance <= reach;) {
      rungs.push_back(distance);
      distance *= kDistanceRatio;
    }
    return rungs;
  }

  // These distances are true ones, so even steps leave no gap.
  static std::vector<double> real_rungs_to(double reach) {
    constexpr double kMostRungs = 8;
    const double spacing = std::max(kRealSpacing, reach / kMostRungs);
    std::vector<double> rungs{spacing};
    while (rungs.back() + spacing / 2 < reach) rungs.push_back(rungs.back() + spacing);
    return rungs;
  }

  std::vector<double> alone(std::size_t draw) const {
    std::vector<double> direction(is_real_.size());
    direction[draw] = 1;
    return direction;
  }

  // Bad luck may lie in the real draws, in the counts, or in both in any proportion.
  Ladder ladder_of(const std::vector<double>& direction) const {
    Ladder ladder{direction, {}, direction};
    for (std::size_t draw = 0; draw < direction.size(); ++draw)
      (is_real_[draw] ? ladder.weights : ladder.shifts)[draw] = 0;
    const auto length = [](const std::vector<double>& x) {
      return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
    };
    const double real_length = length(ladder.shifts);
    std::vector<double> counts{0};
    if (length(ladder.weights) > 0)
      counts.insert(counts.end(), count_rungs_.begin(), count_rungs_.end());
    for (std::size_t i = 1; i < counts.size(); ++i)
      ladder.distances.insert(ladder.distances.end(), {counts[i], -counts[i]});
    if (real_length == 0) return {ladder.weights, ladder.distances};
    for (double& shift : ladder.shifts) shift /= real_length;
    ladder.real_distances.resize(ladder.distances.size());
    for (const double sign : {1, -1}) {
      for (const double real : real_rungs_) {
        for (const double count : counts) {
          ladder.distances.push_back(sign * count);
          ladder.real_distances.push_back(sign * real);
        }
      }
    }
    return ladder;
  }

  bool add(Ladder added) {
    const auto is_same = [&](const Ladder& ladder) {
      return ladder.weights == added.weights && ladder.shifts == added.shifts;
    };
    const bool is_new = !added.distances.empty() && std::none_of(all_.begin(), all_.end(), is_same);
    if (is_new) all_.push_back(std::move(added));
    return is_new;
  }

  // One may do all the harm, where its tail is heavy or it acts only past a threshold. Among many,
  // this is kept for those that seem to do nothing.
  void add_lone_real_draws(const std::vector<double>& effects) {
    std::size_t added = 0;
    for (std::size_t draw = 0; draw < effects.size() && added < kMostLoneDraws; ++draw) {
      const bool is_wanted = effects[draw] == 0 || (reals_ > 1 && reals_ <= kMostDirections);
      if (is_real_[draw] && is_wanted) added += add(ladder_of(alone(draw))) ? 1 : 0;
    }
  }

  std::vector<bool> is_real_;  // by draw
  std::size_t reals_;
  std::vector<double> count_rungs_;
  std::vector<double> real_rungs_;
  std::vector<Ladder> all_;
};

}  // namespace qsd::tune
