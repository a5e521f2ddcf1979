#pragma once

#include <chrono>
#include <functional>
#include <utility>

namespace qsd {

using Clock = std::chrono::steady_clock;

// The main thread's line to the caller, who draws progress and throws to interrupt.
class Monitor {
 public:
  explicit Monitor(std::function<void(double)> report) : report_(std::move(report)) {}

  // The work to come takes the whole run from one fraction done to another.
  void begin_stage(double from, double to) {
    from_ = from;
    to_ = to;
    poll();
  }

  // Cheap enough to call every few microseconds.
  void poll(double stage_done = 0) {
    const Clock::time_point now = Clock::now();
    if (now - last_report_ < kReportEvery) return;
    last_report_ = now;
    report_(from_ + stage_done * (to_ - from_));
  }

  static constexpr std::chrono::milliseconds kReportEvery{50};

 private:
  std::function<void(double)> report_;
  Clock::time_point last_report_ = Clock::now();
  double from_ = 0;
  double to_ = 0;
};

}  // namespace qsd
