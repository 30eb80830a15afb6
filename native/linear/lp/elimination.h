// Solves an LP's defining rows for its state columns, once, into a straight-line program:
//
//   value[target_s] = sum of terms_s over earlier values,   s = 0, 1, ...
//
// Values are the LP's columns, then the number 1, then scratch. On a radial network the rows are triangular, and the
// program is the backward sweep of flows followed by the forward sweep of voltages. What loops leave over is factorised
// by sparse Gaussian elimination, whose forward pass fills the scratch values.
#pragma once

#include "linear/lp/lp.h"

namespace firebreak::linear {

struct Program {
  Ints target;
  Ints start{0};
  Expr terms;
  int one = 0;
  int valueCount = 0;
  // Whether each row was used up.
  std::vector<char> solved;
};

Program eliminate(const Lp& lp);

}  // namespace firebreak::linear
