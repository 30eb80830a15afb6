// A symmetric matrix with a 4 x 4 block for each bus and each pair of linked buses: the Newton matrix of a polar
// optimal power flow. Its pattern has every branch, and the factorisation passes over the blocks that a switch set
// leaves at 0.
#pragma once

#include <Eigen/Core>

#include "ac/opf/fill.h"

namespace firebreak::search {

class BusMatrix {
 public:
  using Block = Eigen::Matrix4d;
  using Vector = Eigen::Vector4d;

  BusMatrix(int buses, const std::vector<std::pair<int, int>>& links);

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

  opf::Fill fill_;
  std::vector<std::pair<int, int>> links_;
  Ints linkEntry_;
  // For each step and each pair of its later buses, the entry that it updates.
  Ints updateStart_;
  Ints updates_;
  // After the factorisation, the inverse of each pivot and the entries of L.
  std::vector<Block> diagonal_;
  std::vector<Block> below_;
  std::vector<char> filled_;
};

}  // namespace firebreak::search
