// Finds the coordinates of a map, in order of need: what can be lost for good, what `absorbed`
// reads, what the rates that lead there read, and then whatever else moves the process.
#pragma once

#include <algorithm>
#include <set>
#include <vector>

#include "model/calendar.h"
#include "model/sorting.h"
#include "tune/complements.h"
#include "tune/frame.h"
#include "tune/losable.h"
#include "tune/network_parts.h"
#include "tune/spans.h"

namespace qsd::tune {

class Coordinates : public Frame {
 public:
  // `map` has the start as its particles, and no axis yet.
  Coordinates(const Map& map, Mover& mover, const Thresholds& thresholds, Random& random)
      : map_(map),
        mover_(mover),
        random_(random),
        thresholds_(thresholds),
        is_covered_(map.width),
        span_(map.width) {
    if (const Graph* graph = mover.engine().process().graph()) {
      add_parts(*this, *graph, map, thresholds, random);
      return;
    }
    const Outline outline = mover.engine().process().outline();
    const std::vector<Form> tested = distinct(outline.tested, in_whole_numbers);
    std::vector<Form> read = distinct(outline.read, signs_of);
    read.insert(read.end(), tested.begin(), tested.end());
    Form moving = total_of(read);
    const Losable losable = without_pools(moving);
    add_losable(losable.sources);
    const bool are_few = losable.sources.size() + losable.fed.size() <= kFew;
    for (std::size_t i = 0; i < losable.fed.size() && are_few; ++i) offer(losable.fed[i]);
    add_tested(tested);
    cover_by_distance(tested);
    cover_complements(moving);
    for (const Form& form : distinct(outline.leading, signs_of)) {
      if (outline.leading.size() <= kFew && !uncovered(form).empty()) offer_unless_fast(form);
    }
    if (losable.fed.size() <= kFew) {
      for (const Form& form : losable.fed) offer(form);
    }
    const std::size_t majors = grid.axes.size();
    add_others(read, moving);
    // Any real column may have a barrier across it.
    for (std::size_t k = majors; k < grid.axes.size() && majors > 0; ++k)
      grid.axes[k].is_minor = !mover.engine().process().has_reals();
    if (grid.axes.empty()) grid.add(Reading::level, {{{0, 1}}});
    add_seasons(mover.engine().process().calendar());
    find_ways(losable);
    losables = losable.sources;
    losables.insert(losables.end(), losable.fed.begin(), losable.fed.end());
    for (const Term& term : moving) read.push_back({{term.column, 1}});
    read.insert(read.begin(), losables.begin(), losables.end());
    for (Form& form : distinct(read, in_whole_numbers)) {
      if (!span_.holds(form)) others.push_back(std::move(form));
    }
    for (std::size_t i = 0; i < moving.size() && rest.size() < kFew; ++i) {
      if (!span_.holds({moving[i]})) span_.extend(rest.emplace_back(Form{moving[i]}));
    }
    if (rest.size() == kFew) rest.clear();
  }

 private:
  static constexpr std::size_t kManyValues = 24;

  // Each season multiplies the cells, so there are fewer beside several coordinates.
  void add_seasons(const Calendar* calendar) {
    if (calendar == nullptr || !calendar->repeats()) return;
    grid.slot_cell = static_cast<Index>(calendar->first_cell());
    grid.slots_in_season = combinations_ <= kManyValues ? 3 : 6;
  }

  // How many values the form takes near the start, up to kManyValues.
  std::size_t values_of(Form form) {
    // Each move of a user's function is dear, and counts against the cap.
    if (!mover_.sees_rare_moves()) return kManyValues;
    std::set<double> seen{value_of(form, map_.state(0))};
    for (int side = 0; side < 2; ++side) {
      std::vector<Count> state(map_.state(0), map_.state(1));
      try {
        for (std::size_t i = 0; i < kManyValues && mover_.push(map_, state.data(), form, random_);
             ++i) {
          seen.insert(value_of(form, state.data()));
        }
      } catch (const Failure&) {
        return kManyValues;
      }
      for (Term& term : form) term.weight = -term.weight;
    }
    return std::min(seen.size(), kManyValues);
  }

  void offer(const Form& form) {
    if (!span_.holds(form)) add(form);
  }

  // A count that turns over far faster than every coordinate is averaged out within a leg. As a
  // coordinate, it would make the legs too short for the others to move. But no average shows what
  // happens only at its rare values.
  void offer_unless_fast(const Form& form) {
    if (mover_.shares_clock() || grid.axes.empty()) return offer(form);
    Map trial = map_;
    trial.grid = grid;
    trial.grid.add(Reading::level, {form});
    mover_.prepare(trial, random_);
    const std::vector<Motion> motions = mover_.motions(trial, {map_.state(0), 1}, random_);
    const std::vector<double> at = trial.grid.coordinates(map_.state(0));
    double fastest = 0;
    double own = 0;
    for (std::size_t k = 0; k < at.size(); ++k) {
      fastest = std::max(fastest, own);
      own = motions[k].variance / std::max(1.0, std::abs(at[k]));
    }
    // Flags stand still for so long that they take no harm.
    const bool has_counts = combinations_ > std::exp2(static_cast<double>(grid.axes.size()));
    if (!has_counts || fastest == 0 || own < thresholds_.fast_ratio * fastest ||
        is_trigger(form, trial))
      offer(form);
  }

  // Whether another of the trial's coordinates moves far faster when the form is very low or high.
  bool is_trigger(const Form& form, const Map& trial) {
    constexpr double kFarFactor = 4;
    constexpr double kFarMargin = 40;
    const auto motions_at = [&](double factor, double margin) {
      std::vector<Count> state(map_.state(0), map_.state(1));
      for (const Term& term : form) {
        const double usual = std::max(1, state[term.column]);
        state[term.column] = static_cast<Count>(std::min(1e9, factor * usual + margin));
      }
      try {
        return mover_.motions(trial, {state.data(), 1}, random_);
      } catch (const Failure&) {
        return std::vector<Motion>(trial.grid.axes.size());
      }
    };
    const std::vector<Motion> usual = motions_at(1, 0);
    for (const std::vector<Motion>& far : {motions_at(0, 0), motions_at(kFarFactor, kFarMargin)}) {
      for (std::size_t k = 0; k < grid.axes.size(); ++k) {
        if (far[k].variance > thresholds_.trigger_surge * usual[k].variance) return true;
      }
    }
    return false;
  }

  void add(const Form& form) {
    // Room for two flags beside the few coordinates.
    constexpr double kMostCombinations = 4.0 * kManyValues * kManyValues * kManyValues;
    if (grid.axes.size() == kMostAxes) return;
    const auto values = static_cast<double>(values_of(form));
    if (combinations_ * values > kMostCombinations) return;
    combinations_ *= values;
    grid.add(Reading::level, {form});
    for (const Term& term : form) is_covered_[term.column] = true;
    span_.extend(form);
  }

  // Pools that only take back what the others leave, as the susceptibles of a closed group do, can
  // never all be empty. Returns what can be lost while they are full.
  Losable without_pools(Form& moving) {
    const Losable all(map_, moving, mover_, thresholds_);
    const std::size_t before = moving.size();
    for (auto group = all.fed.rbegin(); group != all.fed.rend(); ++group) {
      Form remaining = moving;
      remaining.erase(std::find(remaining.begin(), remaining.end(), group->front()));
      if (group->size() == 1)
        cover(Complements(map_.width, mover_, remaining).among(*group), moving);
    }
    return moving.size() < before ? Losable(map_, moving, mover_, thresholds_) : all;
  }

  void cover_complements(Form& moving) {
    Form covered;
    std::copy_if(moving.begin(), moving.end(), std::back_inserter(covered),
                 [&](const Term& term) { return is_covered_[term.column]; });
    const Form left = uncovered(moving);
    if (!left.empty()) cover(Complements(map_.width, mover_, covered).among(left), moving);
  }

  void cover(const Form& complements, Form& moving) {
    for (const Term& term : complements) {
      is_covered_[term.column] = true;
      moving.erase(std::find(moving.begin(), moving.end(), term));
    }
  }

  Form uncovered(Form form) const {
    form.erase(std::remove_if(form.begin(), form.end(),
                              [&](const Term& term) { return is_covered_[term.column]; }),
               form.end());
    return form;
  }

  void add_losable(const std::vector<Form>& all) {
    std::vector<Form> counts;
    std::vector<Form> flags;
    for (const Form& form : all)
      (all.size() > kMostAxes || values_of(form) > 2 ? counts : flags).push_back(form);
    if (counts.size() <= kFew) {
      for (const Form& form : counts) add(form);
    } else {
      add(total_of(counts));
      grid.add(Reading::survivors, counts);
      grid.add(Reading::least, counts);
      combinations_ *= kManyValues * kManyValues;
    }
    for (const Form& form : flags) add(form);
  }

  // Whether the start is absorbed with all of a form's columns at one end of their range.
  bool absorbs_alone(const Form& form) const {
    constexpr Count kHuge = 1000000;
    // A user's function may fail on an invented state.
    const Process& process = mover_.engine().process();
    if (!mover_.sees_rare_moves() && process.outline().tested.empty()) return false;
    for (const Count end : {0, kHuge}) {
      std::vector<Count> state(map_.state(0), map_.state(1));
      for (Count& count : state) count = std::max(count, 1);
      // A flag that marks absorption must stay as it is.
      if (absorbs(process, state)) state.assign(map_.state(0), map_.state(1));
      for (const Term& term : form) state[term.column] = end;
      if (absorbs(process, state)) return true;
    }
    return false;
  }

  void add_tested(const std::vector<Form>& tested) {
    std::vector<Form> alone;
    std::vector<Form> jointly;
    for (const Form& form : tested)
      (tested.size() == 1 || absorbs_alone(form) ? alone : jointly).push_back(form);
    for (const Form& form : alone) {
      if (alone.size() > kMostAxes || values_of(form) > 1) ways.push_back(form);
    }
    if (!jointly.empty()) ways.push_back(total_of(jointly));
    if (jointly.size() > kFew) jointly = {total_of(jointly)};
    for (const Form& form : jointly) {
      if (!uncovered(form).empty()) offer(form);
    }
    if (alone.size() <= kFew) {
      for (const Form& form : alone) offer(form);
      return;
    }
    if (!grid.has(Reading::least, alone)) grid.add(Reading::least, alone);
    grid.add(Reading::greatest, alone);
    combinations_ *= kManyValues * kManyValues;
  }

  // A hidden cell follows the distance to the boundary. Beside it, the columns would leave too few
  // bins for any, so they wait for scouts to find one of them slow.
  void cover_by_distance(const std::vector<Form>& tested) {
    const std::size_t columns = mover_.engine().process().columns();
    const auto is_hidden = [&](const Form& form) { return form[0].column >= columns; };
    if (std::any_of(tested.begin(), tested.end(), is_hidden))
      is_covered_.assign(is_covered_.size(), true);
  }

  // Where `absorbed` is a flag or is left out, what must be lost, or else what is read first.
  void find_ways(const Losable& losable) {
    if (!ways.empty()) return;
    std::vector<Form> all = losable.sources;
    const auto is_way = [&] {
      return !all.empty() && values_of(total_of(all)) > 2 && absorbs_alone(total_of(all));
    };
    if (!is_way()) all.insert(all.end(), losable.fed.begin(), losable.fed.end());
    if (is_way()) ways = {total_of(all)};
    for (std::size_t i = 0; i < grid.forms.size() && ways.empty(); ++i) {
      if (values_of(grid.forms[i]) > 2 || i + 1 == grid.forms.size()) ways = {grid.forms[i]};
    }
  }

  // The sums that the model itself takes come before single columns, unless those are few.
  void add_others(std::vector<Form> read, const Form& moving) {
    sort_stably(read, [](const Form& a, const Form& b) { return a.size() > b.size(); });
    for (const Form& form : read) {
      const Form left = uncovered(form);
      if (uncovered(moving).size() > kFew && left.size() > 1) offer_unless_fast(signs_of(left));
    }
    const Form left = uncovered(moving);
    Form counts;
    for (const Term& term : left) {
      if (left.size() <= kMostAxes / 2 && values_of({term}) < kManyValues / 2) {
        offer({term});
      } else {
        counts.push_back(term);
      }
    }
    if (counts.size() > kFew) return offer_unless_fast(counts);
    for (const Term& term : counts) offer_unless_fast({term});
  }

  const Map& map_;
  Mover& mover_;
  Random& random_;
  Thresholds thresholds_;
  std::vector<bool> is_covered_;  // by column: is it in some coordinate?
  Span span_;
  double combinations_ = 1;
};

}  // namespace qsd::tune
