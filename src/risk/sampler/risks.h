// Sampled risks at any times, with their intervals.
#pragma once

#include <vector>

#include "estimate/laws.h"
#include "risk/sampler/band.h"

namespace qsd::risk {

enum class Standing : std::uint8_t {
  sound,
  negligible,  // far below the same outcome's risk at a later time, and only bounded
  unseen,      // no particle came to it
  unsettled    // past the runs' end, and only bounded
};

struct Entry {
  double time;
  int outcome;
  double estimate;
  double se;
  double lower;
  double upper;
  int standing = 0;
};

struct SampledRisks {
  std::vector<Entry> risks;
  // The rest are by outcome, and all but the curve need an ending.
  std::vector<Entry> curve;
  std::vector<Entry> shares;  // on the curve's times, of all that will ever end so
  std::vector<Entry> means;
  std::vector<double> sds;
  double horizon = 0;
  double particles = 0;
  bool is_mapped = true;
};

class RiskSampler {
 public:
  explicit RiskSampler(Venture& venture) : venture_(venture), count_(venture.outcomes.count()) {}

  // The times are positive and rising, and the last may be infinite.
  SampledRisks run(std::vector<double> times) {
    const tune::Grid grid = grid_for(venture_);
    try {
      add_bands(grid, times);
    } catch (const Failure& failure) {
      // An ending that is too dear to reach must not cost the earlier risks.
      if (!failure.is("cap") || times.size() == 1 || times.back() < kInfinity) throw;
      times.pop_back();
      add_bands(grid, times);
      const std::vector<Entry> last(found_.risks.end() - static_cast<std::ptrdiff_t>(count_),
                                    found_.risks.end());
      for (std::size_t k = 0; k < count_; ++k) found_.risks.push_back(bounded(kInfinity, k, last));
    }
    return found_;
  }

 private:
  // From the latest time back. Only the first band can fail at the cap.
  void add_bands(const tune::Grid& grid, std::vector<double> times) {
    std::vector<double> latest;
    std::vector<Entry> later(count_, {kInfinity, 0, 1, 0, 0, 1});
    while (!times.empty()) {
      std::optional<Band> band;
      const auto is_wanted = [&](const Entry& entry) {
        return least_of(entry) >
               Guide::kNegligible * latest[static_cast<std::size_t>(entry.outcome)];
      };
      try {
        if (latest.empty() || std::any_of(later.begin(), later.end(), is_wanted))
          band.emplace(venture_, grid, times);
      } catch (const Failure& failure) {
        if (!failure.is("cap") || latest.empty()) throw;
      }
      std::vector<Entry> own = band ? read_risks(*band) : unseen(times);
      if (latest.empty()) {
        read_curves(band.value());
        for (std::size_t k = 0; k < count_; ++k)
          latest.push_back(least_of(own[own.size() - count_ + k]));
      }
      for (auto entry = own.rbegin(); entry != own.rend(); ++entry) {
        const auto k = static_cast<std::size_t>(entry->outcome);
        if (entry->standing == static_cast<int>(Standing::unseen)) {
          entry->upper = later[k].upper;
          const bool is_slight = band ? !band->is_aimed(entry->time, k) : !is_wanted(later[k]);
          if (is_slight && latest[k] > 0) entry->standing = static_cast<int>(Standing::negligible);
        }
        later[k] = *entry;
      }
      found_.risks.insert(found_.risks.begin(), own.begin(), own.end());
      times.resize(times.size() - own.size() / count_);
    }
  }

  static double least_of(const Entry& entry) {
    return std::isnan(entry.estimate) ? entry.lower : entry.estimate;
  }

  // `last` has each outcome's risk at an earlier time.
  static Entry bounded(double time, std::size_t outcome, const std::vector<Entry>& last) {
    const double upper = std::min(1.0, last[outcome].upper + 1 - last[0].lower);
    return {time,
            static_cast<int>(outcome),
            kNaN,
            kNaN,
            last[outcome].lower,
            upper,
            static_cast<int>(Standing::unsettled)};
  }

  std::vector<Entry> unseen(const std::vector<double>& times) const {
    std::vector<Entry> all;
    for (const double time : times) {
      for (std::size_t k = 0; k < count_; ++k)
        all.push_back(
            {time, static_cast<int>(k), 0, kNaN, 0, 1, static_cast<int>(Standing::unseen)});
    }
    return all;
  }

  // On the log scale. Runs that all agree may still have missed a path as rare as one of theirs.
  static Entry entry_of(double time, std::size_t outcome, Groups::Estimate own, const Band& band,
                        double most) {
    const double paths = band.particles * Band::kGroups;
    const double error = own.value > 0 ? std::hypot(own.se / own.value, 1 / paths) : 0;
    static const double errors_reached = estimate::t_reach(0.95, Band::kGroups - 1);
    const double reach = std::exp(error * errors_reached);
    return {time,
            static_cast<int>(outcome),
            std::min(most, own.value),
            own.value * error,
            std::min(most, own.value) / reach,
            std::min(most, own.value * reach)};
  }

  // By time, and within it by outcome.
  template <typename Read>
  std::vector<Entry> entries(const Band& band, const std::vector<double>& times, double most,
                             const Read& read) const {
    const auto estimates = band.groups.value().estimate([&](const Sums& sums) {
      std::vector<double> values(times.size() * count_);
      for (std::size_t k = 0; k < count_; ++k) {
        const Forecast forecast(sums, band.schedule, k);
        for (std::size_t i = 0; i < times.size(); ++i)
          values[i * count_ + k] = read(forecast, times[i]);
      }
      return values;
    });
    std::vector<Entry> all;
    all.reserve(estimates.size());
    for (std::size_t i = 0; i < estimates.size(); ++i)
      all.push_back(entry_of(times[i / count_], i % count_, estimates[i], band, most));
    return all;
  }

  static double risk_by(const Forecast& forecast, double time) {
    return time < kInfinity ? forecast.by(time) : forecast.ever();
  }

  std::vector<Entry> read_risks(const Band& band) {
    found_.is_mapped = found_.is_mapped && band.is_mapped;
    std::vector<Entry> all = entries(band, band.times, 1, risk_by);
    const std::vector<Entry> last = entries(band, {band.schedule.horizon}, 1, risk_by);
    for (Entry& entry : all) {
      const auto k = static_cast<std::size_t>(entry.outcome);
      const bool is_far = entry.time > band.schedule.horizon;
      if (entry.time == kInfinity && k == 0 && band.schedule.settling.is_sure) {
        entry = {kInfinity, 0, 1, 0, 1, 1};
      } else if (is_far && (!band.is_settled || std::isnan(entry.estimate))) {
        entry = bounded(entry.time, k, last);
      } else if (!(entry.estimate > 0) || !band.is_aimed(entry.time, k)) {
        entry = {entry.time,
                 entry.outcome,
                 entry.estimate,
                 kNaN,
                 0,
                 1,
                 static_cast<int>(Standing::unseen)};
      }
    }
    return all;
  }

  void read_curves(const Band& band) {
    const Schedule& schedule = band.schedule;
    found_.horizon = schedule.horizon;
    found_.particles = band.particles;
    std::vector<double> times = schedule.edges;
    const double hazard = band.groups.value().all().hazard(0);
    if (band.is_settled && schedule.settling.has_tail && hazard > 0) {
      // Until the hazard tells, the risk rises along a line.
      for (double wait = schedule.horizon / 16; wait * hazard < 20;) {
        times.push_back(schedule.horizon + (schedule.is_discrete ? std::ceil(wait) : wait));
        wait *= wait * hazard < 0.01 ? 2 : 1.06;
      }
      times.erase(std::unique(times.begin(), times.end()), times.end());
    }
    found_.curve = entries(band, times, 1, risk_by);
    if (!band.is_settled) return;
    found_.shares = entries(band, times, 1,
                            [](const Forecast& own, double time) { return own.share_by(time); });
    found_.means =
        entries(band, {kInfinity}, kInfinity, [](const Forecast& own, double) { return own.mean; });
    const Sums sums = band.groups.value().all();
    for (std::size_t k = 0; k < count_; ++k) found_.sds.push_back(Forecast(sums, schedule, k).sd);
  }

  Venture& venture_;
  std::size_t count_;
  SampledRisks found_;
};

}  // namespace qsd::risk
