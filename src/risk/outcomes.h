// The ways in which a process can end. Outcome 0 is any absorption, and the rest may overlap.
#pragma once

#include <optional>
#include <vector>

#include "exact/explore.h"
#include "model/evaluator.h"

namespace qsd::risk {

using exact::kNone;
using exact::Vector;
using exact::Wide;

// One bit for each outcome.
using Marks = std::uint32_t;

class Outcomes {
 public:
  static constexpr std::size_t kMost = 20;

  // The program has an output for each outcome but the first.
  Outcomes(const Process& process, const std::optional<Program>& program) : process_(process) {
    if (!program) return;
    tests_.emplace(*program);
    if (process.sites() == 0 && !process.is_tabulated())
      forms = FormReader(*program, process.columns())(program->outputs);
  }

  std::size_t count() const { return 1 + (tests_ ? tests_->outputs() : 0); }

  // Of absorbed states.
  std::vector<Marks> marks(const Count* states, std::size_t size) const {
    std::vector<Marks> all(size, 1);
    if (!tests_) return all;
    const std::size_t width = process_.width();
    const std::vector<double> values = (*tests_)(states, size, width);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t k = 1; k < count(); ++k) {
        const double value = values[i * (count() - 1) + k - 1];
        // What a matrix's rows lack goes to a state with no label.
        if (std::isnan(value) && !process_.is_tabulated())
          throw Failure("outcome_undefined").of_item(k - 1).in_state(states + i * width, width);
        if (value > 0 || value < 0) all[i] |= Marks{1} << k;
      }
    }
    return all;
  }

  std::vector<Form> forms;  // the sums of counts that they read

 private:
  const Process& process_;
  std::optional<Evaluator> tests_;
};

template <typename Visit>
void each_mark(Marks marks, const Visit& visit) {
  for (; marks != 0; marks &= marks - 1) visit(static_cast<Index>(__builtin_ctz(marks)));
}

// The rates at which the states of a chain lose mass, in columns: one for each outcome, and a last
// one for the paths whose end is not known.
struct Exits {
  struct Entry {
    Index state;
    Index column;
    Wide rate;
  };

  std::size_t outcomes() const { return columns - 1; }

  void add(std::size_t state, std::size_t column, Wide rate) {
    if (!rate.is_zero())
      entries.push_back({static_cast<Index>(state), static_cast<Index>(column), rate});
  }

  Vector flux(const Vector& masses) const {
    Vector all(columns);
    for (const Entry& entry : entries) all[entry.column] += masses[entry.state] * entry.rate;
    return all;
  }

  Vector by_state(std::size_t column, std::size_t states) const {
    Vector rates(states);
    for (const Entry& entry : entries) {
      if (entry.column == column) rates[entry.state] += entry.rate;
    }
    return rates;
  }

  std::size_t columns;
  std::vector<Entry> entries = {};
};

// The space must have its endings.
inline Exits exits_of(const exact::Space& space, const Outcomes& outcomes) {
  const exact::Chain& chain = space.chain;
  const exact::Endings& endings = space.endings.value();
  const std::vector<Marks> marks = outcomes.marks(endings.states.row(0), endings.states.size());
  Exits exits{outcomes.count() + 1};
  std::vector<double> rates;
  for (std::size_t i = 0; i < chain.size(); ++i) {
    exits.add(i, exits.outcomes(), Wide(chain.edge[i]));
    if (chain.exit[i].is_zero()) continue;
    exits.add(i, 0, chain.exit[i]);
    rates.assign(outcomes.count(), 0);
    endings.moves.each(i, [&](Index end, double rate) {
      each_mark(marks[end], [&](Index k) { rates[k] += rate; });
    });
    // A chance too small for a double is known in total, but not where it leads.
    if (rates[0] == 0 && rates.size() > 1) exits.add(i, exits.outcomes(), chain.exit[i]);
    for (std::size_t k = 1; k < rates.size() && rates[0] > 0; ++k)
      exits.add(i, k, chain.exit[i] * Wide(rates[k]) / Wide(rates[0]));
  }
  return exits;
}

}  // namespace qsd::risk
