#pragma once

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "engine/monitor.h"
#include "model/failure.h"

namespace qsd {

struct Range {
  std::size_t first = 0;
  std::size_t end = 0;
  bool empty() const { return first == end; }
};

// Shares a list of items between the main thread, which is worker 0, and helper threads that live
// as long as this object. Helpers are called only once a job has proved long enough to repay it.
class Workers {
 public:
  using Task = std::function<void(std::size_t worker)>;

  static constexpr std::size_t kMostParts = 64;

  Workers(std::size_t threads, Monitor& monitor)
      : size_(std::max<std::size_t>(threads, 1)), monitor_(monitor) {}
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  ~Workers() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
      ++calls_;
    }
    called_.notify_all();
    for (std::thread& helper : helpers_) helper.join();
  }

  std::size_t size() const { return size_; }

  // The task must claim() until nothing is left, and call keep_going() every few microseconds.
  void run(std::size_t items, const Task& task) {
    // Jobs that follow each other closely keep a helper awake, and it then repays a short one too.
    const bool is_busy = size_ > 1 && last_length_ > kCallTime && Clock::now() - ended_ < kSpinTime;
    share(items, task, is_busy);
    if (size_ == 1) return;
    ended_ = Clock::now();
    last_length_ = ended_ - started_;
  }

  // Calls `task` with each of up to kMostParts numbers, and a worker. Helpers come at once, as in a
  // sweep that repeats every millisecond. Each begins at a place of its own, so that it mostly gets
  // the parts whose memory it had last time.
  void each(std::size_t parts, const std::function<void(std::size_t, std::size_t)>& task) {
    std::atomic<std::uint64_t> taken{0};
    const Task all = [&](std::size_t worker) {
      // Pairs of workers start at the two ends of a stretch.
      const std::size_t first = (worker + worker % 2) * parts / size_;
      for (std::size_t i = 0; i < parts && !cancelled_.load(std::memory_order_relaxed); ++i) {
        const std::size_t part = (worker % 2 == 0 ? first + i : first + parts - 1 - i) % parts;
        const std::uint64_t bit = std::uint64_t{1} << part;
        if ((taken.load() & bit) == 0 && (taken.fetch_or(bit) & bit) == 0) task(part, worker);
      }
    };
    share(0, all, size_ > 1 && parts > 1);
  }

  // Ranges shrink towards the end of the list, so that the workers finish together.
  Range claim() {
    constexpr std::size_t kLargest = 256;
    const std::size_t left = items_ - std::min(items_, claimed_.load(std::memory_order_relaxed));
    if (left == 0) return {};
    const std::size_t count =
        size_ == 1 ? kLargest / 4 : std::clamp<std::size_t>(left / (8 * size_), 8, kLargest);
    const std::size_t first =
        std::min(items_, claimed_.fetch_add(count, std::memory_order_relaxed));
    return {first, std::min(items_, first + count)};
  }

  // From now on, counting more events than this throws the failure "cap".
  void allow(double events) {
    allowed_ = events;
    counted_ = 0;
  }

  double events_left() const { return allowed_ - static_cast<double>(counted_); }

  // An engine counts as it goes, and has counted every event by the end of its move. So whether the
  // cap is passed does not depend on the threads.
  void count(std::uint64_t events) {
    if (allowed_ == kInfinity) return;
    const std::uint64_t before = counted_.fetch_add(events, std::memory_order_relaxed);
    if (static_cast<double>(before + events) > allowed_) throw Failure("cap");
  }

  // For the main thread, between jobs too short to poll for themselves.
  void poll() { monitor_.poll(); }

  bool keep_going(std::size_t worker) {
    if (worker == 0) {
      const double claimed = fraction_claimed();
      if (!open_ && size_ > 1 && items_ > 0 && claimed < 1 && worth_sharing(claimed))
        call_helpers();
      monitor_.poll(claimed);
    }
    return !cancelled_.load(std::memory_order_relaxed);
  }

 private:
  // About what it costs to wake a sleeping thread.
  static constexpr std::chrono::microseconds kWakeTime{200};
  // And to call one that is awake, with the memory that it must then fetch.
  static constexpr std::chrono::microseconds kCallTime{60};
  // A helper stays awake through a resampling of some ten thousand particles.
  static constexpr std::chrono::microseconds kSpinTime{1500};

  void share(std::size_t items, const Task& task, bool calls_at_once) {
    items_ = items;
    claimed_ = 0;
    started_ = Clock::now();
    task_ = &task;
    if (calls_at_once) call_helpers();
    attempt([&] { task(0); });
    if (open_) dismiss_helpers();
    if (!cancelled_) return;
    cancelled_ = false;
    const std::exception_ptr error = caller_error_ ? caller_error_ : helper_error_;
    caller_error_ = helper_error_ = nullptr;
    std::rethrow_exception(error);
  }

  double fraction_claimed() const {
    const auto claimed = static_cast<double>(claimed_.load(std::memory_order_relaxed));
    return std::min(1.0, claimed / static_cast<double>(std::max<std::size_t>(items_, 1)));
  }

  bool worth_sharing(double claimed) const {
    return (Clock::now() - started_) * (1 - claimed) > kWakeTime * claimed;
  }

  template <typename Action>
  void attempt(const Action& action) {
    try {
      action();
    } catch (...) {
      caller_error_ = std::current_exception();
      cancelled_ = true;
    }
  }

  template <typename Condition>
  static void spin_until(const Condition& condition) {
    const Clock::time_point began = Clock::now();
    for (Clock::duration waited{}; !condition() && waited < kSpinTime;
         waited = Clock::now() - began) {
      if (waited > kCallTime) std::this_thread::yield();
    }
  }

  void call_helpers() {
    {
      const std::lock_guard lock(mutex_);
      open_ = true;
      ++calls_;
    }
    called_.notify_all();
    try {
      while (helpers_.size() + 1 < size_) {
        helpers_.emplace_back([this, worker = helpers_.size() + 1] { serve(worker); });
      }
    } catch (const std::system_error&) {
      // The system allows no more threads. Those that exist give the same result.
      return;
    }
  }

  void dismiss_helpers() {
    const auto idle = [this] { return busy_ == 0; };
    spin_until(idle);
    std::unique_lock lock(mutex_);
    open_ = false;
    while (!finished_.wait_for(lock, Monitor::kReportEvery, idle)) {
      lock.unlock();
      if (!cancelled_) attempt([this] { monitor_.poll(1); });
      lock.lock();
    }
  }

  void serve(std::size_t worker) {
    for (std::size_t answered = 0;;) {
      const auto called = [&] { return calls_ != answered; };
      spin_until(called);
      std::unique_lock lock(mutex_);
      called_.wait(lock, called);
      answered = calls_;
      if (closing_) return;
      if (!open_) continue;
      ++busy_;
      lock.unlock();
      std::exception_ptr error;
      try {
        (*task_)(worker);
      } catch (...) {
        error = std::current_exception();
      }
      lock.lock();
      if (error) {
        helper_error_ = std::move(error);
        cancelled_ = true;
      }
      --busy_;
      finished_.notify_one();
    }
  }

  std::size_t size_;
  Monitor& monitor_;
  std::vector<std::thread> helpers_;

  const Task* task_ = nullptr;
  std::size_t items_ = 0;
  Clock::time_point started_;
  Clock::time_point ended_;
  Clock::duration last_length_{};
  std::atomic<std::size_t> claimed_{0};
  std::atomic<bool> cancelled_{false};
  std::exception_ptr caller_error_;
  double allowed_ = kInfinity;
  std::atomic<std::uint64_t> counted_{0};

  // Written under the mutex.
  std::mutex mutex_;
  std::condition_variable called_;
  std::condition_variable finished_;
  std::atomic<std::size_t> calls_{0};
  std::atomic<std::size_t> busy_{0};
  bool open_ = false;
  bool closing_ = false;
  std::exception_ptr helper_error_;
};

}  // namespace qsd
