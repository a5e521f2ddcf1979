// How a listed chain ends, however late: the chance of each outcome, and the moments of its time.
#pragma once

#include "exact/occupation.h"
#include "risk/outcomes.h"

namespace qsd::risk {

struct Ending {
  Ending(const exact::Chain& chain, const Exits& exits, exact::Occupation& occupation)
      : stays(occupation.left(chain.start)), ever(exits.flux(stays)) {
    // Rounding must not take the last digits off a certainty.
    if (occupation.trapped.is_zero() && ever.back() < Wide(1e-17)) ever[0] = Wide(1);
    const Vector once = occupation.left(stays);
    const Vector firsts = exits.flux(once);
    const Vector seconds = exits.flux(occupation.left(once));
    for (std::size_t k = 0; k < exits.outcomes(); ++k) {
      const Wide unit = ever[k].is_zero() ? Wide() : Wide(1) / ever[k];
      const Wide mean = firsts[k] * unit;
      const Wide square = Wide(2) * seconds[k] * unit;
      const Wide variance = excess(square, mean * mean + (chain.discrete ? mean : Wide()));
      means.push_back(mean);
      variances.push_back(variance < square * Wide(kRounding) ? Wide() : variance);
    }
    error = occupation.error;
  }

  // What the one subtraction leaves of a time that is certain.
  static constexpr double kRounding = 1e-14;

  Vector stays;  // the mean time in each state
  Vector ever;   // by column
  Vector means;  // by outcome, and given it
  Vector variances;
  double error;
};

}  // namespace qsd::risk
