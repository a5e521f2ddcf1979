#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "model/process.h"

namespace qsd {

// The positive entries of a matrix, row by row. Row i runs from starts[i] up to starts[i + 1].
struct SparseRows {
  std::vector<std::size_t> starts;
  std::vector<Count> targets;
  std::vector<double> rates;
};

// A chain given by its matrix. A state is its row's number, from 1.
class MatrixChain final : public Process {
 public:
  MatrixChain(SparseRows rows, std::vector<std::uint8_t> absorbing, bool discrete)
      : rows_(std::move(rows)),
        absorbing_(std::move(absorbing)),
        discrete_(discrete),
        totals_(absorbing_.size()),
        exits_(absorbing_.size()),
        slots_(rows_.rates.size()) {
    std::vector<std::size_t> light;
    std::vector<std::size_t> heavy;
    for (std::size_t row = 0; row < absorbing_.size(); ++row) {
      for (std::size_t i = rows_.starts[row]; i < rows_.starts[row + 1]; ++i) {
        totals_[row] += rows_.rates[i];
        if (is_absorbed(&rows_.targets[i])) exits_[row] += rows_.rates[i];
      }
      fan_out_ = std::max(fan_out_, rows_.starts[row + 1] - rows_.starts[row]);
      fill_slots(row, light, heavy);
    }
  }

  std::size_t width() const override { return 1; }
  bool is_discrete() const override { return discrete_; }
  std::size_t fan_out() const override { return fan_out_; }
  bool is_tabulated() const override { return true; }
  double event_cost() const override { return 25; }

  bool is_state(const Count* cells) const override {
    return *cells >= 1 && *cells <= highest_first_cell();
  }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    std::vector<std::uint8_t> flags(count);
    for (std::size_t i = 0; i < count; ++i) flags[i] = absorbing_[row_of(states + i)];
    return flags;
  }

  Transitions transitions(const Count* states, std::size_t count) const override {
    Transitions out;
    for (std::size_t source = 0; source < count; ++source) {
      const std::size_t row = row_of(states + source);
      for (std::size_t i = rows_.starts[row]; i < rows_.starts[row + 1]; ++i) {
        out.add(source, &rows_.targets[i], 1, rows_.rates[i], is_absorbed(&rows_.targets[i]));
      }
    }
    return out;
  }

  std::vector<double> log_exit_rates(const Count* states, std::size_t count) const override {
    std::vector<double> logs(count);
    for (std::size_t i = 0; i < count; ++i) logs[i] = std::log(exits_[row_of(states + i)]);
    return logs;
  }

  Count highest_first_cell() const { return static_cast<Count>(absorbing_.size()); }
  bool is_absorbed(const Count* state) const { return absorbing_[row_of(state)] != 0; }

  // One jump, in constant time by the alias method. Says whether it absorbed the state.
  template <typename Generator>
  bool step(Count* state, Generator& generator) const {
    const std::size_t row = row_of(state);
    const std::size_t first = rows_.starts[row];
    const Slot& slot = slots_[first + generator.below(rows_.starts[row + 1] - first)];
    *state = generator.uniform() < slot.keep ? slot.own : slot.alias;
    return is_absorbed(state);
  }

  class Walker {
   public:
    explicit Walker(const MatrixChain& chain) : chain_(chain) {}
    void enter(Count* state) { state_ = state; }
    double rate() const { return chain_.totals_[row_of(state_)]; }
    template <typename Generator>
    bool attempt(Generator& generator) {
      chain_.step(state_, generator);
      return true;
    }

   private:
    const MatrixChain& chain_;
    Count* state_ = nullptr;
  };

 private:
  struct Slot {
    double keep;
    Count own;
    Count alias;
  };

  static std::size_t row_of(const Count* state) { return static_cast<std::size_t>(*state) - 1; }

  // Vose's construction: each light entry is topped up to the mean by a heavy one.
  void fill_slots(std::size_t row, std::vector<std::size_t>& light,
                  std::vector<std::size_t>& heavy) {
    const auto entries = static_cast<double>(rows_.starts[row + 1] - rows_.starts[row]);
    light.clear();
    heavy.clear();
    for (std::size_t i = rows_.starts[row]; i < rows_.starts[row + 1]; ++i) {
      slots_[i] = {rows_.rates[i] / totals_[row] * entries, rows_.targets[i], rows_.targets[i]};
      (slots_[i].keep < 1 ? light : heavy).push_back(i);
    }
    while (!light.empty() && !heavy.empty()) {
      Slot& taker = slots_[light.back()];
      Slot& giver = slots_[heavy.back()];
      light.pop_back();
      taker.alias = giver.own;
      giver.keep -= 1 - taker.keep;
      if (giver.keep < 1) {
        light.push_back(heavy.back());
        heavy.pop_back();
      }
    }
  }

  SparseRows rows_;
  std::vector<std::uint8_t> absorbing_;
  bool discrete_;
  std::vector<double> totals_;
  std::vector<double> exits_;
  std::vector<Slot> slots_;
  std::size_t fan_out_ = 1;
};

}  // namespace qsd
