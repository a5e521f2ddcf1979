// The numbers that decide what is mapped, kept and trusted. None is sharp: bench/defaults.R halves
// and doubles each in turn. Those that only price, size or pace the work stand where they are used.
#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace qsd::tune {

struct Thresholds {
  // A chain is listed, with a cell for each state, while that takes a fraction of a second.
  double listed_states = 20000;
  // A run costs about this share of its survey for each e-fold of depth. So may listing instead.
  double mapped_listing = 0.1;
  // A larger map takes longer to solve for every batch than to sample. In discrete time a cell
  // leads to most others, so a quarter of this is allowed.
  double most_cells = 6000;
  // Up to this many, the narrowest cells cost little, and they leave the least to chance.
  double cheap_cells = 600;
  // The fall in log probability across a cell. Much more, and its far side is seldom reached.
  double cell_slope = 1;
  // Over real numbers, cells are no narrower than this share of that.
  double finest_real = 1;
  // Steep cells do most harm across a way out, so a minor axis is made up to this much coarser
  // first.
  double minor_shift = 3;
  // A total gets unequal weights if they leave its cells this many times less noise.
  double weights_gain = 1.5;
  // The fall in log probability across a leg.
  double leg_slope = 1;
  // The share of that fall by which a leg is tilted. With all of it, a rough slope overshoots.
  double leg_tilt = 0.7;
  // A measured slope is rough, so it can make the one that the drift suggests only this much less.
  double most_easing = 2;
  // A wide cell gets at least this share of the particles that are due to a neighbour.
  double neighbour_share = 0.5;
  // A cell is opened if the flow into it is this share of the flow out of its well. Rougher early
  // estimates must not hide a way out, so it is far below any precision.
  double search_share = 1e-6;
  // A search may end when the flow across its edge is under this share of the decay rate.
  double slight_edge = 0.02;
  // That flow comes in bursts, so this share is allowed where it leads away from absorption.
  double edge_burst = 0.5;
  // A cell from which this share of paths leave its team may lie in the basin of another well.
  double adrift_share = 0.4;
  // A flow under this share of the decay rate can change no answer, so it joins no two wells.
  double link_share = 1e-3;
  // A class that decays this many times faster than a shallow one cannot turn out the slower.
  double rival_ratio = 4;
  // Where classes are many, as when a count can only fall, this many of the slowest stand for all.
  double most_rivals = 16;
  // A jump this much rarer than a species' other changes does not keep the species from being lost.
  double rare_ratio = 1e-3;
  // A count that turns over this many times faster than every coordinate is not made one.
  double fast_ratio = 50;
  // Unless its extremes speed one up this many times, which no rate in proportion to it would.
  double trigger_surge = 100;
  // Two parts of a network are apart if under this share of one's edges lead to the other.
  double weak_cut = 0.08;
  // A node that holds an infection this many times as well as the others do is a hub.
  double hub_ratio = 2;
  // Paths circle too much for a map if a coordinate spreads over this many of the bins it would
  // need.
  double most_circling = 24;
  // Scouts are taken this many times further out than the particles went.
  double scout_reach = 32;
  // They then run for this many of the coordinates' relaxation times.
  double scout_patience = 20;
  // A place that paths seem to leave at under this many times the decay rate may outlast the bulk.
  double linger_ratio = 1;
  // A quantity is slow if they then still differ in it by this many standard deviations.
  double slow_distance = 3;
  // With fewer jumps in a leg than this, following every jump costs no more and has no noise.
  double shortest_leg = 3;
  // The share of a cell's weight that sits out a sweep, which keeps cells filled and damps cycles.
  double idle_share = 0.04;
  // Enough for the lightest cells to show where they lead.
  double least_quota = 4;
  // One will do in a well this much slower than a sweep, which no chance trap can outlast.
  double deep_ratio = 1e5;
  // The particles that are shared out by relevance at first, for a bias under a percent.
  double first_particles = 1000;
  // A deeper well than this, in the log of the sweeps in a lifetime, gets more in proportion.
  double usual_depth = 20;
  // Enough sweeps for the law within a cell to settle, unless a slow quantity asks for more.
  double first_sweeps = 32;
  // A run must last as long as this many ways out, or its slowest noise does not show.
  double least_transits = 3;
  // A cell counts this often in a way out. More passes are made in a well, which the solution sees.
  double most_passes = 4;
  // With fewer independent batches the error is itself uncertain, and a run is made longer.
  double fewest_independent = 8;
  // Surveying ends when two rounds agree on the log of the rate to within this.
  double steady_change = 0.3;
  // The particles' own flux and the map's answer must agree to within this, in the logarithm.
  double most_mismatch = 0.5;
  // A flux that fewer batches than this carry is most often too low.
  double fewest_carriers = 10;
  // Two classes within this many standard errors may be either way round, as both are uncertain.
  double tie_errors = 4;
  // Where the flow to absorption crosses cells with a larger fall than this, the rate is in doubt.
  double steepest_cell = 8;

  // For tests, on which small models stand for large ones: 2 leaves no count a cell of its own.
  double narrowest_bin = 1;
};

inline constexpr std::array<std::pair<std::string_view, double Thresholds::*>, 45> kThresholds = {{
    {"listed_states", &Thresholds::listed_states},
    {"mapped_listing", &Thresholds::mapped_listing},
    {"most_cells", &Thresholds::most_cells},
    {"cheap_cells", &Thresholds::cheap_cells},
    {"cell_slope", &Thresholds::cell_slope},
    {"finest_real", &Thresholds::finest_real},
    {"minor_shift", &Thresholds::minor_shift},
    {"weights_gain", &Thresholds::weights_gain},
    {"leg_slope", &Thresholds::leg_slope},
    {"leg_tilt", &Thresholds::leg_tilt},
    {"most_easing", &Thresholds::most_easing},
    {"neighbour_share", &Thresholds::neighbour_share},
    {"search_share", &Thresholds::search_share},
    {"slight_edge", &Thresholds::slight_edge},
    {"edge_burst", &Thresholds::edge_burst},
    {"adrift_share", &Thresholds::adrift_share},
    {"link_share", &Thresholds::link_share},
    {"rival_ratio", &Thresholds::rival_ratio},
    {"most_rivals", &Thresholds::most_rivals},
    {"rare_ratio", &Thresholds::rare_ratio},
    {"fast_ratio", &Thresholds::fast_ratio},
    {"trigger_surge", &Thresholds::trigger_surge},
    {"weak_cut", &Thresholds::weak_cut},
    {"hub_ratio", &Thresholds::hub_ratio},
    {"most_circling", &Thresholds::most_circling},
    {"scout_reach", &Thresholds::scout_reach},
    {"scout_patience", &Thresholds::scout_patience},
    {"linger_ratio", &Thresholds::linger_ratio},
    {"slow_distance", &Thresholds::slow_distance},
    {"shortest_leg", &Thresholds::shortest_leg},
    {"idle_share", &Thresholds::idle_share},
    {"least_quota", &Thresholds::least_quota},
    {"deep_ratio", &Thresholds::deep_ratio},
    {"first_particles", &Thresholds::first_particles},
    {"usual_depth", &Thresholds::usual_depth},
    {"first_sweeps", &Thresholds::first_sweeps},
    {"least_transits", &Thresholds::least_transits},
    {"most_passes", &Thresholds::most_passes},
    {"fewest_independent", &Thresholds::fewest_independent},
    {"steady_change", &Thresholds::steady_change},
    {"most_mismatch", &Thresholds::most_mismatch},
    {"fewest_carriers", &Thresholds::fewest_carriers},
    {"tie_errors", &Thresholds::tie_errors},
    {"steepest_cell", &Thresholds::steepest_cell},
    {"narrowest_bin", &Thresholds::narrowest_bin},
}};

}  // namespace qsd::tune
