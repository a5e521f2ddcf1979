// Where the weight of every cell goes in one sweep, as shares of the cell's own.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "tune/link_index.h"

namespace qsd::tune {

constexpr std::size_t kRanks = 32;

struct Link {
  Index source;
  Index target;
  // In this sweep: what is carried along it, and what the small chain is told.
  double flow = 0;
  double tallied = 0;
  bool is_used = false;
};

struct Outcome {
  Index link;
  Index state;  // among the sweep's
  Index particle;
  Index channel;  // a jump that is made only if the outcome is drawn, or kNone
  double weight;
};

// Time spent in a state. Together these are a sample of the quasi-stationary distribution.
struct Stay {
  Index cell;  // from which the particle set out
  Index state;
  double time;
};

// Numbers cells and links in order of first sight. A cell is numbered before it is open.
class Outcomes {
 public:
  // The sweep's states begin with those of the particles.
  void begin(const std::vector<Count>& particles) {
    states = particles;
    all.clear();
    stays.clear();
    for (const Index link : used) links[link] = {links[link].source, links[link].target};
    used.clear();
    exits.assign(cells(), 0);
    times = exits;
  }

  std::size_t cells() const { return cell_keys_.size(); }
  Index cell_of(std::uint64_t key) { return cell_keys_.insert(key); }

  Index link(Index source, std::uint64_t key) {
    Index id = link_index_.find(source, key);
    if (id == kNone) {
      id = static_cast<Index>(links.size());
      link_index_.add(source, key, id);
      links.push_back({source, cell_of(key)});
    }
    if (!std::exchange(links[id].is_used, true)) used.push_back(id);
    return id;
  }

  void carry(Index link, Index particle, Index state, Index channel, double weight) {
    // The inverse of a weight must fit a double, with room for a quota.
    constexpr double kLeastWeight = 1e-290;
    if (!(weight > kLeastWeight)) return;
    links[link].flow += weight;
    all.push_back({link, state, particle, channel, weight});
  }

  void tally(Index link, double weight) { links[link].tallied += weight; }

  // What is numbered must come back in the same order.
  void exchange(Archive& archive) {
    archive.part("cells", cell_keys_);
    archive("sources", links, &Link::source);
    archive("targets", links, &Link::target);
    if (!archive.restores()) return;
    link_index_ = {};
    for (Index id = 0; id < links.size(); ++id)
      link_index_.add(links[id].source, cell_keys_.key(links[id].target), id);
  }

  std::vector<Count> states;
  std::vector<Outcome> all;
  std::vector<Stay> stays;
  std::vector<double> exits;  // by cell
  std::vector<double> times;  // by cell, of its stays together
  // By particle, if the mover can tell: its rank in kRanks by how its next moves lean, beside those
  // of others in the same cell.
  std::vector<std::uint8_t> ranks;
  std::vector<Link> links;
  std::vector<Index> used;  // the links that this sweep asked for
  // The weight of a step that ends in no valid state, and what was wrong with it.
  std::vector<std::pair<Link, Failure>> faults;

 private:
  KeyIndex cell_keys_;
  LinkIndex link_index_;
};

}  // namespace qsd::tune
