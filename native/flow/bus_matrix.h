// A symmetric matrix with a 4 x 4 block for each bus and each pair of linked buses: the Newton matrix of a polar
// optimal power flow. Its pattern has every branch, and the factorisation passes over the blocks that a switch set
// leaves at 0.
#pragma once

#include <Eigen/Core>

#include "flow/divisor.h"
#include "flow/fill.h"

namespace firebreak {

class BusMatrix {
 public:
  using Block = Eigen::Matrix4d;
  using Vector = Eigen::Vector4d;

  // A `stiff` one divides by its pivots, and does not invert them.
  BusMatrix(int buses, const std::vector<std::pair<int, int>>& links, bool stiff = false);

  // Empties all but the diagonal, which the caller sets.
  void clear();
  Block& diagonal(int bus) { return diagonal_[bus]; }
  // Adds the block whose rows are those of the link's first bus.
  void addLink(int link, const Block& block);
  // Gives the number of products of blocks that it took.
  int factorise();
  void solve(std::vector<Vector>& x) const;

 private:
  void subtract(int entry, const Block& block);

  Fill fill_;
  std::vector<std::pair<int, int>> links_;
  Ints linkEntry_;
  // For each step and each pair of its later buses, the entry that it updates.
  Ints updateStart_;
  Ints updates_;
  // After the factorisation, the inverse of each pivot and the entries of L.
  std::vector<Block> diagonal_;
  std::vector<Block> below_;
  std::vector<char> filled_;
  std::vector<Divisor> divisors_;
};

}  // namespace firebreak
