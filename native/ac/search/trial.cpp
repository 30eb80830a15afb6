// A primal-dual interior-point method on the polar form, in which a bus has just an angle, a voltage v and a complex
// price. Generation is free, and each control has a linear cost. With every inequality eliminated as in
// complementarity.h, Newton's system is
//
//   (H  J^T) (dx    )      H: the Lagrangian's curvature, plus weight h' h'^T for each limit h
//   (J  -D ) (dprice)      D: give a a^T for each control that injects a, and a little more
//
// At a branch's end S = own v^2 + M, with M = mutual vf vt e^(+-j angle). So S' = +-j M by the angle, M / v by the far
// voltage, and 2 own v + M / v by the near one.
//
// There is no line search, and no check of the inertia: a trial that fails is only a switch set passed over. Every plan
// is solved again by the AC stage.
#include "ac/search/trial.h"

#include <deque>
#include <numbers>

namespace firebreak::search {
int dbgIters, dbgEnd;
namespace {

using Block = BusMatrix::Block;
using Vector = BusMatrix::Vector;
using Eigen::Vector3d;
using switching::unacceptable;

// What a per unit beyond a hard limit costs, in the dearest shed. These are far above any price that shedding explains.
constexpr double voltagePrice = 3e3;
constexpr double flowPrice = 100;
constexpr double anglePrice = 1e3;
// A solution misses them and the balances by no more than this, in per unit.
constexpr double mostMissed = 1e-4;
// A rating is watched from this share of it, and an angle limit from this many radians.
constexpr double ratingWatched = 0.6;
constexpr double angleWatched = 0.15;
// These keep every pivot regular: an island's angles are free to turn together, and a bus may have no control.
constexpr double damping = 1e-7;
constexpr double leak = 1e-9;
constexpr double longestAngleStep = 0.5;
constexpr double longestVoltageStep = 0.2;
constexpr double towardsBoundary = 0.995;

double magnitude(Complex z) { return std::sqrt(dot(z, z)); }
Complex turned(Complex z) { return {-z.imag(), z.real()}; }

}  // namespace

Trial::Trial(const TrialData& data, const switching::Layout& layout, double tolerance)
    : data_(data),
      layout_(layout),
      tolerance_(tolerance),
      matrix_(layout.buses(), data.links),
      turns_(layout.buses()),
      step_(layout.buses()),
      mismatches_(layout.buses()),
      slopes_(layout.branches()) {}

bool Trial::acts(int control, const Ints& states) const {
  return !states.empty() && states[data_.controlSwitch[control]] == 1 &&
         std::ranges::all_of(data_.grid.controls[control].injections,
                             [&](const auto& end) { return states[layout_.busSwitch(end.bus)] == 1; });
}

double Trial::run(const Ints& states, const Point& start, double cutoff) {
  const bool cold = start.states.empty();
  point_ = start;
  if (cold) startCold();
  adapt(states);
  double dead = 0;
  for (int i = 0; i < layout_.buses(); ++i) dead += isLive(i) ? 0 : data_.deadCost[i];
  if (dead + data_.leastCost >= cutoff) return dead + data_.leastCost;
  // The share of the change of switches that the steps have yet to take up.
  double untaken = 1;
  int shortSteps = 0;
  bool passed = false;
  for (int iteration = 0; iteration < (cold ? 100 : KNOB("MAXIT", 30)); ++iteration) {
    const Standing standing = assemble(iteration == 0);
    ++dbgIters;
    const double cost = dead + standing.cost;
    if (KNOB("TLOG", 0) > 0) fprintf(stderr, "   it %d mu %.1e cost %.5f err %.5f cut %.5f gap %.1e mis %.1e missed %.1e untaken %.2g\n", iteration, point_.mu, cost, standing.error, cutoff, standing.gap, standing.mismatch, standing.missed, untaken);
    dbgEnd = 3;
    if (!std::isfinite(cost)) break;
    dbgEnd = 1;
    const double doubt = KNOB("DERR", 0.3) * standing.error * untaken + KNOB("DGAP", 0.02) * standing.gap;
    if (iteration > 0 && untaken < KNOB("UNT", 1) && cost - doubt > cutoff) return cost - doubt;
    const bool feasible = standing.mismatch < KNOB("MIS", 3e-3) && standing.missed < KNOB("MISS", 1e-3) && untaken < 1e-2;
    const bool solved = feasible && standing.gap + standing.error < KNOB("FIN", 50) * tolerance_;
    const bool inside = standing.gap < KNOB("WAY", 600) * tolerance_ && untaken < 0.05;
    if (!passed && (inside || solved)) {
      waypoint_ = point_;
      waypoint_.mu = standing.gap / standing.pairs;
      passed = true;
    }
    dbgEnd = 0;
    if (solved) return cost;
    work += 100.0 * matrix_.factorise() + 700.0 * (layout_.buses() + count(branches_)) + 100.0 * count(controls_);
    matrix_.solve(step_);
    const double length = advance();
    untaken *= 1 - length;
    shortSteps = length < KNOB("SHORT", 0.05) ? shortSteps + 1 : 0;
    dbgEnd = 2;
    if (!cold && shortSteps >= KNOB("NSHORT", 5)) break;
    dbgEnd = 3;
    // The barrier falls as fast as the steps allow, but not below what the next start needs until that is passed.
    double next = 0;
    int pairs = standing.pairs;
    next = gapAfter_ / pairs * std::clamp(std::pow(1 - length, KNOB("POW", 2)), KNOB("SMIN", 0.1), KNOB("SMAX", 1));
    point_.mu = std::max(next, (passed ? 0.3 * KNOB("FIN", 50) : 0.5 * KNOB("WAY", 600)) * tolerance_ / pairs);
  }
  return unacceptable;
}

void Trial::startCold() {
  point_ = {{}, {}, std::vector<Point::Branch>(layout_.branches()), {}, {}, KNOB("MU0", 0.01) * data_.dearest};
  point_.controls.resize(data_.grid.controls.size());
  point_.knees.resize(data_.knees.size());
  for (const opf::GridBus& bus : data_.grid.buses) point_.buses.push_back({std::arg(bus.start), std::abs(bus.start), {}, {}});
}

// Starts what has been switched on.
void Trial::adapt(const Ints& states) {
  const Ints before = std::exchange(point_.states, states);
  branches_.clear();
  for (int k = 0; k < layout_.branches(); ++k) {
    if (states[k] == 1) {
      branches_.push_back(k);
    } else {
      point_.branches[k] = {};
    }
  }
  for (int i = 0; i < layout_.buses(); ++i) {
    if (!isLive(i)) point_.buses[i] = {};
  }
  turnAngles(before);
  controls_.clear();
  for (int c = 0; c < count(point_.controls); ++c) {
    if (!acts(c, states)) continue;
    controls_.push_back(c);
    const opf::GridControl& control = data_.grid.controls[c];
    if (acts(c, before) || control.low == control.high) continue;
    double reduced = control.price;
    for (const auto& [bus, perUnit] : control.injections) reduced -= dot(perUnit, point_.buses[bus].price);
    point_.controls[c].centre(control.high - control.low, reduced, point_.mu);
  }
}

// A part that now hangs on a newly closed branch is turned so that the branch starts without flow.
void Trial::turnAngles(const Ints& before) {
  const auto wasOn = [&](int k) {
    if (!before.empty()) return before[k] == 1;
    return data_.grid.branches[k].start != 0.0;
  };
  std::vector<char> reached(layout_.buses());
  std::deque<std::pair<int, double>> queue;
  roots_.clear();
  for (int root = 0; root < layout_.buses(); ++root) {
    if (reached[root] == 0) queue.emplace_back(roots_.emplace_back(root), point_.buses[root].angle);
    while (!queue.empty()) {
      const auto [bus, angle] = queue.front();
      queue.pop_front();
      if (std::exchange(reached[bus], 1) != 0) continue;
      const double turn = angle - std::exchange(point_.buses[bus].angle, angle);
      for (const int k : layout_.incident[bus]) {
        const int other = layout_.across(k, bus);
        if (point_.states[k] == 0 || reached[other] != 0) continue;
        if (wasOn(k)) {
          queue.emplace_front(other, point_.buses[other].angle + turn);
        } else {
          const double shift = std::arg(data_.grid.branches[k].ratio);
          queue.emplace_back(other, angle + (other == layout_.to[k] ? -shift : shift));
        }
      }
    }
  }
}

Trial::Standing Trial::assemble(bool first) {
  Standing standing;
  matrix_.clear();
  for (int i = 0; i < layout_.buses(); ++i) addBus(i, standing);
  for (const int root : roots_) matrix_.diagonal(root)(0, 0) += KNOB("PIN", 1e3) * data_.dearest;
  for (int n = 0; n < count(data_.knees); ++n) {
    const auto& [bus, side, vPu, price] = data_.knees[n];
    if (!isLive(bus)) continue;
    const double missed = standing.missed;
    addLimit(point_.knees[n], side * (point_.buses[bus].v - vPu), price, standing);
    standing.missed = missed;
    matrix_.diagonal(bus)(1, 1) += point_.knees[n].weight;
    step_[bus][1] -= side * point_.knees[n].pull;
  }
  for (const int k : branches_) addBranch(k, first, standing);
  for (int i = 0; i < layout_.buses(); ++i) standing.cost += dot(point_.buses[i].price, mismatches_[i]);
  for (const int c : controls_) addControl(c, standing);
  for (int i = 0; i < layout_.buses(); ++i) {
    const Complex left = mismatches_[i] - KNOB("LEAK", 1e-9) / data_.dearest * point_.buses[i].price;
    step_[i][2] -= left.real();
    step_[i][3] -= left.imag();
    standing.error += std::abs(dot(point_.buses[i].price, mismatches_[i]));
    standing.mismatch = std::max(standing.mismatch, dot(mismatches_[i], mismatches_[i]));
  }
  standing.mismatch = std::sqrt(standing.mismatch);
  return standing;
}

inline void Trial::addLimit(Limit& limit, double h, double price, Standing& standing) const {
  if (!limit.watched()) limit.watch(h, price, point_.mu, KNOB("ROOM", 0.02));
  limit.linearise(h, price, point_.mu);
  if (h > 0 || limit.s < KNOB("ACT", 1) * limit.z) standing.cost += limit.z * h;
  standing.gap += limit.gap(price);
  standing.pairs += 2;
  standing.missed = std::max(standing.missed, h);
}

void Trial::addBus(int i, Standing& standing) {
  Block& block = matrix_.diagonal(i);
  step_[i].setZero();
  mismatches_[i] = 0;
  if (!isLive(i)) {
    block.setIdentity();
    return;
  }
  const opf::GridBus& given = data_.grid.buses[i];
  auto& [angle, v, price, limits] = point_.buses[i];
  turns_[i] = std::polar(1.0, angle);
  addLimit(limits[0], given.vMin - v, voltagePrice * data_.dearest, standing);
  addLimit(limits[1], v - std::min(given.vMax, 2.0), voltagePrice * data_.dearest, standing);
  const Complex slope = 2 * v * std::conj(given.shunt);
  mismatches_[i] = given.load + slope * (v / 2);
  block.setZero();
  block(0, 0) = KNOB("DAMP", 1e-7) * data_.dearest;
  block(1, 1) = KNOB("DAMPV", 0) * data_.dearest + limits[0].weight + limits[1].weight + 2 * dot(price, std::conj(given.shunt));
  block(1, 2) = block(2, 1) = slope.real();
  block(1, 3) = block(3, 1) = slope.imag();
  block(2, 2) = block(3, 3) = -KNOB("LEAK", 1e-9) / data_.dearest;
  step_[i][1] = limits[0].pull - limits[1].pull - dot(price, slope);
}

void Trial::addBranch(int k, bool first, Standing& standing) {
  const opf::GridBranch& given = data_.grid.branches[k];
  const auto& [own, mutual] = data_.lines[k];
  const std::array<int, 2> ends{given.from, given.to};
  const std::array<double, 2> v{point_.buses[given.from].v, point_.buses[given.to].v};
  const double over = 1 / (v[0] * v[1]);
  const Complex across = times(turns_[given.from], std::conj(turns_[given.to])) * (v[0] * v[1]);
  Point::Branch& branch = point_.branches[k];

  // By the angle across it, and by each end's voltage.
  Eigen::Matrix3d curvature = Eigen::Matrix3d::Zero();
  Vector3d gradient = Vector3d::Zero();
  std::array<Vector3d, 2> byP;
  std::array<Vector3d, 2> byQ;
  for (int end = 0; end < 2; ++end) {
    const Complex m = times(mutual[end], end == 0 ? across : std::conj(across));
    const Complex flow = own[end] * (v[end] * v[end]) + m;
    std::array<Complex, 3> slopes{end == 0 ? turned(m) : -turned(m), m * (v[1] * over), m * (v[0] * over)};
    slopes[1 + end] += 2 * v[end] * own[end];
    byP[end] = {slopes[0].real(), slopes[1].real(), slopes[2].real()};
    byQ[end] = {slopes[0].imag(), slopes[1].imag(), slopes[2].imag()};
    mismatches_[ends[end]] += flow;
    Complex price = point_.buses[ends[end]].price;
    price += KNOB("LOSS", 0) * point_.mu * Complex(1, KNOB("LOSSQ", 0.3));
    gradient += price.real() * byP[end] + price.imag() * byQ[end];

    Limit& rating = branch.ratings[end];
    const double loading = dot(flow, flow) / (given.rate * given.rate);
    // The flow that a newly closed branch starts with means nothing.
    if (!rating.watched() && (first || loading < KNOB("WATCH", 0.36))) {
      rating = {};
    } else if (loading < KNOB("DROP", 0.09) && !first) {
      rating = {};
    } else {
      const double size = magnitude(flow) + 1e-12;
      const Complex unit = flow / size;
      addLimit(rating, size - given.rate, flowPrice * data_.dearest, standing);
      const Vector3d along = slopes_[k][end] = unit.real() * byP[end] + unit.imag() * byQ[end];
      const Vector3d sideways = unit.real() * byQ[end] - unit.imag() * byP[end];
      curvature += rating.weight * along * along.transpose() + rating.z / size * sideways * sideways.transpose();
      gradient += rating.pull * along;
      price += rating.z * unit;
    }
    const double level = dot(price, m);
    const double tilt = dot(price, slopes[0]) * over;
    Eigen::Matrix3d second;
    second << -level, tilt * v[1], tilt * v[0], tilt * v[1], 0, level * over, tilt * v[0], level * over, 0;
    second(1 + end, 1 + end) = 2 * dot(price, own[end]);
    curvature += second;
  }

  const double stiffness = (KNOB("PROX", 100) * point_.mu + KNOB("PROX0", 0) * data_.dearest) * (std::abs(mutual[0].real()) + std::abs(mutual[0].imag()));
  curvature(0, 0) += stiffness;
  curvature.bottomRightCorner<2, 2>() += Eigen::Matrix2d{{stiffness, -stiffness}, {-stiffness, stiffness}};

  const double angle = point_.buses[given.from].angle - point_.buses[given.to].angle;
  const int side = angle - given.angleMax > given.angleMin - angle ? 1 : -1;
  const double beyond = side > 0 ? angle - given.angleMax : given.angleMin - angle;
  if (side != branch.side || beyond < -(branch.angle.watched() ? 2 : 1) * angleWatched) branch.angle = {};
  branch.side = side;
  if (branch.angle.watched() || (!first && beyond > -angleWatched)) {
    addLimit(branch.angle, beyond, anglePrice * data_.dearest, standing);
    curvature(0, 0) += branch.angle.weight;
    gradient[0] += side * branch.angle.pull;
  }

  // The block whose rows are one end's and whose columns are another's.
  const auto blockOf = [&](int row, int column) {
    const double r = row == 0 ? 1 : -1;
    const double c = column == 0 ? 1 : -1;
    Block block;
    block << r * c * curvature(0, 0), r * curvature(0, 1 + column), r * byP[column][0], r * byQ[column][0],  //
        c * curvature(1 + row, 0), curvature(1 + row, 1 + column), byP[column][1 + row], byQ[column][1 + row],
        c * byP[row][0], byP[row][1 + column], 0, 0,  //
        c * byQ[row][0], byQ[row][1 + column], 0, 0;
    return block;
  };
  matrix_.diagonal(given.from) += blockOf(0, 0);
  matrix_.diagonal(given.to) += blockOf(1, 1);
  matrix_.addLink(k, blockOf(0, 1));
  step_[given.from].head<2>() -= Eigen::Vector2d(gradient[0], gradient[1]);
  step_[given.to].head<2>() -= Eigen::Vector2d(-gradient[0], gradient[2]);
}

void Trial::addControl(int c, Standing& standing) {
  const opf::GridControl& given = data_.grid.controls[c];
  Bounded& control = point_.controls[c];
  const double value = given.low + control.a;
  double reduced = given.price;
  for (const auto& [bus, perUnit] : given.injections) {
    reduced -= dot(perUnit, point_.buses[bus].price);
    mismatches_[bus] -= perUnit * value;
  }
  const double room = reduced > 0 ? control.a : control.b;
  standing.cost += reduced * (reduced > 0 ? given.low : given.high);
  if (room > KNOB("ACT", 1) * std::abs(reduced)) standing.cost += std::min(std::abs(reduced) * room, 2 * point_.mu);
  if (given.low == given.high) return;
  standing.gap += control.gap();
  standing.pairs += 2;
  control.linearise(reduced, point_.mu, KNOB("CREG", 1e-4));
  const auto vectorOf = [&](int end) {
    return Eigen::Vector2d(given.injections[end].perUnit.real(), given.injections[end].perUnit.imag());
  };
  for (int end = 0; end < count(given.injections); ++end) {
    const int bus = given.injections[end].bus;
    matrix_.diagonal(bus).bottomRightCorner<2, 2>() -= control.give * vectorOf(end) * vectorOf(end).transpose();
    step_[bus].tail<2>() += control.drift * vectorOf(end);
  }
  if (data_.controlLink[c] < 0) return;
  Block link = Block::Zero();
  link.bottomRightCorner<2, 2>() = -control.give * vectorOf(0) * vectorOf(1).transpose();
  matrix_.addLink(data_.controlLink[c], link);
}

template <typename Visit>
void Trial::forEachLimit(Visit visit) {
  const double dearest = data_.dearest;
  for (int i = 0; i < layout_.buses(); ++i) {
    if (!isLive(i)) continue;
    visit(point_.buses[i].limits[0], voltagePrice * dearest, [&] { return -step_[i][1]; });
    visit(point_.buses[i].limits[1], voltagePrice * dearest, [&] { return step_[i][1]; });
  }
  for (int n = 0; n < count(data_.knees); ++n) {
    const Knee& knee = data_.knees[n];
    if (isLive(knee.bus)) visit(point_.knees[n], knee.price, [&] { return knee.side * step_[knee.bus][1]; });
  }
  for (const int k : branches_) {
    const Vector& from = step_[layout_.from[k]];
    const Vector& to = step_[layout_.to[k]];
    Point::Branch& branch = point_.branches[k];
    for (int end = 0; end < 2; ++end) {
      if (!branch.ratings[end].watched()) continue;
      visit(branch.ratings[end], flowPrice * dearest,
            [&] { return slopes_[k][end].dot(Vector3d(from[0] - to[0], from[1], to[1])); });
    }
    if (branch.angle.watched()) visit(branch.angle, anglePrice * dearest, [&] { return branch.side * (from[0] - to[0]); });
  }
}

double Trial::advance() {
  const double mu = point_.mu;
  Blocking blocking;
  forEachLimit([&](Limit& limit, double price, auto change) { limit.direct(change(), price, mu, blocking); });
  for (const int c : controls_) {
    const opf::GridControl& given = data_.grid.controls[c];
    double change = 0;
    for (const auto& [bus, perUnit] : given.injections) change -= dot(perUnit, {step_[bus][2], step_[bus][3]});
    if (given.low < given.high) point_.controls[c].direct(change, mu, blocking);
  }
  for (const int k : branches_) {
    const double turn = step_[layout_.from[k]][0] - step_[layout_.to[k]][0];
    blocking.primal = std::max(blocking.primal, std::abs(turn) / longestAngleStep);
  }
  for (const Vector& step : step_) blocking.primal = std::max(blocking.primal, std::abs(step[1]) / longestVoltageStep);
  const double primal = KNOB("TAU", 0.995) / std::max(blocking.primal, KNOB("TAU", 0.995));
  const double dual = KNOB("TAU", 0.995) / std::max(blocking.dual, KNOB("TAU", 0.995));

  gapAfter_ = 0;
  forEachLimit([&](Limit& limit, double price, auto /*change*/) {
    limit.advance(primal, dual);
    gapAfter_ += limit.gap(price);
  });
  for (const int c : controls_) {
    point_.controls[c].advance(primal, dual);
    gapAfter_ += point_.controls[c].gap();
  }
  for (int i = 0; i < layout_.buses(); ++i) {
    point_.buses[i].angle += primal * step_[i][0];
    point_.buses[i].v += primal * step_[i][1];
    point_.buses[i].price += dual * Complex(step_[i][2], step_[i][3]);
  }
  if (KNOB("TLOG", 0) > 0) fprintf(stderr, "      steps %.3f %.3f\n", primal, dual);
  return std::min(primal, dual);
}

Message Trial::report() const {
  Phasors voltages;
  for (const Point::Bus& bus : point_.buses) voltages.push_back(std::polar(std::abs(bus.v), bus.angle));
  Phasors flows(layout_.branches());
  for (const int k : branches_) {
    const Complex from = voltages[layout_.from[k]];
    flows[k] = data_.lines[k].own[0] * std::norm(from) + data_.lines[k].mutual[0] * from * std::conj(voltages[layout_.to[k]]);
  }
  Reals controls(point_.controls.size());
  for (const int c : controls_) controls[c] = data_.grid.controls[c].low + point_.controls[c].a;
  Message message;
  message.set("voltages", opf::interleaved(voltages)).set("fromFlows", opf::interleaved(flows)).set("controls", controls);
  return message;
}

}  // namespace firebreak::search
