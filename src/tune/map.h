// A map is a grid, and particles with a weight in each of its open cells. It is all that a run
// needs to start from, and what a survey makes.
#pragma once

#include <cstring>
#include <vector>

#include "exact/wide.h"
#include "tune/grid.h"

namespace qsd::tune {

using exact::Wide;

// Each cell runs on its own clock, so that fast and slow ones cost the same.
struct Pace {
  // Half the rate of moves in its usual state.
  double least_rate() const { return turnover * moves / 2; }

  Index moves = 0;      // in a leg; none for a single jump
  double rare = 0;      // jumps with a lower rate are not left to chance
  double turnover = 1;  // about how many sweeps make a unit of the cell's time
  bool tallies_rates = false;
  bool is_sluggish = false;  // a sweep may take few of its particles out
  double tilt = 0;           // the share of its ramp by which a leg's rates are tilted
};

struct Cell {
  Index phase = 0;
  Index team = 0;
  Index quota = 0;      // none for a closed cell
  Wide mass;            // about the cell's probability times its turnover
  double lifetime = 1;  // how many times longer than usual a path survives from here
  Pace pace;
  // Most paths from here leave its team, across the open edge or to another. A well may lie that
  // way, so its team has no claim to it. Only a survey knows this.
  bool is_adrift = false;
  bool has_ramp = false;  // see Map::lifts
};

// Cells whose weights are on one scale. The first team holds the limit. Each other one is a class
// that might yet prove slower, and is followed on its own.
struct Team {
  double decay = 0;   // its rate, where that is made up for within a leg
  double growth = 1;  // the inverse of its chance to survive a step
  Wide loss{1};       // the flow out, as last seen
};

// About 2 to the power. Any positive function would be unbiased, and this one is quick.
inline double lift_of(double power) {
  constexpr double kLimit = 24;
  const auto bits =
      static_cast<std::int64_t>((std::min(std::max(power, -kLimit), kLimit) + 1023) * 0x1p52);
  double lift = 0;
  std::memcpy(&lift, &bits, sizeof lift);
  return lift;
}

// A slope is only roughly known, and a lift that is too steep wastes the cell's particles.
inline double bounded_ramp(double slope, double width) {
  constexpr double kMostRise = 12;
  return std::clamp(slope, -kMostRise / width, kMostRise / width);
}

// A point on the map, as scouts and the start give them.
struct Place {
  std::vector<Count> state;
  Index phase;
};

struct Map {
  std::size_t particles() const { return states.size() / width; }

  // The position of each cell's first particle, and then their number.
  std::vector<std::size_t> firsts() const {
    std::vector<std::size_t> all{0};
    for (const Cell& cell : cells) all.push_back(all.back() + cell.quota);
    return all;
  }

  const Count* state(std::size_t particle) const { return states.data() + particle * width; }

  bool is_in_team(Index cell, Index team) const {
    return cell < cells.size() && cells[cell].quota > 0 && cells[cell].team == team;
  }

  std::size_t ramp_size() const { return grid.axes.size() + 1; }
  double* ramp(Index cell) { return ramps.data() + cell * ramp_size(); }
  const double* ramp(Index cell) const { return ramps.data() + cell * ramp_size(); }

  // A share of a cell's weight beside all that its team loses, allowing for how long its paths go
  // on to live.
  double importance(Index cell, double share = 1) const {
    const Cell& own = cells[cell];
    return (own.mass * Wide(share * own.lifetime) / teams[own.team].loss).value();
  }

  // Whether one cell's team may have the other, whatever its weight.
  bool yields(Index cell, Index to) const { return cells[cell].is_adrift && !cells[to].is_adrift; }

  void exchange(Archive& archive) {
    archive.part("grid", grid);
    archive("period", period);
    archive("step", step);
    archive("coarseness", coarseness);
    archive("states", states);
    archive("lifts", lifts);
    archive("ramps", ramps);
    archive("has_ramps", cells, &Cell::has_ramp);
    archive("phases", cells, &Cell::phase);
    archive("teams", cells, &Cell::team);
    archive("quotas", cells, &Cell::quota);
    archive("lifetimes", cells, &Cell::lifetime);
    exchange_wides(archive, "masses", cells, &Cell::mass);
    std::vector<Pace> paces = column_of(cells, &Cell::pace);
    archive("moves", paces, &Pace::moves);
    archive("rares", paces, &Pace::rare);
    archive("turnovers", paces, &Pace::turnover);
    archive("tilts", paces, &Pace::tilt);
    archive("tallies_rates", paces, &Pace::tallies_rates);
    archive("is_sluggish", paces, &Pace::is_sluggish);
    for (std::size_t i = 0; i < cells.size(); ++i) cells[i].pace = paces.at(i);
    archive("decays", teams, &Team::decay);
    archive("growths", teams, &Team::growth);
    exchange_wides(archive, "losses", teams, &Team::loss);
  }

  template <typename Item>
  static void exchange_wides(Archive& archive, const std::string& name, std::vector<Item>& items,
                             Wide Item::*field) {
    std::vector<double> parts;
    for (const Item& item : items) {
      const auto [digits, units] = (item.*field).parts();
      parts.insert(parts.end(), {digits, units});
    }
    archive(name, parts);
    for (std::size_t i = 0; i < items.size(); ++i)
      items[i].*field = Wide::from_parts(parts.at(2 * i), parts.at(2 * i + 1));
  }

  std::size_t width;
  Grid grid;
  Index period = 1;       // of a clock that is part of each cell's name
  double coarseness = 0;  // the fall in log probability for which its bins were laid
  double step = 1;        // the time that a sweep takes, where all cells share a clock
  std::vector<Cell> cells;
  std::vector<Team> teams;
  std::vector<Count> states;  // cell after cell
  // Left to chance, a wide cell's particles would crowd its likely side. So they are drawn in
  // proportion to a lift that rises across it, and each has the cell's mass / (quota * lift).
  std::vector<double> lifts = {};  // by particle
  std::vector<double> ramps = {};  // by cell: the slope of log2(lift) on each axis, and a constant
};

}  // namespace qsd::tune
