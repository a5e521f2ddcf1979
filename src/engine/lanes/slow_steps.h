// Ends a round for the few lanes that need SlowLanes.
#pragma once

#include "engine/lanes/step.h"

namespace qsd::QSD_LANE_NAMESPACE {

template <typename Jumps>
class SlowSteps {
 public:
  SlowSteps(const LaneJob& job, LaneWorkspace& workspace, Jumps& jumps, Step& step)
      : job_(job),
        slow_(*workspace.slow),
        paths_(slow_.paths),
        jumps_(jumps),
        step_(step),
        registers_(workspace.registers.registers()) {}

  [[gnu::noinline]] void begin(std::size_t lane, const Count* state, const Stretch& stretch) {
    slow_.begin(paths_[lane], state, stretch, registers_ + lane);
    if (slow_.seasons != nullptr) step_.ends[lane] = SlowLanes::end_of(paths_[lane]);
  }

  void move_lane(std::size_t from, std::size_t to) { paths_[to] = paths_[from]; }

  // Leaves as `moved` the lanes that go on, and returns those of them that made no jump.
  [[gnu::noinline]] std::uint64_t finish_round(std::size_t lanes, const PerLane<Index>& particles) {
    const std::uint64_t paused = ~step_.moved & first_lanes(lanes);
    std::uint64_t slow = 0;
    for (std::size_t i = 0; i < lanes; i += kPackLanes)
      slow |= lane_bits(load(&step_.chosen[i]) >= static_cast<double>(slow_.first_channel)) << i;
    slow &= step_.moved & first_lanes(lanes);
    std::uint64_t idle = 0;
    for (; slow != 0; slow &= slow - 1) idle |= take(lowest_lane(slow)) ? 0 : slow & -slow;
    if (job_.rares != nullptr) drop_at_rare(step_.moved & ~idle & first_lanes(lanes), particles);
    for (std::uint64_t left = slow_.seasons != nullptr ? paused : 0; left != 0; left &= left - 1)
      idle |= goes_on(lowest_lane(left)) ? left & -left : 0;
    step_.moved |= idle;
    return idle;
  }

  // A live path counts as having jumped at its end, since its state holds the time.
  Fate end_season(std::size_t lane, Count* state) {
    const SlowLanes::Path& path = paths_[lane];
    if (path.fate != Fate::absorbed) step_.clocks[lane] = path.to;
    slow_.stamp(path, step_.clocks[lane], state);
    return path.fate;
  }

 private:
  double doubt_in(std::size_t lane) const {
    double total = 0;
    for (std::size_t channel = slow_.reactions; channel < job_.model.jumps().size(); ++channel)
      total += jumps_.rate(channel, lane);
    return total;
  }

  // Returns whether there was a jump.
  bool take(std::size_t lane) {
    SlowLanes::Path& path = paths_[lane];
    const auto channel = static_cast<Index>(step_.chosen[lane]);
    Index reaction = channel;
    if (channel >= slow_.reactions) {
      const Index own = slow_.timed()[channel - slow_.reactions];
      reaction =
          slow_.settle({own, jumps_.rate(own, lane), jumps_.rate(channel, lane), doubt_in(lane)},
                       path, step_.clocks[lane], registers_ + lane);
      step_.ends[lane] = SlowLanes::end_of(path);
      step_.chosen[lane] = own;
    } else if (!slow_.is_drawn(channel)) {
      return true;
    }
    if (reaction != SlowLanes::kNoJump) slow_.jump(reaction, registers_ + lane, path.random);
    jumps_.begin(lane);
    return reaction != SlowLanes::kNoJump;
  }

  void drop_at_rare(std::uint64_t lanes, const PerLane<Index>& particles) {
    const Index* means = job_.mean_rates->outputs.data();
    for (; lanes != 0; lanes &= lanes - 1) {
      const std::size_t lane = lowest_lane(lanes);
      const auto reaction = static_cast<std::int64_t>(step_.chosen[lane]);
      if (!(registers_[means[reaction] + lane] < job_.rares[particles[lane]])) continue;
      paths_[lane].fate = Fate::dropped;
      step_.moved &= ~(std::uint64_t{1} << lane);
    }
  }

  [[gnu::always_inline]] bool goes_on(std::size_t lane) {
    SlowLanes::Path& path = paths_[lane];
    const double test = jumps_.tests != nullptr ? jumps_.tests[lane] : 0;
    if (!slow_.goes_on(path, step_.clocks[lane], registers_ + lane,
                       {test, step_.totals[lane], doubt_in(lane)}))
      return false;
    step_.ends[lane] = SlowLanes::end_of(path);
    jumps_.begin(lane);
    return true;
  }

  const LaneJob& job_;
  SlowLanes& slow_;
  PerLane<SlowLanes::Path>& paths_;
  Jumps& jumps_;
  Step& step_;
  double* registers_;
};

}  // namespace qsd::QSD_LANE_NAMESPACE
