// The order in which the nodes of a sparse symmetric pattern are eliminated, and the entries that this fills in.
#pragma once

#include <utility>

#include "core/message.h"

namespace firebreak {

struct Fill {
  Fill() = default;
  // Each link stands for an entry on both sides of the diagonal. The `late` nodes come last, if they are few.
  Fill(int size, const std::vector<std::pair<int, int>>& links, const std::vector<char>& late = {});

  [[nodiscard]] int size() const { return count(order); }
  // Of two linked nodes, in the list of the one that is eliminated first.
  [[nodiscard]] int entry(int one, int other) const;

  // The node that each step eliminates, and each node's step.
  Ints order;
  Ints step;
  // For each step, the nodes still to be eliminated that its node is linked to, in the order of their steps.
  Ints start{0};
  Ints later;
  int firstLate = 0;
};

}  // namespace firebreak
