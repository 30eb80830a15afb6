// With a thousand limits binding, the dense simplex method takes seconds. Here the grid goes to the network's
// interior-point method, and the feeders' boundaries, written by the same parts as ever, are its annex.
#include "linear/large/dispatch.h"

#include <algorithm>
#include <cmath>

#include "flow/exact.h"
#include "linear/large/networks.h"
#include "linear/search/settings.h"

namespace firebreak::linear {
namespace {

// A boundary with anchors ends within a hair of its vertex, since both sides must agree. One without has ties, in which
// so small a barrier would leave it to rounding error.
constexpr flow::Accuracy anchored{1e-11, 1e-6, 1e-9};
constexpr flow::Accuracy loose{1e-9, 1e-6, 1e-9};
// Shed that is this near to none or all is that.
constexpr double hairMw = 1e-6;

// The boundaries' LP, with a column for the w of each bus that has a feeder, and for what is drawn there.
std::vector<flow::AnnexProgram::Port> addPorts(GridContext& c) {
  std::vector<flow::AnnexProgram::Port> ports;
  c.block.w.assign(c.grid.buses, constant(0));
  for (const int bus : c.grid.feederBus) {
    if (!c.block.w[bus].constant()) continue;
    ports.push_back({bus, c.lp.add({-infinity, infinity, 0, Kind::control}).column, {}});
    c.block.w[bus] = {ports.back().w, perUnit};
  }
  addBoundaries(c);
  addPenalties(c);
  for (auto& [bus, w, draws] : ports) {
    for (int part = 0; part < 2; ++part) {
      Expr row = part == 0 ? c.block.activeIn[bus] : c.grid.reactive ? c.block.reactiveIn[bus] : Expr{};
      draws[part] = c.lp.add({-infinity, infinity}).column;
      row.push_back({draws[part], perUnit});
      c.lp.add(row, zero(Role::eager));
    }
  }
  return ports;
}

// Each row gets a variable for its value. Rows are scaled to per unit.
flow::AnnexProgram annexOf(const Lp& lp, std::vector<flow::AnnexProgram::Port> ports, double unit) {
  flow::AnnexProgram program;
  program.scale = unit;
  program.dampingShare = unit / (perUnit * perUnit);
  program.ports = std::move(ports);
  const auto addVariable = [&](double lower, double upper, double start, double cost) {
    program.lower.push_back(lower);
    program.upper.push_back(upper);
    program.start.push_back(std::clamp(start, lower, upper));
    program.reducedCosts.push_back(cost);
    return count(program.start) - 1;
  };
  for (const Column& column : lp.columns) {
    const double room = column.upper - column.lower < infinity ? (column.upper - column.lower) / 4 : 0;
    addVariable(column.lower, column.upper, std::clamp(column.rest, column.lower + room, column.upper - room),
                column.cost);
  }
  Reals entries;
  for (int row = 0; row < count(lp.rows); ++row) {
    Expr terms(lp.terms(row).begin(), lp.terms(row).end());
    double size = 1;
    for (const Term& term : terms) size = std::max(size, std::abs(term.value));
    // A row that is broken starts as far inside.
    const auto [lower, upper, role, tag] = lp.rows[row];
    const double activity = lp.activity(row, program.start);
    const double room = std::min(std::max({activity - upper, lower - activity, size}), (upper - lower) / 2);
    terms.push_back({addVariable(lower, upper, std::max(lower + room, std::min(activity, upper - room)), 0), -1});
    for (const Term& term : terms) {
      program.jacobianRows.push_back(row);
      program.jacobianColumns.push_back(term.column);
      entries.push_back(term.value / size);
    }
  }
  program.multipliers.resize(lp.rows.size());
  program.evaluate = [entries, costs = program.reducedCosts, rows = program.jacobianRows,
                      columns = program.jacobianColumns](const Reals& x, const Reals&, auto& values) {
    values.gradient = costs;
    values.jacobian = entries;
    std::ranges::fill(values.rows, 0);
    for (int e = 0; e < count(entries); ++e) values.rows[rows[e]] += entries[e] * x[columns[e]];
  };
  return program;
}

// Writes the network's values into the block as constants, and gives what they cost.
double readNetwork(GridContext& c, const flow::Network& network, const flow::Iterate& point) {
  const Grid& grid = c.grid;
  GridBlock& block = c.block;
  int control = 0;
  const auto next = [&](bool exists, double unit) {
    const int own = exists ? control++ : -1;
    return constant(exists ? unit * (network.controls[own].low + point.controls[own].a) : 0);
  };
  double cost = 0;
  double risk = c.period.baseRisk;
  for (int bus = 0; bus < grid.buses; ++bus) {
    double shed = next(grid.bulkShedding && c.period.load * grid.pd[bus] > 0, 1).value;
    if (std::abs(shed - std::round(shed)) * c.period.load * grid.pd[bus] < hairMw) shed = std::round(shed);
    block.shed.push_back(constant(shed * grid.pd[bus]));
    if (block.w[bus].constant()) block.w[bus] = constant(perUnit * point.buses[bus].w);
    cost += shed * c.period.load * grid.pd[bus] * grid.weight[bus];
    risk += (1 - shed) * c.period.loadRisk[bus];
  }
  for (int u = 0; u < grid.units; ++u) {
    const bool running = c.switches.status[grid.unitSwitch(u)].is(1);
    block.unitP.push_back(next(running, perUnit));
    block.unitQ.push_back(next(running && grid.reactive, perUnit));
  }
  for (int d = 0; d < grid.dcLines; ++d) {
    block.dcP.push_back(next(true, perUnit));
    block.dcQFrom.push_back(next(grid.reactive, perUnit));
    block.dcQTo.push_back(next(grid.reactive, perUnit));
  }
  for (const flow::Iterate::AtBranch& branch : point.branches) {
    block.p.push_back(constant(perUnit * branch.flow.real()));
    block.q.push_back(constant(grid.reactive ? perUnit * branch.flow.imag() : 0));
  }
  for (int s = 0; s < grid.switchCount(); ++s) risk += c.period.risk[s] * c.switches.status[s].value;
  for (int k = 0; k < count(c.period.switchPrice); ++k) cost += c.period.switchPrice[k] * c.on(k).value;
  block.risk = {constant(risk)};
  return cost;
}

}  // namespace

bool isLarge(const Grid& grid) { return grid.branches > tuning::mostDenseBranches && !grid.islands; }

std::optional<Dispatch> dispatchLarge(const Problem& problem, const GridPeriod& period, const Ints& states,
                                      const Cancel& cancel, double& work) {
  const Grid& grid = problem.grid;
  // In a DC flow a feeder's w is no part of the network.
  if (!problem.large || period.mostRisk < infinity || (!grid.reactive && grid.feeders > 0)) return std::nullopt;
  Lp lp;
  const Switches switches(lp, grid, Domain(states), Form::fixed, {});
  const auto isLive = [&](int bus) { return states[grid.busSwitch(bus)] == 1; };
  if (switches.topology.islands > 1 || !std::ranges::all_of(switches.topology.order, isLive)) return std::nullopt;
  GridBlock block;
  block.activeIn.resize(grid.buses);
  block.reactiveIn.resize(grid.buses);
  GridContext context{lp, grid, period, switches, block};
  const flow::AnnexProgram annex = annexOf(lp, addPorts(context), costUnit(grid));
  const auto isSlight = [](double rate) { return rate < perUnit * leastRate; };
  if (!std::ranges::equal(annex.lower, annex.upper, std::less_equal()) || std::ranges::any_of(grid.rate, isSlight))
    return std::nullopt;
  const flow::Network network = networkOf(grid, period, states, problem.riskCost);
  const bool hasAnchors = !period.boundaries.empty() && !period.boundaries.front().anchors.empty();
  const flow::Exact exact = flow::solveExactly(network, annex, states, nullptr, hasAnchors ? anchored : loose, cancel);
  work += exact.work;
  if (!exact.solved) return std::nullopt;
  const double cost = readNetwork(context, network, exact.point) + problem.riskCost * block.risk.front().value;
  return Dispatch{Outcome::optimal, cost + lp.objective(exact.x), {block.read(exact.x)}};
}

}  // namespace firebreak::linear
