#include "model/no_fusing.h"

#include "model/timetable.h"

#include <algorithm>
#include <numeric>

#include "model/evaluator.h"

namespace qsd {
namespace {

using Piece = Timetable::Piece;

// The times at which some forcing has a step or a kink, in rising order.
std::vector<double> find_breaks(const Forcings& forcings, double from, double to, double finest) {
  // A switch that is still open in more places than this only seems to be.
  constexpr std::size_t kMostOpen = 1 << 17;
  const Evaluator bound(forcings.switch_bounds);
  std::vector<double> open{from, to};
  for (double width = to - from; width > finest && !open.empty(); width /= 2) {
    const std::vector<double> ends = bound(open.data(), open.size() / 2, 2);
    std::vector<double> halves;
    for (std::size_t i = 0; i < open.size() / 2; ++i) {
      bool is_open = false;
      for (std::size_t k = i * bound.outputs(); k < (i + 1) * bound.outputs(); k += 2)
        is_open = is_open || ends[k] < ends[k + 1];
      const double middle = (open[2 * i] + open[2 * i + 1]) / 2;
      if (is_open) halves.insert(halves.end(), {open[2 * i], middle, middle, open[2 * i + 1]});
    }
    if (halves.size() > 4 * kMostOpen) return {};
    open = std::move(halves);
  }
  std::vector<double> breaks;
  for (std::size_t i = 1; i < open.size(); i += 4) breaks.push_back(open[i]);
  return breaks;
}

class Cutter {
 public:
  Cutter(const Forcings& forcings, double finest)
      : forcings_(forcings), bound_(forcings.bounds), value_(forcings.values), finest_(finest) {}

  // A step lies somewhere within the margin of a piece's end.
  Piece piece(double from, double to) const {
    const double margin = std::min(2 * finest_, (to - from) / 4);
    const std::array ends{from + margin, to - margin};
    for (const double time : {ends[0], (from + to) / 2, ends[1]}) check_at(time, false);
    return {from, to, bound_(ends.data(), 1, 2)};
  }

  // Near a pole, every piece that leaves it out has a bound.
  void check_at(double time, bool is_end) const {
    const std::vector<double> values = value_(&time, 1, 1);
    for (std::size_t j = 0; j < values.size(); ++j) {
      if (std::isinf(values[j])) fail("unbounded_rate", j, time);
      if (std::isnan(values[j]) && !is_end) fail("undefined_season", j, time);
    }
  }

  // Returns whether it cut any.
  bool cut(std::vector<Piece>& pieces, bool may_refine) const {
    constexpr double kSlightShare = 0.01;
    std::vector<double> totals(forcings_.count());
    for (const Piece& one : pieces) {
      for (std::size_t j = 0; j < totals.size(); ++j) {
        const double least = std::fmax(0.0, std::fmax(one.bounds[2 * j], -one.bounds[2 * j + 1]));
        if (least < kNoBound) totals[j] += least * (one.to - one.from);
      }
    }
    std::vector<Piece> next;
    for (Piece& one : pieces) {
      const double width = one.to - one.from;
      const bool can_cut = width > 16 * finest_;
      bool is_rough = false;
      for (std::size_t j = 0; j < totals.size(); ++j) {
        const double range = one.bounds[2 * j + 1] - one.bounds[2 * j];
        const bool is_bounded = range < std::sqrt(kNoBound);
        if (!is_bounded && !(can_cut && may_refine))
          fail("unbounded_rate", j, one.from + width / 2);
        is_rough = is_rough || (is_bounded ? range * width > kSlightShare * totals[j]
                                           : forcings_.readers[j] != Forcings::kNoReaction);
      }
      if (is_rough && can_cut && may_refine) {
        next.push_back(piece(one.from, one.from + width / 2));
        next.push_back(piece(one.from + width / 2, one.to));
      } else {
        next.push_back(std::move(one));
      }
    }
    return std::exchange(pieces, std::move(next)).size() < pieces.size();
  }

  // Over a piece, by Gauss's rule with two points.
  std::vector<double> means_in(const Piece& one) const {
    const double middle = (one.from + one.to) / 2;
    const double reach = (one.to - one.from) / std::sqrt(12.0);
    const std::array times{middle - reach, middle + reach};
    std::vector<double> values = value_(times.data(), 2, 1);
    for (std::size_t j = 0; j < forcings_.count(); ++j)
      values[j] = (values[j] + values[forcings_.count() + j]) / 2;
    values.resize(forcings_.count());
    return values;
  }

 private:
  // A forcing in a branch is at fault only in a state that takes it.
  void fail(const char* cause, std::size_t forcing, double time) const {
    const Index reader = forcings_.readers[forcing];
    if (reader != Forcings::kNoReaction) throw Failure(cause).of_item(reader).with_value(time);
  }

  const Forcings& forcings_;
  Evaluator bound_;
  Evaluator value_;
  double finest_;
};

}  // namespace

Timetable::Timetable(const Forcings& forcings, const Calendar& calendar, double from, double to)
    : means(forcings.count()) {
  constexpr std::size_t kMostCuts = 1 << 14;
  const double finest = calendar.resolution(to);
  const Cutter cutter(forcings, finest);
  std::vector<double> breaks = find_breaks(forcings, from, to, finest);
  breaks.push_back(to);
  double last = from;
  for (const double time : breaks) {
    const bool is_apart = time - last > 8 * finest && to - time > 8 * finest;
    if (is_apart || time == to) pieces.push_back(cutter.piece(std::exchange(last, time), time));
  }
  for (const double time : {from, to}) cutter.check_at(time, true);
  while (cutter.cut(pieces, pieces.size() < breaks.size() + kMostCuts)) continue;
  bounds = pieces[0].bounds;
  for (Piece& one : pieces) {
    const std::vector<double> own = cutter.means_in(one);
    for (std::size_t j = 0; j < means.size(); ++j) {
      if (std::isfinite(own[j])) means[j] += own[j] * (one.to - one.from) / (to - from);
      bounds[2 * j] = std::fmin(bounds[2 * j], one.bounds[2 * j]);
      bounds[2 * j + 1] = std::fmax(bounds[2 * j + 1], one.bounds[2 * j + 1]);
    }
  }
  weigh_pieces();
}

void Timetable::weigh_pieces() {
  const double length = pieces.back().to - pieces[0].from;
  densities_.assign(pieces.size(), 1);
  for (std::size_t j = 0; j < means.size(); ++j) {
    std::vector<double> sizes;
    double mean = 0;
    for (const Piece& one : pieces) {
      const double size = std::max(-one.bounds[2 * j], one.bounds[2 * j + 1]);
      sizes.push_back(size < kNoBound ? size : 0);
      mean += sizes.back() * (one.to - one.from) / length;
    }
    for (std::size_t i = 0; i < sizes.size() && mean > 0; ++i)
      densities_[i] = std::max(densities_[i], sizes[i] / mean);
  }
  for (std::size_t i = 0; i < pieces.size(); ++i)
    chances_.push_back(densities_[i] * (pieces[i].to - pieces[i].from));
  std::partial_sum(chances_.begin(), chances_.end(), chances_.begin());
}

double Timetable::chance_before(double time) const {
  const double cycles = std::floor(time / pieces.back().to);
  time -= cycles * pieces.back().to;
  const auto own = std::partition_point(pieces.begin(), pieces.end() - 1,
                                        [&](const Piece& one) { return one.to < time; });
  const auto i = static_cast<std::size_t>(own - pieces.begin());
  return cycles * chances_.back() + chances_[i] - densities_[i] * (own->to - time);
}

Timetable::Moment Timetable::draw_moment(double from, double span, double uniform) const {
  const double first = chance_before(from);
  const double total = chance_before(from + span) - first;
  double point = first + uniform * total;
  const double cycles = std::floor(point / chances_.back());
  point -= cycles * chances_.back();
  const auto i = static_cast<std::size_t>(
      std::lower_bound(chances_.begin(), chances_.end() - 1, point) - chances_.begin());
  const double time =
      cycles * pieces.back().to + pieces[i].to - (chances_[i] - point) / densities_[i];
  return {std::clamp(time - from, 0.0, span), total / densities_[i]};
}

}  // namespace qsd
