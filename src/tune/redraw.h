// Draws the particles of some cells from the offers that arrived there, by systematic resampling.
// A cell's draw depends on nothing but its offers and its key, so any thread may make it.
#pragma once

#include <algorithm>
#include <vector>

#include "model/mechanisms.h"
#include "tune/sweep.h"

namespace qsd::tune {

// Of a cell, as it was when its particles set out.
struct Origin {
  Wide moving;  // the mass, less its idle share
  Index team;
};

struct RedrawJob {
  const std::vector<Part>& parts;
  const Sweep& sweep;
  const std::vector<Origin>& origins;
  const std::vector<std::size_t>& firsts;  // of the new particles, by cell
  const Channels* channels;
  std::uint64_t key;
};

class alignas(64) Redraw {
 public:
  // Sets the masses of the cells, and their particles.
  void run(const RedrawJob& job, Range cells, Map& map) {
    gather(job, cells, map);
    sort();
    chosen_.clear();
    for (std::size_t c = cells.first; c < cells.end; ++c) {
      const Inflow& inflow = inflows_[c - cells.first];
      if (map.cells[c].quota == 0) continue;
      map.cells[c].mass = inflow.mass;
      draw(inflow, map.cells[c].quota, Random(child_key(job.key, c)).uniform());
    }
    place(job, job.firsts[cells.first], map);
  }

 private:
  struct Inflow {
    Wide mass;
    Index first = 0;  // among the sorted
    Index count = 0;
    float least = std::numeric_limits<float>::max();  // of the leanings
    float most = -std::numeric_limits<float>::max();
  };

  struct Arrival {
    Wide weight;
    const Offer* offer;
    Index cell;  // counted from the first
    Index rank;
  };

  void gather(const RedrawJob& job, Range cells, const Map& map) {
    inflows_.assign(cells.end - cells.first, {});
    arrivals_.clear();
    for (const Part& part : job.parts) {
      if (part.targets.end <= cells.first || part.targets.first >= cells.end) continue;
      for (const Offer& offer : part.offers) {
        if (offer.target < cells.first || offer.target >= cells.end) continue;
        const Origin& origin = job.origins[offer.source];
        const Cell& target = map.cells[offer.target];
        if (target.quota == 0 || target.team != origin.team) continue;
        const auto cell = static_cast<Index>(offer.target - cells.first);
        const Wide weight = origin.moving * Wide(offer.weight);
        Arrival& arrival = arrivals_.emplace_back();
        arrival.weight = weight;
        arrival.offer = &offer;
        arrival.cell = cell;
        Inflow& inflow = inflows_[cell];
        inflow.mass += weight;
        ++inflow.count;
        inflow.least = std::min(inflow.least, offer.leaning);
        inflow.most = std::max(inflow.most, offer.leaning);
      }
    }
  }

  // By cell, and roughly by leaning: a cell has as many ranks as arrivals.
  void sort() {
    Index total = 0;
    for (Inflow& inflow : inflows_) {
      inflow.first = std::exchange(total, total + inflow.count);
      inflow.most = inflow.most > inflow.least ? 1 / (inflow.most - inflow.least) : 0;
    }
    next_.assign(total + std::size_t{1}, 0);
    for (Arrival& arrival : arrivals_) {
      const Inflow& inflow = inflows_[arrival.cell];
      const float place = (arrival.offer->leaning - inflow.least) * inflow.most;
      const double share = place >= 0 ? std::min<double>(place, 1 - 0x1p-40) : 0.5;
      arrival.rank = inflow.first + static_cast<Index>(share * inflow.count);
      ++next_[arrival.rank + std::size_t{1}];
    }
    std::partial_sum(next_.begin(), next_.end(), next_.begin());
    sorted_.resize(total);
    for (const Arrival& arrival : arrivals_) sorted_[next_[arrival.rank]++] = &arrival;
  }

  // Marks the first place of each arrival, which a later one takes over if it gets none.
  void draw(const Inflow& inflow, Index quota, double offset) {
    const Wide scale = Wide(quota) / inflow.mass;
    drawn_.assign(quota + std::size_t{1}, 0);
    double reached = offset;
    for (Index i = inflow.first; i < inflow.first + inflow.count; ++i) {
      drawn_[std::min(quota, static_cast<Index>(reached))] = i;
      reached += (sorted_[i]->weight * scale).value();
    }
    for (Index i = 0, last = 0; i < quota; ++i) {
      last = std::max(last, drawn_[i]);
      chosen_.push_back(sorted_[last]->offer);
    }
  }

  void place(const RedrawJob& job, std::size_t first, Map& map) const {
    constexpr std::size_t kAhead = 8;
    const std::size_t width = map.width;
    for (std::size_t i = 0; i < chosen_.size(); ++i) {
      if (i + kAhead < chosen_.size())
        __builtin_prefetch(job.sweep.state(chosen_[i + kAhead]->state, map));
      const Offer& offer = *chosen_[i];
      Count* copy = &map.states[(first + i) * width];
      std::memcpy(copy, job.sweep.state(offer.state, map), width * sizeof(Count));
      if (offer.channel != kNone) job.channels->take_jump(copy, offer.channel);
      map.lifts[first + i] = offer.lift;
    }
  }

  std::vector<Inflow> inflows_;
  std::vector<Arrival> arrivals_;
  std::vector<Index> next_;
  std::vector<const Arrival*> sorted_;
  std::vector<Index> drawn_;
  std::vector<const Offer*> chosen_;
};

}  // namespace qsd::tune
