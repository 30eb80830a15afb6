// Solves a network and its annex to the accuracy that a plan needs.
#pragma once

#include "core/model.h"
#include "flow/annex.h"

namespace firebreak::flow {

struct Accuracy {
  // The last barrier of the annex, and the least that the network's may be.
  double barrier;
  double networkBarrier;
  // On every balance, row and limit.
  double feasibility;
};

struct Exact {
  // Whether it converged to a point within all its limits. Nothing is proven if it did not.
  bool solved = false;
  Iterate point{};
  Reals x{};
  Reals multipliers{};
  // The last iterate that is hardly damped, from which a like problem can start.
  Iterate waypoint{};
  double work = 0;
};

// Every limit is hard, whatever the network's prices. The barrier of a `warm` start is the first, and it may be null.
Exact solveExactly(Network network, const AnnexProgram& program, const Ints& states, const Iterate* warm,
                   Accuracy accuracy, const Cancel& cancel);

}  // namespace firebreak::flow
