#pragma once

#include <span>

#include "core/message.h"

namespace firebreak::ldl {

// A sparse symmetric matrix with a fixed pattern, equilibrated so that the largest entry of each row is about 1.
class SymmetricMatrix {
 public:
  // From the entries of either triangle. Repeated ones add up.
  SymmetricMatrix(int size, std::span<const int> rows, std::span<const int> columns);

  // One value for each of those entries. Gives false if any is not finite.
  bool assign(std::span<const double> entries);
  [[nodiscard]] int size() const { return count(scale); }
  // Approximate minimum degree.
  [[nodiscard]] Ints fillReducingOrder() const;

  // Both triangles and the whole diagonal, by columns.
  Ints start;
  Ints row;
  Reals value;
  // What each row and column has been multiplied by.
  Reals scale;

 private:
  double equilibrate();

  // Where each given entry goes in each triangle. On the diagonal, the second is -1.
  std::vector<std::pair<int, int>> slots_;
};

}  // namespace firebreak::ldl
