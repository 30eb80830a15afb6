// The second half of an iteration: from the buses' step to everything else's, and along it.
#include "flow/newton.h"
#include "flow/settings.h"

namespace firebreak::flow {
namespace {

using tuning::leastShare;

void moveLimit(Limit& limit, double price, double primal, double dual) {
  limit.s = std::max(limit.s + primal * limit.ds, leastShare * limit.s);
  limit.e = std::max(limit.e + primal * limit.de, leastShare * limit.e);
  limit.z = std::clamp(limit.z + dual * limit.dz, leastShare * limit.z, price - leastShare * (price - limit.z));
}

void moveControl(Bounded& control, double primal, double dual) {
  const double change = std::clamp(primal * control.du, (leastShare - 1) * control.a, (1 - leastShare) * control.b);
  control.a += change;
  control.b -= change;
  control.za = std::max(control.za + dual * control.dza, leastShare * control.za);
  control.zb = std::max(control.zb + dual * control.dzb, leastShare * control.zb);
}

}  // namespace

Blocking Newton::direct() {
  for (int i = 0; i < count(step_); ++i) matrix_.diagonal(i).diagonal() *= 1 + tuning::inflation;
  work += tuning::workForProduct * matrix_.factorise() + tuning::workForControl * count(network_.controls) +
          tuning::workForElement * (count(step_) + count(eliminated_));
  matrix_.solve(step_);
  Blocking blocking;
  const double mu = point_.mu;
  for (int i = 0; i < count(step_); ++i) {
    point_.buses[i].limits[0].direct(-step_[i][1], network_.voltagePrice, mu, blocking);
    point_.buses[i].limits[1].direct(step_[i][1], network_.voltagePrice, mu, blocking);
  }
  for (int n = 0; n < count(network_.knees); ++n) {
    const Knee& knee = network_.knees[n];
    point_.knees[n].direct(knee.side * step_[knee.bus][1], knee.price, mu, blocking);
  }
  for (int k = 0; k < count(eliminated_); ++k) {
    if (!point_.branches[k].on) continue;
    auto& [byFrom, byTo, own, slopes] = eliminated_[k];
    const Vector& from = step_[network_.branches[k].from];
    const Vector& to = step_[network_.branches[k].to];
    own -= byFrom * from + byTo * to;
    const Vector change(own[0], own[1], from[1], to[1]);
    for (int n = 0; n < count(slopes); ++n) {
      Limit& limit = point_.branches[k].limits[n];
      if (limit.watched()) limit.direct(slopes[n].dot(change), priceOf(n), mu, blocking);
    }
  }
  const auto priceStep = [&](int bus) { return Complex(step_[bus][2], step_[bus][3]); };
  for (int c = 0; c < count(network_.controls); ++c) {
    const Control& given = network_.controls[c];
    if (given.low == given.high) continue;
    const double far = given.farBus < 0 ? 0 : dot(given.farInjection, priceStep(given.farBus));
    point_.controls[c].direct(-dot(given.injection, priceStep(given.bus)) - far, point_.barrierOf(given), blocking);
  }
  return blocking;
}

Lengths Newton::lengths(Blocking blocking, double boldness) const {
  double longest = tuning::longestVoltageStep;
  for (const Vector& own : step_) longest = std::max(longest, std::abs(own[1]));
  const double reach = network_.ac ? tuning::longestVoltageStep / longest : 1;
  const auto safe = [](double blocked) { return tuning::towardsBoundary / std::max(blocked, tuning::towardsBoundary); };
  const double primal = safe(blocking.primal);
  const double dual = safe(blocking.dual);
  return {std::min(reach, boldness * primal), std::min(1.0, boldness * dual), std::min({primal, dual, reach})};
}

void Newton::advance(Lengths lengths) {
  const auto [primal, dual, safe] = lengths;
  for (int i = 0; i < count(step_); ++i) {
    auto& [angle, w, price, limits] = point_.buses[i];
    angle += primal * step_[i][0];
    w += primal * step_[i][1];
    if (network_.ac) w = std::max(w, tuning::leastW);
    price += dual * Complex(step_[i][2], step_[i][3]);
    for (Limit& limit : limits) moveLimit(limit, network_.voltagePrice, primal, dual);
  }
  for (int n = 0; n < count(network_.knees); ++n) moveLimit(point_.knees[n], network_.knees[n].price, primal, dual);
  for (int k = 0; k < count(eliminated_); ++k) {
    auto& [on, flow, laws, limits] = point_.branches[k];
    if (!on) continue;
    const Vector& own = eliminated_[k].own;
    flow += primal * Complex(own[0], own[1]);
    laws = {laws[0] + dual * own[2], laws[1] + dual * own[3]};
    for (int n = 0; n < count(limits); ++n) {
      if (limits[n].watched()) moveLimit(limits[n], priceOf(n), primal, dual);
    }
  }
  for (int c = 0; c < count(network_.controls); ++c) {
    if (network_.controls[c].low < network_.controls[c].high) moveControl(point_.controls[c], primal, dual);
  }
}

}  // namespace firebreak::flow
