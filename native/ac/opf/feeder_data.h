// One live feeder in one period.
#pragma once

#include "ac/opf/feeder_structure.h"

namespace firebreak::opf {

struct TapRange {
  double low;
  double high;
  // 0 if it is continuous.
  int steps;

  [[nodiscard]] double stepSize() const { return steps > 0 ? (high - low) / steps : 0; }
};

// A change that repair may make, in any share from 0 to 1: shedding a bus, say, or discharging a battery further.
struct Move {
  struct Change {
    int device;
    // In what the device draws, in MW and Mvar.
    Complex power;
  };
  std::span<const Change> changes;
  double price;
  // What counts against the feeder's cap.
  double shedMw;
  double sizeMva;
};

struct FeederData {
  FeederData(const Message& feeder, const FeederStructure& feederStructure);
  FeederData(FeederData&&) = default;

  const FeederStructure* structure;
  // What the plan has each device draw, and each tap.
  Phasors devicePower;
  Reals taps;
  std::vector<TapRange> tapRanges;
  // All the moves' changes, in a row.
  std::vector<Move::Change> changes;
  std::vector<Move> moves;
  // Infinite where there is no limit.
  double vMin;
  double vMax;
  bool ratings;
  double capMw;
  // For a per unit beyond a voltage limit or a rating, and for a MW beyond the cap.
  double limitPrice;
  double capPrice;
};

}  // namespace firebreak::opf
