// The laws of test statistics. Degrees of freedom may be infinite, and NaN gives NaN.
#pragma once

namespace qsd::estimate {

// The chance of a larger ratio of two variances.
double f_tail(double ratio, double df_above, double df_below);

// How many standard errors an interval of this level reaches on each side.
double t_reach(double level, double df);

// The chance of at least so many successes.
double binomial_tail(double successes, double trials, double chance);

// The chance of a larger difference, in either direction.
inline double t_tail(double difference, double se, double df) {
  return f_tail((difference / se) * (difference / se), 1, df);
}

}  // namespace qsd::estimate
