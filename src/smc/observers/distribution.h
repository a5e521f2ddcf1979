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
  // Real states never repeat, so `thins` keeps only some of each sample in the table.
  DistributionObserver(const Program& observed, std::size_t most_rows, std::size_t most_batches,
                       bool thins)
      : observe_(observed),
        thins_(thins),
        most_rows_(most_rows),
        rows_(observe_.outputs()),
        tally_(most_batches) {}

  void sampled(const Swarm& swarm, const Sample& sample) override {
    const Population& states = sample.states;
    const std::size_t columns = observe_.outputs();
    const std::vector<double> values = observe_(states.states.data(), states.size(), states.width);
    double* means = &*means_.insert(means_.end(), columns, 0);
    const std::vector<double> kept = thins_ ? thinned(sample, swarm) : std::vector<double>{};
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
      const double own = thins_ ? kept[i] : share;
      if (sample.is_kept && own > 0) count(row, own);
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
  // The share of each state in a systematic draw: half by weight, for the means, and half evenly,
  // for the tails. Each sample takes a part of the room that is left.
  std::vector<double> thinned(const Sample& sample, const Swarm& swarm) const {
    constexpr double kUsualSamples = 1000;
    constexpr double kFewestDraws = 4;
    const std::size_t taken = means_.size() / observe_.outputs();
    const double room = static_cast<double>(most_rows_ - rows_.size());
    const double draws =
        std::max(kFewestDraws, room / std::max(kUsualSamples, 4 * static_cast<double>(taken)));
    const auto all = static_cast<double>(sample.states.size());
    std::vector<double> shares(sample.states.size());
    double due = Random(child_key(swarm.random.position(), taken)).uniform();
    for (std::size_t i = 0; i < shares.size(); ++i) {
      const double chance =
          all <= draws ? 1 : std::min(1.0, draws * (sample.share(i) + 1 / all) / 2);
      if ((due += chance) < 1) continue;
      due -= 1;
      shares[i] = sample.share(i) / chance;
    }
    const double total = sum_of(shares);
    for (double& share : shares) share /= total;
    return shares;
  }

  void count(const double* row, double share) {
    const Index id = rows_.size() < most_rows_ ? rows_.insert(row) : rows_.find(row);
    if (id == RowIndex<double>::kAbsent) {
      dropped_ += share;
    } else {
      tally_.add(id, share);
    }
  }

  Evaluator observe_;
  bool thins_;
  std::size_t most_rows_;
  std::vector<double> means_;
  RowIndex<double> rows_;
  Tally tally_;
  double dropped_ = 0;  // the weight that found `rows_` full
};

}  // namespace qsd
