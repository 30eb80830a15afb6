// A feeder with every node's voltage as a variable, in the symbols of feeder_network.h:
//
//   source      V = v * head tap * nominal
//   element     Z i = e, with i a variable, where i = Y e would be ill-conditioned, hold a tap or have a rating
//   leg         w = |u|^2, and i = sum of share * (P - j Q) w^(exponent / 2 - 1) u, with P and Q linear in the moves
//   Kirchhoff   the sum of gain / tap * i is 0 at each node
//   limits      vMin^2 <= |V|^2 <= vMax^2, and |i|^2 <= rating^2
#include <algorithm>

#include "ac/opf/feeder_form.h"
#include "ac/opf/phasors.h"

namespace firebreak::opf {
namespace {

using nlp::Expression;
using nlp::infinity;
using nlp::Phasor;
using Element = FeederNetwork::Element;

constexpr double stiffAdmittancePu = 1e3;
// Keeps negative powers of a leg's squared voltage finite.
constexpr double leastSquaredVoltage = 1e-4;

class FullFeeder final : public FeederForm {
 public:
  using FeederForm::FeederForm;

  [[nodiscard]] std::unique_ptr<FeederForm> clone() const override { return std::make_unique<FullFeeder>(*this); }

  Phasor add(nlp::Program& program, int squaredVoltage, bool elastic) override {
    std::vector<Column> all(point().decisions().size());
    for (int j = 0; j < count(all); ++j) all[j].decisions = {j};
    addDecisions(program, squaredVoltage, all);
    limitRows_.clear();
    slack_ = elastic ? nlp::Slack(program, key(Family::slack), data().limitPrice, point().violation()) : nlp::Slack();
    Nodes nodes{{}, std::vector<Phasor>(network().nodeCount()), elastic ? slack_.expression() * 2 : Expression()};
    addVoltages(program, nodes);
    for (const Element& element : network().elements) addElement(program, element, nodes);
    addDevices(program, nodes);

    Phasor draw;
    for (int node = 0; node < network().nodeCount(); ++node) {
      if (node < network().sourceCount) {
        draw.add(nodes.voltages[node].timesConjugate(nodes.leaving[node]));
      } else {
        addPhasorEquation(program, owner(), Family::kirchhoff, node, std::move(nodes.leaving[node]));
      }
    }
    drawVariable_ = PhasorVariable(program, owner(), Family::source, 1, point().flow().draw());
    addPhasorEquation(program, owner(), Family::source, 1, draw.add(drawVariable_.phasor(), -1));
    return drawVariable_.phasor();
  }

  Residual accept(const nlp::Solution& solution, Complex /*price*/) override {
    if (!moveTo(readDecisions(solution))) return {infinity, infinity};
    noteLimits(limitRows_, solution);
    // The slack is on squared quantities, so it bounds a large violation only roughly.
    const double slack = slack_.value(solution.x);
    return {std::abs(point().flow().draw() - drawVariable_.value(solution.x)), point().violation() - 2 * slack};
  }

 private:
  struct Nodes {
    std::vector<Phasor> voltages;
    std::vector<Phasor> leaving;
    // By how much a squared limit may be missed.
    Expression give;
  };

  [[nodiscard]] const FeederNetwork& network() const { return data().structure->network; }

  [[nodiscard]] Expression gain(const FeederNetwork::Term& term) const {
    if (term.regulator < 0) return term.gain;
    return Expression::power(variableOf(FeederPoint::firstTap + term.regulator), -1) * term.gain;
  }

  [[nodiscard]] Phasor across(int row, const Nodes& nodes) const {
    Phasor sum;
    for (const auto& term : network().termsOf(row)) sum.add(nodes.voltages[term.node].scaled(gain(term)));
    return sum;
  }

  void carry(int row, const Phasor& current, Nodes& nodes) const {
    for (const auto& term : network().termsOf(row)) nodes.leaving[term.node].add(current.scaled(gain(term)));
  }

  void addVoltages(nlp::Program& program, Nodes& nodes) {
    const double start = network().sourceScale(point().flow().setting()).real();
    const auto source = Expression::of(program.addVariable(key(Family::source), -infinity, infinity, start));
    const Expression head = network().headRegulator ? Expression::of(variableOf(FeederPoint::firstTap)) : 1;
    program.addEquation(key(Family::source), Expression::of(variableOf(0)) * head - source);
    for (int node = 0; node < network().nodeCount(); ++node) {
      if (node < network().sourceCount) {
        nodes.voltages.push_back(Phasor{source, 0}.times(network().nominal[node]));
        continue;
      }
      const PhasorVariable voltage(program, owner(), Family::voltage, node, point().flow().voltages()[node]);
      nodes.voltages.push_back(voltage.phasor());
      if (network().held[node] != 0 && data().vMax < infinity) addVoltageLimits(program, node, nodes);
    }
  }

  void addVoltageLimits(nlp::Program& program, int node, const Nodes& nodes) {
    const Expression squared = nodes.voltages[node].squaredMagnitude();
    const double low = data().vMin * data().vMin;
    const double high = data().vMax * data().vMax;
    if (nodes.give.terms().empty()) {
      const int row = program.addRow(key(Family::limit, 2 * node), squared, low, high);
      limitRows_.insert(limitRows_.end(), {{2 * node, row}, {2 * node + 1, row}});
      return;
    }
    addUpperLimit(program, 2 * node, squared * -1, -low, nodes);
    addUpperLimit(program, 2 * node + 1, squared, high, nodes);
  }

  void addUpperLimit(nlp::Program& program, int limit, const Expression& value, double most, const Nodes& nodes) {
    limitRows_.emplace_back(limit, program.addRow(key(Family::limit, limit), value - nodes.give, -infinity, most));
  }

  [[nodiscard]] bool isRated(int row) const { return data().ratings && network().rowLimit[row] < infinity; }

  [[nodiscard]] bool needsCurrents(const Element& element) const {
    if (!element.series) return false;
    for (int k = 0; k < element.rows; ++k) {
      const double diagonal = std::abs(network().admittance[element.matrix + k * (element.rows + 1)]);
      if (diagonal > stiffAdmittancePu || isRated(element.firstRow + k)) return true;
    }
    return data().structure->touchesSourceOrTap(element);
  }

  void addElement(nlp::Program& program, const Element& element, Nodes& nodes) {
    const auto& [firstRow, rows, matrix, series] = element;
    const bool explicitCurrents = needsCurrents(element);
    // The matrix multiplies currents if they are variables, and otherwise voltages.
    std::vector<Phasor> operands;
    for (int row = firstRow; row < firstRow + rows; ++row) {
      const Complex start = point().flow().currents()[row];
      operands.push_back(explicitCurrents ? PhasorVariable(program, owner(), Family::current, row, start).phasor()
                                          : across(row, nodes));
    }
    const Phasors& entries = explicitCurrents ? network().impedance : network().admittance;
    for (int k = 0; k < rows; ++k) {
      const int row = firstRow + k;
      Phasor product;
      for (int l = 0; l < rows; ++l) product.add(operands[l], entries[matrix + k * rows + l]);
      carry(row, explicitCurrents ? operands[k] : product, nodes);
      if (!explicitCurrents) continue;
      addPhasorEquation(program, owner(), Family::ohm, row, product.add(across(row, nodes), -1));
      if (!isRated(row)) continue;
      const double rating = network().rowLimit[row];
      const Expression loading = operands[k].squaredMagnitude() * (1 / (rating * rating));
      addUpperLimit(program, 2 * network().nodeCount() + row, loading, 1, nodes);
    }
  }

  void addDevices(nlp::Program& program, Nodes& nodes) const {
    std::vector<Phasor> powers;
    for (const Complex power : data().devicePower) powers.push_back({power.real(), power.imag()});
    for (int m = 0; m < count(data().moves); ++m) {
      const Phasor share{Expression::of(variableOf(point().firstMove() + m)), 0};
      for (const auto& [device, power] : data().moves[m].changes) powers[device].add(share, power);
    }
    for (int d = 0; d < count(powers); ++d) {
      if (powers[d].re.terms().empty() && powers[d].im.terms().empty()) continue;
      const auto& device = network().devices[d];
      for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) {
        if (!network().termsOf(row).empty()) addLeg(program, row, device, powers[d], nodes);
      }
    }
  }

  void addLeg(nlp::Program& program, int row, const FeederNetwork::Device& device, const Phasor& power,
              Nodes& nodes) const {
    const Phasor u = across(row, nodes);
    const NewtonFlow& flow = point().flow();
    const double start = std::norm(network().rowVoltage(row, flow.voltages(), flow.setting().taps));
    const int w = program.addVariable(key(Family::leg, row), leastSquaredVoltage, infinity, start);
    program.addEquation(key(Family::leg, row), u.squaredMagnitude() - Expression::of(w));
    const auto admittance = [&](const Expression& rated, const std::vector<FeederNetwork::VoltageTerm>& terms) {
      Expression sum;
      for (const auto& [share, exponent] : terms) sum.add(Expression::power(w, exponent / 2 - 1), share / device.legs);
      return rated * sum;
    };
    const auto& dependence = network().dependences[device.dependence];
    carry(row, u.timesConjugate({admittance(power.re, dependence.p), admittance(power.im, dependence.q)}), nodes);
  }

  nlp::Slack slack_;
  PhasorVariable drawVariable_;
  std::vector<std::pair<int, int>> limitRows_;
};

}  // namespace

std::unique_ptr<FeederForm> makeFullFeeder(const FeederData& data, int owner) {
  return std::make_unique<FullFeeder>(data, owner);
}

}  // namespace firebreak::opf
