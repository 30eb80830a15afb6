// Kron reduction of a feeder. Most of its nodes have no device and no tap, so their part of the Newton matrix is the
// same complex symmetric Y in every solve. Eliminating node k once, with l(i) = Y(i, k) / Y(k, k), leaves Y(i, j) -
// l(i) Y(k, j) among its neighbours, and the rest of the matrix is about half the size.
#pragma once

#include <span>

#include "ac/complex.h"
#include "core/message.h"

namespace firebreak::opf {

// A complex symmetric matrix, with both triangles.
class Admittances {
 public:
  struct Entry {
    int column;
    Complex value;
  };

  explicit Admittances(int size) : diagonal(size), rows(size) {}
  void add(int row, int column, Complex value);

  Phasors diagonal;
  std::vector<std::vector<Entry>> rows;
};

class PassiveNodes {
 public:
  PassiveNodes() = default;
  // Eliminates from `y` those that are not `kept`, unless they have many neighbours.
  PassiveNodes(Admittances& y, const std::vector<char>& kept);

  // The nodes that are left, in order.
  [[nodiscard]] const Ints& rest() const { return rest_; }
  // Moves a right-hand side onto the rest. The transpose of a real 2 x 2 block is the conjugate of its number.
  void reduce(std::span<Complex> x, bool transposed) const;
  // With the rest solved for, solves for these.
  void recover(std::span<Complex> x) const;

 private:
  void eliminate(Admittances& y, int node);

  Ints rest_;
  Ints order_;
  Phasors inverses_;
  Ints start_{0};
  Ints later_;
  Phasors multipliers_;
};

}  // namespace firebreak::opf
