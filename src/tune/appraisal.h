// What a solution says of each cell: whether it is worth keeping, in which team, and how much it
// matters to the answer.
#pragma once

#include <vector>

#include "tune/escapes.h"
#include "tune/solution.h"

namespace qsd::tune {

struct Worth {
  Index team = kNone;  // none for a cell that is to be closed
  Wide mass;           // its probability within the team
  Wide relevance;
  double lifetime = 1;
  double leak = 0;  // its flow across the open edge, as a share of the decay rate
  bool is_adrift = false;
};

class Appraisal {
 public:
  // `before` holds the teams as they were when the sweeps began.
  Appraisal(const Solution& solution, const Map& map, const std::vector<Team>& before,
            const Thresholds& thresholds, Monitor& monitor)
      : worths(solution.cells.size()),
        solution_(solution),
        spectrum_(solution.limit->spectrum),
        exit_chances_(worths.size(), Wide(1)) {
    const exact::Classes& classes = spectrum_.classes;
    teams.push_back(team_of(spectrum_.slowest));
    const auto rivals = static_cast<std::size_t>(thresholds.most_rivals);
    std::vector<double> log_rates;
    for (const exact::Decay& decay : spectrum_.decays) log_rates.push_back(decay.log_rate());
    std::sort(log_rates.begin(), log_rates.end());
    // The noise in a round's log rate grows as the root of the depth, and must lose no rival.
    depth = depth_of_limit(map);
    log_rival_ = log_rates[0] + std::log(thresholds.rival_ratio) * std::sqrt(depth / kShallow);
    // A well that follows the slowest has had few particles on its way out, and may seem far faster
    // than it is.
    const double log_follower = std::max(log_rival_, log_rates[0] + depth / 2);
    log_bound_ = std::min(log_rival_, log_rates.size() > rivals ? log_rates[rivals] : kInfinity);
    for (std::size_t c = 0; c < classes.count(); ++c) {
      const Index first = classes.member(c, 0);
      const bool is_in_limit = solution.limit->order_of(first) == solution.limit->top_order;
      if (!is_in_limit && !is_rival(c, map, before, thresholds)) continue;
      if (!is_in_limit) teams.push_back(team_of(spectrum_.decays[c]));
      const auto team = static_cast<Index>(is_in_limit ? 0 : teams.size() - 1);
      const Vector masses = classes.gather(c, is_in_limit ? solution.law : spectrum_.left);
      // In a class that follows the slowest, what matters is the weight and its way through.
      for (std::size_t i = 0; i < masses.size(); ++i) {
        const Index node = classes.member(c, i);
        const Wide passes = masses[i] * Wide(solution.chain.rate_out(node)) / teams[team].loss;
        worths[node] = {team, masses[i], masses[i] + std::min(Wide(kPassingShare), passes), 1};
      }
      if (!is_in_limit || spectrum_.tied[c]) {
        weigh_class(c, map, masses, thresholds, monitor);
      } else if (masses.size() > 1 && spectrum_.decays[c].log_rate() < log_follower) {
        weigh_class(c, map, classes.gather(c, spectrum_.left), thresholds, monitor);
      } else {
        find_escapes(c, kNone, thresholds, monitor);
      }
    }
    judge_edge(map, thresholds);
  }

  // Whether the next round will open every cell that the flow across the edge leads to.
  bool is_closed(const Thresholds& thresholds) const {
    const double slight = thresholds.slight_edge;
    const bool is_harmless = edge_flow < thresholds.edge_burst && edge_error < slight * slight;
    return !has_open_rival && (edge_flow < slight || is_harmless);
  }

  std::vector<Worth> worths;  // by node
  std::vector<Team> teams;
  // As shares of the decay rate: the flow across the open edge, and the part of it that would be
  // absorbed if the states past the edge were like those before it.
  double edge_flow = 0;
  double edge_error = 0;
  double depth = 0;
  // About how many sweeps a path takes on its way out.
  double transit = 0;
  // Whether some other class may prove slower once its own edge is further out.
  bool has_open_rival = false;
  // The rate of the slowest class that is too fast to be followed.
  double log_dropped = kInfinity;

 private:
  static constexpr double kPassingShare = 0.05;
  static constexpr double kShallow = 4;

  Team team_of(const exact::Decay& decay) const {
    // Making up for more than this would leave a cell's idle share with all its weight.
    constexpr double kMostGrowth = 1e100;
    if (!decay.discrete) return {decay.lost.value(), 1, decay.lost};
    const double kept = decay.is_steep() ? decay.kept.value() : 1 - decay.lost.value();
    return {0, std::min(kMostGrowth, 1 / kept), decay.lost};
  }

  // The log of the sweeps in a lifetime of the slowest class, but no less than a shallow one's.
  double depth_of_limit(const Map& map) const {
    constexpr double kDeepest = 1000;  // a well that was never left has no known depth
    Wide turnover;
    for (std::size_t node = 0; node < solution_.cells.size(); ++node)
      turnover += solution_.law[node] * Wide(map.cells[solution_.cells[node]].pace.turnover);
    return std::clamp(turnover.log() - spectrum_.slowest.log_rate(), kShallow, kDeepest);
  }

  // Across the edge, or into another team's cells that it will take if the search goes on.
  Wide unsearched_loss(Index node, const Map& map, const Thresholds& thresholds) const {
    const exact::Classes& classes = spectrum_.classes;
    const Index team = map.cells[solution_.cells[node]].team;
    Wide loss = excess(solution_.chain.exit[node], solution_.exits[node]);
    solution_.chain.moves.each(node, [&](Index target, double rate) {
      const Index cell = solution_.cells[target];
      if (classes.of(target) != classes.of(node) && map.cells[cell].team != team &&
          map.importance(cell) < thresholds.link_share)
        loss += Wide(rate);
    });
    return loss;
  }

  bool is_rival(std::size_t c, const Map& map, const std::vector<Team>& before,
                const Thresholds& thresholds) {
    const exact::Classes& classes = spectrum_.classes;
    const exact::Decay& decay = spectrum_.decays[c];
    const Vector left = classes.gather(c, spectrum_.left);
    const Wide edge = exact::sum_over(left.size(), [&](std::size_t i) {
      return left[i] * unsearched_loss(classes.member(c, i), map, thresholds);
    });
    const exact::Decay known{decay.discrete, excess(decay.lost, edge), decay.kept + edge};
    if (!(known.log_rate() < log_rival_)) {
      log_dropped = std::fmin(log_dropped, solution_.log_rate_of(known));
      return false;
    }
    // A front that only drifts on, as from a far start, loses as much to the edge each time.
    const auto peak = std::max_element(left.begin(), left.end()) - left.begin();
    const Index team = map.cells[solution_.cells[classes.member(c, static_cast<Index>(peak))]].team;
    const bool is_opening = known.lost < edge && decay.lost * Wide(2) < before[team].loss;
    has_open_rival = has_open_rival || is_opening;
    return is_opening || decay.log_rate() < log_bound_;
  }

  // Also marks the cells that are adrift.
  Escapes find_escapes(std::size_t c, Index peak, const Thresholds& thresholds, Monitor& monitor) {
    const exact::Classes& classes = spectrum_.classes;
    Vector known = classes.gather(c, solution_.exits);
    for (std::size_t i = 0; i < known.size(); ++i) {
      solution_.chain.moves.each(classes.member(c, i), [&](Index target, double rate) {
        if (classes.of(target) != c) known[i] += Wide(rate);
      });
    }
    Escapes escapes = escape_chances(classes.block(c, solution_.chain), known, peak, monitor);
    for (std::size_t i = 0; i < escapes.any.size(); ++i) {
      worths[classes.member(c, i)].is_adrift =
          escapes.known[i] + Wide(thresholds.adrift_share) < escapes.any[i];
    }
    return escapes;
  }

  // A leg through narrow cells makes several passes, and a pass through a wide one takes several
  // legs.
  double sweeps_in(Index node, Wide passes, const Map& map, const Thresholds& thresholds) const {
    constexpr double kPassesInLeg = 3;
    const double turnover = map.cells[solution_.cells[node]].pace.turnover;
    const double legs_in_pass = turnover / solution_.chain.rate_out(node);
    const Wide counted = passes * Wide(std::min(1.0, kPassesInLeg * legs_in_pass));
    return std::min(Wide(thresholds.most_passes), counted).value() *
           std::max(1.0, std::min(legs_in_pass, thresholds.most_passes));
  }

  // A cell matters if much weight is in it, if long survivors are, or if the way out leads through.
  void weigh_class(std::size_t c, const Map& map, const Vector& masses,
                   const Thresholds& thresholds, Monitor& monitor) {
    // Sets a whole well beside one rung on the way out.
    constexpr double kWellWeight = 4;
    constexpr double kLongestLife = 1e100;
    const exact::Classes& classes = spectrum_.classes;
    const Vector right = classes.gather(c, spectrum_.right);
    const Vector left = classes.gather(c, spectrum_.left);
    const Wide usual = exact::dot(masses, right);
    Vector lasting(left.size());
    for (std::size_t i = 0; i < left.size(); ++i) lasting[i] = masses[i] * right[i] / usual;
    const auto peak =
        static_cast<Index>(std::max_element(lasting.begin(), lasting.end()) - lasting.begin());
    const Escapes escapes =
        left.size() > 1 ? find_escapes(c, peak, thresholds, monitor) : Escapes{};
    for (std::size_t i = 0; i < left.size(); ++i) {
      const Index node = classes.member(c, i);
      const Wide passes = left[i] * Wide(solution_.chain.rate_out(node)) *
                          (escapes.any.empty() ? Wide(1) : escapes.any[i]) /
                          spectrum_.decays[c].lost;
      Worth& worth = worths[node];
      worth.relevance = std::min(Wide(1), passes) + (masses[i] + lasting[i]) * Wide(kWellWeight);
      if (worth.team == 0) transit += sweeps_in(node, passes, map, thresholds);
      if (!escapes.known.empty()) exit_chances_[node] = escapes.known[i];
      worth.lifetime = std::clamp((right[i] / usual).value(), 1.0, kLongestLife);
    }
  }

  // Where long survivors spread out to the edge, as in a queue, the error is as many times its flow
  // as there are cells for them to spread over.
  void judge_edge(const Map& map, const Thresholds& thresholds) {
    constexpr double kLongLife = 2;
    constexpr double kClosingShare = 0.1;
    const std::vector<std::size_t> firsts = map.firsts();
    double squares = 0;
    for (const Worth& worth : worths) {
      const double lasting = (worth.mass * Wide(worth.lifetime)).value();
      if (worth.team == 0) squares += lasting * lasting;
    }
    for (std::size_t node = 0; node < worths.size(); ++node) {
      Worth& worth = worths[node];
      if (worth.team == kNone) continue;
      const Wide share = worth.mass * Wide(worth.lifetime) / teams[worth.team].loss;
      const double spread = worth.lifetime > kLongLife ? std::max(1.0, 1 / squares) : 1;
      const Cell& cell = map.cells[solution_.cells[node]];
      const double turnover = cell.pace.turnover;
      const bool is_beyond =
          cell.quota > 0 && map.grid.is_beyond(map.state(firsts[solution_.cells[node]]));
      const Wide flow = share * (is_beyond ? Wide(turnover) : solution_.edges[node]) * Wide(spread);
      worth.leak = flow.value();
      if (worth.team == 0) {
        edge_flow += flow.value();
        edge_error += (worth.lifetime > kLongLife ? flow : flow * exit_chances_[node]).value();
      }
      if ((share * Wide(turnover)).value() < kClosingShare * thresholds.search_share)
        worth.team = kNone;
    }
  }

  const Solution& solution_;
  const exact::Spectrum& spectrum_;
  double log_rival_ = 0;  // a class that is known to have a higher rate is dropped
  double log_bound_ = 0;  // and one with a higher rate than this is followed only while it opens
  Vector exit_chances_;   // by node
};

}  // namespace qsd::tune
