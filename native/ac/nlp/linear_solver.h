// Makes Ipopt use our own L D L^T. Debian's packages leave out the headers for a custom linear solver, but every Ipopt
// can be handed routines with the calling convention of HSL's MA27. So ours have that, and nothing else of MA27.
#pragma once

#include <IpOptionsList.hpp>

namespace firebreak::nlp {

// Holds the factors of one solve. Only one may exist at a time.
class OwnLinearSolver {
 public:
  OwnLinearSolver() = default;
  OwnLinearSolver(const OwnLinearSolver&) = delete;
  OwnLinearSolver& operator=(const OwnLinearSolver&) = delete;
  ~OwnLinearSolver();

  // Changes nothing if this Ipopt was built without its loader of linear solvers.
  static void choose(Ipopt::OptionsList& options);
  [[nodiscard]] static int factorisations();
};

}  // namespace firebreak::nlp
