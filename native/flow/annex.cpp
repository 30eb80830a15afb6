// With its bounds eliminated, the program's Newton system K d = r depends on the network only through each port's dw
// and the step of its price. So one solve for each of those three gives what the port adds to its bus's block, for all
// ports at once, and a last solve gives d from the network's step.
#include "flow/annex.h"

#include <algorithm>

#include "flow/settings.h"

namespace firebreak::flow {
namespace {

// These keep K regular: on a free variable, on one that cannot move, and on a row.
constexpr double leastWeight = 1e-10;
constexpr double fixedWeight = 1e30;
constexpr double rowGive = 1e-18;
constexpr double mostGrowth = 1e8;

ldl::SymmetricMatrix patternOf(const AnnexProgram& program) {
  const int variables = count(program.start);
  const int firstTie = variables + count(program.multipliers);
  const int size = firstTie + count(program.ports);
  Ints rows;
  for (int j = 0; j < size; ++j) rows.push_back(j);
  Ints columns = rows;
  for (const int row : program.jacobianRows) rows.push_back(variables + row);
  columns.insert(columns.end(), program.jacobianColumns.begin(), program.jacobianColumns.end());
  for (int n = 0; n < count(program.ports); ++n) {
    rows.push_back(firstTie + n);
    columns.push_back(program.ports[n].w);
  }
  return {size, rows, columns};
}

}  // namespace

// Each variable starts as far inside a bound as the barrier over the reduced cost that holds it there.
Annex::Annex(const AnnexProgram& program, double barrier)
    : x(program.start),
      multipliers(program.multipliers),
      program_(program),
      factor_(patternOf(program)),
      mu_(barrier * program.scale) {
  multipliers.resize(multipliers.size() + program.ports.size());
  for (int j = 0; j < count(x); ++j) {
    const double low = program.lower[j];
    const double high = program.upper[j];
    const double reduced = program.reducedCosts[j];
    const double most = std::min(std::sqrt(mu_), high - low) / 10;
    const auto inside = [&](double force) { return force > 0 ? std::min(most, mu_ / force) : most; };
    const double above = std::max(x[j] - low, inside(reduced));
    const double below = std::max(high - x[j], inside(-reduced));
    x[j] = std::clamp(x[j], low + inside(reduced), high - inside(-reduced));
    if (!(low < high)) continue;
    for (const auto& [side, room] : {std::pair(1, std::min(above, high - low - inside(-reduced))),
                                     std::pair(-1, std::min(below, high - low - inside(reduced)))}) {
      if (room < unlimited) bounds_.push_back({j, side, room, std::max(side * reduced, mu_ / room)});
    }
  }
  values_ = {Reals(x.size()), Reals(program.multipliers.size()), Reals(program.jacobianRows.size()), Reals(x.size())};
}

bool Annex::factorise(double damping) {
  Reals entries(right_.size(), -rowGive);
  for (int j = 0; j < count(x); ++j)
    entries[j] = program_.lower[j] < program_.upper[j]
                     ? values_.curvature[j] + leastWeight + program_.dampingShare * damping
                     : fixedWeight;
  for (const Bound& bound : bounds_) entries[bound.variable] += bound.z / bound.room;
  for (const auto& port : program_.ports) {
    for (const int draw : port.draws) entries[draw] += damping * program_.scale;
  }
  entries.insert(entries.end(), values_.jacobian.begin(), values_.jacobian.end());
  entries.insert(entries.end(), program_.ports.size(), 1);
  return factor_.factorise(entries, mostGrowth);
}

double Annex::assemble(Newton& newton, const Iterate& point, double barrier, double damping) {
  if (x.empty()) return 0;
  const double scale = program_.scale;
  const auto& ports = program_.ports;
  mu_ = barrier * scale;
  program_.evaluate(x, multipliers, values_);
  right_.clear();
  for (const Reals* part : {&values_.gradient, &values_.rows}) {
    for (const double value : *part) right_.push_back(-value);
  }
  for (int e = 0; e < count(values_.jacobian); ++e)
    right_[program_.jacobianColumns[e]] -= values_.jacobian[e] * multipliers[program_.jacobianRows[e]];
  for (const Bound& bound : bounds_) right_[bound.variable] += bound.side * mu_ / bound.room;
  for (int n = 0; n < count(ports); ++n) {
    const Iterate::AtBus& bus = point.buses[ports[n].bus];
    right_.push_back(bus.w - x[ports[n].w]);
    right_[ports[n].w] -= multipliers[tie(n) - count(x)];
    right_[ports[n].draws[0]] -= scale * bus.price.real();
    right_[ports[n].draws[1]] -= scale * bus.price.imag();
  }
  if (!factorise(damping)) return unlimited;

  // The response to the residuals, to dw, and to each price's step.
  std::array<Reals, 4> responses{right_, Reals(right_.size()), Reals(right_.size()), Reals(right_.size())};
  for (int n = 0; n < count(ports); ++n) {
    responses[1][tie(n)] = 1;
    responses[2][ports[n].draws[0]] = responses[3][ports[n].draws[1]] = -scale;
  }
  for (Reals& response : responses) factor_.solve(response);
  for (int n = 0; n < count(ports); ++n) {
    const auto atPort = [&](const Reals& d) {
      return BusMatrix::Vector(0, -d[tie(n)] / scale, d[ports[n].draws[0]], d[ports[n].draws[1]]);
    };
    BusMatrix::Block added = BusMatrix::Block::Zero();
    for (int column = 1; column < 4; ++column) added.col(column) = atPort(responses[column]);
    newton.block(ports[n].bus) += (added + added.transpose()) / 2;
    newton.step(ports[n].bus) -= atPort(responses[0]);
    newton.step(ports[n].bus)[1] += multipliers[tie(n) - count(x)] / scale;
  }
  double residual = 0;
  for (int row = count(x); row < count(right_); ++row) residual = std::max(residual, std::abs(right_[row]));
  return residual;
}

void Annex::direct(Newton& newton, Blocking& blocking) {
  if (x.empty()) return;
  step_ = right_;
  for (int n = 0; n < count(program_.ports); ++n) {
    const auto& [bus, w, draws] = program_.ports[n];
    step_[tie(n)] += newton.step(bus)[1];
    for (int part = 0; part < 2; ++part) step_[draws[part]] -= program_.scale * newton.step(bus)[2 + part];
  }
  factor_.solve(step_);
  for (auto& [variable, side, room, z, dz] : bounds_) {
    dz = (mu_ - z * side * step_[variable]) / room - z;
    blocking.primal = std::max(blocking.primal, -side * step_[variable] / room);
    blocking.dual = std::max(blocking.dual, -dz / z);
  }
}

void Annex::advance(Lengths lengths) {
  const auto [primal, dual, safe] = lengths;
  for (int j = 0; j < count(x); ++j) step_[j] *= program_.lower[j] < program_.upper[j] ? primal : 0;
  for (const auto& [variable, side, room, z, dz] : bounds_)
    step_[variable] = side * std::max(side * step_[variable], (tuning::leastShare - 1) * room);
  for (auto& [variable, side, room, z, dz] : bounds_) {
    room += side * step_[variable];
    z = std::max(z + dual * dz, tuning::leastShare * z);
  }
  for (int j = 0; j < count(x); ++j) x[j] = std::clamp(x[j] + step_[j], program_.lower[j], program_.upper[j]);
  for (int row = 0; row < count(multipliers); ++row) multipliers[row] += dual * step_[count(x) + row];
}

double Annex::offCentre() const {
  double most = 0;
  for (const Bound& bound : bounds_) most = std::max(most, bound.z * bound.room / mu_);
  return most;
}

}  // namespace firebreak::flow
