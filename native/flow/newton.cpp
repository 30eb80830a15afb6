// The branch flow form. A bus has an angle, w = |V|^2 and a complex price. A branch has s = p + j q, which enters its
// impedance z = r + j x at u = ratio * w_from, and with l = |s|^2 / u,
//
//   angle law     angle_from - angle_to - shift = atan2(x p - r q, u - r p - x q)
//   voltage law   (u - w_to + |z|^2 l) / 2 = r p + x q
//   its ends take s + shunt w_from, and z l - s + shunt w_to.
//
// The linear model is this with l = 0 and x p - r q for the angle. Angles enter linearly, so a change of switches that
// turns half of the grid costs nothing. A rating is h = (|S|^2 - rate^2) / (2 rate), and like every inequality it is
// eliminated as in complementarity.h. Each branch's p, q and two multipliers are eliminated next, which leaves a 4 x 4
// block for each bus. Of the curvature, only what is convex is kept, so the matrix is quasi-definite and needs neither
// pivoting nor a check of its inertia.
#include "flow/newton.h"

#include "flow/settings.h"

namespace firebreak::flow {
namespace {

using namespace tuning;
using Eigen::Vector2d;

Vector2d parts(Complex z) { return {z.real(), z.imag()}; }

// What the barrier costs by keeping this much room from a limit. One that does not bind costs nothing.
double heldBack(double room, double price) { return room * price * price / (room + price); }

std::vector<std::pair<int, int>> linksOf(const Network& network) {
  std::vector<std::pair<int, int>> links;
  for (const Branch& branch : network.branches) links.emplace_back(branch.from, branch.to);
  for (const Control& control : network.controls) {
    if (control.farBus >= 0) links.emplace_back(control.bus, control.farBus);
  }
  return links;
}

}  // namespace

// Derivatives are by p, q, w_from and w_to.
struct Newton::Terms {
  std::array<Complex, 2> taken;
  std::array<Vector, 2> byP;
  std::array<Vector, 2> byQ;
  double angle;
  std::array<double, 2> laws;
  std::array<Vector, 2> lawSlopes;
  // Of the Lagrangian.
  Vector gradient = Vector::Zero();
  Block curvature = Block::Zero();
  double lossPrice = 0;
};

Newton::Newton(const Network& network, Iterate& point)
    : network_(network),
      point_(point),
      matrix_(count(network.buses), linksOf(network), true),
      step_(network.buses.size()),
      eliminated_(network.branches.size()),
      mismatches_(network.buses.size()),
      localCosts_(network.buses.size()) {
  int link = count(network.branches);
  for (const Control& control : network.controls) controlLink_.push_back(control.farBus < 0 ? -1 : link++);
}

Standing Newton::assemble(double damping) {
  standing_ = {};
  damping_ = damping;
  matrix_.clear();
  for (int i = 0; i < count(step_); ++i) addBus(i);
  matrix_.diagonal(0)(0, 0) += rootStiffness;
  for (int n = 0; n < count(network_.knees); ++n) addKnee(n);
  for (int c = 0; c < count(network_.controls); ++c) addControl(c);
  for (int k = 0; k < count(network_.branches); ++k) {
    if (point_.branches[k].on) addBranch(k);
  }
  for (int i = 0; i < count(step_); ++i) {
    step_[i].tail<2>() -= parts(mismatches_[i]);
    const double worth = dot(point_.buses[i].price, mismatches_[i]);
    localCosts_[i] += worth;
    standing_.cost += localCosts_[i];
    standing_.error += std::abs(worth);
    standing_.mismatch = std::max(standing_.mismatch, parts(mismatches_[i]).lpNorm<1>());
  }
  return standing_;
}

inline void Newton::addLimit(Limit& limit, double h, double price, int bus) {
  if (!limit.watched()) limit.watch(h, price, point_.mu, firstRoom);
  limit.linearise(h, price, point_.mu);
  const double worth = limit.z * (h + limit.s - limit.e);
  localCosts_[bus] += limit.z * limit.e + worth - heldBack(limit.s, limit.z);
  standing_.error += std::abs(worth);
  standing_.gap += limit.gap(price);
  standing_.pairs += 2;
  standing_.missed = std::max(standing_.missed, h);
  standing_.broken = standing_.broken || 2 * limit.z > price;
}

void Newton::addBus(int i) {
  const Bus& given = network_.buses[i];
  auto& [angle, w, price, limits] = point_.buses[i];
  localCosts_[i] = 0;
  addLimit(limits[0], given.wMin - w, network_.voltagePrice, i);
  addLimit(limits[1], w - given.wMax, network_.voltagePrice, i);
  mismatches_[i] = given.load + given.shunt * w;
  Block& block = matrix_.diagonal(i).setZero();
  block(0, 0) = network_.angles ? angleDamping : 1;
  block(1, 1) = limits[0].weight + limits[1].weight + damping_;
  block(1, 2) = block(2, 1) = given.shunt.real();
  block(1, 3) = block(3, 1) = given.shunt.imag();
  block(2, 2) = block(3, 3) = -balanceGive;
  step_[i] = {0, limits[0].pull - limits[1].pull - dot(price, given.shunt), 0, 0};
}

void Newton::addKnee(int n) {
  const auto& [bus, side, w, price] = network_.knees[n];
  const std::pair hard(standing_.missed, standing_.broken);
  addLimit(point_.knees[n], side * (point_.buses[bus].w - w), price, bus);
  std::tie(standing_.missed, standing_.broken) = hard;
  matrix_.diagonal(bus)(1, 1) += point_.knees[n].weight;
  step_[bus][1] -= side * point_.knees[n].pull;
}

void Newton::addControl(int c) {
  const Control& given = network_.controls[c];
  Bounded& control = point_.controls[c];
  const auto forEachEnd = [&](auto visit) {
    visit(given.bus, given.injection);
    if (given.farBus >= 0) visit(given.farBus, given.farInjection);
  };
  const double value = given.low + control.a;
  double cost = 0;
  double slope = 0;
  double bend = 0;
  for (int n = count(given.polynomial) - 1; n >= 0; --n) {
    bend = bend * value + 2 * slope;
    slope = slope * value + cost;
    cost = cost * value + given.polynomial[n];
  }
  localCosts_[given.bus] += cost + given.price * value;
  double reduced = given.price + slope;
  forEachEnd([&](int bus, Complex injection) {
    reduced -= dot(injection, point_.buses[bus].price);
    mismatches_[bus] -= injection * value;
  });
  if (given.low == given.high) return;
  if (given.price != 0) {
    const double size = parts(given.injection).lpNorm<1>() + leastSize;
    localCosts_[given.bus] -=
        heldBack(control.a * size, control.za / size) + heldBack(control.b * size, control.zb / size);
  }
  standing_.gap += control.gap();
  standing_.pairs += 2;
  control.linearise(reduced, point_.barrierOf(given), controlDamping + damping_ + std::max(bend, 0.0));
  forEachEnd([&](int bus, Complex injection) {
    matrix_.diagonal(bus).bottomRightCorner<2, 2>() -= control.give * parts(injection) * parts(injection).transpose();
    step_[bus].tail<2>() += control.drift * parts(injection);
  });
  if (controlLink_[c] < 0) return;
  Block link = Block::Zero();
  link.bottomRightCorner<2, 2>() = -control.give * parts(given.injection) * parts(given.farInjection).transpose();
  matrix_.addLink(controlLink_[c], link);
}

void Newton::addBranch(int k) {
  const Branch& given = network_.branches[k];
  const Iterate::AtBranch& own = point_.branches[k];
  const std::array ends{&point_.buses[given.from], &point_.buses[given.to]};
  const double p = own.flow.real();
  const double q = own.flow.imag();
  const double r = given.impedance.real();
  const double x = given.impedance.imag();
  const double u = given.ratio * ends[0]->w;
  const double over = network_.ac ? 1 / u : 0;
  const double loss = (p * p + q * q) * over;
  const Vector lossSlope(2 * p * over, 2 * q * over, -loss * given.ratio * over, 0);
  const double size = r * r + x * x;
  Terms terms;
  terms.taken = {own.flow + given.shunts[0] * ends[0]->w,
                 given.impedance * loss - own.flow + given.shunts[1] * ends[1]->w};
  terms.byP = {Vector(1, 0, given.shunts[0].real(), 0), Vector(-1, 0, 0, given.shunts[1].real()) + r * lossSlope};
  terms.byQ = {Vector(0, 1, given.shunts[0].imag(), 0), Vector(0, -1, 0, given.shunts[1].imag()) + x * lossSlope};
  const double across = x * p - r * q;
  const double along = u - r * p - x * q;
  terms.angle = network_.ac ? std::atan2(across, along) : across;
  terms.lawSlopes = {Vector(-x, r, 0, 0), Vector(-r, -x, given.ratio / 2, -0.5) + size / 2 * lossSlope};
  if (network_.ac) {
    const Vector turned = along * terms.lawSlopes[0] + across * Vector(-r, -x, given.ratio, 0);
    terms.lawSlopes[0] = turned / (across * across + along * along);
  }
  terms.laws = {network_.angles ? ends[0]->angle - ends[1]->angle - given.shift - terms.angle : 0,
                (u - ends[1]->w + size * loss) / 2 - r * p - x * q};
  for (int n = 0; n < 2; ++n) {
    terms.gradient += ends[n]->price.real() * terms.byP[n] + ends[n]->price.imag() * terms.byQ[n];
    terms.gradient += own.laws[n] * terms.lawSlopes[n];
    localCosts_[given.from] += own.laws[n] * terms.laws[n];
    standing_.error += std::abs(own.laws[n] * terms.laws[n]);
    standing_.lawMismatch = std::max(standing_.lawMismatch, std::abs(terms.laws[n]));
  }
  mismatches_[given.from] += terms.taken[0];
  mismatches_[given.to] += terms.taken[1];
  terms.lossPrice = dot(ends[1]->price, given.impedance) + own.laws[1] * size / 2;
  addBranchLimits(k, terms);
  if (network_.ac) {
    const Vector first(1, 0, -p * given.ratio * over, 0);
    const Vector second(0, 1, -q * given.ratio * over, 0);
    terms.curvature += 2 * over * std::abs(terms.lossPrice) * (first * first.transpose() + second * second.transpose());
  }
  eliminate(k, terms);
}

inline void Newton::addBranchLimits(int k, Terms& terms) {
  const Branch& given = network_.branches[k];
  auto& limits = point_.branches[k].limits;
  auto& slopes = eliminated_[k].slopes;
  const auto hold = [&](int n, double h) {
    addLimit(limits[n], h, priceOf(n), given.from);
    terms.gradient += limits[n].pull * slopes[n];
    terms.curvature += limits[n].weight * slopes[n] * slopes[n].transpose();
  };
  for (int n = 0; n < 2; ++n) {
    const double rate = given.rates[n];
    if (rate == unlimited) continue;
    const double over = 1 / rate;
    if (network_.ac) {
      const Complex taken = terms.taken[n];
      slopes[n] = taken.real() * over * terms.byP[n] + taken.imag() * over * terms.byQ[n];
      hold(n, (dot(taken, taken) * over - rate) / 2);
      terms.curvature +=
          limits[n].z * over * (terms.byP[n] * terms.byP[n].transpose() + terms.byQ[n] * terms.byQ[n].transpose());
      if (n == 1) terms.lossPrice += limits[n].z * over * dot(taken, given.impedance);
    } else {
      const double part = parts(point_.branches[k].flow)[n];
      slopes[n] = part * over * Vector::Unit(n);
      hold(n, (part * part * over - rate) / 2);
      terms.curvature(n, n) += limits[n].z * over;
    }
  }
  const double above = given.shift + terms.angle - given.angleMax;
  const double below = given.angleMin - given.shift - terms.angle;
  const double beyond = std::max(above, below);
  if (!network_.angles || beyond < -(limits[2].watched() ? 2 : 1) * angleWatched) {
    limits[2].z = 0;
    return;
  }
  slopes[2] = (above > below ? -1 : 1) * terms.lawSlopes[0];
  hold(2, beyond);
}

inline void Newton::eliminate(int k, const Terms& terms) {
  const Branch& given = network_.branches[k];
  const Block& h = terms.curvature;
  const Vector& angle = terms.lawSlopes[0];
  const Vector& drop = terms.lawSlopes[1];
  const double law = network_.angles ? 1 : 0;
  const double damping = flowDamping + damping_;
  const Block pivot{{h(0, 0) + damping, h(0, 1), law * angle[0], drop[0]},
                    {h(1, 0), h(1, 1) + damping, law * angle[1], drop[1]},
                    {law * angle[0], law * angle[1], network_.angles ? -lawGive : -1, 0},
                    {drop[0], drop[1], 0, -lawGive}};
  const auto coupling = [&](int end) {
    return Block{{0, h(0, 2 + end), terms.byP[end][0], terms.byQ[end][0]},
                 {0, h(1, 2 + end), terms.byP[end][1], terms.byQ[end][1]},
                 {end == 0 ? law : -law, law * angle[2 + end], 0, 0},
                 {0, drop[2 + end], 0, 0}};
  };
  // The block whose rows are one end's and whose columns are another's.
  const auto direct = [&](int row, int column) {
    return Block{{0, 0, 0, 0},
                 {0, h(2 + row, 2 + column), terms.byP[column][2 + row], terms.byQ[column][2 + row]},
                 {0, terms.byP[row][2 + column], 0, 0},
                 {0, terms.byQ[row][2 + column], 0, 0}};
  };
  const Divisor divisor(pivot);
  const Block from = coupling(0);
  const Block to = coupling(1);
  auto& [byFrom, byTo, own, slopes] = eliminated_[k];
  byFrom = divisor.right<4>(from.transpose()).transpose();
  byTo = divisor.right<4>(to.transpose()).transpose();
  own = -divisor.left(Vector(terms.gradient[0], terms.gradient[1], terms.laws[0], terms.laws[1]));
  matrix_.diagonal(given.from) += direct(0, 0) - from.transpose() * byFrom;
  matrix_.diagonal(given.to) += direct(1, 1) - to.transpose() * byTo;
  matrix_.addLink(k, direct(0, 1) - from.transpose() * byTo);
  const double turn = point_.branches[k].laws[0];
  step_[given.from] -= Vector(turn, terms.gradient[2], 0, 0) + from.transpose() * own;
  step_[given.to] -= Vector(-turn, terms.gradient[3], 0, 0) + to.transpose() * own;
}

}  // namespace firebreak::flow
