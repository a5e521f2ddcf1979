// Finds the columns that some others fix, because no jump changes a weighted sum of them all.
#pragma once

#include <vector>

#include "model/drawn_jumps.h"
#include "tune/movers/mover.h"
#include "tune/spans.h"

namespace qsd::tune {

class Complements {
 public:
  Complements(std::size_t width, const Mover& mover, const Form& known)
      : channels_(mover.engine().process().channels()),
        count_(channels_ != nullptr ? channels_->changes_in({}).size() : 0),
        is_drawn_(width),
        span_(count_ + width) {
    if (const DrawnJumps* drawn = channels_ != nullptr ? channels_->drawn_jumps() : nullptr) {
      for (const DrawnJumps::Member& member : drawn->members()) {
        for (const Index species : member.species) is_drawn_[species] = true;
      }
    }
    constexpr double kMostWork = 1e8;
    if (static_cast<double>(width * known.size()) * static_cast<double>(count_) > kMostWork)
      count_ = 0;
    for (std::size_t i = 0; i < known.size() && count_ > 0; ++i) span_.extend(changes_of(known[i]));
  }

  Form among(const Form& columns) const {
    Form fixed;
    for (std::size_t i = 0; i < columns.size() && count_ > 0; ++i) {
      const Form changes = changes_of(columns[i]);
      if (!changes.empty() && span_.holds(changes)) fixed.push_back(columns[i]);
    }
    return fixed;
  }

 private:
  // With a channel in place of each column. A drawn jump may change each of its species by an
  // amount of its own, as if each had a channel to itself.
  Form changes_of(const Term& column) const {
    const std::vector<double> changes = channels_->changes_in({column});
    Form all;
    for (Index channel = 0; channel < count_; ++channel) {
      if (changes[channel] != 0) all.push_back({channel, changes[channel]});
    }
    if (is_drawn_[column.column]) all.push_back({static_cast<Index>(count_) + column.column, 1});
    return all;
  }

  const Channels* channels_;
  std::size_t count_;           // of the channels; none if they are too many to compare
  std::vector<bool> is_drawn_;  // by column
  Span span_;
};

}  // namespace qsd::tune
