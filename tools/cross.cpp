// Runs reaction models with each instruction set, without R, and prints a checksum of the paths.
// tools/cross.R writes the models to its input, and compares what each platform prints.
#include "model/no_fusing.h"

#include <iostream>
#include <numeric>
#include <string>

#include "engine/reaction_engine.h"

namespace {

using namespace qsd;

template <typename Item>
Item next() {
  Item item{};
  std::cin >> item;
  return item;
}

template <typename Item>
std::vector<Item> next_list() {
  std::vector<Item> items(next<std::size_t>());
  for (Item& item : items) item = next<Item>();
  return items;
}

Program next_program(std::size_t width) {
  Program program{width, std::vector<Node>(next<std::size_t>()), {}, {}};
  for (Node& node : program.nodes)
    node = {op_named(next<std::string>()), next_list<Index>(), next<double>()};
  program.outputs = next_list<Index>();
  return program;
}

std::vector<Jump> next_jumps() {
  std::vector<Jump> jumps(next<std::size_t>());
  for (Jump& jump : jumps) {
    for (const Index species : next_list<Index>()) jump.push_back({species, next<Count>()});
  }
  return jumps;
}

// Of timed paths on two threads, and then of a map's legs, plain and tilted, from their ends.
std::uint64_t checksum(Engine& engine, const std::vector<Count>& start, double time) {
  constexpr std::size_t kPaths = 300;
  Monitor monitor([](const Progress&) {});
  Workers workers(2, monitor);
  std::vector<Count> states;
  for (std::size_t i = 0; i < kPaths; ++i) states.insert(states.end(), start.begin(), start.end());
  std::vector<Fate> fates(kPaths);
  std::vector<Index> particles(kPaths);
  std::iota(particles.begin(), particles.end(), 0);
  std::uint64_t sum =
      engine.advance({states.data(), fates.data(), particles, time, 1, {}}, workers);

  const Kinds kinds{{{0}, {1}}};
  LegBlock block;
  Legs legs;
  std::vector<Count> stays(states.size());
  std::vector<Count> ends(states.size());
  legs.starts = states.data();
  legs.stays = stays.data();
  legs.ends = ends.data();
  legs.lengths.fill(20);
  legs.moments.fill(7);
  for (Index i = 0; i < kPaths && block.lanes < kLanes; ++i) {
    if (fates[i] == Fate::alive) block.particles[block.lanes++] = i;
  }
  const auto runner = engine.leg_runner(kinds);
  sum += runner->run(block, legs, workers, 0);
  if (engine.can_tilt()) {
    PerLane<double> factors;
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      factors[lane] = 0.5 + 0.03 * static_cast<double>(lane);
    PerLane<double> ones;
    ones.fill(1);
    std::vector<const double*> tilts(engine.process().fan_out(), ones.data());
    tilts[0] = factors.data();
    legs.tilts = tilts.data();
    sum = child_key(sum, runner->run(block, legs, workers, 0));
    for (std::uint64_t left = legs.ended; left != 0; left &= left - 1) {
      const double weight = legs.end_weights[lowest_lane(left)];
      sum = child_key(sum, static_cast<std::uint64_t>(0x1p30 * std::min(weight, 0x1p30)));
    }
  }
  KindRates rates;
  runner->read(block, states.data(), rates);
  for (std::size_t lane = 0; lane < block.lanes; ++lane)
    sum = child_key(sum, static_cast<std::uint64_t>(0x1p40 * rates.kinds[0].all[lane]));
  for (const std::vector<Count>* cells : {&states, &stays, &ends}) {
    for (const Count count : *cells) sum = child_key(sum, static_cast<std::uint64_t>(count));
  }
  return sum;
}

}  // namespace

int main() {
  for (std::string name; std::cin >> name;) {
    const auto time = next<double>();
    const std::vector<Count> start = next_list<Count>();
    Program program = next_program(start.size());
    const std::vector<Jump> jumps = next_jumps();
    for (const Kernels& kernels : usable_kernels()) {
      program.interpreter = kernels.interpret;
      ReactionEngine engine(
          std::make_unique<Reactions>(ReactionList(program, jumps, start.size()), DrawnJumps()),
          kernels);
      std::cout << name << ' ' << kernels.name << ' ';
      try {
        std::cout << checksum(engine, start, time) << '\n';
      } catch (const Failure&) {
        std::cout << "failure\n";
      }
    }
  }
}
