// One Euler step of a block of lanes, and whether each met a face on the way. The registers must
// hold the model's routine for the present states.
#pragma once

#include "engine/lanes/maths.h"

namespace qsd::QSD_LANE_NAMESPACE {

// A pack of the lanes' generators, for as long as it lives.
class Streams {
 public:
  Streams(DiffusionBlock& block, std::size_t lane) : block_(block), lane_(lane) {
    std::memcpy(&first_, &block.first[lane], sizeof first_);
    std::memcpy(&second_, &block.second[lane], sizeof second_);
  }
  Streams(const Streams&) = delete;
  Streams& operator=(const Streams&) = delete;
  ~Streams() {
    std::memcpy(&block_.first[lane_], &first_, sizeof first_);
    std::memcpy(&block_.second[lane_], &second_, sizeof second_);
  }

  Pack next() { return uniform(first_, second_); }

  // The other lanes' streams stay as they were.
  Pack next_where(Mask mask) {
    const Pack first = pack_of(first_);
    const Pack second = pack_of(second_);
    const Pack drawn = next();
    first_ = bits_of(blend(mask, pack_of(first_), first));
    second_ = bits_of(blend(mask, pack_of(second_), second));
    return drawn;
  }

 private:
  DiffusionBlock& block_;
  std::size_t lane_;
  Bits first_{};
  Bits second_{};
};

// Of pi times a number within a half of 0, to 13 digits.
inline Pack sine_of_turn(Pack x) {
  constexpr std::array kTaylor{
      7.952054001475508e-07,  -2.1915353447830204e-05, 4.663028057676123e-04,
      -7.370430945714348e-03, 8.214588661112819e-02,   -0.5992645293207919,
      2.550164039877345,      -5.167712780049969,      3.141592653589793};
  const Pack z = x * x;
  Pack sum = broadcast(kTaylor[0]);
#pragma GCC unroll 8
  for (std::size_t i = 1; i < kTaylor.size(); ++i) sum = sum * z + kTaylor[i];
  return x * sum;
}

// For a source and the next, by Box and Muller's method. Short loops let the processor overlap the
// packs.
inline void draw_normals(DiffusionBlock& block, std::size_t source) {
  constexpr std::uint64_t kSign = 0x8000000000000000U;
  double* radii = block.normals[source].data();
  double* turns = block.normals[source + 1].data();
  const std::size_t lanes = block.lanes;
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    Streams streams(block, i);
    store(radii + i, streams.next());
    store(turns + i, streams.next() * 2.0 - 1.0);
  }
  for (std::size_t i = 0; i < lanes; i += kPackLanes)
    store(radii + i, finish_log(split_log(load(radii + i))));
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    const Pack radius = square_root(load(radii + i) * -2.0);
    const Pack turn = load(turns + i);
    const Pack sine = sine_of_turn(magnitude(turn) - 0.5);
    store(radii + i, radius * sine);
    const Pack other = radius * square_root(magnitude(1.0 - sine * sine));
    store(turns + i, pack_of(bits_of(other) | (bits_of(turn) & kSign)));
  }
}

// That a Brownian bridge met a line, from the product of its ends' distances and its variance.
inline Pack bridge_chance(Pack product, Pack variance) {
  constexpr double kFar = 19;  // beyond it the chance is under that of any uniform draw
  const Mask is_near = product < kFar * variance;
  const Pack crossed = blend(product <= 0.0, broadcast(1), Pack{});
  if (lane_bits(is_near) == 0) return crossed;
  return blend(both(is_near, product > 0.0), exponential(product / variance * -2.0), crossed);
}

// Where the drift holds its own against the noise right up to a face, equal steps would leave an
// error that falls only as a low power of their length.
inline void shorten_near_faces(DiffusionBlock& block) {
  constexpr double kLeastShare = 1e-20;
  const Diffusion& model = block.model;
  for (std::size_t i = 0; i < block.lanes; i += kPackLanes) {
    Pack share = broadcast(1);
    for (const Diffusion::Face& face : model.faces) {
      const Pack own = load(block.registers + face.value + i) /
                       (load(block.registers + face.drift + i) * model.text.approach_time);
      share = blend(own > 0.0, lesser(own, share), share);
    }
    const Pack root = square_root(greater(share, broadcast(kLeastShare)));
    const Pack length = root * square_root(root) * block.step;
    store(&block.length[i], lesser(length, load(&block.length[i])));
  }
}

// The noise stops at a wall, which keeps the mean as it is, and the drift then acts. One that
// leads through the wall from on it is the model's fault, and is left to show.
inline Pack within_wall(double wall, double side, Pack from, Pack noise, Pack variance, Pack drift,
                        Pack chance, Pack to) {
  const Pack gap = (from - wall) * side;
  const Mask has_met = chance < bridge_chance(gap * (from + noise - wall) * side, variance);
  to = blend(both(has_met, variance > 0.0), wall + drift, to);
  return blend(both((to - wall) * side<0.0, gap> 0.0), broadcast(wall), to);
}

// `term` is the position of the column's first, and then of the next column's.
inline void move_column(DiffusionBlock& block, std::size_t column, std::size_t& term) {
  const Diffusion& model = block.model;
  const std::vector<NoiseTerm>& noises = model.text.noises;
  const Index* outputs = model.routine.outputs.data();
  const std::size_t lanes = block.lanes;
  // Until the column is moved, these hold the step's noise and its variance.
  double* after = block.after[column].data();
  double* before = block.before[column].data();
  const auto [low, high] = model.text.walls[column];
  const bool has_walls = low > -kInfinity || high < kInfinity;
  const std::size_t first = term;
  for (; term < noises.size() && noises[term].column == column; ++term) {
    const double* sizes = block.registers + outputs[model.columns() + term];
    const double* normals = block.normals[noises[term].source].data();
    const bool is_first = term == first;
    for (std::size_t i = 0; i < lanes; i += kPackLanes) {
      const Pack size = load(sizes + i) * load(&block.root[i]);
      const Pack noise = size * load(normals + i);
      store(after + i, is_first ? noise : load(after + i) + noise);
      if (has_walls) store(before + i, is_first ? size * size : load(before + i) + size * size);
    }
  }
  const bool has_noise = term > first;
  const double* values = block.column(column);
  const double* drifts = block.registers + outputs[column];
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    const Pack from = load(values + i);
    const Pack noise = has_noise ? load(after + i) : Pack{};
    const Pack drift = load(drifts + i) * load(&block.length[i]);
    Pack to = from + (noise + drift);
    if (has_walls) {
      const Pack variance = load(before + i);
      const Pack chance = Streams(block, i).next();
      if (low > -kInfinity) to = within_wall(low, 1, from, noise, variance, drift, chance, to);
      if (high < kInfinity)
        to = within_wall(high, -1, from, noise, variance, drift, 1.0 - chance, to);
    }
    store(before + i, from);
    store(after + i, to);
  }
}

// Sets the step's length and its root, and takes it from what is left.
inline void measure_step(DiffusionBlock& block) {
  const std::size_t lanes = block.lanes;
  const double step = block.step;
  const double factor = block.noise_factor;
  const Pack usual_root = broadcast(std::sqrt(step) * factor);
  for (std::size_t i = 0; i < lanes; i += kPackLanes)
    store(&block.length[i], lesser(broadcast(step), load(&block.left[i])));
  if (block.model.text.approach_time > 0) shorten_near_faces(block);
  for (std::size_t i = 0; i < lanes; i += kPackLanes) {
    const Pack length = load(&block.length[i]);
    store(&block.root[i],
          lane_bits(length < step) == 0 ? usual_root : square_root(length) * factor);
    store(&block.left[i], load(&block.left[i]) - length);
  }
}

inline void take_diffusion_step(DiffusionBlock& block) {
  const Diffusion& model = block.model;
  const std::size_t lanes = block.lanes;
  measure_step(block);
  for (std::size_t source = 0; source < model.sources; source += 2) {
    if (source + 1 == model.sources && block.has_spare) {
      block.normals[source] = block.normals[source + 1];
    } else {
      draw_normals(block, source);
    }
  }
  block.has_spare = model.sources % 2 == 1 && !block.has_spare;
  for (std::size_t column = 0, term = 0; column < model.columns(); ++column)
    move_column(block, column, term);
  for (std::size_t k = 0; k < model.faces.size(); ++k) {
    const double* values = block.registers + model.faces[k].value;
    const double* variances = block.registers + model.faces[k].variance;
    double* kept_values = block.face_values[k].data();
    double* kept_variances = block.face_variances[k].data();
    for (std::size_t i = 0; i < lanes; i += kPackLanes) {
      store(kept_values + i, load(values + i));
      store(kept_variances + i, load(variances + i) * load(&block.length[i]));
    }
  }
  const double* rates = block.registers + model.routine.outputs[model.coefficients() - 1];
  for (std::size_t i = 0, end = model.kills() ? lanes : 0; i < end; i += kPackLanes)
    store(&block.hazard[i], load(&block.hazard[i]) + load(rates + i) * load(&block.length[i]));
  // Last, as a coefficient or a face may share a column's register.
  for (std::size_t column = 0; column < model.columns(); ++column) {
    double* values = block.column(column);
    const double* after = block.after[column].data();
    for (std::size_t i = 0; i < lanes; i += kPackLanes) store(values + i, load(after + i));
  }
}

// The lanes that met a face in the last step. Each has a draw of its own for each.
inline std::uint64_t lanes_at_face(DiffusionBlock& block, std::size_t face) {
  const double* values = block.registers + block.model.faces[face].value;
  const double* earlier = block.face_values[face].data();
  const double* variances = block.face_variances[face].data();
  std::uint64_t met = 0;
  for (std::size_t i = 0, lanes = block.lanes; i < lanes; i += kPackLanes) {
    const Pack chance = bridge_chance(load(earlier + i) * load(values + i), load(variances + i));
    const Mask is_near = chance > 0.0;
    if (lane_bits(is_near) != 0)
      met |= lane_bits(Streams(block, i).next_where(is_near) < chance) << i;
  }
  return met;
}

inline StepVerdict judge_diffusion_step(DiffusionBlock& block) {
  const Diffusion& model = block.model;
  const std::size_t lanes = block.lanes;
  StepVerdict verdict;
  for (std::size_t face = 0; face < model.faces.size(); ++face) {
    const std::uint64_t met = lanes_at_face(block, face);
    verdict.crossed |= met;
    for (std::uint64_t left = met; left != 0; left &= left - 1)
      block.faces_met[lowest_lane(left)] = static_cast<Index>(face);
  }
  for (std::size_t i = 0, end = model.kills() ? lanes : 0; i < end; i += kPackLanes)
    verdict.killed |= lane_bits(load(&block.hazard[i]) > load(&block.budget[i])) << i;
  // What rounding leaves of a move is no step.
  const double trifle = 1e-9 * block.step;
  for (std::size_t i = 0; i < lanes; i += kPackLanes)
    verdict.finished |= lane_bits(load(&block.left[i]) <= trifle) << i;
  return verdict;
}

// Those in which a column, a coefficient or a face is not finite, or the killing rate negative.
inline std::uint64_t unsound_diffusion_lanes(const DiffusionBlock& block) {
  const Diffusion& model = block.model;
  std::uint64_t unsound = 0;
  for (std::size_t first = 0; first < block.lanes; first += kGroupLanes) {
    Group sums{};
    for (const Index offset : model.checked) {
      QSD_EACH_PACK(p) sums[p] += load(block.registers + offset + first + p * kPackLanes) * 0.0;
    }
    QSD_EACH_PACK(p) unsound |= lane_bits(is_nan(sums[p])) << (first + p * kPackLanes);
  }
  const double* rates = block.registers + model.routine.outputs[model.coefficients() - 1];
  for (std::size_t i = 0, end = model.kills() ? block.lanes : 0; i < end; i += kPackLanes)
    unsound |= lane_bits(load(rates + i) < 0.0) << i;
  return unsound;
}

}  // namespace qsd::QSD_LANE_NAMESPACE
