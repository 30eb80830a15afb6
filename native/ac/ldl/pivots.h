// A pivot is one row and column, or two. Both kinds are stored as two, so that there is one kind of arithmetic.
#pragma once

#include <optional>

#include "ac/ldl/symmetric_matrix.h"

namespace firebreak::ldl {

struct Pair {
  double first = 0;
  double second = 0;
};

inline double dot(Pair a, Pair b) { return a.first * b.first + a.second * b.second; }

// The symmetric matrix (a b; b c). A single pivot is (a 0; 0 1).
struct Diagonal {
  double a = 1;
  double b = 0;
  double c = 1;

  [[nodiscard]] double determinant() const { return a * c - b * b; }
  [[nodiscard]] Diagonal inverse() const {
    const double scale = 1 / determinant();
    return {scale * c, -scale * b, scale * a};
  }
  [[nodiscard]] Pair times(Pair x) const { return {a * x.first + b * x.second, b * x.first + c * x.second}; }
  [[nodiscard]] int negativeEigenvalues() const { return determinant() < 0 ? 1 : (a < 0 ? 2 : 0); }
};

struct Pivot {
  int first;
  // -1 in a single pivot.
  int second;
  // Its entries of L.
  int begin;
  int end;
};

struct Pivots {
  std::vector<Pivot> sequence;
  // The row of each entry of L.
  Ints rows;
};

// Follows `order`, but puts off any pivot that would give L an entry above `mostGrowth`. Gives nothing if the matrix is
// singular.
std::optional<Pivots> choosePivots(const SymmetricMatrix& matrix, const Ints& order, double mostGrowth);

}  // namespace firebreak::ldl
