// Tells which forms say the same, and which say nothing that others do not.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <vector>

#include "model/forms.h"
#include "model/log_scale.h"

namespace qsd::tune {

// Whole weights, the first of them positive.
inline Form in_whole_numbers(Form form) {
  constexpr double kLargestWeight = 16;
  double unit = kInfinity;
  for (const Term& term : form) unit = std::min(unit, std::abs(term.weight));
  unit = std::copysign(unit, form[0].weight);
  for (Term& term : form)
    term.weight = std::round(std::clamp(term.weight / unit, -kLargestWeight, kLargestWeight));
  return form;
}

inline Form signs_of(Form form) {
  const double first = form[0].weight;
  for (Term& term : form) term.weight = term.weight * first > 0 ? 1 : -1;
  return form;
}

inline std::vector<Form> distinct(const std::vector<Form>& forms, Form (*tidy)(Form)) {
  std::set<std::vector<std::pair<Index, double>>> seen;
  std::vector<Form> kept;
  for (const Form& form : forms) {
    Form own = tidy(form);
    std::vector<std::pair<Index, double>> terms;
    for (const Term& term : own) terms.emplace_back(term.column, term.weight);
    if (seen.insert(std::move(terms)).second) kept.push_back(std::move(own));
  }
  return kept;
}

// The weighted sums of some forms.
class Span {
 public:
  explicit Span(std::size_t width) : width_(width) {}

  void extend(const Form& form) {
    std::vector<double> left = remainder_of(form);
    const double length =
        std::sqrt(std::inner_product(left.begin(), left.end(), left.begin(), 0.0));
    if (length < kRounding) return;
    for (double& weight : left) weight /= length;
    basis_.push_back(std::move(left));
  }

  bool holds(const Form& form) const {
    double left = 0;
    for (const Term& term : form) left += term.weight * term.weight;
    for (const std::vector<double>& unit : basis_) {
      double part = 0;
      for (const Term& term : form) part += term.weight * unit[term.column];
      left -= part * part;
    }
    return left < kRounding;
  }

 private:
  static constexpr double kRounding = 1e-6;

  // What is left of a form beside the span.
  std::vector<double> remainder_of(const Form& form) const {
    std::vector<double> left(width_);
    for (const Term& term : form) left[term.column] = term.weight;
    for (const std::vector<double>& unit : basis_) {
      const double part = std::inner_product(left.begin(), left.end(), unit.begin(), 0.0);
      for (std::size_t i = 0; i < left.size(); ++i) left[i] -= part * unit[i];
    }
    return left;
  }

  std::size_t width_;
  std::vector<std::vector<double>> basis_;  // orthonormal
};

}  // namespace qsd::tune
