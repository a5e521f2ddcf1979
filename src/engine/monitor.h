#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <utility>

#include "model/failure.h"

namespace qsd {

using Clock = std::chrono::steady_clock;

struct Progress {
  double fraction;
  // Work with no one measure of its progress names what it is doing, and to how many items.
  const char* task;
  double size;
};

// The main thread's line to the caller, who draws progress and throws to interrupt.
class Monitor {
 public:
  explicit Monitor(std::function<void(const Progress&)> report) : report_(std::move(report)) {}

  void begin_task(const char* task, double size) {
    task_ = task;
    size_ = size;
    begin_stage(0, 1);
  }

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
    report_({from_ + stage_done * (to_ - from_), task_, size_});
  }

  // The exact solvers count their work in rough nanoseconds, so that a limit on it means the same
  // on every machine.
  void charge(double cost) {
    if (!((work_left -= cost) >= 0)) throw Failure("too_long");
  }

  double work_left = kInfinity;

  static constexpr std::chrono::milliseconds kReportEvery{50};

 private:
  std::function<void(const Progress&)> report_;
  const char* task_ = nullptr;
  double size_ = 0;
  Clock::time_point last_report_ = Clock::now();
  double from_ = 0;
  double to_ = 0;
};

// Spaces out a chore, such as saving the run.
class Alarm {
 public:
  explicit Alarm(double seconds) : wait_(seconds) {}

  // The chore returns the seconds until it is due again. A slow one waits longer, so that it never
  // takes more than a twentieth of the time; a wait of zero is obeyed.
  template <typename Chore>
  void if_due(const Chore& chore) {
    const Clock::time_point began = Clock::now();
    if (began - set_ < wait_) return;
    wait_ = Seconds(chore());
    set_ = Clock::now();
    if (wait_.count() > 0) wait_ = std::max<Seconds>(wait_, 20 * (set_ - began));
  }

 private:
  using Seconds = std::chrono::duration<double>;

  Seconds wait_;
  Clock::time_point set_ = Clock::now();
};

}  // namespace qsd
