#include "adapter/models.h"
#include "exact/classes.h"

// For each state of a matrix model: its communicating class among the live states, and the fewest
// jumps that take it to absorption. Both are 0 for an absorbing state, and the latter also where
// absorption is out of reach.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_chain_layout(const std::vector<int>& row_lengths, const std::vector<int>& targets,
                             const std::vector<bool>& absorbing) {
  using qsd::Index;
  qsd::exact::Moves moves{qsd::adapter::row_starts(row_lengths, targets.size()),
                          {},
                          std::vector<double>(targets.size(), 1)};
  for (const int target : targets) moves.targets.push_back(static_cast<Index>(target - 1));

  const qsd::exact::Classes found(moves);
  std::vector<int> numbers(found.count());
  std::vector<int> classes(moves.size());
  std::vector<Index> queue;
  int count = 0;
  for (Index state = 0; state < moves.size(); ++state) {
    int& number = numbers[found.of(state)];
    if (absorbing[state]) {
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
