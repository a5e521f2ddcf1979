// Exact simulation of rates that depend on time, by thinning. A path is in a window of time, over
// which each such rate has a low and a high bound. The low one is a channel like any other, and the
// gap is one more, the doubt. Only when that fires is the true rate needed.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/seasons.h"

namespace qsd {

// Its inputs are the counts and the forcings' bounds, and the doubts follow the reactions.
inline Reactions with_doubts(const Seasons& model) {
  const TimedRates& timed = model.timed();
  const Program& bounds = timed.rate_bounds;
  ProgramEditor editor(bounds.inputs, bounds.interpreter);
  const std::vector<Index> ends = editor.graft(bounds, editor.inputs(bounds.inputs));
  const std::size_t highs = ends.size() / 2;
  std::vector<Jump> jumps = model.jumps();
  std::vector<Index> outputs(ends.data(), ends.data() + jumps.size());
  for (const Index reaction : timed.forcings.timed) {
    outputs.push_back(editor.add(Op::subtract, {ends[highs + reaction], ends[reaction]}));
    jumps.emplace_back();
  }
  if (model.has_absorption_test()) outputs.push_back(ends[highs - 1]);
  return Reactions({editor.finish(outputs), std::move(jumps), model.species()});
}

// Halves of halves of the period. A path picks their size from the doubts that it meets, which
// changes the cost and never the law. Clocks are those of the path's move.
class Window {
 public:
  Window() = default;
  Window(const Calendar& calendar, double time, double clock)
      : calendar_(&calendar),
        period_(calendar.period()),
        origin_(clock - time),
        width_((calendar.repeats() ? period_ : std::ldexp(2, std::ilogb(time + 1))) /
               kFirstWindows),
        number_(static_cast<std::int64_t>(std::min(time / width_, kFirstWindows - 1))) {
    set_end();
  }

  // One that is the whole period serves for ever.
  bool is_whole() const { return width_ == period_; }
  bool is_finest() const { return width_ < 4 * calendar_->resolution(start()); }
  double width() const { return width_; }
  std::int64_t number() const { return number_; }
  double end_clock() const { return end_clock_; }

  // A step in a rate that falls on an end belongs to neither side.
  double first() const { return start() + margin(); }
  double last() const { return start() + width_ - margin(); }

  double time_at(double clock) const { return std::max(0.0, clock - origin_); }
  double time_within(double clock) const {
    return is_whole() ? calendar_->within_period(time_at(clock))
                      : std::clamp(time_at(clock), first(), last());
  }

  // `doubt` is the total rate of the doubts. Their number in a window goes as its width squared.
  bool narrow_for(double doubt, double clock) {
    constexpr int kMostHalvings = 6;
    const double doubts = doubt * width_;
    if (doubts <= (is_whole() ? 8 : 2) * kBestDoubts || is_finest()) return false;
    const double time = time_within(clock);
    if (is_whole()) origin_ = clock - time;
    const int halvings = doubts < kNoBound ? (std::ilogb(doubts / kBestDoubts) + 1) / 2 : 1;
    for (int i = 0; i < std::min(halvings, kMostHalvings) && !is_finest(); ++i) {
      width_ /= 2;
      number_ *= 2;
      if (time >= start() + width_) ++number_;
    }
    set_end();
    return true;
  }

  [[gnu::always_inline]] void move_on(double doubt) {
    // Past this, a number would not fit the time's digits.
    constexpr std::int64_t kMostWindows = std::int64_t{1} << 42;
    ++number_;
    if (start() >= period_) {
      number_ = 0;
      origin_ += period_;
    }
    // No branch, since none could be foreseen.
    const bool is_idle = 4 * doubt * width_ < kBestDoubts || number_ >= kMostWindows;
    const auto halvings = static_cast<int>(~number_ & static_cast<std::int64_t>(is_idle));
    number_ >>= halvings;
    width_ *= 1 + halvings;
    set_end();
  }

 private:
  // A doubt costs about as much as five changes of window.
  static constexpr double kBestDoubts = 0.2;
  // A brief move then seldom meets either.
  static constexpr double kFirstWindows = 64;

  double start() const { return static_cast<double>(number_) * width_; }
  void set_end() {
    end_clock_ = is_whole() ? kInfinity : origin_ + static_cast<double>(number_ + 1) * width_;
  }
  double margin() const { return calendar_->resolution(start()) / 8; }

  const Calendar* calendar_ = nullptr;
  double period_ = 0;
  double origin_ = 0;  // the clock at time 0 of the present period
  double width_ = 0;
  std::int64_t number_ = 0;
  double end_clock_ = 0;
};

// The forcings' bounds in the windows that were used last. One serves one thread.
class WindowBounds {
 public:
  explicit WindowBounds(const Seasons& model) : model_(model), size_(model.timed().bounds.size()) {
    constexpr std::size_t kMostCells = 1 << 15;
    while (2 * entries_ * (size_ + 2) <= kMostCells) entries_ *= 2;
    cells_.resize(entries_ * (size_ + 2));
  }

  // Into registers that follow each other.
  [[gnu::always_inline]] void load(const Window& window, double* lane) {
    const double width = window.width();
    std::uint64_t bits = 0;
    std::memcpy(&bits, &width, sizeof bits);
    const auto number = static_cast<std::uint64_t>(window.number());
    double* entry = &cells_[((number + 1237 * (bits >> 52)) & (entries_ - 1)) * (size_ + 2)];
    if (entry[0] != width || entry[1] != static_cast<double>(window.number())) fill(window, entry);
    for (std::size_t i = 0; i < size_; ++i) lane[i * kRegisterStride] = entry[2 + i];
  }

 private:
  [[gnu::noinline]] void fill(const Window& window, double* entry) const {
    const std::vector<double> bounds = window.is_whole()
                                           ? model_.timed().bounds
                                           : model_.bounds_between(window.first(), window.last());
    entry[0] = window.width();
    entry[1] = static_cast<double>(window.number());
    std::copy(bounds.begin(), bounds.end(), entry + 2);
  }

  const Seasons& model_;
  std::size_t size_;
  std::size_t entries_ = 1;
  std::vector<double> cells_;
};

}  // namespace qsd
