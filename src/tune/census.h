// The states seen in a run on a map, kept apart by cell so that each cell's can be given the mass
// that the solution finds for it.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "model/evaluator.h"
#include "smc/observers/observer.h"
#include "tune/reweighting.h"

namespace qsd::tune {

// One state of a sample.
struct Seen {
  const Count* state;
  Index cell;
  Index phase;
  double weight;  // in its cell's own units
  double mass;    // within its team
  bool is_in_limit;
};

// Those in the limit, as a LastParticleObserver reports them.
inline Table cloud_of(const std::vector<Seen>& sample, std::size_t width) {
  std::vector<Count> states;
  std::vector<double> log_weights;
  for (const Seen& seen : sample) {
    if (!seen.is_in_limit || !(seen.mass > 0)) continue;
    states.insert(states.end(), seen.state, seen.state + width);
    log_weights.push_back(std::log(seen.mass));
  }
  return {{"states", states}, {"log_weights", log_weights}};
}

class Census {
 public:
  // Rows gain a last column for the phase where there are several.
  Census(const Program& observed, const Process& process, bool has_phases, std::size_t cells,
         std::size_t most_rows, std::size_t most_batches)
      : observe_(observed),
        process_(process),
        rows_(observe_.outputs() + (has_phases ? 1 : 0)),
        most_rows_(most_rows),
        tally_(most_batches),
        cells_(cells),
        strata_(std::clamp<std::size_t>(kMostSiteSums / (process.sites() + 1), 1, cells)),
        site_sums_(strata_ * process.sites()),
        site_tally_(most_batches),
        strata_tally_(most_batches) {}

  // Returns the means of the observed quantities in the limit's team.
  std::vector<double> add(const std::vector<Seen>& sample, bool is_kept) {
    const std::size_t width = process_.width();
    const std::size_t columns = observe_.outputs();
    std::vector<Count> states;
    for (const Seen& seen : sample) states.insert(states.end(), seen.state, seen.state + width);
    const std::vector<double> values = observe_(states.data(), sample.size(), width);
    std::vector<double> means(columns);
    std::vector<double> row(columns + 1);
    const std::size_t known = pairs_.size();
    double total = 0;
    for (std::size_t i = 0; i < sample.size(); ++i) {
      const double mass = sample[i].is_in_limit ? sample[i].mass : 0;
      for (std::size_t k = 0; k < columns; ++k) {
        row[k] = values[i * columns + k];
        if (!std::isfinite(row[k])) {
          throw Failure("bad_observation")
              .of_item(k)
              .with_value(row[k])
              .in_state(sample[i].state, width);
        }
        means[k] += mass * row[k];
      }
      total += mass;
      row[columns] = sample[i].phase;
      if (is_kept && sample[i].weight > 0) count(row.data(), sample[i]);
    }
    if (is_kept) end_sample(sample);
    if (is_kept)
      new_share_ =
          static_cast<double>(pairs_.size() - known + 1) / static_cast<double>(sample.size() + 1);
    for (double& mean : means) mean = total > 0 ? mean / total : 0;
    return means;
  }

  // Of the states in the last sample that was kept.
  double new_share() const { return new_share_; }

  // `masses` is by cell, and `changes` by batch and cell. The tally is what a plain run would give
  // if each cell had that mass. `shifts` then moves mass between cells in each batch, and `parts`
  // says which rows a cell's mass is in.
  void finish(std::vector<double> masses, const std::vector<std::vector<double>>& changes,
              Report& report) {
    const std::vector<int> samples = tally_.close();
    const double total = std::accumulate(samples.begin(), samples.end(), 0.0);
    masses.resize(cells_);
    std::vector<double> by_cell(cells_);
    std::vector<double> by_pair(pairs_.size());
    std::vector<double> by_batch(samples.size() * cells_);
    tally_.each([&](std::size_t batch, Index pair, double sum) {
      by_cell[pairs_.row(pair)[1]] += sum;
      by_pair[pair] += sum;
      by_batch[batch * cells_ + pairs_.row(pair)[1]] += sum;
    });
    finish_sites(masses, changes, samples, report);
    double sampled = 0;
    for (std::size_t c = 0; c < cells_; ++c) sampled += by_cell[c] > 0 ? masses[c] : 0;
    const auto scale = [&](std::size_t c) { return total * masses[c] / sampled / by_cell[c]; };

    Entries entries;
    std::vector<int> counts(samples.size());
    double dropped = 0;
    tally_.each([&](std::size_t batch, Index pair, double sum) {
      const Index row = pairs_.row(pair)[0];
      const double scaled = sum * scale(pairs_.row(pair)[1]);
      if (row == kNone) dropped += scaled;
      if (row == kNone || !(scaled > 0)) return;
      entries.add(row, 0, scaled);
      ++counts[batch];
    });
    Entries parts;
    for (Index pair = 0; pair < pairs_.size(); ++pair) {
      const Index* ids = pairs_.row(pair);
      if (ids[0] != kNone && by_pair[pair] * scale(ids[1]) > 0)
        parts.add(ids[0], ids[1], by_pair[pair] / by_cell[ids[1]]);
    }
    Entries shifts;
    for (Index batch = 0; batch < changes.size(); ++batch) {
      for (Index c = 0; c < cells_; ++c) {
        if (!(by_cell[c] * scale(c) > 0) || std::isnan(changes[batch][c])) continue;
        const double wanted = samples[batch] * (masses[c] + changes[batch][c]) / sampled;
        shifts.add(batch, c, wanted - by_batch[batch * cells_ + c] * scale(c));
      }
    }
    report[""].push_back({"cells", rows_with_mass(entries, parts)});
    report[""].push_back({"map_cells", std::vector{static_cast<double>(cells_)}});
    report[""].push_back({"dropped", std::vector{dropped}});
    report["tally"] = {
        {"samples", samples}, {"entries", counts}, {"row", entries.first}, {"sum", entries.values}};
    report["parts"] = {{"row", parts.first}, {"cell", parts.second}, {"share", parts.values}};
    report["shifts"] = {{"batch", shifts.first}, {"row", shifts.second}, {"sum", shifts.values}};
  }

  void exchange(Archive& archive) {
    exchange_rows(archive, "rows", rows_);
    exchange_rows(archive, "pairs", pairs_);
    archive.part("tally", tally_);
    archive("new_share", new_share_);
    archive("site_sums", site_sums_);
    archive.part("site_tally", site_tally_);
    archive.part("strata_tally", strata_tally_);
  }

 private:
  // A large network's sites are kept by runs of neighbouring cells.
  static constexpr std::size_t kMostSiteSums = 1 << 20;

  // With positions from 1.
  struct Entries {
    void add(Index one, Index other, double value) {
      first.push_back(static_cast<int>(one) + 1);
      second.push_back(static_cast<int>(other) + 1);
      values.push_back(value);
    }

    std::vector<int> first;
    std::vector<int> second;
    std::vector<double> values;
  };

  Index stratum_of(std::size_t cell) const { return static_cast<Index>(cell * strata_ / cells_); }

  void count(const double* row, const Seen& seen) {
    const Index id = rows_.size() < most_rows_ ? rows_.insert(row) : rows_.find(row);
    tally_.add(pairs_.insert(std::array<Index, 2>{id, seen.cell}.data()), seen.weight);
  }

  void end_sample(const std::vector<Seen>& sample) {
    std::vector<double> shares(process_.sites());
    for (std::size_t i = 0; i < sample.size() && !shares.empty(); ++i) {
      const Seen& seen = sample[i];
      if (!(seen.mass > 0)) continue;
      process_.add_to_sites(seen.state, seen.mass, shares.data());
      process_.add_to_sites(seen.state, seen.mass,
                            &site_sums_[stratum_of(seen.cell) * shares.size()]);
      strata_tally_.add(stratum_of(seen.cell), seen.mass);
    }
    for (Index site = 0; site < shares.size(); ++site) {
      if (shares[site] > 0) site_tally_.add(site, shares[site]);
    }
    for (Tally* tally : {&tally_, &site_tally_, &strata_tally_}) tally->end_sample();
  }

  // Leaves out the rows that were seen only in classes which fade.
  std::vector<double> rows_with_mass(Entries& entries, Entries& parts) const {
    std::vector<int> numbers(rows_.size() + 1);
    std::vector<double> cells;
    int kept = 0;
    for (Entries* list : {&entries, &parts}) {
      for (int& row : list->first) {
        const auto old = static_cast<std::size_t>(row);
        if (numbers[old] == 0) {
          numbers[old] = ++kept;
          cells.insert(cells.end(), rows_.row(old - 1), rows_.row(old));
        }
        row = numbers[old];
      }
    }
    return cells;
  }

  // Few enough to have the shifts of mass added in.
  void finish_sites(const std::vector<double>& masses,
                    const std::vector<std::vector<double>>& changes,
                    const std::vector<int>& samples, Report& report) {
    const std::size_t sites = process_.sites();
    std::vector<double> sums(samples.size() * sites);
    std::vector<double> shifts(samples.size() * strata_);
    std::vector<double> totals(strata_);
    site_tally_.close();
    strata_tally_.close();
    site_tally_.each([&](std::size_t b, Index site, double sum) { sums[b * sites + site] += sum; });
    strata_tally_.each([&](std::size_t b, Index stratum, double sum) {
      shifts[b * strata_ + stratum] -= sum;
      totals[stratum] += sum;
    });
    std::vector<int> rows;
    for (std::size_t b = 0; b < samples.size() && sites > 0; ++b) {
      for (std::size_t c = 0; c < cells_; ++c)
        shifts[b * strata_ + stratum_of(c)] +=
            samples[b] *
            (masses[c] + (changes.empty() || std::isnan(changes[b][c]) ? 0 : changes[b][c]));
      for (std::size_t g = 0; g < strata_; ++g) {
        for (std::size_t site = 0; site < sites && totals[g] > 0; ++site)
          sums[b * sites + site] +=
              shifts[b * strata_ + g] * (site_sums_[g * sites + site] / totals[g]);
      }
      for (std::size_t site = 0; site < sites; ++site) rows.push_back(static_cast<int>(site) + 1);
    }
    const std::vector<int> counts(samples.size(), static_cast<int>(sites));
    report["sites"] = {{"samples", samples}, {"entries", counts}, {"row", rows}, {"sum", sums}};
  }

  Evaluator observe_;
  const Process& process_;
  RowIndex<double> rows_;
  std::size_t most_rows_;
  RowIndex<Index> pairs_{2};  // of a row, or kNone if the table was full, and a cell
  Tally tally_;               // by pair
  double new_share_ = 1;
  std::size_t cells_;
  std::size_t strata_;
  std::vector<double> site_sums_;  // by stratum and site
  Tally site_tally_;
  Tally strata_tally_;
};

}  // namespace qsd::tune
