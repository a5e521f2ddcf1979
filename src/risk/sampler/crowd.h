// Weighted particles, and their splitting and merging within cells (Huber and Kim). Every step of
// this keeps each state's expected weight, so any choice of quotas leaves an estimate unbiased.
#pragma once

#include <cmath>
#include <vector>

#include "engine/random.h"
#include "exact/chain.h"

namespace qsd::risk {

struct Crowd {
  struct Member {
    double weight;
    Index cell;
    Index parent;  // its position in the crowd that this one came from
  };

  std::size_t size() const { return members.size(); }
  const Count* state(std::size_t i) const { return &states[i * width]; }

  void add(const Count* state, Member member) {
    for (std::size_t k = 0; k < width; ++k) states.push_back(state[k]);
    members.push_back(member);
  }

  void clear() {
    states.clear();
    members.clear();
  }

  std::size_t width;
  std::vector<Count> states = {};
  std::vector<Member> members = {};
};

class Redrawer {
 public:
  struct Occupied {
    Index cell;
    double weight;
    double quota;  // for the caller to set; it need not be whole, and none drops the cell
  };

  // Lists the cells that the crowd occupies. The list holds until the next call.
  std::vector<Occupied>& gather(const Crowd& crowd, std::size_t cells) {
    for (const Occupied& one : occupied_) places_[one.cell] = exact::kNone;
    occupied_.clear();
    places_.resize(cells, exact::kNone);
    for (const Crowd::Member& member : crowd.members) {
      Index& place = places_[member.cell];
      if (place == exact::kNone) {
        place = static_cast<Index>(occupied_.size());
        occupied_.push_back({member.cell, 0, 0});
      }
      occupied_[place].weight += member.weight;
    }
    return occupied_;
  }

  // Of the crowd that was gathered, with each weight times `scale`. A particle of about the right
  // weight is left alone, as every merger adds noise.
  void redraw(const Crowd& from, double scale, Crowd& to, Random& random) {
    to.clear();
    pending_.assign(occupied_.size(), {0, 0, 0});
    const auto emit = [&](Index i, double weight) {
      to.add(from.state(i), {weight * scale, from.members[i].cell, i});
    };
    for (Index i = 0; i < from.size(); ++i) {
      const auto [weight, cell, parent] = from.members[i];
      const Occupied& own = occupied_[places_[cell]];
      const double share = weight / own.weight * own.quota;
      if (!(share > 0)) continue;
      if (share >= kLight) {
        const int copies = share > kHeavy ? static_cast<int>(std::lround(share)) : 1;
        for (int copy = 0; copy < copies; ++copy) emit(i, weight / copies);
        continue;
      }
      Pending& light = pending_[places_[cell]];
      light.weight += weight;
      light.share += share;
      if (light.weight == weight || random.uniform() * light.weight < weight) light.chosen = i;
      if (light.share < kMerged) continue;
      emit(light.chosen, light.weight);
      light = {0, 0, 0};
    }
    for (const Pending& light : pending_) {
      const double chance = light.share >= kLightest ? 1 : light.share / kLight;
      if (chance > 0 && random.uniform() < chance) emit(light.chosen, light.weight / chance);
    }
  }

 private:
  // A particle's weight, as a share of what its cell's quota asks for.
  static constexpr double kHeavy = 1.8;
  static constexpr double kMerged = 0.75;
  static constexpr double kLight = 0.5;
  static constexpr double kLightest = 0.2;

  struct Pending {
    double weight;
    double share;
    Index chosen;
  };

  std::vector<Occupied> occupied_;
  std::vector<Index> places_;  // by cell: its position among those
  std::vector<Pending> pending_;
};

}  // namespace qsd::risk
