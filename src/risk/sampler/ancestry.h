// Paths given a condition, as the ancestral lines of the particles that met it.
#pragma once

#include <algorithm>
#include <set>
#include <vector>

#include "risk/lines.h"
#include "risk/sampler/band.h"
#include "smc/resamplers/draws.h"

namespace qsd::risk {

struct Line {
  double log_weight;
  double end;  // the time of absorption, or NaN
  std::vector<Count> states;
  // Of its first forebear, and then of its past up to each time. No two runs share one.
  std::vector<std::uint64_t> names;
};

// Follows one run. The condition is survival to the last time, or else the last outcome.
class Ancestry final : public Witness {
 public:
  // `late_share` is the chance of the condition for a path that outlives the run.
  Ancestry(const std::vector<double>& times, std::size_t width, Marks wanted, double horizon,
           double late_share)
      : times_(times), width_(width), wanted_(wanted), horizon_(horizon), late_share_(late_share) {}

  void redrawn(const Crowd& crowd, double now) override {
    std::vector<Index> nodes;
    nodes.reserve(crowd.size());
    for (std::size_t i = 0; i < crowd.size(); ++i) {
      const Index node =
          now > 0 ? offspring_nodes_[crowd.members[i].parent] : add(kNone, crowd.state(i));
      nodes.push_back(now == 0 && times_[0] == 0 ? add(node, crowd.state(i)) : node);
    }
    nodes_ = std::move(nodes);
  }

  void moved(const Terrain& terrain, double from, double to, double log_scale) override {
    const Offspring& out = terrain.out;
    const bool is_seen = std::binary_search(times_.begin(), times_.end(), to);
    offspring_nodes_.clear();
    for (std::size_t i = 0; i < out.live.size(); ++i) {
      const Crowd::Member& member = out.live.members[i];
      const Index node =
          is_seen ? add(nodes_[member.parent], out.live.state(i)) : nodes_[member.parent];
      offspring_nodes_.push_back(node);
      if (to == horizon_ && late_share_ > 0)
        tips_.push_back({log_scale + std::log(member.weight * late_share_), kNaN, node});
    }
    for (std::size_t i = 0; i < out.ended.size(); ++i) {
      if ((terrain.marks[i] & wanted_) == 0) continue;
      const Crowd::Member& member = out.ended.members[i];
      const bool is_shown = to <= times_.back();
      const Index node =
          is_shown ? add(nodes_[member.parent], out.ended.state(i)) : nodes_[member.parent];
      tips_.push_back({log_scale + std::log(member.weight),
                       is_shown ? std::min(to, from + out.times[i]) : kNaN, node});
    }
  }

  // The run's estimate of the condition's chance.
  double log_total() const { return log_sum(column_of(tips_, &Tip::log_weight)); }

  // Up to `count` lines, which share that. `name` is one that no other run has used.
  std::vector<Line> draw(std::size_t count, std::uint64_t name, Random& random) const {
    const Scaled weights(column_of(tips_, &Tip::log_weight));
    std::vector<Line> lines;
    if (weights.sum == 0) return lines;
    const std::vector<Index> drawn = draw_systematic(weights.values, count, random);
    for (auto first = drawn.begin(); first != drawn.end();) {
      const auto end = std::upper_bound(first, drawn.end(), *first);
      const double share = static_cast<double>(end - first) / static_cast<double>(count);
      lines.push_back(line_of(tips_[*first], weights.log_sum() + std::log(share), name));
      first = end;
    }
    return lines;
  }

 private:
  struct Tip {
    double log_weight;
    double end;
    Index node;
  };

  Index add(Index parent, const Count* state) {
    constexpr std::size_t kMostCells = 400000000;
    if (states_.size() + parents_.size() > kMostCells) throw Failure("memory");
    parents_.push_back(parent);
    states_.insert(states_.end(), state, state + width_);
    return static_cast<Index>(parents_.size() - 1);
  }

  Line line_of(const Tip& tip, double log_weight, std::uint64_t name) const {
    std::vector<Index> nodes;
    for (Index node = tip.node; node != kNone; node = parents_[node]) nodes.push_back(node);
    std::reverse(nodes.begin(), nodes.end());
    // An absorbed path stays where it ended.
    nodes.resize(times_.size() + 1, tip.node);
    Line line{log_weight, tip.end, {}, {}};
    for (const Index node : nodes) {
      const Count* state = &states_[node * width_];
      if (!line.names.empty()) line.states.insert(line.states.end(), state, state + width_);
      line.names.push_back(name << 32 | node);
    }
    return line;
  }

  const std::vector<double>& times_;
  std::size_t width_;
  Marks wanted_;
  double horizon_;
  double late_share_;
  // A node is a forebear at the start, or a state that was seen.
  std::vector<Index> parents_;
  std::vector<Count> states_;
  std::vector<Index> nodes_;  // the latest of each particle
  std::vector<Index> offspring_nodes_;
  std::vector<Tip> tips_;
};

// Keeps a sample of the lines in proportion to their weights, with none twice unless it is too
// heavy to avoid that (the priority sampling of Duffield, Lund and Thorup).
class LinePool {
 public:
  explicit LinePool(std::size_t size) : size_(size) {}

  void offer(Line line, Random& random) {
    kept_.emplace_back(line.log_weight - std::log(random.uniform()), std::move(line));
    std::push_heap(kept_.begin(), kept_.end(), is_higher);
    if (kept_.size() <= size_) return;
    std::pop_heap(kept_.begin(), kept_.end(), is_higher);
    log_threshold_ = std::max(log_threshold_, kept_.back().first);
    kept_.pop_back();
  }

  bool empty() const { return kept_.empty(); }

  bool has_repeats() const {
    return kept_.size() < size_ || std::any_of(kept_.begin(), kept_.end(), [&](const Ranked& one) {
             return one.second.log_weight > log_threshold_;
           });
  }

  void fill(Lines& lines, Random& random) const {
    std::vector<double> logs;
    logs.reserve(kept_.size());
    for (const Ranked& one : kept_) logs.push_back(std::max(one.second.log_weight, log_threshold_));
    std::vector<Index> drawn = draw_systematic(Scaled(logs).values, size_, random);
    std::vector<std::set<std::uint64_t>> names(lines.times + 1);
    for (std::size_t path = 0; path < size_; ++path) {
      std::swap(drawn[path], drawn[path + random.below(size_ - path)]);
      const Line& line = kept_[drawn[path]].second;
      lines.ends[path] = line.end;
      std::copy(line.states.begin(), line.states.end(), &lines.states[path * line.states.size()]);
      for (std::size_t k = 0; k < names.size(); ++k) names[k].insert(line.names[k]);
    }
    for (const auto& own : names) lines.ancestors.push_back(static_cast<double>(own.size()));
  }

 private:
  using Ranked = std::pair<double, Line>;

  static bool is_higher(const Ranked& a, const Ranked& b) { return a.first > b.first; }

  std::size_t size_;
  std::vector<Ranked> kept_;
  double log_threshold_ = kLogZero;
};

}  // namespace qsd::risk
