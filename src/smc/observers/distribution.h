#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "model/evaluator.h"
#include "smc/observers/observer.h"
#include "smc/observers/tally.h"

namespace qsd {

// The means of the observed quantities at each sample, and the weight of each row of their values.
class DistributionObserver final : public Observer {
 public:
  DistributionObserver(const Program& observed, std::size_t most_rows, std::size_t most_batches)
      : observe_(observed),
        most_rows_(most_rows),
        rows_(observe_.outputs()),
        tally_(most_batches) {}

  void sampled(const Swarm& /*swarm*/, const Sample& sample) override {
    const Population& states = sample.states;
    const std::size_t columns = observe_.outputs();
    const std::vector<double> values = observe_(states.states.data(), states.size(), states.width);
    double* means = &*means_.insert(means_.end(), columns, 0);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const double share = sample.share(i);
      const double* row = &values[i * columns];
      for (std::size_t column = 0; column < columns; ++column) {
        if (!std::isfinite(row[column])) {
          throw Failure("bad_observation")
              .of_item(column)
              .with_value(row[column])
              .in_state(states.state(i), states.width);
        }
        means[column] += share * row[column];
      }
      if (sample.is_kept && share > 0) count(row, share);
    }
    if (sample.is_kept) tally_.end_sample();
  }

  void finish(const Swarm& /*swarm*/, Report& report) override {
    report["trace"].push_back({"means", std::move(means_)});
    report["tally"] = tally_.finish();
    report[""].push_back({"cells", rows_.cells()});
    report[""].push_back({"dropped", std::vector{dropped_}});
  }

  void exchange(Archive& archive) override {
    archive("recorder.trace.means", means_);
    exchange_rows(archive, "recorder.rows", rows_);
    archive.part("recorder.tally", tally_);
    archive("recorder.dropped", dropped_);
  }

 private:
  void count(const double* row, double share) {
    const Index id = rows_.size() < most_rows_ ? rows_.insert(row) : rows_.find(row);
    if (id == RowIndex<double>::kAbsent) {
      dropped_ += share;
    } else {
      tally_.add(id, share);
    }
  }

  Evaluator observe_;
  std::size_t most_rows_;
  std::vector<double> means_;
  RowIndex<double> rows_;
  Tally tally_;
  double dropped_ = 0;  // the weight that found `rows_` full
};

}  // namespace qsd
