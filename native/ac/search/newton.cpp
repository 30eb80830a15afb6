// In polar form a bus has just an angle, a voltage v and a complex price. With every inequality eliminated as in
// complementarity.h, Newton's system is
//
//   (H  J^T) (dx    )      H: the Lagrangian's curvature, plus weight h' h'^T for each limit h
//   (J  -D ) (dprice)      D: give a a^T for each control that injects a
//
// At a branch's end S = own v^2 + M, with M = mutual vf vt e^(+-j angle). So S' = +-j M by the angle, M / v by the far
// voltage, and 2 own v + M / v by the near one. A rating is h = |S| - rate.
#include "ac/search/newton.h"

#include "ac/search/settings.h"

namespace firebreak::search {
namespace {

using namespace tuning;
using Block = BusMatrix::Block;
using Eigen::Vector2d;
using Eigen::Vector3d;

Complex turned(Complex z) { return {-z.imag(), z.real()}; }
Vector2d parts(Complex z) { return {z.real(), z.imag()}; }

}  // namespace

Newton::Newton(const TrialData& data, Point& point)
    : data_(data),
      point_(point),
      matrix_(count(data.grid.buses), data.links),
      step_(data.grid.buses.size()),
      turns_(data.grid.buses.size()),
      mismatches_(data.grid.buses.size()),
      slopes_(data.grid.branches.size()) {}

Standing Newton::assemble(bool first) {
  standing_ = {};
  matrix_.clear();
  for (int i = 0; i < count(step_); ++i) {
    step_[i].setZero();
    if (!isLive(i)) matrix_.diagonal(i).setIdentity();
  }
  for (const int i : point_.liveBuses) addBus(i);
  for (const int root : point_.roots) matrix_.diagonal(root)(0, 0) += rootStiffness * data_.dearest;
  for (int n = 0; n < count(data_.knees); ++n) addKnee(n);
  for (const int k : point_.liveBranches) addBranch(k, first);
  for (const int i : point_.liveBuses) standing_.cost += dot(point_.buses[i].price, mismatches_[i]);
  for (const int c : point_.liveControls) addControl(c);
  for (const int i : point_.liveBuses) {
    const Complex price = point_.buses[i].price;
    step_[i].tail<2>() -= parts(mismatches_[i] - leak / data_.dearest * price);
    standing_.error += std::abs(dot(price, mismatches_[i]));
    standing_.mismatch = std::max(standing_.mismatch, dot(mismatches_[i], mismatches_[i]));
  }
  standing_.mismatch = std::sqrt(standing_.mismatch);
  return standing_;
}

inline void Newton::addLimit(Limit& limit, double h, double price) {
  if (!limit.watched()) limit.watch(h, price, point_.mu, firstRoom);
  limit.linearise(h, price, point_.mu);
  // All that a limit with room adds is the barrier.
  if (h > 0 || limit.s < limit.z) standing_.cost += limit.z * h;
  standing_.gap += limit.gap(price);
  standing_.pairs += 2;
  if (h > standing_.missed) std::tie(standing_.missed, standing_.unpaid) = std::pair(h, 1 - limit.z / price);
}

void Newton::addBus(int i) {
  const opf::GridBus& given = data_.grid.buses[i];
  auto& [angle, v, price, limits] = point_.buses[i];
  turns_[i] = std::polar(1.0, angle);
  addLimit(limits[0], given.vMin - v, voltagePrice * data_.dearest);
  addLimit(limits[1], v - std::min(given.vMax, highestVoltage), voltagePrice * data_.dearest);
  const Complex slope = 2 * v * std::conj(given.shunt);
  mismatches_[i] = given.load + slope * (v / 2);
  Block& block = matrix_.diagonal(i).setZero();
  block(0, 0) = angleDamping * data_.dearest;
  block(1, 1) = limits[0].weight + limits[1].weight + 2 * dot(price, std::conj(given.shunt));
  block(1, 2) = block(2, 1) = slope.real();
  block(1, 3) = block(3, 1) = slope.imag();
  block(2, 2) = block(3, 3) = -leak / data_.dearest;
  step_[i][1] = limits[0].pull - limits[1].pull - dot(price, slope);
}

void Newton::addKnee(int n) {
  const auto& [bus, side, vPu, price] = data_.knees[n];
  if (!isLive(bus)) return;
  const std::pair hard(standing_.missed, standing_.unpaid);
  addLimit(point_.knees[n], side * (point_.buses[bus].v - vPu), price);
  std::tie(standing_.missed, standing_.unpaid) = hard;
  matrix_.diagonal(bus)(1, 1) += point_.knees[n].weight;
  step_[bus][1] -= side * point_.knees[n].pull;
}

void Newton::addBranch(int k, bool first) {
  const auto& [own, mutual] = data_.lines[k];
  const std::array ends{data_.grid.branches[k].from, data_.grid.branches[k].to};
  const std::array v{point_.buses[ends[0]].v, point_.buses[ends[1]].v};
  const double over = 1 / (v[0] * v[1]);
  const Complex across = times(turns_[ends[0]], std::conj(turns_[ends[1]])) * (v[0] * v[1]);
  BranchTerms terms;
  for (int end = 0; end < 2; ++end) {
    const Complex m = times(mutual[end], end == 0 ? across : std::conj(across));
    const Complex flow = own[end] * (v[end] * v[end]) + m;
    std::array<Complex, 3> slopes{end == 0 ? turned(m) : -turned(m), m * (v[1] * over), m * (v[0] * over)};
    slopes[1 + end] += 2 * v[end] * own[end];
    terms.byP[end] = {slopes[0].real(), slopes[1].real(), slopes[2].real()};
    terms.byQ[end] = {slopes[0].imag(), slopes[1].imag(), slopes[2].imag()};
    mismatches_[ends[end]] += flow;
    Complex price = point_.buses[ends[end]].price;
    terms.gradient += price.real() * terms.byP[end] + price.imag() * terms.byQ[end];
    price += addRating(k, end, flow, first, terms);
    const double level = dot(price, m);
    const double tilt = dot(price, slopes[0]) * over;
    Eigen::Matrix3d second;
    second << -level, tilt * v[1], tilt * v[0], tilt * v[1], 0, level * over, tilt * v[0], level * over, 0;
    second(1 + end, 1 + end) = 2 * dot(price, own[end]);
    terms.curvature += second;
  }
  const double stiffness = barriersOfStiffness * point_.mu * parts(mutual[0]).lpNorm<1>();
  terms.curvature += Eigen::Matrix3d{{stiffness, 0, 0}, {0, stiffness, -stiffness}, {0, -stiffness, stiffness}};
  addAngleLimit(k, first, terms);
  place(k, terms);
}

// Gives what the rating adds to the price of the power that enters.
inline Complex Newton::addRating(int k, int end, Complex flow, bool first, BranchTerms& terms) {
  Limit& rating = point_.branches[k].ratings[end];
  const double rate = data_.grid.branches[k].rate;
  const double least = (rating.watched() ? ratingDropped : ratingWatched) * rate;
  if (first ? !rating.watched() : dot(flow, flow) < least * least) {
    rating.z = 0;
    return 0;
  }
  const double size = std::sqrt(dot(flow, flow)) + 1e-12;
  const Complex unit = flow / size;
  addLimit(rating, size - rate, flowPrice * data_.dearest);
  const Vector3d along = slopes_[k][end] = unit.real() * terms.byP[end] + unit.imag() * terms.byQ[end];
  const Vector3d sideways = unit.real() * terms.byQ[end] - unit.imag() * terms.byP[end];
  terms.curvature += rating.weight * along * along.transpose() + rating.z / size * sideways * sideways.transpose();
  terms.gradient += rating.pull * along;
  return rating.z * unit;
}

inline void Newton::addAngleLimit(int k, bool first, BranchTerms& terms) {
  const opf::GridBranch& given = data_.grid.branches[k];
  Point::Branch& branch = point_.branches[k];
  const double angle = point_.buses[given.from].angle - point_.buses[given.to].angle;
  const int side = angle - given.angleMax > given.angleMin - angle ? 1 : -1;
  const double beyond = side > 0 ? angle - given.angleMax : given.angleMin - angle;
  if (std::exchange(branch.side, side) != side || beyond < -2 * angleWatched) branch.angle.z = 0;
  if (!branch.angle.watched() && (first || !(beyond > -angleWatched))) return;
  addLimit(branch.angle, beyond, anglePrice * data_.dearest);
  terms.curvature(0, 0) += branch.angle.weight;
  terms.gradient[0] += side * branch.angle.pull;
}

inline void Newton::place(int k, const BranchTerms& terms) {
  // The block whose rows are one end's and whose columns are another's.
  const auto blockOf = [&](int row, int column) {
    const double r = row == 0 ? 1 : -1;
    const double c = column == 0 ? 1 : -1;
    const Eigen::Matrix3d& h = terms.curvature;
    const auto& [p, q] = std::tie(terms.byP, terms.byQ);
    return Block{{r * c * h(0, 0), r * h(0, 1 + column), r * p[column][0], r * q[column][0]},
                 {c * h(1 + row, 0), h(1 + row, 1 + column), p[column][1 + row], q[column][1 + row]},
                 {c * p[row][0], p[row][1 + column], 0, 0},
                 {c * q[row][0], q[row][1 + column], 0, 0}};
  };
  const opf::GridBranch& given = data_.grid.branches[k];
  matrix_.diagonal(given.from) += blockOf(0, 0);
  matrix_.diagonal(given.to) += blockOf(1, 1);
  matrix_.addLink(k, blockOf(0, 1));
  step_[given.from].head<2>() -= Vector2d(terms.gradient[0], terms.gradient[1]);
  step_[given.to].head<2>() -= Vector2d(-terms.gradient[0], terms.gradient[2]);
}

void Newton::addControl(int c) {
  const opf::GridControl& given = data_.grid.controls[c];
  Bounded& control = point_.controls[c];
  double reduced = given.price;
  for (const auto& [bus, perUnit] : given.injections) {
    reduced -= dot(perUnit, point_.buses[bus].price);
    mismatches_[bus] -= perUnit * (given.low + control.a);
  }
  // It counts at its best bound. Far from that, what it would gain there is only the barrier.
  const double room = reduced > 0 ? control.a : control.b;
  standing_.cost += reduced * (reduced > 0 ? given.low : given.high);
  if (room > std::abs(reduced)) standing_.cost += std::min(std::abs(reduced) * room, 2 * point_.mu);
  if (given.low == given.high) return;
  standing_.gap += control.gap();
  standing_.pairs += 2;
  control.linearise(reduced, point_.mu, controlDamping);
  for (const auto& [bus, perUnit] : given.injections) {
    matrix_.diagonal(bus).bottomRightCorner<2, 2>() -= control.give * parts(perUnit) * parts(perUnit).transpose();
    step_[bus].tail<2>() += control.drift * parts(perUnit);
  }
  if (data_.controlLink[c] < 0) return;
  Block link = Block::Zero();
  link.bottomRightCorner<2, 2>() =
      -control.give * parts(given.injections[0].perUnit) * parts(given.injections[1].perUnit).transpose();
  matrix_.addLink(data_.controlLink[c], link);
}

template <typename Visit>
void Newton::forEachLimit(Visit visit) {
  const double dearest = data_.dearest;
  for (const int i : point_.liveBuses) {
    visit(point_.buses[i].limits[0], voltagePrice * dearest, -step_[i][1]);
    visit(point_.buses[i].limits[1], voltagePrice * dearest, step_[i][1]);
  }
  for (int n = 0; n < count(data_.knees); ++n) {
    const Knee& knee = data_.knees[n];
    if (isLive(knee.bus)) visit(point_.knees[n], knee.price, knee.side * step_[knee.bus][1]);
  }
  for (const int k : point_.liveBranches) {
    const BusMatrix::Vector& from = step_[data_.grid.branches[k].from];
    const BusMatrix::Vector& to = step_[data_.grid.branches[k].to];
    const Vector3d change(from[0] - to[0], from[1], to[1]);
    Point::Branch& branch = point_.branches[k];
    for (int end = 0; end < 2; ++end) {
      if (branch.ratings[end].watched()) visit(branch.ratings[end], flowPrice * dearest, slopes_[k][end].dot(change));
    }
    if (branch.angle.watched()) visit(branch.angle, anglePrice * dearest, branch.side * change[0]);
  }
}

Step Newton::step() {
  const double work = workForProduct * matrix_.factorise() + workForControl * count(point_.liveControls) +
                      workForElement * (count(step_) + count(point_.liveBranches));
  matrix_.solve(step_);
  Blocking blocking;
  forEachLimit([&](Limit& limit, double price, double change) { limit.direct(change, price, point_.mu, blocking); });
  for (const int c : point_.liveControls) {
    const opf::GridControl& given = data_.grid.controls[c];
    double change = 0;
    for (const auto& [bus, perUnit] : given.injections) change -= parts(perUnit).dot(step_[bus].tail<2>());
    if (given.low < given.high) point_.controls[c].direct(change, point_.mu, blocking);
  }
  for (const int k : point_.liveBranches) {
    const double turn = step_[data_.grid.branches[k].from][0] - step_[data_.grid.branches[k].to][0];
    blocking.primal = std::max(blocking.primal, std::abs(turn) / longestAngleStep);
  }
  for (const auto& own : step_) blocking.primal = std::max(blocking.primal, std::abs(own[1]) / longestVoltageStep);
  const double primal = towardsBoundary / std::max(blocking.primal, towardsBoundary);
  const double dual = towardsBoundary / std::max(blocking.dual, towardsBoundary);

  double gap = 0;
  forEachLimit([&](Limit& limit, double price, double /*change*/) {
    limit.advance(primal, dual);
    gap += limit.gap(price);
  });
  for (const int c : point_.liveControls) {
    point_.controls[c].advance(primal, dual);
    gap += point_.controls[c].gap();
  }
  for (const int i : point_.liveBuses) {
    point_.buses[i].angle += primal * step_[i][0];
    point_.buses[i].v += primal * step_[i][1];
    point_.buses[i].price += dual * Complex(step_[i][2], step_[i][3]);
  }
  return {std::min(primal, dual), gap, work};
}

}  // namespace firebreak::search
