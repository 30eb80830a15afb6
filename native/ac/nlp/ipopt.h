// The one place that calls Ipopt.
#pragma once

#include <unordered_map>

#include "ac/nlp/program.h"
#include "core/model.h"

namespace firebreak::nlp {

struct Solution {
  bool solved = false;
  // Why not, in words.
  std::string outcome;
  int iterations = 0;
  double objective = 0;
  Reals x;
  // The Lagrangian is objective + multipliers . rows.
  Reals multipliers;
  // Its gradient: what raising each variable would cost, were it free of its bounds.
  Reals reducedCosts;
};

// The multipliers of the last program solved, by key.
struct WarmStart {
  std::unordered_map<Key, double> rows;
  std::unordered_map<Key, double> reducedCosts;
};

struct Settings {
  double tolerance = 1e-8;
  // The first barrier parameter: the further the start is from the solution, the larger it should be.
  double barrier = 0.1;
  int maxIterations = 500;
};

// Starts from `warm` unless that is empty, and replaces it on success. Solves in one process take turns.
Solution solve(const Program& program, const Settings& settings, WarmStart& warm, const Cancel& cancel);

}  // namespace firebreak::nlp
