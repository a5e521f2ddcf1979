#include "model/no_fusing.h"

#include "adapter/models.h"
#include "exact/classes.h"

namespace {

using qsd::Index;

Rcpp::List lay_out(const qsd::exact::Moves& moves, const std::vector<std::uint8_t>& absorbing) {
  const qsd::exact::Classes found(moves);
  std::vector<int> numbers(found.count());
  std::vector<int> classes(moves.size());
  std::vector<Index> queue;
  int count = 0;
  for (Index state = 0; state < moves.size(); ++state) {
    int& number = numbers[found.of(state)];
    if (absorbing[state] != 0) {
      queue.push_back(state);
    } else if (number == 0) {
      number = ++count;
    }
    classes[state] = number;
  }

  const qsd::exact::Moves back = moves.reversed();
  std::vector<int> distances(moves.size());
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Index state = queue[next];
    back.each(state, [&](Index source, double /*rate*/) {
      if (distances[source] != 0) return;
      distances[source] = distances[state] + 1;
      queue.push_back(source);
    });
  }
  return Rcpp::List::create(Rcpp::Named("classes") = classes, Rcpp::Named("distances") = distances);
}

}  // namespace

// For each state of a matrix model: its communicating class among the live states, and the fewest
// jumps that take it to absorption. Both are 0 for an absorbing state, and the latter also where
// absorption is out of reach.
// [[Rcpp::export(rng = false)]]
SEXP core_chain_layout(SEXP row_lengths, SEXP targets, SEXP absorbing) {
  using qsd::adapter::Field;
  return qsd::adapter::guarded([&] {
    const std::vector<std::uint8_t> flags = Field(absorbing, "absorbing").flags();
    const std::vector<Index> ends = Field(targets, "targets").indices(flags.size());
    const qsd::exact::Moves moves{
        qsd::adapter::row_starts({row_lengths, "row_lengths"}, ends.size()), ends,
        std::vector<double>(ends.size(), 1)};
    qsd::adapter::require(moves.size() == flags.size(), "absorbing");
    return lay_out(moves, flags);
  });
}
