// What the lanes cannot do together: jumps that are drawn, and all that seasons add to a path. A
// `lane` is the address of its first register.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/engine.h"
#include "engine/windows.h"

namespace qsd {

inline std::unique_ptr<Reactions> copy_of(const Reactions& model) {
  if (model.seasons() != nullptr) return std::make_unique<Seasons>(*model.seasons());
  return std::make_unique<Reactions>(model);
}

// One serves one thread.
class SlowLanes {
 public:
  static constexpr Index kNoJump = ~Index{0};

  struct Path {
    Random random{0};
    Window window = {};
    double to = 0;
    Fate fate = Fate::alive;  // with seasons, once it has ended
  };

  // What a round found in a lane that made no jump.
  struct Pause {
    double test;
    double total;
    double doubt;
  };

  // The rates of a lane's channels, when one of its doubts fired.
  struct Doubt {
    Index reaction;
    double low;
    double gap;
    double total;  // of all the doubts
  };

  static bool is_needed_by(const Reactions& model) {
    return model.seasons() != nullptr || model.drawn_jumps() != nullptr;
  }

  explicit SlowLanes(const Reactions& original)
      : model_(copy_of(original)),
        seasons(model_->seasons()),
        reactions(model_->jumps().size()),
        state_(model_->width()) {
    while (first_channel < reactions && !is_drawn(first_channel)) ++first_channel;
    if (seasons != nullptr) bounds_.emplace(*seasons);
  }

  const Reactions& model() const { return *model_; }
  bool is_drawn(std::size_t reaction) const { return model_->jumps()[reaction].empty(); }
  const std::vector<Index>& timed() const { return seasons->timed().forcings.timed; }

  void begin(Path& path, const Count* state, const Stretch& stretch, double* lane) {
    path.random = Random(child_key(stretch.key, 1));
    path.to = stretch.to;
    if (seasons == nullptr) return;
    path.window = {*seasons->calendar(), seasons->calendar()->time_of(state), stretch.from};
    load_bounds(path, lane);
  }

  static double end_of(const Path& path) { return std::min(path.to, path.window.end_clock()); }

  void jump(Index reaction, double* lane, Random& random) {
    if (!is_drawn(reaction)) {
      for (const Change& change : model_->jumps()[reaction]) {
        const double after = lane[change.species * kRegisterStride] + change.amount;
        if (after < 0 || after > kMaxCount) model_->check_jump(state_of(lane), reaction);
      }
      for (const Change& change : model_->jumps()[reaction])
        lane[change.species * kRegisterStride] += change.amount;
    } else if (!model_->drawn_jumps()->take(lane, kRegisterStride, reaction, random)) {
      throw model_->drawn_jumps()->last_fault(state_of(lane), reaction);
    }
  }

  // Returns the reaction if it fires, and else kNoJump. The window may become narrower.
  Index settle(const Doubt& doubt, Path& path, double clock, double* lane) {
    // Past this many doubts in the finest window, time would stand still.
    constexpr double kMostDoubts = 1e4;
    const double time = path.window.time_within(clock);
    const double rate = seasons->rates_at(lane, kRegisterStride, time).output(doubt.reaction, 0);
    if (!(rate >= 0 && rate < kInfinity)) check_rates(lane, time);
    const bool fires = path.random.uniform() * doubt.gap < rate - doubt.low;
    if (path.window.narrow_for(doubt.total, clock)) {
      load_bounds(path, lane);
    } else if (path.window.is_finest() && doubt.total * path.window.width() > kMostDoubts) {
      give_up(path, clock, lane, doubt.reaction);
    }
    return fires ? doubt.reaction : kNoJump;
  }

  // With seasons. If so it has a new window, and perhaps a new clock; if not it has its fate.
  [[gnu::always_inline]] bool goes_on(Path& path, double& clock, double* lane, Pause pause) {
    const bool is_usual = pause.test == 0 && pause.total > 0 && pause.total < kInfinity;
    path.fate = is_usual ? Fate::alive : fate_of(lane, pause);
    if (path.fate != Fate::alive) return false;
    if (!(pause.total < kInfinity)) return mends_bounds(path, clock, lane);
    if (path.window.end_clock() >= path.to) return false;
    clock = std::max(clock, path.window.end_clock());
    path.window.move_on(pause.doubt);
    load_bounds(path, lane);
    return true;
  }

  void stamp(const Path& path, double clock, Count* state) const {
    seasons->calendar()->set_time(state, path.window.time_at(clock));
  }

 private:
  // A fault in a total may lie only in the bounds.
  [[gnu::noinline]] bool mends_bounds(Path& path, double clock, double* lane) {
    check_rates(lane, path.window.time_within(clock));
    if (!path.window.narrow_for(kInfinity, clock)) {
      give_up(path, clock, lane, timed().empty() ? 0 : timed()[0]);
      return false;
    }
    load_bounds(path, lane);
    return true;
  }

  // A path that waits for its season is alive.
  [[gnu::noinline]] Fate fate_of(const double* lane, Pause pause) {
    if (pause.test != 0 && model_->passes_test(state_of(lane), pause.test)) return Fate::absorbed;
    const Count* state = state_of(lane);
    if (!model_->has_absorption_test())
      return model_->absorbed(state, 1)[0] != 0 ? Fate::absorbed : Fate::alive;
    return pause.total == 0 && sum_of(model_->raw_rates(state, 1)) == 0 ? Fate::stuck : Fate::alive;
  }

  [[gnu::always_inline]] void load_bounds(const Path& path, double* lane) {
    bounds_.value().load(path.window, lane + model_->species() * kRegisterStride);
  }

  const Count* state_of(const double* lane) {
    for (std::size_t i = 0; i < model_->species(); ++i)
      state_[i] = static_cast<Count>(lane[i * kRegisterStride]);
    return state_.data();
  }

  void check_rates(const double* lane, double time) {
    seasons->check_rates_at(state_of(lane),
                            seasons->rates_at(lane, kRegisterStride, time).rows(1).data(), time);
  }

  // What comes after a path's end, such as the end of a table, is no fault.
  void give_up(Path& path, double clock, const double* lane, Index reaction) {
    if (path.to - clock <= 2 * path.window.width()) {
      path.to = std::nextafter(clock, 0.0);
      return;
    }
    check_rates(lane, path.window.last());
    throw Failure("unbounded_rate")
        .of_item(reaction)
        .with_value(path.window.first())
        .in_state(state_of(lane), state_.size());
  }

  std::unique_ptr<Reactions> model_;

 public:
  const Seasons* seasons;
  std::size_t reactions;
  std::size_t first_channel = 0;  // none before it is drawn or a doubt
  PerLane<Path> paths;

 private:
  std::optional<WindowBounds> bounds_;
  std::vector<Count> state_;
};

}  // namespace qsd
