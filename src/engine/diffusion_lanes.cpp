#include "model/no_fusing.h"

#include "engine/diffusion_lanes.h"

namespace qsd {
namespace {

void run_one(const Evaluator& evaluator, const std::vector<double>& point, std::size_t inputs) {
  evaluator.load_one(point.data(), inputs, 1);
  evaluator.run(1);
}

bool is_finite(double x) { return std::isfinite(x); }

}  // namespace

[[gnu::cold]] DiffusionLanes::DiffusionLanes(const Diffusion& model, const Kernels& kernels)
    : model_(model),
      kernels_(kernels),
      block_(model),
      levels_(model.text.levels),
      gradients_(model.gradients),
      test_(model.text.test) {
  block_.registers = file_.prepare(model.routine);
  levels_.load_one(block_.registers, 0, 0);
}

std::uint64_t DiffusionLanes::run(const Move& move, const std::function<Range()>& claim,
                                  Workers& workers, std::size_t worker, double noise_factor) {
  constexpr std::uint64_t kPollEvery = 16;
  block_.lanes = 0;
  block_.noise_factor = noise_factor;
  block_.step = model_.step_for(move.duration * noise_factor * noise_factor);
  unlevelled_.clear();
  std::uint64_t steps = 0;
  std::uint64_t rounds = 0;
  for (Range range = claim(); block_.lanes > 0 || !range.empty();) {
    if (block_.lanes == 0) block_.has_spare = false;
    const auto has_room = [&] {
      return block_.lanes < kLanes && !range.empty() && !block_.has_spare;
    };
    while (has_room()) {
      load(move, move.particles[range.first++]);
      if (range.empty()) range = claim();
    }
    evaluate();
    if (const std::uint64_t faulty = unsound_lanes()) fail(point_at(lowest_lane(faulty), 1));
    StepVerdict verdict;
    std::uint64_t ended = 0;
    while (ended == 0 && !has_room()) {
      steps += block_.lanes;
      workers.count(block_.lanes);
      if (++rounds % kPollEvery == 0 && !workers.keep_going(worker)) return steps;
      verdict = step();
      ended = (verdict.crossed | verdict.killed | verdict.finished) & first_lanes(block_.lanes);
    }
    // From the top, so that a lane which fills a gap is one that goes on.
    for (std::size_t lane = block_.lanes; lane-- > 0;) {
      if ((ended >> lane & 1) == 0) continue;
      retire(move, lane, verdict);
      remove(lane);
    }
  }
  write_levels(move);
  return steps;
}

std::uint64_t DiffusionLanes::unsound_lanes() const {
  return kernels_.unsound_diffusion_lanes(block_) & first_lanes(block_.lanes);
}

StepVerdict DiffusionLanes::step() {
  kernels_.take_diffusion_step(block_);
  if (const std::optional<Calendar>& calendar = model_.text.calendar) {
    for (std::size_t lane = 0; lane < block_.lanes; ++lane)
      block_.clock[lane] = calendar->within_period(block_.clock[lane] + block_.length[lane]);
  }
  evaluate();
  const StepVerdict verdict = kernels_.judge_diffusion_step(block_);
  for (std::uint64_t faulty = unsound_lanes(); faulty != 0; faulty &= faulty - 1) {
    const std::size_t lane = lowest_lane(faulty);
    const Point end = point_at(lane, 1);
    // Past a face nothing need be defined, but the path must have got there by finite steps.
    if ((verdict.crossed >> lane & 1) == 0 || !std::all_of(end.begin(), end.end(), is_finite))
      fail(end);
  }
  return verdict;
}

void DiffusionLanes::load(const Move& move, Index particle) {
  const std::size_t lane = block_.lanes++;
  const Count* state = move.states + particle * model_.width();
  for (std::size_t k = 0; k < model_.columns(); ++k)
    block_.column(k)[lane] = real::read(state + model_.bits_of(k));
  Random random(child_key(move.key, particle));
  particles_[lane] = particle;
  block_.first[lane] = random();
  block_.second[lane] = random();
  block_.left[lane] = move.duration;
  block_.hazard[lane] = 0;
  if (model_.text.calendar) block_.clock[lane] = model_.text.calendar->time_of(state);
  if (model_.kills())
    block_.budget[lane] =
        move.hazards != nullptr ? move.hazards[particle] : -std::log(random.uniform());
}

// The coefficients are those at the middle of the step to come.
void DiffusionLanes::evaluate() {
  if (const std::optional<Calendar>& calendar = model_.text.calendar) {
    double* times = block_.column(model_.columns());
    for (std::size_t lane = 0; lane < block_.lanes; ++lane) {
      const double middle = block_.clock[lane] + std::min(block_.step, block_.left[lane]) / 2;
      times[lane] = calendar->inside(calendar->within_period(middle));
    }
  }
  kernels_.interpret(model_.routine, file_, block_.lanes);
}

void DiffusionLanes::retire(const Move& move, std::size_t lane, const StepVerdict& verdict) {
  const Index particle = particles_[lane];
  const bool is_killed = (verdict.killed >> lane & 1) != 0;
  const bool has_crossed = (verdict.crossed >> lane & 1) != 0;
  double unused = 0;  // the share of the last step that came after the end
  if (has_crossed) {
    unused = 1 - place_on_face(lane);
  } else if (is_killed) {
    for (std::size_t k = 0; k < model_.columns(); ++k)
      block_.column(k)[lane] = block_.before[k][lane];
    unused = Random(block_.first[lane]).uniform();
  }
  Count* state = move.states + particle * model_.width();
  for (std::size_t k = 0; k < model_.columns(); ++k) {
    real::write(block_.column(k)[lane], state + model_.bits_of(k));
    levels_.set(k, unlevelled_.size(), block_.column(k)[lane]);
  }
  if (model_.text.calendar) model_.text.calendar->set_time(state, block_.clock[lane]);
  move.fates[particle] = has_crossed || is_killed ? Fate::absorbed : Fate::alive;
  move.note_end(particle, move.duration - block_.left[lane] - unused * block_.length[lane]);
  if (move.hazards != nullptr) move.hazards[particle] = block_.hazard[lane];
  unlevelled_.push_back(particle);
  if (unlevelled_.size() == kLanes) write_levels(move);
}

void DiffusionLanes::remove(std::size_t lane) {
  const std::size_t last = --block_.lanes;
  if (lane == last) return;
  for (std::size_t k = 0; k < model_.columns(); ++k)
    block_.column(k)[lane] = block_.column(k)[last];
  for (PerLane<double>* own : {&block_.left, &block_.clock, &block_.hazard, &block_.budget})
    (*own)[lane] = (*own)[last];
  block_.first[lane] = block_.first[last];
  block_.second[lane] = block_.second[last];
  block_.normals.back()[lane] = block_.normals.back()[last];
  particles_[lane] = particles_[last];
}

void DiffusionLanes::write_levels(const Move& move) {
  levels_.run(unlevelled_.size());
  for (std::size_t level = 0; level < levels_.outputs(); ++level) {
    Count* cells = move.states + model_.level_cell(level);
    for (std::size_t lane = 0; lane < unlevelled_.size(); ++lane) {
      const double value = levels_.output(level, lane);
      cells[unlevelled_[lane] * model_.width()] =
          value > 0 ? static_cast<Count>(std::min(value, kMaxCount)) : 0;
    }
  }
  unlevelled_.clear();
}

// A share of the way through the lane's last step.
DiffusionLanes::Point DiffusionLanes::point_at(std::size_t lane, double share) const {
  Point point(model_.columns() + 1);
  for (std::size_t k = 0; k < point.size(); ++k) {
    point[k] = block_.column(k)[lane];
    if (share < 1 && k < model_.columns())
      point[k] = block_.before[k][lane] + share * (point[k] - block_.before[k][lane]);
  }
  return point;
}

// Moves the lane to where its step met a face, so that `absorbed` is true there. Returns the share
// of the step that it took to get there.
double DiffusionLanes::place_on_face(std::size_t lane) {
  constexpr int kMostRounds = 12;
  constexpr int kPlainRounds = 4;
  const std::size_t face = block_.faces_met[lane];
  std::size_t first_slope = model_.faces.size();
  for (std::size_t k = 0; k < face; ++k) first_slope += model_.slopes[k].size();
  const std::vector<Index>& columns = model_.slopes[face];
  const double from = block_.face_values[face][lane];
  const double to = block_.registers[model_.faces[face].value + lane];
  const double share = from != 0 ? std::abs(from) / (std::abs(from) + std::abs(to)) : 0;
  Point point = point_at(lane, share);
  // Newton's method, in the units of the step. Later rounds aim ever further past the face.
  double margin = 1e-17 * from;
  bool has_arrived = false;
  for (int round = 0; round < kMostRounds; ++round) {
    run_one(gradients_, point, model_.columns());
    const double value = gradients_.output(face, 0);
    has_arrived = has_arrived || round >= kPlainRounds || value == 0;
    if (has_arrived) {
      run_one(test_, point, model_.columns());
      if (test_.output(0, 0) != 0 || model_.text.is_equation[face] != 0) break;
      margin *= 8;
    }
    const auto weight = [&](std::size_t i) {
      const double moved = block_.column(columns[i])[lane] - block_.before[columns[i]][lane];
      return gradients_.output(first_slope + i, 0) * moved * moved;
    };
    double total = 0;
    for (std::size_t i = 0; i < columns.size(); ++i)
      total += weight(i) * gradients_.output(first_slope + i, 0);
    if (!(total > 0 && total < kInfinity && std::isfinite(value))) break;
    const double gap = value + (has_arrived ? margin : 0);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const auto [low, high] = model_.text.walls[columns[i]];
      const double moved = point[columns[i]] - gap * (weight(i) / total);
      const bool is_stuck = moved == point[columns[i]] && weight(i) != 0;
      const double next = std::nextafter(moved, gap * weight(i) > 0 ? -kInfinity : kInfinity);
      point[columns[i]] = std::min(std::max(is_stuck ? next : moved, low), high);
    }
  }
  for (std::size_t k = 0; k < model_.columns(); ++k) block_.column(k)[lane] = point[k];
  return share;
}

[[gnu::cold]] void DiffusionLanes::fail(const Point& point) const {
  const std::size_t columns = model_.columns();
  std::vector<Count> state(model_.width());
  for (std::size_t k = 0; k < columns; ++k) real::write(point[k], &state[model_.bits_of(k)]);
  const auto failure = [&](const char* cause, std::size_t item, double value) {
    return Failure(cause)
        .of_item(item)
        .with_value(value)
        .since(point.back())
        .in_state(state.data(), state.size());
  };
  for (std::size_t k = 0; k < columns; ++k) {
    if (!std::isfinite(point[k])) throw failure("real_overflow", k, point[k]);
  }
  const std::vector<double> values =
      Evaluator(model_.text.coefficients)(point.data(), 1, point.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const bool is_killing = model_.kills() && k + 1 == values.size();
    if (!std::isfinite(values[k]) || (is_killing && values[k] < 0))
      throw failure("bad_coefficient", k, values[k]);
  }
  throw failure("absorbed_undefined", 0, kNaN);
}

}  // namespace qsd
