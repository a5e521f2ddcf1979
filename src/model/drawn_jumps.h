// Jumps that depend on the state or on a draw. Each is one step of a small model of updates, on the
// species that it reads or changes.
#pragma once

#include <utility>
#include <vector>

#include "model/program_editor.h"
#include "model/updates.h"

namespace qsd {

// One serves one thread.
class DrawnJumps {
 public:
  // What some reactions share. The program is as for Updates.
  struct Group {
    Program program;
    std::vector<Family> families;
  };

  struct Member {
    Index reaction;
    Index group;
    std::vector<Index> species;
  };

  DrawnJumps() = default;
  DrawnJumps(std::vector<Group> groups, std::vector<Member> members, std::size_t reactions,
             std::size_t width)
      : groups_(std::move(groups)),
        members_(std::move(members)),
        places_(reactions, kFixed),
        width_(width),
        files_(groups_.size()) {
    for (const Group& group : groups_) {
      ProgramEditor never(group.program.inputs - group.families.size(), group.program.interpreter);
      steps_.emplace_back(group.program, group.families, never.finish({never.constant(0)}));
    }
    for (Index i = 0; i < members_.size(); ++i) places_.at(members_[i].reaction) = i;
  }

  bool empty() const { return members_.empty(); }
  bool has(std::size_t reaction) const {
    return reaction < places_.size() && places_[reaction] != kFixed;
  }
  const std::vector<Member>& members() const { return members_; }
  const Member& member(std::size_t reaction) const { return members_[places_[reaction]]; }
  const std::vector<Updates>& steps() const { return steps_; }

  double outcomes_listed() const {
    double total = 0;
    for (const Updates& step : steps_) total += step.outcomes_listed();
    return total;
  }

  // The species of a state are `stride` cells apart. Returns false, and changes nothing, if the
  // jump is at fault; last_fault() then says how.
  template <typename Cell, typename Generator>
  bool take(Cell* state, std::size_t stride, std::size_t reaction, Generator& generator) const {
    const Member& own = member(reaction);
    const Updates& step = steps_[own.group];
    RegisterFile& file = files_[own.group];
    double* registers = file.registers() != nullptr ? file.registers() : step.prepare(file);
    const std::size_t count = own.species.size();
    for (std::size_t i = 0; i < count; ++i)
      registers[i * kRegisterStride] = state[own.species[i] * stride];
    for (std::size_t draw = 0; draw < step.draws(); ++draw) {
      registers[(count + draw) * kRegisterStride] =
          step.law(draw, step.run(draw, file, 1), file, 0).draw(generator);
    }
    const std::vector<Index>& next = step.run(step.draws(), file, 1);
    for (std::size_t i = 0; i < count; ++i) {
      if (is_count(registers[next[i]])) continue;
      last_fault_ = {i, registers[next[i]]};
      return false;
    }
    for (std::size_t i = 0; i < count; ++i)
      state[own.species[i] * stride] = static_cast<Cell>(registers[next[i]]);
    return true;
  }

  Failure last_fault(const Count* state, std::size_t reaction) const {
    return fault(bad_update(last_fault_.second, last_fault_.first), state, reaction);
  }

  // Turns the failure of a step into that of its reaction.
  Failure fault(const Failure& own, const Count* state, std::size_t reaction) const {
    if (own.item < 0) return own;
    const char* cause = own.value > kMaxCount ? "overflow" : "bad_jump";
    return Failure(own.value < 0 && own.value == std::floor(own.value) ? "negative_count" : cause)
        .of_item(reaction)
        .with_value(member(reaction).species[static_cast<std::size_t>(own.item)])
        .in_state(state, width_);
  }

  std::vector<Count> part_of(const Count* state, std::size_t reaction) const {
    std::vector<Count> part;
    for (const Index species : member(reaction).species) part.push_back(state[species]);
    return part;
  }

  void put_part(const Count* part, std::size_t reaction, Count* state) const {
    for (const Index species : member(reaction).species) state[species] = *part++;
  }

  // The targets are parts, and the rates chances.
  Transitions outcomes(const Count* state, std::size_t reaction) const {
    try {
      return steps_[member(reaction).group].transitions(part_of(state, reaction).data(), 1);
    } catch (const Failure& failure) {
      throw fault(failure, state, reaction);
    }
  }

  // The part after a jump whose draws are all this far from their modes, with no check.
  std::vector<double> near_mode(const Count* state, std::size_t reaction, double distance) const {
    const auto choose = [&](std::size_t, const std::vector<Distribution>& laws, double* values) {
      laws[0].visit([&](const auto& law) {
        values[0] = std::clamp(law.mode() + distance, law.low(), law.high());
      });
    };
    return steps_[member(reaction).group].step_with(part_of(state, reaction).data(), 1, choose);
  }

  // A disaster goes on striking an empty population, which must not count as being alive. So each
  // rate is made zero where its jump is sure to change nothing.
  Program without_null_jumps(const Program& rates) const {
    ProgramEditor editor(rates.inputs, rates.interpreter);
    const std::vector<Index> inputs = editor.inputs(rates.inputs);
    std::vector<Index> outputs = editor.graft(rates, inputs);
    const Index zero = editor.constant(0);
    for (const Member& own : members_) {
      const auto& [program, families] = groups_[own.group];
      std::vector<Index> at;
      for (const Index species : own.species) at.push_back(inputs[species]);
      // NaN stands for a draw that could be anything.
      for (const Family family : families)
        at.push_back(is_zero_with_its_size(family) ? zero : editor.constant(kNaN));
      const std::vector<Index> next = editor.graft(program, at);
      Index change = zero;
      const auto add = [&](Index part) {
        change = editor.add(Op::add, {change, editor.add(Op::abs, {part})});
      };
      for (std::size_t draw = 0; draw < families.size(); ++draw) {
        if (is_zero_with_its_size(families[draw])) add(next[3 * draw]);
      }
      for (std::size_t i = 0; i < own.species.size(); ++i)
        add(editor.add(Op::subtract, {next[3 * families.size() + i], at[i]}));
      const Index is_null = editor.add(Op::member, {change}, editor.add_tables({{0}}));
      outputs[own.reaction] = editor.add(Op::select, {is_null, zero, outputs[own.reaction]});
    }
    return editor.finish(outputs);
  }

 private:
  static constexpr Index kFixed = ~Index{0};

  static bool is_zero_with_its_size(Family family) {
    return family == Family::binomial || family == Family::poisson ||
           family == Family::negative_binomial || family == Family::hypergeometric ||
           family == Family::negative_binomial_by_mean;
  }

  std::vector<Group> groups_;
  std::vector<Member> members_;
  std::vector<Index> places_;  // by reaction, among the members
  std::size_t width_ = 0;
  std::vector<Updates> steps_;  // by group
  mutable std::vector<RegisterFile> files_;
  mutable std::pair<std::size_t, double> last_fault_;  // a position in the part, and its value
};

}  // namespace qsd
