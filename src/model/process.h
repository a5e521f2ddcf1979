#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "model/failure.h"
#include "model/log_scale.h"

namespace qsd {

// Ways out of a list of states, ordered by source. Two may share a source and a target.
struct Transitions {
  std::vector<Index> sources;  // positions in the list
  std::vector<Count> targets;  // one state each
  std::vector<double> rates;   // positive; probabilities in discrete time, staying put included
  std::vector<std::uint8_t> absorbing;
};

// What a Markov process is. States are rows of width() cells. Only the main thread calls these.
class Process {
 public:
  virtual ~Process() = default;

  virtual std::size_t width() const = 0;
  virtual bool is_discrete() const = 0;
  // The most transitions that one state can have.
  virtual std::size_t fan_out() const = 0;
  virtual std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const = 0;
  // The states must be live.
  virtual Transitions transitions(const Count* states, std::size_t count) const = 0;

  // The rate, or in discrete time the probability, of going straight into absorption.
  virtual std::vector<double> log_exit_rates(const Count* states, std::size_t count) const {
    std::vector<double> logs(count, kLogZero);
    const std::size_t batch = batch_size();
    for (std::size_t first = 0; first < count; first += batch) {
      const Transitions out = transitions(states + first * width(), std::min(batch, count - first));
      for (std::size_t i = 0; i < out.rates.size(); ++i) {
        if (out.absorbing[i] == 0) continue;
        double& total = logs[first + out.sources[i]];
        total = log_add(total, std::log(out.rates[i]));
      }
    }
    return logs;
  }

  // How many states to give transitions() at once for its result to stay in the cache.
  std::size_t batch_size() const {
    constexpr std::size_t kCells = 1 << 14;
    return std::max<std::size_t>(1, kCells / (fan_out() * width()));
  }
};

}  // namespace qsd
