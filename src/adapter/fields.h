// Reads what R hands over. It may have been edited by hand or come from a file, so every type,
// length and range is checked here, and the core can trust its indices.
#pragma once

#include <Rcpp/Lightest>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/failure.h"

namespace qsd::adapter {

// Holds the name of the part at fault.
struct Damage : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

[[noreturn, gnu::noinline]] inline void refuse(const char* part) { throw Damage(part); }

inline void require(bool condition, const char* part) {
  if (!condition) refuse(part);
}

// Both ends are allowed. No span holds NaN.
struct Span {
  bool holds(double x) const { return x >= low && x <= high; }

  double low;
  double high;
};

constexpr double kLargestDouble = std::numeric_limits<double>::max();
constexpr double kSmallestDouble = std::numeric_limits<double>::denorm_min();
constexpr Span kPositive{kSmallestDouble, kLargestDouble};
constexpr Span kPositiveOrInfinite{kSmallestDouble, kInfinity};
constexpr Span kNonNegative{0, kLargestDouble};
constexpr Span kNonNegativeOrInfinite{0, kInfinity};
constexpr Span kCounts{0, kMaxCount};
constexpr Span kPositiveCounts{1, kMaxCount};
constexpr Span kIntegers{-kMaxCount, kMaxCount};

// One R value, and its name for a message. The readers have hundreds of callers, none in a hurry,
// so they are not inlined.
class Field {
 public:
  Field(SEXP value, const char* name) : value_(value), name_(name) {}

  SEXP value() const { return value_; }
  const char* name() const { return name_; }
  bool is_null() const { return value_ == R_NilValue; }
  std::size_t size() const { return static_cast<std::size_t>(Rf_xlength(value_)); }
  void expect(bool condition) const { require(condition, name_); }

  // The part of a list; NULL if it has none of that name.
  [[gnu::noinline]] Field operator[](const char* name) const {
    expect(TYPEOF(value_) == VECSXP);
    SEXP names = Rf_getAttrib(value_, R_NamesSymbol);
    for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
      if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return {VECTOR_ELT(value_, i), name};
    }
    return {R_NilValue, name};
  }

  std::vector<Field> items() const {
    expect(TYPEOF(value_) == VECSXP);
    std::vector<Field> all;
    for (R_xlen_t i = 0; i < Rf_xlength(value_); ++i)
      all.emplace_back(VECTOR_ELT(value_, i), name_);
    return all;
  }

  Field attribute(SEXP symbol) const { return {Rf_getAttrib(value_, symbol), name_}; }

  std::vector<std::string> texts() const {
    expect(TYPEOF(value_) == STRSXP);
    std::vector<std::string> all(size());
    for (std::size_t i = 0; i < all.size(); ++i)
      all[i] = CHAR(STRING_ELT(value_, static_cast<R_xlen_t>(i)));
    return all;
  }

  std::vector<double> any_numbers() const {
    std::vector<double> all;
    all.reserve(size());
    each([&](double x) { all.push_back(x); });
    return all;
  }

  [[gnu::noinline]] std::vector<double> numbers(Span span) const {
    std::vector<double> all = any_numbers();
    for (const double x : all) expect(span.holds(x));
    return all;
  }

  std::vector<double> rising(Span span) const {
    std::vector<double> all = numbers(span);
    expect(std::is_sorted(all.begin(), all.end()));
    return all;
  }

  template <typename Whole = std::size_t>
  std::vector<Whole> wholes(Span span) const {
    std::vector<Whole> all;
    all.reserve(size());
    each([&](double x) {
      expect(span.holds(x) && static_cast<double>(static_cast<Whole>(x)) == x);
      all.push_back(static_cast<Whole>(x));
    });
    return all;
  }

  // R's positions in a list of `count` items, as the core's.
  [[gnu::noinline]] std::vector<Index> indices(std::size_t count) const {
    std::vector<Index> all = wholes<Index>({1, static_cast<double>(count)});
    for (Index& index : all) --index;
    return all;
  }

  std::vector<std::uint8_t> flags() const { return wholes<std::uint8_t>({0, 1}); }

  [[gnu::noinline]] std::string text() const { return only(texts()); }
  [[gnu::noinline]] double number(Span span) const { return only(numbers(span)); }
  [[gnu::noinline]] bool flag() const { return only(flags()) != 0; }
  template <typename Whole = std::size_t>
  [[gnu::noinline]] Whole whole(Span span) const {
    return only(wholes<Whole>(span));
  }

  std::size_t rows() const {
    const std::vector<std::size_t> extents = attribute(R_DimSymbol).wholes(kCounts);
    expect(extents.size() == 2);
    return extents[0];
  }

 private:
  template <typename Visit>
  void each(const Visit& visit) const {
    const std::size_t count = size();
    if (TYPEOF(value_) == REALSXP) {
      std::for_each_n(REAL(value_), count, visit);
      return;
    }
    expect(TYPEOF(value_) == INTSXP || TYPEOF(value_) == LGLSXP);
    std::for_each_n(INTEGER(value_), count, [&](int x) { visit(x == NA_INTEGER ? kNaN : x); });
  }

  template <typename Value>
  Value only(const std::vector<Value>& values) const {
    expect(values.size() == 1);
    return values[0];
  }

  SEXP value_;
  const char* name_;
};

}  // namespace qsd::adapter
