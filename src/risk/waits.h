// The risk by a late time, from a chain that is moved by long random waits (see sharpen.h).
#pragma once

#include <memory>
#include <numeric>
#include <vector>

#include "exact/occupation.h"
#include "risk/outcomes.h"
#include "risk/sharpen.h"

namespace qsd::risk {

// A periodic chain's risk climbs in stairs, which a random time would blur for good. So each state
// is paired with the phase at which it is reached, and each phase's exits have their own columns.
struct Unrolled {
  Unrolled(const exact::Chain& plain, const Exits& own, Index period)
      : exits{own.columns * period} {
    RowIndex<Count> pairs(2);
    const auto number = [&](std::size_t state, Index phase) {
      const std::array<Count, 2> pair{static_cast<Count>(state), static_cast<Count>(phase)};
      return pairs.insert(pair.data());
    };
    for (std::size_t state = 0; state < plain.size(); ++state) {
      if (plain.start[state].is_zero()) continue;
      number(state, 0);
      chain.start.push_back(plain.start[state]);
    }
    chain.discrete = true;
    const auto is_before = [](const Exits::Entry& entry, Index state) {
      return entry.state < state;
    };
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const auto state = static_cast<Index>(pairs.row(i)[0]);
      const Index next = (static_cast<Index>(pairs.row(i)[1]) + 1) % period;
      plain.moves.each(state,
                       [&](Index to, double rate) { chain.moves.add(number(to, next), rate); });
      if (plain.stay[state] > 0) chain.moves.add(number(state, next), plain.stay[state]);
      chain.moves.end_row();
      chain.exit.push_back(plain.exit[state]);
      chain.edge.push_back(plain.edge[state]);
      for (auto entry = std::lower_bound(own.entries.begin(), own.entries.end(), state, is_before);
           entry != own.entries.end() && entry->state == state; ++entry)
        exits.add(i, entry->column * period + next, entry->rate);
    }
    chain.stay.resize(chain.size());
    chain.start.resize(chain.size());
  }

  exact::Chain chain;
  Exits exits;
};

// The risk in each column after each of some waits.
struct Blurred {
  double wait;
  std::vector<Vector> risks;
  Vector alive;  // after the last, if the chain has no period
};

class Waits {
 public:
  Waits(exact::Blocks& blocks, const Exits& exits) : blocks_(&blocks), exits_(&exits) {
    constexpr double kMostUnrolled = 1e8;
    const exact::Chain& chain = blocks.chain;
    for (std::size_t c = 0; c < blocks.classes.count(); ++c) {
      const std::size_t own = blocks.classes.period(c, chain);
      period_ = std::lcm(period_, own);
      if (period_ > 1 && static_cast<double>(period_ * chain.size()) > kMostUnrolled) return;
    }
    if (period_ > 1) {
      unrolled_ = std::make_unique<Unrolled>(chain, exits, static_cast<Index>(period_));
      own_blocks_ =
          std::make_unique<exact::Blocks>(unrolled_->chain, blocks.effort, blocks.monitor);
      blocks_ = own_blocks_.get();
      exits_ = &unrolled_->exits;
    }
    costs_ = blocks_->costs();
  }

  // In rough nanoseconds.
  double cost(double wait, double end) const {
    const bool is_short = blocks_->chain.discrete && wait < static_cast<double>(period_);
    return is_short ? kInfinity : costs_.first + count(wait, end) * costs_.second;
  }

  Blurred run(double wait, double end) const {
    Blurred blurred{wait, std::vector<Vector>(exits_->columns, Vector(1)), blocks_->chain.start};
    exact::Occupation occupation(*blocks_, 1 / wait);
    for (double m = count(wait, end); m > 0; --m) {
      Vector stays = occupation.left(std::move(blurred.alive));
      const Vector flux = exits_->flux(stays);
      for (std::size_t k = 0; k < flux.size(); ++k)
        blurred.risks[k].push_back(blurred.risks[k].back() + flux[k]);
      blurred.alive = exact::scaled(std::move(stays), Wide(1 / wait));
    }
    if (period_ > 1) blurred.alive.clear();
    return blurred;
  }

  Sharpened at(const Blurred& blurred, double time, std::size_t column) const {
    if (period_ == 1)
      return Sharpener(blurred.risks[column], blurred.wait, blocks_->chain.discrete).at(time);
    const auto period = static_cast<double>(period_);
    Wide total;
    Wide doubt;
    for (std::size_t phase = 0; phase < period_; ++phase) {
      // A stair is as high as the smooth curve at its middle, less a term for the curve's bend.
      const Sharpener smooth(blurred.risks[column * period_ + phase], blurred.wait, true);
      const double middle =
          time - std::fmod(time - static_cast<double>(phase), period) + (period - 1) / 2;
      const auto [value, error] = smooth.at(middle);
      if (value.is_zero()) continue;
      const Wide beside = smooth.at(middle - period).value + smooth.at(middle + period).value;
      const double bend = ((beside / value).value() - 2) * (1 - 1 / (period * period)) / 24;
      total += value * Wide(std::max(0.0, 1 - bend));
      doubt += value * Wide(error + 10 * bend * bend);
    }
    return {total, total.is_zero() ? 0 : (doubt / total).value()};
  }

  // The risk by a random time that is all but sure to be later.
  Wide bound(const Blurred& blurred, double time, std::size_t column) const {
    const auto m = static_cast<std::size_t>(count(blurred.wait, time));
    return exact::sum_over(
        period_, [&](std::size_t phase) { return blurred.risks[column * period_ + phase].at(m); });
  }

 private:
  double count(double wait, double end) const {
    return Sharpener::reach((end + 2 * static_cast<double>(period_ - 1)) / wait);
  }

  exact::Blocks* blocks_;
  const Exits* exits_;
  std::size_t period_ = 1;
  std::unique_ptr<Unrolled> unrolled_;
  std::unique_ptr<exact::Blocks> own_blocks_;
  std::pair<double, double> costs_{kInfinity, kInfinity};
};

}  // namespace qsd::risk
