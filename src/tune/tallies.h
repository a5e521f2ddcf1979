// What the cells did, by batch of sweeps, in units of each cell's mass when it was opened.
#pragma once

#include <vector>

#include "smc/observers/tally.h"
#include "tune/sweep.h"

namespace qsd::tune {

class Tallies {
 public:
  explicit Tallies(std::size_t most_batches)
      : times(most_batches), exits(most_batches), flows(most_batches) {}

  void take_from(std::vector<Part>& parts) {
    for (Part& part : parts) {
      for (const Flow& flow : part.flows.take()) add({flow.source, flow.target}, flow.amount);
    }
  }

  void end_sample(std::vector<Part>& parts) {
    if (times.is_last_of_batch()) take_from(parts);
    for (Tally* tally : {&times, &exits, &flows}) tally->end_sample();
  }

  void exchange(Archive& archive) {
    archive.part("times", times);
    archive.part("exits", exits);
    archive.part("flows", flows);
    archive("sources", links, &Link::source);
    archive("targets", links, &Link::target);
    for (std::size_t id = keys_.size(); id < links.size(); ++id) keys_.insert(links[id].key());
  }

  Tally times;  // by cell
  Tally exits;  // by cell
  Tally flows;  // by link
  std::vector<Link> links;

 private:
  void add(Link link, double amount) {
    if (link.target == Part::kTime) return times.add(link.source, amount);
    if (link.target == Part::kExit) return exits.add(link.source, amount);
    const Index id = keys_.insert(link.key());
    if (id == links.size()) links.push_back(link);
    flows.add(id, amount);
  }

  KeyIndex keys_;
};

}  // namespace qsd::tune
