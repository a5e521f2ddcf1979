#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#include "model/routine.h"

namespace qsd {

// Remembers recent results of slow functions. Counts take few values, so a power or an exponential
// of one is nearly always found here, with the very bits that the maths library gave.
class Memo {
 public:
  // `function` is any number but 0 that tells the functions apart.
  template <typename Compute>
  double value(std::uint64_t function, double a, double b, const Compute& compute) {
    const std::uint64_t first = bits_of(a);
    const std::uint64_t second = bits_of(b);
    const std::uint64_t mixed = first + (first >> 29) + (second >> 13) + function;
    Entry& entry = entries_[(mixed * 0x9e3779b97f4a7c15U) >> (64 - kAddressBits)];
    if (((entry.function ^ function) | (entry.first ^ first) | (entry.second ^ second)) != 0) {
      entry = {function, first, second, compute()};
    }
    return entry.value;
  }

 private:
  static constexpr int kAddressBits = 12;

  struct Entry {
    std::uint64_t function;
    std::uint64_t first;
    std::uint64_t second;
    double value;
  };

  static std::uint64_t bits_of(double x) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    return bits;
  }

  std::vector<Entry> entries_ = std::vector<Entry>(std::size_t{1} << kAddressBits);
};

// The start of `count` cells at a cache line within the storage, which grows if it must.
inline double* aligned(std::vector<double>& storage, std::size_t count) {
  constexpr std::size_t kLine = 64;
  if (storage.size() < count + kLine) storage.resize(count + kLine);
  void* start = storage.data();
  std::size_t bytes = storage.size() * sizeof(double);
  return static_cast<double*>(std::align(kLine, count * sizeof(double), start, bytes));
}

// The memory in which routines run. It serves one thread, and routines that outlive its use.
class RegisterFile {
 public:
  RegisterFile() = default;
  ~RegisterFile() = default;
  // It holds nothing but scratch, so a copy starts empty.
  RegisterFile(const RegisterFile& /*other*/) {}
  RegisterFile(RegisterFile&&) = default;
  RegisterFile& operator=(const RegisterFile& other) { return *this = RegisterFile(other); }
  RegisterFile& operator=(RegisterFile&&) = default;

  // The registers, with room for the routine and its constants set.
  double* prepare(const Routine& routine) {
    registers_ = aligned(cells_, routine.end_register * kRegisterStride);
    for (const auto& [offset, value] : routine.constants) {
      std::fill_n(registers_ + offset, kLanes, value);
    }
    return registers_;
  }

  double* registers() const { return registers_; }

  Memo& memo() {
    if (!memo_) memo_ = std::make_unique<Memo>();
    return *memo_;
  }

 private:
  std::vector<double> cells_;
  double* registers_ = nullptr;
  std::unique_ptr<Memo> memo_;
};

}  // namespace qsd
