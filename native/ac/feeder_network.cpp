#include "ac/feeder_network.h"

#include <Eigen/LU>
#include <algorithm>
#include <numbers>

namespace firebreak {
namespace {

// An ideal switch gets this reactance, which loses 1e-9 pu of voltage at 100 MVA.
constexpr double leastImpedance = 1e-11;
constexpr int mostRows = 1000;

Phasors readPhasors(const Message& data, const std::string& re, const std::string& im, int size = Message::anySize) {
  const Reals& real = data.reals(re, size);
  const Reals& imaginary = data.reals(im, count(real));
  Phasors values(real.size());
  for (int k = 0; k < count(real); ++k) values[k] = {real[k], imaginary[k]};
  return values;
}

void invert(Complex* impedance, Complex* admittance, int rows) {
  Eigen::Map<Eigen::MatrixXcd> z(impedance, rows, rows);
  Eigen::Map<Eigen::MatrixXcd> y(admittance, rows, rows);
  const auto solve = [&] {
    if (rows == 1) {
      y(0, 0) = 1.0 / z(0, 0);
    } else {
      y = z.partialPivLu().inverse();
    }
    return y.allFinite() && y.cwiseAbs2().maxCoeff() * leastImpedance * leastImpedance < 4;
  };
  if (solve()) return;
  z.diagonal().array() += Complex(0, leastImpedance);
  solve();
  if (!y.allFinite()) throw InputError("an element's impedance matrix is singular");
}

std::vector<FeederNetwork::VoltageTerm> readTerms(const Message& data, const std::string& part) {
  const Reals& shares = data.reals(part + "Share");
  const Reals& exponents = data.reals(part + "Exponent", count(shares));
  std::vector<FeederNetwork::VoltageTerm> terms;
  terms.reserve(shares.size());
  for (int k = 0; k < count(shares); ++k) terms.push_back({shares[k], exponents[k]});
  return terms;
}

}  // namespace

FeederNetwork::FeederNetwork(const Message& data)
    : nominal(readPhasors(data, "nominalRe", "nominalIm")),
      held(data.indices("held", nodeCount(), 2)),
      loose(data.flag("loose")),
      headRegulator(data.flag("headRegulator")),
      regulatorCount(data.integer("regulatorCount", headRegulator ? 1 : 0, 1 << 24)),
      termStart(data.starts("termStart")) {
  sourceCount = data.integer("sourceCount", 1, nodeCount());
  const int size = termStart.back();
  const Ints& nodes = data.indices("termNode", size, nodeCount());
  const Ints& regulators = data.indices("termRegulator", size, regulatorCount, -1);
  const Reals& gains = data.reals("termGain", size);
  terms.reserve(size);
  for (int k = 0; k < size; ++k) terms.push_back({nodes[k], regulators[k], gains[k]});
  readElements(data);
  readDevices(data);
}

void FeederNetwork::readElements(const Message& data) {
  const Ints& rowStart = data.starts("elementStart");
  const Ints& series = data.indices("elementSeries", count(rowStart) - 1, 2);
  rowLimit = data.limits("rowLimit", rowStart.back());
  admittance = readPhasors(data, "matrixRe", "matrixIm");
  impedance.resize(admittance.size());
  int matrix = 0;
  for (int e = 0; e < count(series); ++e) {
    const int rows = rowStart[e + 1] - rowStart[e];
    if (rows < 1 || rows > mostRows || rows * rows > count(admittance) - matrix) {
      throw InputError("the elements' matrices do not fit their rows");
    }
    elements.push_back({rowStart[e], rows, matrix, series[e] != 0});
    if (series[e] != 0) {
      std::copy_n(&admittance[matrix], rows * rows, &impedance[matrix]);
      invert(&impedance[matrix], &admittance[matrix], rows);
    }
    matrix += rows * rows;
  }
}

void FeederNetwork::readDevices(const Message& data) {
  for (const Message& one : data.children("dependences")) {
    dependences.push_back({readTerms(one, "p"), readTerms(one, "q"), one.integer("model", 0, 8), one.number("vLow"),
                           one.number("vMin"), one.limit("vMax"), one.number("cutoff")});
  }
  const Ints& legStart = data.starts("legStart");
  const int size = count(legStart) - 1;
  const Ints& dependence = data.indices("deviceDependence", size, count(dependences));
  const Phasors typical = readPhasors(data, "typicalMw", "typicalMvar", size);
  if (legStart.back() != count(termStart) - 1 - count(rowLimit)) throw InputError("the legs do not fit the rows");
  for (int d = 0; d < size; ++d) {
    devices.push_back({count(rowLimit) + legStart[d], legStart[d + 1] - legStart[d], dependence[d], typical[d]});
  }
}

Complex FeederNetwork::elementCurrents(const Phasors& voltage, const Reals& taps, Phasors& current) const {
  Complex absorbed = 0;
  Phasors across(mostRows);
  for (const auto& [firstRow, rows, matrix, series] : elements) {
    for (int k = 0; k < rows; ++k) across[k] = rowVoltage(firstRow + k, voltage, taps);
    for (int k = 0; k < rows; ++k) {
      Complex sum = 0;
      for (int l = 0; l < rows; ++l) sum += times(admittance[matrix + k * rows + l], across[l]);
      current[firstRow + k] = sum;
      absorbed += times(across[k], std::conj(sum));
    }
  }
  return absorbed;
}

void FeederNetwork::nodeCurrents(const Phasors& current, const Reals& taps, Phasors& leaving) const {
  leaving.assign(nodeCount(), 0);
  for (int row = 0; row < count(current); ++row) {
    for (const Term& term : termsOf(row)) leaving[term.node] += term.at(taps) * current[row];
  }
}

FeederSetting readFeederSetting(const FeederNetwork& network, const Message& request) {
  const double radians = request.number("degrees") * std::numbers::pi / 180;
  FeederSetting setting{request.number("vPu") * std::polar(1.0, radians), request.reals("taps", network.regulatorCount),
                        readPhasors(request, "pMw", "qMvar", count(network.devices))};
  if (std::ranges::any_of(setting.taps, [](double tap) { return tap <= 0; })) throw InputError("a tap is not positive");
  return setting;
}

}  // namespace firebreak
