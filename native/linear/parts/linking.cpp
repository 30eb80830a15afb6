#include "linear/parts/linking.h"

#include <cmath>
#include <utility>

namespace firebreak::linear {

LinkingLimits::LinkingLimits(const Message& data, int periods)
    : least(data.reals("least", periods)),
      most(data.reals("most", periods)),
      leastSoFar(data.reals("leastSoFar", periods)),
      mostSoFar(data.reals("mostSoFar", periods)),
      stored(data.flag("stored")) {}

Expr addWear(Lp& lp, const Expr& energy, Range range) {
  constexpr double wear = 2e-5;
  Expr cost;
  Expr row;
  append(row, energy, -1);
  for (const auto& [limit, sign] : {std::pair{range.low, -1.0}, std::pair{range.high, 1.0}}) {
    for (const Column& piece : {Column{0, std::abs(limit) / 8, wear}, Column{0, std::abs(limit) / 4, 2 * wear},
                                Column{0, infinity, 3 * wear}}) {
      cost.push_back(piece.cost * lp.add(piece));
      row.push_back({cost.back().column, sign});
    }
  }
  lp.add(row, zero(Role::eager));
  return cost;
}

}  // namespace firebreak::linear
