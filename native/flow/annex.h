// A small program that hangs on a few buses of a network and is solved with it: the feeders, as the grid knows them.
#pragma once

#include <functional>

#include "ac/ldl/factor.h"
#include "flow/newton.h"

namespace firebreak::flow {

// Minimise a cost over bounded variables, subject to rows that must be 0.
struct AnnexProgram {
  // Three variables: the bus's w, and the P and Q drawn there. No row may join the variables of two ports.
  struct Port {
    int bus;
    int w;
    std::array<int, 2> draws;
  };
  struct Values {
    Reals gradient;
    Reals rows;
    Reals jacobian;
    // A diagonal that is no less than the Lagrangian's curvature.
    Reals curvature;
  };

  // Its costs over the network's.
  double scale = 1;
  // What each variable takes of the network's damping.
  double dampingShare = 0;
  Reals lower, upper, start;
  // Guesses at the solution's reduced costs and the rows' multipliers.
  Reals reducedCosts, multipliers;
  Ints jacobianRows, jacobianColumns;
  std::vector<Port> ports;
  // Fills in the values at a point and the rows' multipliers.
  std::function<void(const Reals&, const Reals&, Values&)> evaluate;
};

class Annex {
 public:
  // The program must outlive this. Barriers are in the network's costs.
  Annex(const AnnexProgram& program, double barrier);

  // As `Newton`'s. `assemble` follows the network's, and gives the largest residual of a row.
  double assemble(Newton& newton, const Iterate& point, double barrier, double damping);
  void direct(Newton& newton, Blocking& blocking);
  void advance(Lengths lengths);
  // The largest complementary product, in barriers.
  [[nodiscard]] double offCentre() const;

  [[nodiscard]] Complex draw(const AnnexProgram::Port& port) const { return {x[port.draws[0]], x[port.draws[1]]}; }

  Reals x;
  // The program's rows, and then each port's tie to its bus's w.
  Reals multipliers;

 private:
  // A finite bound of a variable, which lies on its `side`.
  struct Bound {
    int variable;
    int side;
    double room;
    double z;
    double dz = 0;
  };

  [[nodiscard]] int tie(int port) const { return count(x) + count(program_.multipliers) + port; }
  bool factorise(double damping);

  const AnnexProgram& program_;
  std::vector<Bound> bounds_;
  AnnexProgram::Values values_;
  ldl::Factor factor_;
  double mu_;
  Reals right_;
  Reals step_;
};

}  // namespace firebreak::flow
