// The on/off status of every branch, bus and unit, shared by the periods that switch together.
#pragma once

#include "linear/parts/topology.h"

namespace firebreak::linear {

enum class Form : std::uint8_t {
  // As the paper prints it.
  paper,
  // Our strongest, complete in itself, for HiGHS.
  tight,
  // The same for `LazyLp`: laws are equalities, and connectivity comes as cuts.
  condensed,
  // Every switch is given.
  fixed,
};

// What each switch may be.
struct Domain {
  static constexpr int free = -1;
  Domain(const Grid& grid, const Message& data);
  explicit Domain(Ints given);

  Ints states;
  // Switches that name the same one here move together.
  Ints tiedTo;
  // Switch sets that are not allowed.
  std::vector<Ints> excluded;
  // Limits on the risk of the switches that are on, over all the periods.
  Range risk{-infinity, infinity};
  // Whether rows outside the block name its switches, so that no two of them are interchangeable.
  bool named = false;
};

struct Switches {
  Switches(Lp& lp, const Grid& grid, Domain domain, Form form, const std::vector<GridPeriod>& periods,
           double riskCost = 1);

  Form form;
  Topology topology;
  Expr status;
};

// Each switch's risk over all the periods.
Reals switchRisks(const std::vector<GridPeriod>& periods);
// What it costs to have each switch on, over all the periods.
Reals switchCosts(const std::vector<GridPeriod>& periods, double riskCost);
// The switch set at a whole point.
Ints statesAt(const Expr& status, const Reals& x);
// Adds a row that only this switch set breaks.
void exclude(Lp& lp, const Expr& status, const Ints& states);

}  // namespace firebreak::linear
