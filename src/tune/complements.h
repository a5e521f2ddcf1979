// Finds the columns that some others fix, because no jump changes a weighted sum of them all.
#pragma once

#include <vector>

#include "tune/movers/mover.h"
#include "tune/spans.h"

namespace qsd::tune {

class Complements {
 public:
  Complements(std::size_t width, const Mover& mover, const Form& known)
      : channels_(mover.engine().process().channels()),
        count_(channels_ != nullptr ? channels_->changes_in({}).size() : 0),
        span_(count_) {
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
  // With a channel in place of each column.
  Form changes_of(const Term& column) const {
    const std::vector<double> changes = channels_->changes_in({column});
    Form all;
    for (Index channel = 0; channel < count_; ++channel) {
      if (changes[channel] != 0) all.push_back({channel, changes[channel]});
    }
    return all;
  }

  const Channels* channels_;
  std::size_t count_;  // of the channels; none if they are too many to compare
  Span span_;
};

}  // namespace qsd::tune
