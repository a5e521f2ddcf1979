// Named columns, which is how the core's results reach its caller.
#pragma once

#include <variant>
#include <vector>

namespace qsd {

struct Column {
  const char* name;
  std::variant<std::vector<int>, std::vector<double>> values;
};

using Table = std::vector<Column>;

template <typename Row, typename Value>
std::vector<Value> column_of(const std::vector<Row>& rows, Value Row::*part) {
  std::vector<Value> column;
  column.reserve(rows.size());
  for (const Row& row : rows) column.push_back(row.*part);
  return column;
}

}  // namespace qsd
