// SplitMix64 (Steele, Lea and Flood 2014). Its state is one counter, so every particle can have a
// fresh stream for every move at no cost. A path then depends on nothing but its key: not on the
// thread, lane or instruction set that ran it, and it can be replayed to an earlier time. The
// lanes use a key to seed a generator of their own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace qsd {

constexpr std::uint64_t kStreamIncrement = 0x9e3779b97f4a7c15U;
constexpr std::uint64_t kFirstMultiplier = 0xbf58476d1ce4e5b9U;
constexpr std::uint64_t kSecondMultiplier = 0x94d049bb133111ebU;

constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * kFirstMultiplier;
  bits = (bits ^ (bits >> 27)) * kSecondMultiplier;
  return bits ^ (bits >> 31);
}

constexpr std::uint64_t child_key(std::uint64_t key, std::uint64_t child) {
  return scramble(key + (child + 1) * kStreamIncrement);
}

class Random {
 public:
  using result_type = std::uint64_t;

  explicit Random(std::uint64_t key) : counter_(key) {}

  std::uint64_t position() const { return counter_; }

  Random after(std::uint64_t draws) const { return Random(counter_ + draws * kStreamIncrement); }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return scramble(counter_ += kStreamIncrement); }

  // Never 0 or 1.
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

  // One of 0, ..., count - 1.
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(uniform() * static_cast<double>(count));
  }

 private:
  std::uint64_t counter_;
};

}  // namespace qsd
