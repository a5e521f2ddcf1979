// The limiting conditional distribution from a given start.
//
// With r the slowest decay rate, a class's mass at a late time goes as t^(k - 1) exp(-r t), where
// its order k is the most classes of rate r on any path to it from the start. The classes of the
// highest order hold the limit. The coefficients are passed from class to class: they are those of
// the pole at -r in the Laplace transform.
#pragma once

#include <algorithm>
#include <vector>

#include "exact/spectrum.h"

namespace qsd::exact {

class Limit {
 public:
  // Where the slowest classes are periodic, law() is an average over the period.
  Limit(const Chain& chain, Effort effort, Monitor& monitor)
      : spectrum(chain, effort, monitor),
        orders(spectrum.classes.count()),
        weights(chain.start),
        error(spectrum.error) {
    const Classes& classes = spectrum.classes;
    std::vector<Index> inflow_orders(chain.size());
    for (std::size_t c = 0; c < classes.count(); ++c) {
      Index order = 0;
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        order = std::max(order, inflow_orders[classes.member(c, i)]);
      }
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        if (inflow_orders[classes.member(c, i)] < order) weights[classes.member(c, i)] = Wide();
      }
      respond(chain, c, effort, monitor);
      orders[c] = order += spectrum.tied[c] ? 1 : 0;
      top_order = std::max(top_order, order);
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        const Index source = classes.member(c, i);
        chain.moves.each(source, [&](Index target, double rate) {
          if (classes.of(target) == c || inflow_orders[target] > order) return;
          if (std::exchange(inflow_orders[target], order) < order) weights[target] = Wide();
          weights[target] += weights[source] * Wide(rate);
        });
      }
    }
  }

  Index order_of(std::size_t state) const { return orders[spectrum.classes.of(state)]; }

  Vector law() const {
    Vector top(weights.size());
    for (std::size_t i = 0; i < top.size(); ++i) {
      if (order_of(i) == top_order) top[i] = weights[i];
    }
    if (sum(top).is_zero()) throw Refusal("range");
    return normalised(std::move(top));
  }

  Spectrum spectrum;
  std::vector<Index> orders;
  Index top_order = 0;
  Vector weights;  // the coefficient of each state, at the order of its class
  double error;

 private:
  // Turns the inflow to a class, held in `weights`, into its coefficients.
  void respond(const Chain& chain, std::size_t c, Effort effort, Monitor& monitor) {
    const Classes& classes = spectrum.classes;
    const Wide gap = spectrum.slowest.gap_to(spectrum.decays[c]);
    if (classes.size(c) == 1) {
      if (!spectrum.tied[c]) weights[classes.member(c, 0)] *= Wide(1) / gap;
      return;
    }
    const Vector inflow = classes.gather(c, weights);
    const Vector right = classes.gather(c, spectrum.right);
    if (sum(inflow).is_zero() || (gap.is_zero() && !spectrum.tied[c])) throw Refusal("range");
    if (spectrum.tied[c]) {
      const Vector left = classes.gather(c, spectrum.left);
      classes.scatter(c, scaled(left, dot(inflow, right) / dot(left, right)), weights);
      return;
    }
    ClassSolver solver(classes.block(c, chain), effort, monitor);
    const Relaxed response = solver.respond(inflow, right, spectrum.slowest.lost, gap);
    error = std::max(error, response.error);
    classes.scatter(c, response.x, weights);
  }
};

// The largest relative imbalance, over the states, in the equation that the law should satisfy.
// States far too unlikely to show as a double are left out.
inline double residual(const Chain& chain, const Vector& law, const Decay& decay) {
  Vector gained(law.size());
  for (std::size_t i = 0; i < law.size(); ++i) {
    chain.moves.each(i, [&](Index target, double rate) { gained[target] += law[i] * Wide(rate); });
  }
  const Wide floor = Wide(1e-200) * Wide(1e-130);
  double largest = 0;
  for (std::size_t i = 0; i < law.size(); ++i) {
    const Wide renewal = decay.is_steep() ? Wide(chain.stay[i]) : decay.lost;
    const Wide out = decay.is_steep() ? decay.kept : chain.loss(i) + Wide(chain.moves.total(i));
    largest = std::max(
        largest, relative_gap(gained[i] + law[i] * renewal + floor * out, (law[i] + floor) * out));
  }
  return largest;
}

}  // namespace qsd::exact
