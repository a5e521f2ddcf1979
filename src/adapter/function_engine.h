// A model whose moves are made by the user's R function, on the main thread.
#pragma once

#include <algorithm>
#include <vector>

#include "adapter/reals.h"

namespace qsd::adapter {

class FunctionEngine final : public Engine, private Process {
 public:
  explicit FunctionEngine(const Field& model)
      : model_(model.value()),
        width_(width_of(model)),
        layout_(read_layout(model, width_)),
        discrete_(model["time"].text() == "discrete"),
        advance_(package_function("advance_by_function")),
        absorbed_(package_function("absorbed_by_function")) {}

  const Process& process() const override { return *this; }

  // The jumps inside the user's function cannot be seen, so a particle's move counts as one event.
  std::uint64_t advance(const Move& move, Workers& workers) override {
    if (move.particles.empty()) return 0;
    std::vector<Count> cells;
    for (const Index particle : move.particles) {
      cells.insert(cells.end(), move.states + particle * width_,
                   move.states + (particle + 1) * width_);
    }
    const Rcpp::RObject reply = advance_(model_, cells, move.duration,
                                         static_cast<int>(move.key >> 33), workers.events_left());
    const Field moved(reply, "step");
    const auto events = moved["events"].whole<std::uint64_t>({0, 0x1p53});
    workers.count(events);
    const std::vector<Count> states = moved["states"].wholes<Count>(kIntegers);
    const std::vector<double> ends = moved["ends"].numbers(kNonNegativeOrInfinite);
    moved.expect(states.size() == cells.size() && ends.size() == move.particles.size());
    for (std::size_t i = 0; i < move.particles.size(); ++i) {
      std::copy_n(&states[i * width_], width_, move.states + move.particles[i] * width_);
      move.fates[move.particles[i]] = ends[i] < kInfinity ? Fate::absorbed : Fate::alive;
      move.note_end(move.particles[i], ends[i]);
    }
    return events;
  }

 private:
  static Rcpp::Function package_function(const char* name) { return {name, "qsdsmc"}; }

  std::size_t width() const override { return width_; }
  std::size_t columns() const override { return layout_.columns; }
  bool is_discrete() const override { return discrete_; }
  bool has_reals() const override { return !layout_.empty(); }
  bool holds_level(Index cell) const override { return layout_.holds_level(cell); }
  std::size_t fan_out() const override { return 1; }
  double event_cost() const override { return 1000; }
  bool is_state(const Count* /*cells*/) const override { return true; }
  double jump_rate(const Count* /*state*/) const override { return kNaN; }

  Outline outline() const override {
    Outline all = Process::outline();
    const Field test = Field(model_, "model")["test"];
    if (!test.is_null()) {
      const Program program = read_formula(test, width_);
      all.tested = FormReader(program, columns())(program.outputs);
    }
    return layout_.added_to(std::move(all));
  }

  std::vector<std::uint8_t> absorbed(const Count* states, std::size_t count) const override {
    const Rcpp::RObject reply =
        absorbed_(model_, std::vector<Count>(states, states + count * width_));
    std::vector<std::uint8_t> flags = Field(reply, "absorbed").flags();
    require(flags.size() == count, "absorbed");
    return flags;
  }

  Transitions transitions(const Count* /*states*/, std::size_t /*count*/) const override {
    throw Failure("no_transitions");
  }

  std::vector<double> log_exit_rates(const Count* /*states*/, std::size_t count) const override {
    return std::vector<double>(count, kNaN);
  }

  Rcpp::RObject model_;
  std::size_t width_;
  real::Layout layout_;
  bool discrete_;
  Rcpp::Function advance_;
  Rcpp::Function absorbed_;
};

}  // namespace qsd::adapter
