// The three-phase power flow: find V such that r(V), the current that elements and devices draw from each node, is 0.
//
// With M the nodal admittance matrix, devices in it as impedances, V <- V - M^-1 r(V) is the current-injection method.
// Because r comes from the rows themselves, M need only be near the truth: rounding in its factors, which is large
// beside a very small impedance, slows the iteration but does not move its fixed point. Anderson's acceleration
// extrapolates from the last few steps, which keeps the count of passes low on a heavily loaded feeder.
//
// Constant-power legs on a star point that nothing holds give several solutions, and acceleration may reach any or
// none. OpenDSS's is the one that the plain iteration settles on, with every device's own admittance in M.
//
// The source's power is the sum of what the rows absorb, e conj(i). That stays exact where the source's own current,
// a huge admittance times a difference of two voltages, would not.
#include "ac/power_flow.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

namespace firebreak {
namespace {

constexpr double tolerance = 1e-11;
// A part that has no ground but its anti-float reactance cannot settle further than this.
constexpr double noiseTolerance = 1e-8;
// A load whose power jumps at vMin may have no solution on either side. After this many passes it stays where it is.
constexpr int freezeAfter = 60;
constexpr int mostPasses = 200;
// A loose star point creeps at a pace set by the unbalance, which may be a ten-thousandth.
constexpr int mostPlainPasses = 2000;
// Added to M's diagonal in proportion, so that rounding never leaves a pivot at 0.
constexpr double pivotShift = 4e-15;

class Anderson {
 public:
  explicit Anderson(Eigen::Index size) : steps_(size, depth), images_(size, depth), gram_(depth, depth) {}

  void restart() { seen_ = 0; }

  void advance(Eigen::Ref<Eigen::VectorXd> x, const Eigen::Ref<const Eigen::VectorXd>& step) {
    x += step;
    const int used = std::min(seen_, depth);
    if (used > 0) {
      const int newest = (seen_ - 1) % depth;
      steps_.col(newest) = step - lastStep_;
      images_.col(newest) = x - lastImage_;
      for (int k = 0; k < used; ++k) gram_(k, newest) = gram_(newest, k) = steps_.col(k).dot(steps_.col(newest));
    }
    lastStep_ = step;
    lastImage_ = x;
    ++seen_;
    if (used == 0) return;
    Eigen::MatrixXd gram = gram_.topLeftCorner(used, used);
    gram.diagonal() *= 1 + 1e-10;
    Eigen::VectorXd weights(used);
    for (int k = 0; k < used; ++k) weights[k] = steps_.col(k).dot(step);
    weights = gram.ldlt().solve(weights).eval();
    for (int k = 0; k < used; ++k) x -= weights[k] * images_.col(k);
  }

 private:
  static constexpr int depth = 6;
  Eigen::MatrixXd steps_;
  Eigen::MatrixXd images_;
  Eigen::MatrixXd gram_;
  Eigen::VectorXd lastStep_;
  Eigen::VectorXd lastImage_;
  int seen_ = 0;
};

Eigen::Map<Eigen::VectorXd> asReals(Phasors& values) {
  return {reinterpret_cast<double*>(values.data()), 2 * static_cast<Eigen::Index>(values.size())};
}

// A ZIP load fades out over about 0.002 pu around its cutoff.
double dropOut(const FeederNetwork::Dependence& dependence, double v, VoltageBand band) {
  if (dependence.cutoff <= 0 || band == VoltageBand::collapsed) return 1;
  return (1 + std::tanh(500 * (v - dependence.cutoff))) / 2;
}

}  // namespace

// Visits M's entries on and above the diagonal, less the source's nodes, always in the same order.
template <typename Visit>
void PowerFlow::visitEntries(const Reals& taps, const Phasors* power, Visit visit) const {
  const int first = network_.sourceCount;
  const auto couple = [&](int rowA, int rowB, Complex y) {
    for (const auto& a : network_.termsOf(rowA)) {
      for (const auto& b : network_.termsOf(rowB)) {
        if (a.node >= first && a.node <= b.node) visit(a.node - first, b.node - first, a.at(taps) * b.at(taps) * y);
      }
    }
  };
  for (const auto& [firstRow, rows, matrix, series] : network_.elements) {
    for (int a = 0; a < rows; ++a) {
      for (int b = 0; b < rows; ++b) {
        const Complex y = network_.admittance[matrix + a * rows + b];
        if (y != 0.0) couple(firstRow + a, firstRow + b, y);
      }
    }
  }
  for (int d = 0; d < count(network_.devices); ++d) {
    const auto& device = network_.devices[d];
    const Complex drawn = power != nullptr ? (*power)[d] : device.typicalPower;
    for (int leg = device.firstRow; leg < device.firstRow + device.legs; ++leg) {
      couple(leg, leg, std::conj(drawn) / static_cast<double>(device.legs));
    }
  }
}

PowerFlow::PowerFlow(const FeederNetwork& network)
    : network_(network), bands_(network.termStart.size() - 1, VoltageBand::normal) {
  Ints rows;
  Ints columns;
  visitEntries(Reals(network.regulatorCount, 1), nullptr, [&](int row, int column, Complex) {
    rows.push_back(row);
    columns.push_back(column);
  });
  factor_ = std::make_unique<SymmetricFactor>(network.nodeCount() - network.sourceCount, rows, columns);
}

bool PowerFlow::factorise(const Reals& taps, const Phasors* power) {
  const int head = network_.headRegulator ? 1 : 0;
  const bool typical = power == nullptr;
  if (typical && factorisedTaps_ && std::equal(taps.begin() + head, taps.end(), factorisedTaps_->begin() + head)) {
    return true;
  }
  Phasors entries;
  visitEntries(taps, power,
               [&](int row, int column, Complex y) { entries.push_back(row == column ? y * (1 + pivotShift) : y); });
  factorisedTaps_.reset();
  const bool regular = factor_->factorise(entries);
  if (regular && typical) factorisedTaps_ = taps;
  return regular;
}

void PowerFlow::deviceCurrents(const FeederSetting& setting, Pass pass, FeederState& state) {
  for (int d = 0; d < count(network_.devices); ++d) {
    const auto& device = network_.devices[d];
    const auto& dependence = network_.dependences[device.dependence];
    const Complex rated = setting.devicePower[d] / static_cast<double>(device.legs);
    for (int leg = device.firstRow; leg < device.firstRow + device.legs; ++leg) {
      const Complex u = network_.rowVoltage(leg, state.voltage, setting.taps);
      const double squared = std::norm(u);
      const double v = std::sqrt(squared);
      Complex power = rated * squared;
      if (pass == Pass::banded) bands_[leg] = voltageBand(dependence, v);
      if (pass == Pass::pure) {
        power = powerAt(dependence, rated, v);
      } else if (pass != Pass::impedance) {
        power = powerAt(dependence, rated, v, bands_[leg]) * dropOut(dependence, v, bands_[leg]);
      }
      state.current[leg] = squared > 0 ? times(std::conj(power), u) / squared : 0;
      state.power += times(u, std::conj(state.current[leg]));
    }
  }
}

void PowerFlow::correction(const FeederSetting& setting, Pass pass, FeederState& state, Phasors& step) {
  state.power = network_.elementCurrents(state.voltage, setting.taps, state.current);
  deviceCurrents(setting, pass, state);
  network_.nodeCurrents(state.current, setting.taps, step);
  for (Complex& current : step) current = -current;
  std::fill_n(step.begin(), network_.sourceCount, 0);
  factor_->solve(step.data() + network_.sourceCount);
}

FeederState PowerFlow::solve(const FeederSetting& setting, Loads loads, Method method, const Cancel* cancel) {
  FeederState state;
  state.voltage = network_.nominal;
  state.current.resize(bands_.size());
  for (Complex& voltage : state.voltage) voltage *= network_.sourceScale(setting);
  const bool plain = method == Method::plain;
  if (!factorise(setting.taps, plain ? &setting.devicePower : nullptr)) return state;

  Phasors step(state.voltage.size());
  auto voltages = asReals(state.voltage);
  const auto steps = asReals(step);
  correction(setting, Pass::impedance, state, step);
  voltages += steps;
  Anderson anderson(voltages.size());
  double last = std::numeric_limits<double>::infinity();
  while (++state.iterations < (plain ? mostPlainPasses : mostPasses) && (cancel == nullptr || !*cancel)) {
    const Pass banded = plain || state.iterations < freezeAfter ? Pass::banded : Pass::frozen;
    correction(setting, loads == Loads::pure ? Pass::pure : banded, state, step);
    if (!steps.allFinite()) break;
    const double size = steps.lpNorm<Eigen::Infinity>();
    state.converged = size < tolerance || (size < noiseTolerance && size >= last);
    if (state.converged) break;
    if (size > 2 * last || state.iterations == freezeAfter) anderson.restart();
    last = size;
    if (plain) {
      voltages += steps;
    } else {
      anderson.advance(voltages, steps);
    }
  }
  return state;
}

}  // namespace firebreak
