// Apart from the rest, because these headers are slow to compile.
#include "model/no_fusing.h"

#include "estimate/laws.h"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "model/failure.h"

namespace qsd::estimate {
namespace {

namespace policies = boost::math::policies;
using Quiet = policies::policy<policies::domain_error<policies::ignore_error>,
                               policies::overflow_error<policies::ignore_error>,
                               policies::evaluation_error<policies::ignore_error>,
                               policies::rounding_error<policies::ignore_error>,
                               policies::promote_double<false>>;

// Past this, a variance is as good as known, and the beta function would lose digits.
constexpr double kMostFreedom = 1e10;

}  // namespace

double f_tail(double ratio, double df_above, double df_below) {
  if (!(ratio >= 0 && df_above > 0 && df_below > 0)) return kNaN;
  const double squares = df_above * ratio;
  if (squares == kInfinity) return 0;
  if (df_below > kMostFreedom) return boost::math::gamma_q(df_above / 2, squares / 2, Quiet());
  return boost::math::ibeta(df_below / 2, df_above / 2, df_below / (df_below + squares), Quiet());
}

// Boost's own quantile would add 80 KB to the library.
double t_reach(double level, double df) {
  if (!(df > 0)) return kNaN;
  if (level == 0) return 0;
  if (level == 1) return kInfinity;
  const auto excess = [=](double reach) { return t_tail(reach, 1, df) - (1 - level); };
  std::uintmax_t most_steps = 1000;
  const auto [low, high] = boost::math::tools::bracket_and_solve_root(
      excess, 2.0, 2.0, false, boost::math::tools::eps_tolerance<double>(), most_steps, Quiet());
  return (low + high) / 2;
}

double binomial_tail(double successes, double trials, double chance) {
  if (successes > trials) return 0;
  return successes > 0 ? boost::math::ibeta(successes, trials - successes + 1, chance, Quiet()) : 1;
}

}  // namespace qsd::estimate
