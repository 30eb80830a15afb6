// A = L D L^T for a complex symmetric sparse matrix, such as a nodal admittance matrix. Eigen's own LDL^T takes only
// Hermitian matrices, and its LU does twice the work and pivots, which a passive network does not need.
#pragma once

#include <complex>
#include <vector>

#include "core/message.h"

namespace firebreak {

// The product without the standard's check for infinities, which is most of its cost.
inline std::complex<double> times(std::complex<double> a, std::complex<double> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

class SymmetricFactor {
 public:
  using Values = std::vector<std::complex<double>>;

  // Entry k is at (rows[k], columns[k]) and its mirror image. Entries at one place add up.
  SymmetricFactor(int size, const Ints& rows, const Ints& columns);

  // Takes one value for each entry. False if a pivot vanishes.
  [[nodiscard]] bool factorise(const Values& entries);
  // Replaces b by the solution of A x = b.
  void solve(std::complex<double>* b);

 private:
  [[nodiscard]] int slot(int row, int column) const;

  // Each unknown's place in the order of elimination.
  Ints place_;
  // Column j holds 1 / D_j and then L below the diagonal, in rising rows.
  Ints columnStart_;
  Ints row_;
  Values value_;
  Ints entrySlot_;
  Values work_;
};

}  // namespace firebreak
