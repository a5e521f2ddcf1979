// Linear systems on a whole chain, solved class by class with no subtraction. With A the negative
// of the generator, x A = start gives the time spent in each state, and A h = exits the chance of
// leaving by them.
#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "exact/class_solver.h"
#include "exact/classes.h"

namespace qsd::exact {

// What every solve on one chain shares. The chain must outlive it.
class Blocks {
 public:
  struct Part {
    Block block;
    Moves reversed;
    std::optional<Plan> plan;
  };

  Blocks(const Chain& whole, Effort own_effort, Monitor& own_monitor)
      : chain(whole), classes(whole.moves), effort(own_effort), monitor(own_monitor) {
    for (std::size_t c = 0; c < classes.count(); ++c) {
      if (classes.size(c) == 1) continue;
      Part& part = parts.emplace_back(Part{classes.block(c, chain), {}, {}});
      part.reversed = part.block.moves.reversed();
      const double quick = effort.work_per_move * static_cast<double>(part.reversed.count());
      plan(part, std::min(effort.most_work, quick));
    }
  }

  bool plan(Part& part, double most_work) {
    if (!part.plan)
      part.plan = plan_elimination(part.block.moves, part.reversed, most_work, monitor);
    return part.plan.has_value();
  }

  // Of handing mass from class to class, in rough nanoseconds.
  double pass_cost() const { return static_cast<double>(chain.moves.count() + 20 * chain.size()); }

  // Of an elimination and of a solve with it, in rough nanoseconds. Infinite if there is none.
  std::pair<double, double> costs() {
    double solve = pass_cost();
    double factor = 0;
    for (Part& part : parts) {
      if (!plan(part, effort.most_work)) return {kInfinity, kInfinity};
      factor += part.plan->factor_cost();
      solve += part.plan->solve_cost();
    }
    return {factor, solve};
  }

  const Chain& chain;
  Classes classes;
  Effort effort;
  Monitor& monitor;
  std::deque<Part> parts;  // of the classes with more than one state
};

// Solves with A + discount. Without a discount, a class with no way out gets zeros.
class Occupation {
 public:
  explicit Occupation(Blocks& blocks, double discount = 0)
      : blocks_(blocks), discount_(discount), resolvents_(blocks.parts.size()) {}

  Vector left(Vector x) {
    const Classes& classes = blocks_.classes;
    for (std::size_t c = 0, part = 0; c < classes.count(); ++c) {
      solve_class(c, part, x, true);
      part += classes.size(c) > 1 ? 1 : 0;
      for (std::size_t i = 0; i < classes.size(c) && c + 1 < classes.count(); ++i) {
        const Index source = classes.member(c, i);
        blocks_.chain.moves.each(source, [&](Index target, double rate) {
          if (classes.of(target) != c) x[target] += x[source] * Wide(rate);
        });
      }
    }
    count_pass();
    return x;
  }

  Vector right(Vector x) {
    const Classes& classes = blocks_.classes;
    for (std::size_t c = classes.count(), part = blocks_.parts.size(); c-- > 0;) {
      for (std::size_t i = 0; i < classes.size(c); ++i) {
        const Index source = classes.member(c, i);
        blocks_.chain.moves.each(source, [&](Index target, double rate) {
          if (classes.of(target) != c) x[source] += x[target] * Wide(rate);
        });
      }
      part -= classes.size(c) > 1 ? 1 : 0;
      solve_class(c, part, x, false);
    }
    count_pass();
    return x;
  }

  double error = 0;  // the largest so far, in relative terms
  Wide trapped;      // what left() has sent into classes with no way out

 private:
  void count_pass() {
    blocks_.monitor.charge(blocks_.pass_cost());
    blocks_.monitor.poll();
  }

  void solve_class(std::size_t c, std::size_t number, Vector& x, bool is_left) {
    const Classes& classes = blocks_.classes;
    if (classes.size(c) > 1)
      return classes.scatter(c, solve_part(number, classes.gather(c, x), is_left), x);
    const Index state = classes.member(c, 0);
    const Wide out = blocks_.chain.loss(state) + Wide(blocks_.chain.moves.total(state)) + discount_;
    if (out.is_zero() && is_left) trapped += x[state];
    x[state] = out.is_zero() ? Wide() : x[state] / out;
  }

  Vector solve_part(std::size_t number, const Vector& given, bool is_left) {
    if (sum(given).is_zero()) return given;
    Blocks::Part& part = blocks_.parts[number];
    std::optional<Resolvent>& resolvent = resolvents_[number];
    if (!resolvent) {
      Vector leak = part.block.leak;
      for (Wide& rate : leak) rate += discount_;
      if (sum(leak).is_zero()) {
        if (is_left) trapped += sum(given);
        return Vector(given.size());
      }
      if (!part.plan) {
        Relaxed swept = sweep(part, leak, given, is_left);
        if (swept.error < kTolerance || !blocks_.plan(part, blocks_.effort.most_work)) {
          error = std::max(error, swept.error);
          return std::move(swept.x);
        }
      }
      resolvent.emplace(part.block, part.reversed, part.plan.value(), blocks_.monitor,
                        blocks_.effort.uses_blas, discount_);
      resolvent->factor(Vector(leak.size(), Wide(1)), leak);
    }
    return is_left ? resolvent->solve_left(given) : resolvent->solve_right(given);
  }

  // What goes in must come out, which fixes the scale that sweeps would take ages to find.
  Relaxed sweep(const Blocks::Part& part, const Vector& leak, const Vector& given,
                bool is_left) const {
    Vector rates = leak;
    for (std::size_t i = 0; i < rates.size(); ++i) rates[i] += Wide(part.block.moves.total(i));
    const auto solved = [&](const Moves& inflows, const Vector& gauge, const Vector& source,
                            Wide scale) {
      Relaxed own =
          relax({inflows, rates, gauge, scaled(source, Wide(1) / scale), {}, {}}, blocks_.monitor);
      return Relaxed{scaled(std::move(own.x), scale), own.error};
    };
    if (is_left) return solved(part.reversed, leak, given, sum(given));
    const Vector ones(leak.size(), Wide(1));
    const Relaxed stays = solved(part.reversed, leak, ones, sum(ones));
    Relaxed result = solved(part.block.moves, ones, given, dot(stays.x, given));
    result.error = std::max(result.error, stays.error);
    return result;
  }

  Blocks& blocks_;
  Wide discount_;
  std::vector<std::optional<Resolvent>> resolvents_;  // by part
};

}  // namespace qsd::exact
