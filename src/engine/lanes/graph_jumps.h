// One jump in every lane, for a model with many reactions. Each lane keeps its rates in a tree,
// and computes again only those that its last jump changed.
#pragma once

#include "engine/lanes/interpreter.h"
#include "engine/lanes/step.h"

namespace qsd::QSD_LANE_NAMESPACE {

class GraphJumps {
 public:
  GraphJumps(const LaneModel& job, LaneWorkspace& workspace)
      : tests(absorption_tests(job, workspace.registers.registers())),
        graph_(*job.graph),
        workspace_(workspace.graph),
        registers_(workspace.registers.registers()),
        totals_(registers_ + job.model.width() * kRegisterStride) {
    workspace_.prepare(graph_);
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      trees_[lane] = workspace_.trees + lane * graph_.lane_cells();
  }

  // A rough count of the instructions in a round, where a few lanes have new particles.
  std::size_t work() const { return 128 + graph_.fresh() / 4 + graph_.test.instructions.size(); }

  double rate(std::size_t reaction, std::size_t lane) const {
    double sum = trees_[lane][reaction];
    for (std::size_t layer = 1; layer < graph_.layers; ++layer) {
      const std::size_t cell = layer * graph_.tree.cells() + reaction;
      if (graph_.holds_part[cell]) sum += workspace_.factors[layer - 1][lane] * trees_[lane][cell];
    }
    return sum;
  }

  void begin(std::size_t lane) {
    causes_[lane] = graph_.fresh();
    for (std::size_t total = 0; total < graph_.totals.size(); ++total) {
      double sum = graph_.totals[total].constant;
      for (const auto& [species, coefficient] : graph_.totals[total].terms)
        sum += coefficient * registers_[species * kRegisterStride + lane];
      totals_[total * kRegisterStride + lane] = sum;
    }
  }

  void move_lane(std::size_t from, std::size_t to) {
    causes_[to] = causes_[from];
    std::swap(trees_[to], trees_[from]);
    suspects_ |= (suspects_ >> from & 1) << to;
    for (std::size_t top = 0; top < graph_.layers * graph_.tree.tops(); ++top)
      workspace_.tops[top * kRegisterStride + to] = workspace_.tops[top * kRegisterStride + from];
    for (std::size_t total = 0; total < graph_.totals.size(); ++total)
      totals_[total * kRegisterStride + to] = totals_[total * kRegisterStride + from];
  }

  // The routine must have been run and the draws made.
  void take(Step& step, std::size_t lanes) {
    negative_ = 0;
    update_rates(lanes);
    update_sums(lanes);
    if (graph_.layers > 1) join_layers(lanes);
    step.moved = step.strayed = 0;
    for (std::size_t i = 0; i < lanes; i += kPackLanes) {
      Pack sum{};
      for (std::size_t top = 0; top < graph_.tree.tops(); ++top)
        sum += load(workspace_.whole_tops + top * kRegisterStride + i);
      store(&step.totals[i], sum);
    }
    for (std::uint64_t left = negative_; left != 0; left &= left - 1)
      step.totals[lowest_lane(left)] = kNaN;
    for (std::size_t i = 0; i < lanes; i += kPackLanes) {
      const Pack total = load(&step.totals[i]);
      store(&step.picks[i], target_of(step, total, i));
      store(&step.chosen[i], Pack{});
      step.moved |= lane_bits(advance_clocks(step, total, tests, i)) << i;
    }
    choose_reactions(step, lanes);
    if (step.rares != nullptr) stop_at_rare(*this, step, lanes);
    apply_jumps(step, lanes);
  }

  const double* tests;  // for absorption, or null

 private:
  void update_rates(std::size_t lanes) {
    RateQueue* queues = workspace_.queues.data();
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const double* counts = registers_ + lane;
      double* tree = trees_[lane];
      for (const StaleRate& stale : graph_.stale_rates[causes_[lane]]) {
        RateQueue& queue = queues[stale.shape];
        const std::size_t place = queue.size++;
        queue.destinations[place] = tree + stale.cell;
        double* slot = queue.slots + place;
#pragma GCC unroll 5
        for (std::size_t i = 0; i < StaleRate::kNear; ++i) {
          if (i >= queue.near_slots) break;
          slot[i * kRegisterStride] = counts[stale.species[i]];
        }
        if (queue.has_far_slots) fill_far_slots(stale, counts, slot);
        if (place == 0) workspace_.waiting.push_back(stale.shape);
        if (place == kLanes - 1) compute(stale.shape);
      }
    }
    for (const Index shape : workspace_.waiting) compute(shape);
    workspace_.waiting.clear();
  }

  void fill_far_slots(const StaleRate& stale, const double* counts, double* slots) const {
    const Shape& shape = graph_.shapes[stale.shape];
    const Index* species = shape.species.data() + stale.member * shape.species_slots;
    const double* constants = shape.constants.data() + stale.member * shape.constant_slots;
    for (std::size_t i = StaleRate::kNear; i < shape.species_slots; ++i)
      slots[i * kRegisterStride] = counts[species[i]];
    for (std::size_t i = 0; i < shape.constant_slots; ++i)
      slots[(shape.species_slots + i) * kRegisterStride] = constants[i];
  }

  void compute(Index shape) {
    RateQueue& queue = workspace_.queues[shape];
    const std::size_t count = std::exchange(queue.size, 0);
    if (count == 0) return;
    const Routine& routine = graph_.shapes[shape].routine;
    interpret(routine, workspace_.registers, count);
    const double* rates = workspace_.registers.registers() + routine.outputs[0];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) *queue.destinations[i] = rates[i];
    for (std::size_t i = 0; i < count; i += kPackLanes) {
      for (std::uint64_t left = lane_bits(load(rates + i) < 0.0); left != 0; left &= left - 1) {
        const std::size_t place = i + lowest_lane(left);
        if (place < count) note_negative(queue.destinations[place]);
      }
    }
  }

  void note_negative(const double* cell) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (cell >= trees_[lane] && cell < trees_[lane] + graph_.lane_cells())
        negative_ |= std::uint64_t{1} << lane;
    }
  }

  // Each lane's first, then each one's second, and so on: the end of a lane's few would be a branch
  // that cannot be foreseen, and its sums would wait for each other.
  void update_sums(std::size_t lanes) const {
    constexpr std::size_t kUsualLinks = 16;
    PerLane<const TreeLink*> links;
    std::array<std::uint64_t, kUsualLinks + 1> with_count{};
    std::uint64_t left = first_lanes(lanes);
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const auto own = graph_.stale_nodes[causes_[lane]];
      const bool is_long = own.size() > kUsualLinks;
      links[lane] = own.first;
      with_count[is_long ? 0 : own.size()] |= std::uint64_t{1} << lane;
      for (std::size_t i = 0; is_long && i < own.size(); ++i) add_up(own.first[i], lane);
    }
    for (std::size_t i = 0; (left &= ~with_count[i]) != 0; ++i) {
      for (std::uint64_t rest = left; rest != 0; rest &= rest - 1)
        add_up(links[lowest_lane(rest)][i], lowest_lane(rest));
    }
  }

  void add_up(const TreeLink& link, std::size_t lane) const {
    const std::array<double*, 2> places = {trees_[lane], workspace_.tops + lane};
    using Pair = double __attribute__((vector_size(16)));
    const auto* pairs = reinterpret_cast<const Pair*>(places[0] + link.parts);
    const Pair sums = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
    places[link.is_top][link.sum] = sums[0] + sums[1];
  }

  void join_layers(std::size_t lanes) {
    const std::size_t span = graph_.tree.tops() * kRegisterStride;
    std::copy_n(workspace_.tops, span, workspace_.whole_tops);
    suspects_ |= std::exchange(negative_, 0);
    for (std::size_t layer = 1; layer < graph_.layers; ++layer) {
      const double* factors = registers_ + graph_.test.outputs[layer - 1];
      std::copy_n(factors, lanes, workspace_.factors[layer - 1].begin());
      for (std::size_t i = 0; i < lanes; i += kPackLanes) {
        const Pack factor = load(factors + i);
        suspects_ |= lane_bits(factor < 0.0) << i;
        for (std::size_t at = i; at < span; at += kRegisterStride) {
          double* whole = workspace_.whole_tops + at;
          store(whole, load(whole) + factor * load(workspace_.tops + layer * span + at));
        }
      }
    }
    for (std::uint64_t left = suspects_ &= first_lanes(lanes); left != 0; left &= left - 1)
      inspect(lowest_lane(left));
  }

  // A negative part or factor is no fault for as long as the other is zero.
  void inspect(std::size_t lane) {
    const std::uint64_t bit = std::uint64_t{1} << lane;
    const double* cells = trees_[lane];
    if (std::none_of(cells, cells + graph_.lane_cells(), [](double x) { return x < 0; }))
      suspects_ &= ~bit;
    for (std::size_t reaction = 0; reaction < graph_.fresh(); ++reaction) {
      if (rate(reaction, lane) < 0) negative_ |= bit;
    }
  }

  // Goes one level down in every lane, to the last part that starts at or before the pick.
  static void descend(Step& step, const double* parts, std::size_t count, std::size_t lanes) {
    for (std::size_t i = 0; i < lanes; i += kPackLanes) {
      const Pack pick = load(&step.picks[i]);
      Pack reached = load(parts + i);
      Pack before{};
      Bits passed{};
#pragma GCC unroll 8
      for (std::size_t part = 1; part < count; ++part) {
        const Mask starts = reached <= pick;
        passed = count_where(starts, passed);
        before = greater(before, add_where(starts, Pack{}, reached));
        reached += load(parts + part * kRegisterStride + i);
      }
      Pack chosen = as_numbers(passed);
      if ((lane_bits(reached <= pick) & step.moved >> i) != 0)
        find_last_rate(parts + i, count, pick, chosen, before);
      store(&step.chosen[i], load(&step.chosen[i]) * static_cast<double>(kFanOut) + chosen);
      store(&step.picks[i], pick - before);
    }
  }

  // Rounding can take a pick past all the parts, and must not lead to one that cannot fire.
  static void find_last_rate(const double* parts, std::size_t count, Pack pick, Pack& chosen,
                             Pack& before) {
    Pack position{};
    Pack reached{};
    for (std::size_t part = 0; part < count; ++part, position += 1.0) {
      const Pack rate = load(parts + part * kRegisterStride);
      const Mask starts = both(rate > 0.0, reached <= pick);
      chosen = blend(starts, position, chosen);
      before = blend(starts, reached, before);
      reached += rate;
    }
  }

  void choose_reactions(Step& step, std::size_t lanes) const {
    descend(step, workspace_.whole_tops, graph_.tree.tops(), lanes);
    double* parts = workspace_.whole_tops + graph_.tree.tops() * kRegisterStride;
    for (std::size_t level = graph_.tree.levels(); level-- > 0;) {
      const std::size_t start = graph_.tree.level_start(level);
      for (std::uint64_t left = step.moved & first_lanes(lanes); left != 0; left &= left - 1) {
        const std::size_t lane = lowest_lane(left);
        const auto sum = static_cast<std::size_t>(static_cast<std::int64_t>(step.chosen[lane]));
        const double* cells = trees_[lane] + start + sum * kFanOut;
#pragma GCC unroll 8
        for (std::size_t part = 0; part < kFanOut; ++part)
          parts[part * kRegisterStride + lane] = cells[part];
        for (const PerLane<double>& factors : workspace_.factors) {
          cells += graph_.tree.cells();
          for (std::size_t part = 0; part < kFanOut; ++part)
            parts[part * kRegisterStride + lane] += factors[lane] * cells[part];
        }
      }
      descend(step, parts, kFanOut, lanes);
    }
  }

  void apply_jumps(Step& step, std::size_t lanes) {
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      if ((step.moved >> lane & 1) == 0) {
        step.chosen[lane] = kNoReaction;
        continue;
      }
      const Index reaction = causes_[lane] =
          static_cast<Index>(static_cast<std::int64_t>(step.chosen[lane]));
      __builtin_prefetch(graph_.stale_rates[reaction].begin());
      __builtin_prefetch(graph_.stale_rates[reaction].end());
      __builtin_prefetch(graph_.stale_nodes[reaction].begin());
      apply_jump(graph_.changes[reaction], registers_, step, lane);
      for (const TotalChange& change : graph_.total_changes[reaction])
        registers_[change.offset + lane] += change.amount;
    }
  }

  const ReactionGraph& graph_;
  GraphWorkspace& workspace_;
  double* registers_;
  double* totals_;
  PerLane<double*> trees_{};
  PerLane<Index> causes_{};     // each lane's last reaction
  std::uint64_t suspects_ = 0;  // the lanes that may have a negative part or factor
  std::uint64_t negative_ = 0;  // the lanes with a negative rate
};

}  // namespace qsd::QSD_LANE_NAMESPACE
