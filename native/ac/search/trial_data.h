// One period of the whole grid, with every switch on, as a trial takes it. Costs are per unit of shed.
#pragma once

#include <array>

#include "ac/opf/grid_data.h"
#include "switching/layout.h"

namespace firebreak::search {

// What a feeder's own limits cost, for each per unit by which its bus's voltage is above (side 1) or below (-1) `vPu`.
struct Knee {
  int bus;
  int side;
  double vPu;
  double price;
};

// Power enters at an end as own |V|^2 + mutual |Vf| |Vt| e^(j angle), with the angle of that end over the other.
struct Line {
  std::array<Complex, 2> own;
  std::array<Complex, 2> mutual;
};

struct TrialData {
  TrialData(const Message& period, const switching::Layout& layout);

  opf::GridData grid;
  std::vector<Line> lines;
  // A control acts while this switch is on, and all its buses are live.
  Ints controlSwitch;
  // Two-ended controls are links of the matrix, after the branches. The others have -1.
  Ints controlLink;
  std::vector<std::pair<int, int>> links;
  // By bus.
  Reals deadCost;
  std::vector<Knee> knees;
  // The highest cost of shedding one per unit.
  double dearest;
  // No switch set costs less.
  double leastCost = 0;
};

}  // namespace firebreak::search
