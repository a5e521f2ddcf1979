// A snapshot in R is a plain list: `wholes` and `reals`, two named lists of vectors, and a
// `checksum`.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "adapter/bridge.h"
#include "smc/archive.h"

namespace qsd::adapter {

// `layout` holds the numbers that a run must share with its snapshot.
inline double checksum(const Snapshot& snapshot, const std::vector<double>& layout) {
  const Snapshot head{{}, {{"layout", layout}}};
  return static_cast<double>(snapshot.checksum(head.checksum(0)) >> 12);
}

template <typename Value>
Rcpp::List write_vectors(const std::map<std::string, std::vector<Value>>& vectors) {
  Rcpp::List list(vectors.size());
  std::vector<std::string> names;
  for (const auto& [name, values] : vectors) {
    list[static_cast<R_xlen_t>(names.size())] = values;
    names.push_back(name);
  }
  list.attr("names") = names;
  return list;
}

template <typename Read>
auto read_vectors(const Field& list, const Read& read) {
  const std::vector<Field> items = list.items();
  const std::vector<std::string> names = list.attribute(R_NamesSymbol).texts();
  std::map<std::string, decltype(read(list, ""))> vectors;
  for (std::size_t i = 0; i < items.size(); ++i) vectors[names.at(i)] = read(items[i], names[i]);
  return vectors;
}

inline Rcpp::List write_snapshot(const Snapshot& snapshot, const std::vector<double>& layout) {
  return Rcpp::List::create(Rcpp::Named("wholes") = write_vectors(snapshot.wholes),
                            Rcpp::Named("reals") = write_vectors(snapshot.reals),
                            Rcpp::Named("checksum") = checksum(snapshot, layout));
}

inline Snapshot read_snapshot(const Field& saved, const std::vector<double>& layout,
                              const Process& process) {
  // The checksum cannot tell that the run has been given another model.
  const auto read_wholes = [&](const Field& field, const std::string& name) {
    if (name.substr(name.rfind('.') + 1) != "states") return field.wholes<int>(kIntegers);
    std::vector<Count> cells = read_cells(field, process);
    require_live(cells, process, field.name());
    return cells;
  };
  // Nor can it tell NaN from zero, and only an exit rate may be unknown.
  const auto read_reals = [](const Field& field, const std::string& name) {
    if (name.find("exit_rate") != std::string::npos) return field.any_numbers();
    return field.numbers({-kInfinity, kInfinity});
  };
  try {
    Snapshot snapshot{read_vectors(saved["wholes"], read_wholes), {}};
    snapshot.reals = read_vectors(saved["reals"], read_reals);
    saved.expect(checksum(snapshot, layout) == saved["checksum"].number(kNonNegative));
    return snapshot;
  } catch (const Damage&) {
    throw Failure("damaged_run");
  }
}

}  // namespace qsd::adapter
