// Reads a model of reactions.
#pragma once

#include "adapter/bridge.h"
#include "engine/reaction_engine.h"

namespace qsd::adapter {

inline std::vector<Jump> read_jumps(const Field& changes, std::size_t reactions,
                                    std::size_t count) {
  std::vector<Jump> jumps(reactions);
  const std::vector<Index> reaction = changes["reaction"].indices(reactions);
  const std::vector<Index> species = changes["species"].indices(count);
  const std::vector<Count> amount = changes["amount"].wholes<Count>(kIntegers);
  changes.expect(species.size() == reaction.size() && amount.size() == reaction.size() &&
                 std::is_sorted(reaction.begin(), reaction.end()));
  std::vector<std::size_t> last_changed_by(count, reactions);
  for (std::size_t i = 0; i < reaction.size(); ++i) {
    changes.expect(amount[i] != 0 &&
                   std::exchange(last_changed_by[species[i]], reaction[i]) != reaction[i]);
    jumps[reaction[i]].push_back({species[i], amount[i]});
  }
  return jumps;
}

// Each reaction must have one jump: fixed, or drawn.
inline DrawnJumps read_drawn_jumps(const Field& given, const std::vector<Jump>& jumps,
                                   std::size_t count) {
  std::vector<DrawnJumps::Group> groups;
  std::vector<DrawnJumps::Member> members;
  std::vector<int> known;
  known.reserve(jumps.size());
  for (const Jump& jump : jumps) known.push_back(jump.empty() ? 0 : 1);
  for (const Field& own : given.is_null() ? std::vector<Field>{} : given.items()) {
    DrawnJumps::Group group{read_program(own["program"]), {}};
    for (const std::string& name : own["families"].texts())
      group.families.push_back(family_named(name));
    const std::vector<Index> reactions = own["reaction"].indices(jumps.size());
    const std::vector<Index> species = own["species"].indices(count);
    const std::size_t size = own["species"].rows();
    given.expect(size > 0 && species.size() == size * reactions.size() &&
                 group.program.inputs == size + group.families.size() &&
                 group.program.outputs.size() == size + 3 * group.families.size());
    for (std::size_t i = 0; i < reactions.size(); ++i) {
      ++known[reactions[i]];
      const Index* first = &species[i * size];
      members.push_back({reactions[i], static_cast<Index>(groups.size()), {first, first + size}});
    }
    groups.push_back(std::move(group));
  }
  require(std::all_of(known.begin(), known.end(), [](int own) { return own == 1; }), "jumps");
  return {std::move(groups), std::move(members), jumps.size(), count};
}

inline std::unique_ptr<Reactions> read_reactions(const Field& model) {
  // Far beyond these, a tick of the calendar or a count of periods would not fit a double.
  constexpr Span kPeriods{1e-100, kInfinity};
  Program program = read_program(model["program"]);
  const Field period = model["period"];
  const std::size_t reactions = model["labels"].texts().size();
  const std::size_t outputs = program.outputs.size();
  require(reactions > 0 && (outputs == reactions || outputs == reactions + 1), "labels");
  require(program.inputs > (period.is_null() ? 0 : 1), "program");
  const std::size_t species = program.inputs - (period.is_null() ? 0 : 1);
  std::vector<Jump> jumps = read_jumps(model["jumps"], reactions, species);
  DrawnJumps drawn = read_drawn_jumps(model["drawn_jumps"], jumps, species);
  if (outputs == reactions && !drawn.empty()) program = drawn.without_null_jumps(program);
  if (period.is_null()) {
    return std::make_unique<Reactions>(ReactionList(std::move(program), std::move(jumps), species),
                                       std::move(drawn));
  }
  auto timed = std::make_shared<TimedRates>(std::move(program), reactions, period.number(kPeriods));
  require(timed->forcings.timed.empty() || timed->forcings.timed.back() < reactions, "absorbed");
  return std::make_unique<Seasons>(std::move(timed), std::move(jumps), std::move(drawn));
}

}  // namespace qsd::adapter
