#include "model/no_fusing.h"

#include "model/diffusion.h"

#include <set>

#include "model/calculus.h"

namespace qsd {
namespace {

// The coefficients, and for each face what Diffusion::Face lists.
Program stepping_program(const DiffusionText& text) {
  const std::size_t columns = text.layout.columns;
  ProgramEditor editor(columns + 1, text.coefficients.interpreter);
  const std::vector<Index> inputs = editor.inputs(columns + 1);
  std::vector<Index> outputs = editor.graft(with_plain_powers(text.coefficients), inputs);
  for (const Index face : editor.graft(with_plain_powers(text.faces), inputs)) {
    const std::map<Index, Index> gradient = gradient_of(editor, face);
    const Index zero = editor.constant(0);
    const auto add_product = [&](Index& sum, Index a, Index b) {
      sum = sum_node(editor, sum, product_node(editor, a, b));
    };
    std::map<Index, Index> by_source;
    for (std::size_t k = 0; k < text.noises.size(); ++k) {
      const auto slope = gradient.find(text.noises[k].column);
      if (slope == gradient.end()) continue;
      add_product(by_source.emplace(text.noises[k].source, zero).first->second, slope->second,
                  outputs[columns + k]);
    }
    Index variance = zero;
    Index drift = zero;
    for (const auto& [source, noise] : by_source) add_product(variance, noise, noise);
    for (const auto& [column, slope] : gradient) add_product(drift, slope, outputs[column]);
    outputs.insert(outputs.end(), {face, variance, text.approach_time > 0 ? drift : zero});
  }
  return editor.finish(outputs);
}

}  // namespace

Diffusion::Diffusion(DiffusionText given)
    : text(std::move(given)),
      routine(stepping_program(text), text.layout.columns + 1),
      first_bits_(text.levels.outputs.size() + (text.calendar ? Calendar::kCells : 0)),
      face_values_(text.faces),
      coefficient_values_(text.coefficients) {
  // In nanoseconds.
  constexpr double kStepCost = 2;
  constexpr double kNoiseCost = 2;
  constexpr double kMissedMemo = 3;
  for (std::size_t i = coefficients(); i < routine.outputs.size(); i += 3)
    faces.push_back({routine.outputs[i], routine.outputs[i + 1], routine.outputs[i + 2]});
  std::set<Index> registers(routine.outputs.data(), routine.outputs.data() + coefficients());
  for (const Face& face : faces) registers.insert(face.value);
  for (const auto& [offset, value] : routine.constants) {
    if (std::isfinite(value)) registers.erase(offset);
  }
  for (std::size_t k = 0; k < columns(); ++k)
    registers.insert(static_cast<Index>(k * kRegisterStride));
  checked.assign(registers.begin(), registers.end());
  for (const NoiseTerm& term : text.noises)
    sources = std::max<std::size_t>(sources, term.source + 1);
  ProgramEditor editor(columns(), text.faces.interpreter);
  std::vector<Index> outputs = editor.graft(text.faces, editor.inputs(columns()));
  for (std::size_t face = 0; face < faces.size(); ++face) {
    slopes.emplace_back();
    for (const auto& [column, slope] : gradient_of(editor, outputs[face])) {
      slopes.back().push_back(column);
      outputs.push_back(slope);
    }
  }
  gradients = editor.finish(outputs);
  event_cost_ = kStepCost + kNoiseCost * static_cast<double>(text.noises.size() + faces.size()) +
                kMissedMemo * with_plain_powers(text.coefficients).cost();
}

// With the time after each state's.
std::vector<double> Diffusion::values_of(const Count* states, std::size_t count) const {
  std::vector<double> values;
  for (const Count* state = states; count-- > 0; state += width()) {
    for (std::size_t k = 0; k < columns(); ++k) values.push_back(real::read(state + bits_of(k)));
    values.push_back(text.calendar ? text.calendar->inside(text.calendar->time_of(state)) : 0);
  }
  return values;
}

bool Diffusion::is_state(const Count* cells) const {
  if (!Process::is_state(cells) || (text.calendar && !text.calendar->is_valid(cells))) return false;
  for (std::size_t k = 0; k < columns(); ++k) {
    if (!std::isfinite(real::read(cells + bits_of(k)))) return false;
  }
  return true;
}

std::vector<std::uint8_t> Diffusion::absorbed(const Count* states, std::size_t count) const {
  const std::vector<double> values =
      face_values_(values_of(states, count).data(), count, columns() + 1);
  std::vector<std::uint8_t> flags(count);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t state = i / faces.size();
    const double value = text.is_equation[i % faces.size()] != 0 ? std::abs(values[i]) : values[i];
    if (!passes_test(states + state * width(), std::max(value, 0.0))) flags[state] = 1;
  }
  return flags;
}

// A face takes paths at no finite rate.
std::vector<double> Diffusion::log_exit_rates(const Count* states, std::size_t count) const {
  std::vector<double> logs(count, kNaN);
  if (!kills() || !faces.empty()) return logs;
  const std::vector<double> all =
      coefficient_values_(values_of(states, count).data(), count, columns() + 1);
  for (std::size_t i = 0; i < count; ++i) logs[i] = std::log(all[(i + 1) * coefficients() - 1]);
  return logs;
}

}  // namespace qsd
