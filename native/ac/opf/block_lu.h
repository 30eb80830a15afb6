// LU factors of a sparse matrix of real 2 x 2 blocks whose pattern is symmetric and never changes: a feeder's Newton
// matrix. The order and the fill are found once. A feeder is nearly a tree, so there is hardly any fill, and a
// factorisation is then many times faster than a general sparse solver's, which searches for pivots each time.
#pragma once

#include <span>
#include <vector>

#include "ac/complex.h"
#include "flow/fill.h"

namespace firebreak::opf {

// A real-linear map of a complex number: (x, y) -> (a x + b y, c x + d y).
struct Block {
  double a = 0;
  double b = 0;
  double c = 0;
  double d = 0;

  // The map z -> direct * z + mirrored * conj(z).
  static Block of(Complex direct, Complex mirrored = 0) {
    return {direct.real() + mirrored.real(), mirrored.imag() - direct.imag(), direct.imag() + mirrored.imag(),
            direct.real() - mirrored.real()};
  }
  [[nodiscard]] Complex times(Complex z) const { return {a * z.real() + b * z.imag(), c * z.real() + d * z.imag()}; }
  void add(const Block& other, double scale) {
    a += scale * other.a;
    b += scale * other.b;
    c += scale * other.c;
    d += scale * other.d;
  }
};

class BlockPattern {
 public:
  BlockPattern() = default;
  // A change among the late nodes alone is cheap to factorise.
  explicit BlockPattern(Fill fill);

  [[nodiscard]] int blocks() const { return fill_.size() + 2 * count(fill_.later); }
  // Where the entry of a linked pair, or of the diagonal, is kept.
  [[nodiscard]] int slot(int row, int column) const;

  // The two parts of a factorisation, in place. They give false if a pivot is singular.
  bool factoriseEarly(std::vector<Block>& values) const { return factorise(values, 0, fill_.firstLate); }
  bool factoriseLate(std::vector<Block>& values) const { return factorise(values, fill_.firstLate, fill_.size()); }
  // The slots that the second part changes.
  [[nodiscard]] Ints lateSlots() const;
  // Replaces x by A^-1 x, or by A^-T x.
  void solve(const std::vector<Block>& factors, std::span<Complex> x) const;
  void solveTransposed(const std::vector<Block>& factors, std::span<Complex> x) const;

 private:
  [[nodiscard]] int below(int entry) const { return fill_.size() + entry; }
  [[nodiscard]] int beside(int entry) const { return fill_.size() + count(fill_.later) + entry; }
  bool factorise(std::vector<Block>& values, int first, int end) const;

  Fill fill_;
  // For each step and each pair of its later nodes, the slot that it updates.
  Ints updates_;
  int firstLateUpdate_ = 0;
};

}  // namespace firebreak::opf
