#pragma once

#include <cmath>
#include <vector>

#include "model/process.h"
#include "model/row_index.h"
#include "smc/archive.h"

namespace qsd {

// The exit rates of a run's states. Where they come from listing outcomes, which costs far more
// than a step, each state is done once and all share one budget. Past that, every rate is unknown,
// and the fit says that its decay rate is from survival.
class ExitRates {
 public:
  explicit ExitRates(const Process& process) : process_(process), known_(process.width()) {}

  // How many states to ask about between looks for an interrupt.
  std::size_t batch_size() const { return process_.lists_outcomes() ? 1 : 64; }

  std::vector<double> logs(const Count* states, std::size_t count) {
    if (!process_.lists_outcomes()) return process_.log_exit_rates(states, count);
    std::vector<double> found(count);
    for (std::size_t i = 0; i < count; ++i) found[i] = remembered(states + i * known_.width());
    return found;
  }

  // A snapshot of format 1 has none of this.
  void exchange(Archive& archive) {
    if (!process_.lists_outcomes() || archive.lacks("spent")) return;
    archive("spent", spent_);
    archive("logs", logs_);
    exchange_rows(archive, "states", known_);
  }

 private:
  static constexpr double kMostOutcomes = 1 << 22;

  double remembered(const Count* state) {
    if (spent_ > kMostOutcomes) return kNaN;
    const Index id = known_.find(state);
    if (id != RowIndex<Count>::kAbsent) return logs_.at(id);
    const double before = process_.outcomes_listed();
    const double log_rate = process_.log_exit_rates(state, 1)[0];
    spent_ += process_.outcomes_listed() - before;
    if (std::isnan(log_rate)) spent_ = kInfinity;
    known_.insert(state);
    return logs_.emplace_back(log_rate);
  }

  const Process& process_;
  RowIndex<Count> known_;
  std::vector<double> logs_;
  double spent_ = 0;
};

}  // namespace qsd
