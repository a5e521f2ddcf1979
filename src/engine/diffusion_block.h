// The lanes of a diffusion, as its kernels see them.
#pragma once

#include <cstdint>
#include <vector>

#include "model/diffusion.h"

namespace qsd {

struct DiffusionBlock {
  explicit DiffusionBlock(const Diffusion& own)
      : model(own),
        before(own.columns()),
        after(own.columns()),
        normals(own.sources + 1),
        face_values(own.faces.size()),
        face_variances(own.faces.size()) {}

  double* column(std::size_t k) const { return registers + k * kRegisterStride; }

  const Diffusion& model;
  double* registers = nullptr;  // the first hold the columns, and the next the time
  std::size_t lanes = 0;
  double step = 0;
  double noise_factor = 1;
  // Normals come in pairs, and the last of `normals` is for the next step. No lane may join then.
  bool has_spare = false;

  PerLane<std::uint64_t> first{};  // the generator's two words
  PerLane<std::uint64_t> second{};
  PerLane<double> left{};  // of the move
  PerLane<double> clock{};
  PerLane<double> hazard{};  // the integral of the killing rate so far
  PerLane<double> budget{};  // that at which the path is killed

  // Of the last step.
  PerLane<double> length{};
  PerLane<double> root{};  // of its length, times the noise's factor
  PerLane<Index> faces_met{};
  std::vector<PerLane<double>> before;          // by column
  std::vector<PerLane<double>> after;           // by column
  std::vector<PerLane<double>> normals;         // by source
  std::vector<PerLane<double>> face_values;     // by face, at its start
  std::vector<PerLane<double>> face_variances;  // by face, over its length
};

// One bit for each lane.
struct StepVerdict {
  std::uint64_t crossed = 0;
  std::uint64_t killed = 0;
  std::uint64_t finished = 0;
};

}  // namespace qsd
