#include "linear/parts/grid_block.h"

#include <array>

namespace firebreak::linear {
namespace {

struct Part {
  void (*add)(GridContext&);
  bool (*applies)(const GridContext&);
};

bool always(const GridContext& /*c*/) { return true; }
bool withReactive(const GridContext& c) { return c.grid.reactive; }
bool withAngles(const GridContext& c) { return c.grid.angles; }
bool tightened(const GridContext& c) { return c.switches.form == Form::tight || c.switches.form == Form::condensed; }
bool tightReactive(const GridContext& c) { return tightened(c) && c.grid.reactive; }
bool tightIslands(const GridContext& c) { return tightened(c) && c.grid.islands; }
bool tightConnected(const GridContext& c) { return tightened(c) && !c.grid.islands; }

void addSwitchRisk(GridContext& c) {
  c.block.risk.push_back(constant(c.period.baseRisk));
  for (int s = 0; s < c.grid.switchCount(); ++s) {
    if (c.period.risk[s] != 0) c.block.risk.push_back(c.period.risk[s] * c.switches.status[s]);
  }
}

// Numbers are the paper's equations.
constexpr std::array gridParts{
    Part{addVoltages, always},              // (5)
    Part{addGenerators, always},            // (4)
    Part{addBulkLoads, always},             // (4)
    Part{addShunts, always},                //
    Part{addDcLines, always},               //
    Part{addBoundaries, always},            // (15), (16)
    Part{addPenalties, always},             // (26)
    Part{addFlows, always},                 // (1)
    Part{addBalances, always},              // (3)
    Part{addVoltageLaw, withReactive},      // (2)
    Part{addAngleLaw, withAngles},          //
    Part{addAngleLimits, withAngles},       //
    Part{addBridgeLimits, tightIslands},    //
    Part{addSeriesLimits, tightConnected},  //
    Part{addDropLimits, tightReactive},
    Part{addSwitchRisk, always},  // (17)
};

}  // namespace

GridBlock addGrid(Lp& lp, const Grid& grid, const GridPeriod& period, const Switches& switches, double riskCost) {
  GridBlock block;
  block.activeIn.resize(grid.buses);
  block.reactiveIn.resize(grid.buses);
  GridContext context{lp, grid, period, switches, block};
  for (const Part& part : gridParts) {
    if (part.applies(context)) part.add(context);
  }
  for (const Term& term : block.risk) lp.addCost(riskCost * term);
  for (int k = 0; k < count(period.switchPrice); ++k) lp.addCost(period.switchPrice[k] * switches.status[k]);
  if (period.mostRisk < infinity) lp.add(block.risk, atMost(period.mostRisk));
  return block;
}

Message GridBlock::read(const Reals& x) const {
  Reals coordinates;
  Reals costs;
  Reals feederP;
  Reals feederQ;
  for (const BoundaryTerms& boundary : boundaries) {
    feederP.push_back(boundary.live[Boundary::p].at(x));
    feederQ.push_back(boundary.live[Boundary::q].at(x));
    for (int k = 0; k < count(boundary.live); ++k) coordinates.push_back(evaluate(boundary.coordinate(k), x));
    costs.push_back(boundary.cost.at(x) + boundary.deadCost.at(x));
  }
  Message values;
  values.set("feederP", feederP).set("feederQ", feederQ);
  values.set("coordinates", coordinates).set("feederCosts", costs).set("risk", evaluate(risk, x));
  values.set("w", valuesOf(w, x)).set("shed", valuesOf(shed, x));
  values.set("p", valuesOf(p, x)).set("q", valuesOf(q, x));
  values.set("unitP", valuesOf(unitP, x)).set("unitQ", valuesOf(unitQ, x));
  values.set("dcP", valuesOf(dcP, x)).set("dcQFrom", valuesOf(dcQFrom, x)).set("dcQTo", valuesOf(dcQTo, x));
  return values;
}

}  // namespace firebreak::linear
