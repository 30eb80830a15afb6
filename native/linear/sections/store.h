// One battery over all periods, against a concave benefit of its draw from store in each.
//
// A period's benefit is a few linear pieces. Going forward in time, every piece stays on offer until the battery would
// overflow without the best of them, which are then taken, or would run out with the worst, which are then dropped.
#pragma once

#include "linear/lp/lp.h"

namespace firebreak::linear::sections {

class Store {
 public:
  struct Piece {
    int period;
    // For each unit drawn, and how many units.
    double worth, length;
    double taken = 0;
  };
  struct Energy {
    double initial, capacity, last;
  };

  // Starts afresh. Each period's draw is its `least` and what is taken of its pieces.
  void clear(int periods);
  void solve(const Energy& energy);
  // After `solve`: the worth of all that was taken.
  [[nodiscard]] double benefit() const;
  // After `solve`: prices of the draw in each period that prove it best. Where there is a choice, the nearest to
  // `wanted`.
  void prices(const Energy& energy, const Reals& wanted, Reals& found) const;

  Reals least;
  // In the order of their periods.
  std::vector<Piece> pieces;
  // After `solve`.
  Reals draw;

 private:
  Ints offered_;
  Reals left_;
};

}  // namespace firebreak::linear::sections
