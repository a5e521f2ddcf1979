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

template <typename Value>
std::map<std::string, std::vector<Value>> read_vectors(const Rcpp::List& list) {
  std::map<std::string, std::vector<Value>> vectors;
  for (const std::string& name : Rcpp::as<std::vector<std::string>>(list.attr("names")))
    vectors[name] = field<std::vector<Value>>(list, name.c_str());
  return vectors;
}

inline Rcpp::List write_snapshot(const Snapshot& snapshot, const std::vector<double>& layout) {
  return Rcpp::List::create(Rcpp::Named("wholes") = write_vectors(snapshot.wholes),
                            Rcpp::Named("reals") = write_vectors(snapshot.reals),
                            Rcpp::Named("checksum") = checksum(snapshot, layout));
}

inline Snapshot read_snapshot(const Rcpp::List& saved, const std::vector<double>& layout) {
  Snapshot snapshot{read_vectors<int>(saved["wholes"]), read_vectors<double>(saved["reals"])};
  if (checksum(snapshot, layout) != field<double>(saved, "checksum")) throw Failure("damaged_run");
  return snapshot;
}

}  // namespace qsd::adapter
