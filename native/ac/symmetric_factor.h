// A = L D L^T for a complex symmetric sparse matrix, such as a nodal admittance matrix. Eigen's own LDL^T takes only
// Hermitian matrices, and its LU does twice the work and pivots, which a passive network does not need.
#pragma once

#include <vector>

#include "ac/complex.h"
#include "core/message.h"

namespace firebreak {

class SymmetricFactor {
 public:
  // Entry k is at (rows[k], columns[k]) and its mirror image. Entries at one place add up.
  SymmetricFactor(int size, const Ints& rows, const Ints& columns);

  // Takes one value for each entry. False if a pivot vanishes.
  [[nodiscard]] bool factorise(const Phasors& entries);
  // Replaces b by the solution of A x = b.
  void solve(Complex* b);

 private:
  [[nodiscard]] int slot(int row, int column) const;

  // Each unknown's place in the order of elimination.
  Ints place_;
  // Column j holds 1 / D_j and then L below the diagonal, in rising rows.
  Ints columnStart_;
  Ints row_;
  Phasors value_;
  Ints entrySlot_;
  Phasors work_;
};

}  // namespace firebreak
