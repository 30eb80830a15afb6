#include "ac/opf/network_form.h"

#include <algorithm>
#include <numbers>

#include "ac/nlp/derivatives.h"

namespace firebreak::opf {
namespace {

// Below this, Ipopt is quick enough, and its optimum is the more exact.
constexpr int leastLargeBuses = 1300;
// A mismatch is priced at this many times the dearest shed.
constexpr double mismatchOverShed = 100;
// Stand in for limits that are missing.
constexpr double amplePu = 1000;
constexpr double highestW = 4;
// In typical shed. Rounding error swamps a smaller barrier.
constexpr double networkBarrier = 1e-7;
constexpr double mostResidual = 1e-7;
// Keys of the ports, which no feeder has.
enum class Port : std::uint8_t { w = 200, p, q };
constexpr std::array<Complex, 4> slackInjections{{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

// A piecewise cost is the highest of its segments. Gives the values at which that turns, with the slope up to each.
std::vector<std::pair<double, double>> piecesOf(const GridControl& control, double low, double high) {
  std::vector<std::pair<double, double>> pieces;
  const auto height = [&](const GridControl::Segment& s) { return std::pair(s.slope * low + s.intercept, s.slope); };
  if (control.segments.empty()) return {{high, 0}};
  for (GridControl::Segment top = std::ranges::max(control.segments, {}, height);;) {
    double end = high;
    const GridControl::Segment own = top;
    for (const GridControl::Segment& other : control.segments) {
      if (other.slope <= own.slope) continue;
      const double crossing = (own.intercept - other.intercept) / (other.slope - own.slope);
      if (crossing < end) std::tie(end, top) = std::pair(crossing, other);
    }
    low = std::max(low, end);
    pieces.emplace_back(low, own.slope);
    if (low >= high) return pieces;
  }
}

std::pair<double, double> finiteRange(const GridControl& control) {
  const double low = std::max(control.low, std::min(-amplePu, control.high));
  return {low, std::min(control.high, std::max(amplePu, low))};
}

flow::AnnexProgram annexOf(const nlp::Program& program, const nlp::Derivatives& derivatives,
                           const nlp::WarmStart& warm) {
  flow::AnnexProgram annex;
  const nlp::Bounded& variables = program.variables();
  annex.lower = variables.lower;
  annex.upper = variables.upper;
  annex.start = program.start();
  annex.reducedCosts.resize(annex.start.size());
  derivatives.gradient(annex.start, annex.reducedCosts);
  for (int j = 0; j < variables.size(); ++j) {
    const auto known = warm.reducedCosts.find(variables.keys[j]);
    if (known != warm.reducedCosts.end()) annex.reducedCosts[j] = known->second;
  }
  for (const auto& [j, reduced] : program.expected()) annex.reducedCosts[j] = reduced;
  for (const nlp::Key row : program.rows())
    annex.multipliers.push_back(warm.rows.contains(row) ? warm.rows.at(row) : 0);
  annex.jacobianRows = derivatives.jacobianPattern().rows;
  annex.jacobianColumns = derivatives.jacobianPattern().columns;
  annex.evaluate = [&derivatives](const Reals& x, const Reals& multipliers, flow::AnnexProgram::Values& values) {
    derivatives.gradient(x, values.gradient);
    derivatives.rows(x, values.rows);
    derivatives.jacobian(x, values.jacobian);
    const nlp::Pattern& pattern = derivatives.hessianPattern();
    Reals second(pattern.size());
    derivatives.hessian(x, 1, multipliers, second);
    std::ranges::fill(values.curvature, 0);
    for (int e = 0; e < pattern.size(); ++e) {
      values.curvature[pattern.rows[e]] += std::abs(second[e]);
      if (pattern.columns[e] != pattern.rows[e]) values.curvature[pattern.columns[e]] += std::abs(second[e]);
    }
  };
  return annex;
}

// Fills in the multipliers and reduced costs, and keeps them for the next program.
void readDuals(const nlp::Program& program, const nlp::Derivatives& derivatives, nlp::Solution& solution,
               nlp::WarmStart& warm) {
  solution.multipliers.resize(program.rows().size());
  solution.reducedCosts.resize(solution.x.size());
  derivatives.gradient(solution.x, solution.reducedCosts);
  const nlp::Pattern& pattern = derivatives.jacobianPattern();
  Reals jacobian(pattern.size());
  derivatives.jacobian(solution.x, jacobian);
  for (int e = 0; e < pattern.size(); ++e)
    solution.reducedCosts[pattern.columns[e]] += solution.multipliers[pattern.rows[e]] * jacobian[e];
  // A start that is not empty tells the series that it has begun, also without feeders.
  warm = {{{nlp::key(0, Port::w), 0}}, {}};
  for (int i = 0; i < count(program.rows()); ++i) warm.rows[program.rows()[i]] = solution.multipliers[i];
  for (int j = 0; j < count(solution.x); ++j) warm.reducedCosts[program.variables().keys[j]] = solution.reducedCosts[j];
}

}  // namespace

void addWires(const GridData& data, flow::Network& network) {
  for (const GridBus& bus : data.buses) {
    const double wMin = bus.vMin * bus.vMin;
    network.buses.push_back(
        {bus.load, std::conj(bus.shunt), wMin, std::max(wMin, std::min(bus.vMax * bus.vMax, highestW))});
  }
  for (const GridBranch& branch : data.branches) {
    network.branches.push_back({branch.from,
                                branch.to,
                                1 / std::norm(branch.ratio),
                                std::arg(branch.ratio),
                                branch.impedance,
                                {std::conj(branch.fromShunt), std::conj(branch.toShunt)},
                                {branch.rate, branch.rate},
                                branch.angleMin,
                                branch.angleMax});
  }
}

double typicalShedPrice(const GridData& data, double otherwise) {
  Reals prices;
  for (const GridControl& control : data.controls) {
    const double size = control.injections.empty() ? 0 : control.injections.front().perUnit.real();
    if (size > 0) prices.push_back(control.price / size);
  }
  return flow::typicalPrice(prices, otherwise);
}

Phasors voltagesAt(const GridData& data, const flow::Iterate& point) {
  const auto reference = std::ranges::find_if(data.buses, &GridBus::reference) - data.buses.begin();
  const double origin = reference < count(data.buses) ? point.buses[reference].angle : 0;
  Phasors voltages;
  for (const flow::Iterate::AtBus& bus : point.buses)
    voltages.push_back(std::polar(std::sqrt(bus.w), bus.angle - origin));
  return voltages;
}

bool NetworkForm::suits(const GridData& data) {
  const auto fits = [](const GridControl& control) {
    return count(control.injections) >= 1 && count(control.injections) <= 2 && control.low <= control.high;
  };
  return count(data.buses) >= leastLargeBuses && std::ranges::count_if(data.buses, &GridBus::reference) == 1 &&
         std::ranges::all_of(data.controls, fits);
}

NetworkForm::NetworkForm(const GridData& data, double mismatchPrice)
    : data_(&data), mismatchPrice_(mismatchPrice), scale_(typicalShedPrice(data, mismatchPrice / mismatchOverShed)) {}

int NetworkForm::squaredVoltageVariable(nlp::Program& program, int bus) {
  const auto known = std::ranges::find(draws_, bus, &Draw::bus);
  if (known != draws_.end()) return known->w;
  const double start = waypoint_ ? waypoint_->buses[bus].w : 1;
  const int w = program.addVariable(nlp::key(0, Port::w, bus), -nlp::infinity, nlp::infinity, start);
  return draws_.emplace_back(Draw{bus, w, {}}).w;
}

void NetworkForm::addDraw(int bus, const nlp::Phasor& power) {
  std::ranges::find(draws_, bus, &Draw::bus)->power.add(power);
}

// Each piece of a control's cost is a control, of which the first carries its lower limit.
flow::Network NetworkForm::network(bool elastic) const {
  flow::Network network;
  network.ac = true;
  addWires(*data_, network);
  for (const GridControl& control : data_->controls) {
    const auto [low, high] = finiteRange(control);
    const auto& ends = control.injections;
    flow::Control piece{low, low, control.price / scale_, ends[0].bus, ends[0].perUnit};
    if (ends.size() == 2) std::tie(piece.farBus, piece.farInjection) = std::pair(ends[1].bus, ends[1].perUnit);
    double begin = 0;
    for (const auto& [end, slope] : piecesOf(control, low, high)) {
      piece.high = end - begin;
      piece.polynomial = control.segments.empty() ? control.polynomial : Reals{0, slope};
      for (double& coefficient : piece.polynomial) coefficient /= scale_;
      network.controls.push_back(piece);
      piece.low = 0;
      begin = end;
    }
  }
  for (int bus = 0; elastic && bus < count(data_->buses); ++bus) {
    for (const Complex injection : slackInjections)
      network.controls.push_back({0, amplePu, mismatchPrice_ / scale_, bus, injection});
  }
  return network;
}

nlp::Solution NetworkForm::solve(nlp::Program& program, const nlp::Settings& settings, nlp::WarmStart& warm,
                                 GridForm& grid, const Cancel& cancel) {
  std::vector<flow::AnnexProgram::Port> ports;
  for (const auto& [bus, w, power] : draws_) {
    program.addRow(nlp::key(0, Port::p, bus), power.re, -nlp::infinity, nlp::infinity);
    program.addRow(nlp::key(0, Port::q, bus), power.im, -nlp::infinity, nlp::infinity);
    ports.push_back({bus, w, {program.variables().size() - 2, program.variables().size() - 1}});
  }
  const nlp::Derivatives derivatives(program);
  flow::AnnexProgram annex = annexOf(program, derivatives, warm);
  annex.scale = scale_;
  annex.ports = std::move(ports);
  const flow::Network whole = network(grid.isElastic());
  const bool cold = warm.rows.empty() || !waypoint_ || waypoint_->controls.size() != whole.controls.size();
  if (!cold) waypoint_->mu = std::max(settings.barrier / scale_, networkBarrier);
  const flow::Accuracy accuracy{settings.finalBarrier / scale_, networkBarrier,
                                std::min(settings.feasibility, mostResidual)};
  flow::Exact exact =
      flow::solveExactly(whole, annex, Ints(whole.branches.size(), 1), cold ? nullptr : &*waypoint_, accuracy, cancel);
  nlp::Solution solution;
  solution.solved = exact.solved;
  if (!exact.solved) return solution;
  waypoint_ = std::move(exact.waypoint);
  GridForm::Point point = read(whole, exact.point);
  solution.barrier = settings.finalBarrier;
  solution.x = std::move(exact.x);
  solution.multipliers = std::move(exact.multipliers);
  solution.objective = derivatives.objective(solution.x) + costOf(point.controls);
  for (const double slack : point.slacks) solution.objective += mismatchPrice_ * slack;
  readDuals(program, derivatives, solution, warm);
  grid.offer(std::move(point));
  return solution;
}

GridForm::Point NetworkForm::read(const flow::Network& network, const flow::Iterate& point) const {
  GridForm::Point read;
  read.voltages = voltagesAt(*data_, point);
  for (const auto& [angle, w, price, limits] : point.buses) {
    read.prices.push_back(scale_ * price);
    read.voltagePrices.push_back(2 * std::sqrt(w) * scale_ * (limits[0].z - limits[1].z));
  }
  for (int k = 0; k < count(point.branches); ++k) {
    const GridBranch& branch = data_->branches[k];
    const auto& limits = point.branches[k].limits;
    read.currents.push_back(std::conj(point.branches[k].flow * branch.ratio / read.voltages[branch.from]));
    read.ratingPrices.push_back(scale_ * (limits[0].z + limits[1].z));
    read.anglePrices.push_back(scale_ * limits[2].z);
  }
  int next = 0;
  for (const GridControl& control : data_->controls) {
    const auto [low, high] = finiteRange(control);
    double value = low;
    for (int pieces = count(piecesOf(control, low, high)); pieces > 0; --pieces) value += point.controls[next++].a;
    read.controls.push_back(std::clamp(value, low, high));
  }
  for (; next < count(network.controls); ++next) read.slacks.push_back(point.controls[next].a);
  read.slacks.resize(slackInjections.size() * point.buses.size());
  return read;
}

double NetworkForm::costOf(const Reals& controls) const {
  double cost = 0;
  for (int c = 0; c < count(controls); ++c) {
    const GridControl& control = data_->controls[c];
    cost += control.price * controls[c];
    for (int n = 0; n < count(control.polynomial); ++n) cost += control.polynomial[n] * std::pow(controls[c], n);
    double highest = control.segments.empty() ? 0 : -nlp::infinity;
    for (const auto& [slope, intercept] : control.segments)
      highest = std::max(highest, slope * controls[c] + intercept);
    cost += highest;
  }
  return cost;
}

}  // namespace firebreak::opf
