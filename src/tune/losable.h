// Finds the groups of species that stay at zero once all are there, or all but. The model is tried
// on invented states, so this is a guess; a wrong one costs cells but never biases a run.
#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "exact/classes.h"
#include "tune/movers/mover.h"

namespace qsd::tune {

// The sum of every column that is in any of the forms.
inline Form total_of(const std::vector<Form>& forms) {
  std::map<Index, Count> columns;
  for (const Form& form : forms) {
    for (const Term& term : form) columns[term.column] |= term.sites;
  }
  Form total;
  for (const auto& [column, sites] : columns) total.push_back({column, 1, sites});
  return total;
}

class Losable {
 public:
  // Only the columns in `moving` count. The map's first particle sets the scale of the others.
  Losable(const Map& map, const Form& moving, Mover& mover, const Thresholds& thresholds)
      : mover_(mover), rare_ratio_(thresholds.rare_ratio), probes_(2) {
    // Each species costs a trial of the whole model.
    constexpr std::size_t kMostToTellApart = 64;
    for (std::size_t k = 0; k < map.width; ++k) {
      probes_[0].push_back(std::max(map.state(0)[k], 1));
      probes_[1].push_back(1);
    }
    const Form closed = closed_part(moving);
    if (closed.size() > kMostToTellApart) sources = {closed};
    if (closed.empty() || closed.size() > kMostToTellApart) return;
    const exact::Moves feeds = feeding(closed);
    const exact::Classes classes(feeds);
    std::vector<bool> is_fed(classes.count());
    for (Index i = 0; i < closed.size(); ++i) {
      feeds.each(i, [&](Index j, double) {
        if (classes.of(j) != classes.of(i)) is_fed[classes.of(j)] = true;
      });
    }
    for (std::size_t c = 0; c < classes.count(); ++c) {
      Form& group = (is_fed[c] ? fed : sources).emplace_back();
      for (std::size_t i = 0; i < classes.size(c); ++i)
        group.push_back(closed[classes.member(c, i)]);
    }
  }

  // Within a group, each species leads to every other.
  std::vector<Form> sources;  // which no other group refills
  std::vector<Form> fed;

 private:
  static std::vector<Count> emptied(std::vector<Count> state, const Form& columns) {
    for (const Term& term : columns) state[term.column] = 0;
    return state;
  }

  // The largest part of some species that nothing outside it readily refills.
  Form closed_part(Form part) const {
    const std::vector<double> changes = mover_.liveliness(probes_[1].data()).changes;
    for (std::size_t before = 0; !part.empty() && before != part.size();) {
      before = part.size();
      for (const std::vector<Count>& probe : probes_) {
        const std::vector<double> rises = mover_.liveliness(emptied(probe, part).data()).rises;
        const auto is_refilled = [&](const Term& term) {
          return rises[term.column] > rare_ratio_ * changes[term.column];
        };
        part.erase(std::remove_if(part.begin(), part.end(), is_refilled), part.end());
      }
    }
    return part;
  }

  // Which species one individual of each readily leads to.
  exact::Moves feeding(const Form& closed) const {
    exact::Moves feeds;
    for (const Term& alone : closed) {
      std::vector<Count> state = emptied(probes_[0], closed);
      state[alone.column] = 1;
      const auto [rises, changes] = mover_.liveliness(state.data());
      for (Index j = 0; j < closed.size(); ++j) {
        if (rises[closed[j].column] > rare_ratio_ * changes[alone.column]) feeds.add(j, 1);
      }
      feeds.end_row();
    }
    return feeds;
  }

  Mover& mover_;
  double rare_ratio_;
  std::vector<std::vector<Count>> probes_;
};

}  // namespace qsd::tune
