// Makes the next map from weighted groups of particles: new bins if need be, a quota for each cell
// by its relevance, and the mass that the last solution gave it.
#pragma once

#include <vector>

#include "model/sorting.h"
#include "smc/resamplers/draws.h"
#include "tune/bins.h"
#include "tune/groups.h"

namespace qsd::tune {

struct Room {
  double particles;  // to share out by relevance, or in all if `is_fixed`
  bool is_fixed;
  double most_cells;
  double cheap_cells;
  double narrow_cells;  // allowed if none is then wide
};

class Layout {
 public:
  Layout(Mover& mover, const Thresholds& thresholds, Random& random)
      : mover_(mover), thresholds_(thresholds), random_(random) {}

  // The finest bins that there is room for. While a search is spreading in several directions, the
  // room that seems to be there would be gone within a round.
  void lay_bins(Map& map, const std::vector<Group>& groups, const Room& room,
                bool is_spreading) const {
    // The search needs room to go on, and a map that has just been coarsened is not refined again.
    constexpr double kFullShare = 0.6;
    constexpr double kRefiningShare = 0.6;
    constexpr double kFinest = 0.25;
    // Bins finer than usual must be cheap. Up to steep ones, they must have particles to go round.
    constexpr double kUsual = 0.99;
    constexpr double kSteep = 5;
    constexpr double kCoarsest = 1e6;
    std::vector<std::vector<double>> widths;
    const std::vector<Profile> profiles = profiles_of(map, groups, widths);
    const double before = map.coarseness;
    const auto is_wide = [](const Profile& profile) { return profile.is_wide(); };
    const bool is_broad = std::count_if(profiles.begin(), profiles.end(), is_wide) > 1;
    bool has_minor = false;
    for (std::size_t k = 0; k < profiles.size(); ++k)
      has_minor = has_minor || (map.grid.axes[k].is_minor && profiles[k].is_wide());
    // The time to diffuse across a cell falls as the square of its width, and so does a sweep's.
    const double finest = mover_.engine().process().has_reals() ? thresholds_.finest_real : 0;
    for (double coarseness = is_spreading && is_broad ? std::max(1.0, before) : finest;;
         coarseness = std::max(kFinest, std::sqrt(2.0) * coarseness)) {
      map.coarseness = coarseness;
      for (std::size_t k = 0; k < profiles.size(); ++k) {
        Axis& axis = map.grid.axes[k];
        const bool is_code = axis.reading == Reading::survivors;
        const double shift =
            has_minor ? std::max(1.0, std::min(coarseness, thresholds_.minor_shift)) : 1;
        const double own = axis.is_minor ? coarseness * shift : coarseness / shift;
        axis.set_edges(profiles[k].edges(is_code ? 0 : own * thresholds_.cell_slope,
                                         is_code ? 1 : thresholds_.narrowest_bin));
      }
      double most = kFullShare * room.most_cells;
      if (coarseness < kSteep)
        most = std::min(most, std::max(room.cheap_cells, room.particles / 4));
      if (coarseness < kUsual) most = coarseness > 0 ? room.cheap_cells : room.narrow_cells;
      const double cells = cells_needed(map.grid, groups, widths);
      if (cells <= most * (coarseness < before ? kRefiningShare : 1) || coarseness > kCoarsest)
        return;
    }
  }

  // The map has its grid and teams. A run is long enough for one particle to show where a cell of
  // no relevance leads, and the rest of its least quota is shared out.
  void fill(Map& map, const std::vector<Group>& groups, const Room& room, bool is_for_run) const {
    std::vector<Pool> pools = pools_of(map, groups);
    if (static_cast<double>(pools.size()) > room.most_cells) {
      sort_stably(pools, [](const Pool& a, const Pool& b) { return b.relevance < a.relevance; });
      pools.resize(static_cast<std::size_t>(room.most_cells));
    }
    sort_stably(pools, [](const Pool& a, const Pool& b) { return a.coordinates < b.coordinates; });
    const auto cells = static_cast<double>(pools.size());
    double least = std::max(1.0, std::floor(thresholds_.least_quota));
    if (room.is_fixed) least = std::min(least, std::floor(room.particles / cells));
    Wide total;
    for (const Pool& pool : pools) total += pool.relevance;
    constexpr double kSlightDue = 0.01;
    const auto is_slight = [&](const Pool& pool) {
      return (pool.relevance / total).value() * room.particles < kSlightDue;
    };
    const auto least_of = [&](const Pool& pool) {
      const bool is_deep =
          map.teams[pool.team].loss * Wide(thresholds_.deep_ratio) < Wide(pool.turnover);
      return is_for_run && is_slight(pool) && is_deep ? std::min(1.0, least) : least;
    };
    double spare = room.particles + (room.is_fixed ? 0 : least * cells);
    for (const Pool& pool : pools) spare -= least_of(pool);
    map.cells.clear();
    map.states.clear();
    map.lifts.clear();
    map.ramps.clear();
    Wide reached;
    double given = 0;
    for (const Pool& pool : pools) {
      const double due = std::round(((reached += pool.relevance) / total).value() * spare);
      // Tilted weights would let the mass of a lone particle wither, and then burst.
      add_cell(map, pool, static_cast<Index>(least_of(pool) + due - std::exchange(given, due)),
               !is_slight(pool));
    }
  }

 private:
  // All that falls in a new cell, from the one team that has the best claim to it.
  struct Pool {
    Index phase = 0;
    Index team = kNone;
    double claim = 0;
    double lifetime = 1;
    double turnover = 0;
    Wide relevance;
    std::vector<const Count*> states;
    Vector weights;
    std::vector<double> coordinates;
    const Group* chief = nullptr;  // the most relevant of those that give it particles
  };

  // Also gives the width that each group has on each axis.
  std::vector<Profile> profiles_of(const Map& map, const std::vector<Group>& groups,
                                   std::vector<std::vector<double>>& widths) const {
    const std::vector<Axis>& axes = map.grid.axes;
    std::vector<Profile> profiles(axes.size());
    for (const Group& group : groups) {
      const std::size_t count = group.states.size() / map.width;
      const std::vector<Motion> motions =
          mover_.motions(map, {group.states.data(), count}, random_);
      std::vector<double> lows(axes.size(), kInfinity);
      std::vector<double> highs(axes.size(), -kInfinity);
      for (std::size_t i = 0; i < count; ++i) {
        const std::vector<double> at = map.grid.coordinates(&group.states[i * map.width]);
        for (std::size_t k = 0; k < axes.size(); ++k) {
          lows[k] = std::min(lows[k], at[k]);
          highs[k] = std::max(highs[k], at[k] + 1);
        }
      }
      std::vector<double>& own = widths.emplace_back();
      for (std::size_t k = 0; k < axes.size(); ++k) {
        const std::vector<double>& edges = axes[k].edges;
        const std::size_t bin = edges.empty() || group.turnover == 0 ? 0 : axes[k].bin(lows[k]);
        if (bin > 0 && bin < edges.size()) {
          lows[k] = edges[bin - 1];
          highs[k] = edges[bin];
        }
        own.push_back(highs[k] - lows[k]);
        profiles[k].add(lows[k], highs[k], motions[k].slope(), group.worth.relevance);
      }
    }
    return profiles;
  }

  static double cells_needed(const Grid& grid, const std::vector<Group>& groups,
                             const std::vector<std::vector<double>>& widths) {
    KeyIndex seen;
    double cells = 0;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      const Count* state = groups[i].states.data();
      const std::uint64_t key = grid.key_of(state, groups[i].phase);
      const std::size_t known = seen.size();
      if (seen.insert(key) < known) continue;
      const std::vector<double> at = grid.coordinates(state);
      double parts = 1;
      for (std::size_t k = 0; k < at.size(); ++k)
        parts *= std::max(1.0, widths[i][k] / grid.axes[k].width(grid.axes[k].bin(at[k])));
      cells += parts;
    }
    return cells;
  }

  std::vector<Pool> pools_of(const Map& map, const std::vector<Group>& groups) const {
    KeyIndex keys;
    std::vector<Pool> pools;
    for (const Group& group : groups) {
      const Worth& worth = group.worth;
      const std::size_t count = group.states.size() / map.width;
      const Wide share(1 / static_cast<double>(count));
      const Wide flow = worth.mass * Wide(group.turnover * worth.lifetime);
      double claim = worth.is_adrift ? 0 : (flow / map.teams[worth.team].loss).value();
      if (group.turnover == 0) claim = thresholds_.link_share;
      for (std::size_t i = 0; i < count; ++i) {
        const Count* state = &group.states[i * map.width];
        const std::uint64_t key = map.grid.key_of(state, group.phase);
        const Index id = keys.insert(key);
        pools.resize(keys.size());
        Pool& pool = pools[id];
        if (pool.team == kNone || (pool.team != worth.team && claim > pool.claim))
          pool = {group.phase,
                  worth.team,
                  claim,
                  worth.lifetime,
                  group.turnover,
                  {},
                  {},
                  {},
                  map.grid.coordinates(state)};
        if (pool.team != worth.team) continue;
        pool.claim = std::max(pool.claim, claim);
        if (pool.chief == nullptr || pool.chief->worth.relevance < worth.relevance)
          pool.chief = &group;
        pool.relevance += worth.relevance * share;
        pool.states.push_back(state);
        pool.weights.push_back(worth.mass * Wide(group.shares[i]));
      }
    }
    widen_ways(map.grid, keys, pools);
    return pools;
  }

  // The small chain forgets where in a wide cell a path is, so it can put a way out a bin aside.
  void widen_ways(const Grid& grid, const KeyIndex& keys, std::vector<Pool>& pools) const {
    const std::vector<Wide> relevances = column_of(pools, &Pool::relevance);
    for (Pool& pool : pools) {
      const std::vector<Bin> bins = grid.bins_of(pool.states[0]);
      const std::uint64_t key = grid.key_of(pool.states[0], pool.phase);
      for (std::size_t k = 0; k < bins.size(); ++k) {
        for (const std::uint64_t beside : grid.keys_beside(key, k)) {
          const Index other = bins[k].width > 1 ? keys.find(beside) : kNone;
          if (other == kNone) continue;
          pool.relevance =
              std::max(pool.relevance, relevances[other] * Wide(thresholds_.neighbour_share));
        }
      }
    }
  }

  // It undoes the fall in probability across the cell.
  std::vector<double> ramp_of(const Map& map, const Pool& pool) const {
    std::vector<double> ramp(map.ramp_size());
    const std::vector<Bin> bins = map.grid.bins_of(pool.states[0]);
    const std::vector<double>& gradient = pool.chief->gradient;
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      ramp[k] = bounded_ramp(-gradient[k] / std::log(2.0), bins[k].width);
      ramp.back() -= ramp[k] * pool.coordinates[k];
    }
    return ramp;
  }

  void add_cell(Map& map, const Pool& pool, Index quota, bool is_tilted) const {
    const Wide mass = exact::sum(pool.weights);
    std::vector<double> ramp = ramp_of(map, pool);
    std::vector<double> lifts;
    std::vector<double> shares;
    for (std::size_t i = 0; i < pool.states.size(); ++i) {
      const std::vector<double> at = map.grid.coordinates(pool.states[i]);
      lifts.push_back(lift_of(std::inner_product(at.begin(), at.end(), ramp.begin(), ramp.back())));
      shares.push_back((pool.weights[i] / mass).value() * lifts.back());
    }
    const double mean_lift = sum_of(shares);
    ramp.back() -= std::log2(mean_lift);
    map.ramps.insert(map.ramps.end(), ramp.begin(), ramp.end());
    const std::size_t first = map.particles();
    for (const Index drawn : draw_systematic(shares, quota, random_)) {
      map.states.insert(map.states.end(), pool.states[drawn], pool.states[drawn] + map.width);
      map.lifts.push_back(lifts[drawn] / mean_lift);
    }
    const Pace pace = mover_.pace(map, {map.state(first), quota}, map.teams[pool.team].decay,
                                  pool.chief->slopes, is_tilted ? ramp.data() : nullptr);
    map.cells.push_back({pool.phase, pool.team, quota, mass * Wide(pace.turnover), pool.lifetime,
                         pace, pool.chief->worth.is_adrift, !map.grid.is_narrow(pool.states[0])});
  }

  Mover& mover_;
  const Thresholds& thresholds_;
  Random& random_;
};

}  // namespace qsd::tune
