#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <limits>
#include <string_view>
#include <utility>
#include <vector>

namespace qsd {

// One cell of a state.
using Count = std::int32_t;
// The position of a particle or a state in a list.
using Index = std::uint32_t;

constexpr double kMaxCount = std::numeric_limits<Count>::max();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// The facts of a fault in a user's model or settings. R words the message.
struct Failure : std::exception {
  explicit Failure(const char* name) : cause(name) {}

  Failure&& in_state(const Count* cells, std::size_t width) && {
    state.assign(cells, cells + width);
    return std::move(*this);
  }
  Failure&& of_item(std::size_t index) && {
    item = static_cast<int>(index);
    return std::move(*this);
  }
  Failure&& with_value(double number) && {
    value = number;
    return std::move(*this);
  }
  Failure&& since(double time) && {
    earlier_time = time;
    return std::move(*this);
  }
  bool is(std::string_view name) const { return name == cause; }
  const char* what() const noexcept override { return cause; }

  const char* cause;
  std::vector<Count> state;
  int item = -1;  // the reaction or expression at fault
  double value = kNaN;
  double earlier_time = kNaN;
};

}  // namespace qsd
