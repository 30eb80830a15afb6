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
  // The one that it ended at.
  double barrier = 0;
  double objective = 0;
  // The most by which a row is missed.
  double violation = infinity;
  // None if MUMPS had to take over.
  int ownFactorisations = 0;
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
  // The barrier parameter to start from, which should be larger the further the start is from the solution, and the one
  // to end at. Programs that end at the same one lie on one central path, so each starts the next well.
  double barrier = 0.1;
  double finalBarrier = 1e-9;
  // How closely the rows must hold.
  double feasibility = 1e-8;
  int maxIterations = 500;
  // Whether Ipopt may go looking for a feasible point, which is slow to fail where there is none.
  bool restores = true;
  // Otherwise MUMPS is used from the start.
  bool ownLinearSolver = true;
};

// Starts from `warm` unless that is empty, and replaces it on success. Solves in one process take turns.
Solution solve(const Program& program, const Settings& settings, WarmStart& warm, const Cancel& cancel);

}  // namespace firebreak::nlp
