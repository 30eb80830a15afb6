// A feeder's AC equations, in per unit: 1 MVA on each conductor, and each node's own base voltage.
//
// Every element is a few coupled rows. Row k has the voltage
//
//   e_k = sum over its terms of gain * V[node] / tap[regulator],
//
// the rows of an element carry i = Y e (or Z i = e), and each term draws gain / tap * i_k from its node. A line has a
// row for each conductor, V_from - V_to. A transformer's core has a row for each winding but the first: the first
// coil's voltage less that coil's, each over its rated volts and tap. A shunt has a row for each node. Taking the
// differences first keeps the current that enters a very small impedance equal to the current that leaves it.
//
// A device is one or more equal legs. A leg is a row too: its voltage u is per unit of the device's rating, and it
// carries conj(s(|u|) / u).
#pragma once

#include <span>
#include <vector>

#include "ac/complex.h"
#include "core/message.h"

namespace firebreak {

// What a feeder's state depends on.
struct FeederSetting {
  // The boundary's phasor on the first phase, before the head regulator.
  Complex boundary = 1;
  // One for each regulator.
  Reals taps;
  // What each device draws at its rated voltage, in MW and Mvar: negative for an injection.
  Phasors devicePower;
};

struct FeederNetwork {
  struct Term {
    int node;
    // -1 for none.
    int regulator;
    double gain;

    [[nodiscard]] double at(const Reals& taps) const { return regulator < 0 ? gain : gain / taps[regulator]; }
  };

  struct Element {
    int firstRow;
    int rows;
    // Where its row-major, symmetric matrix starts in `admittance` and `impedance`.
    int matrix;
    // A shunt has no impedance: its entries there are 0.
    bool series;
  };

  // Power over rated power is the sum of share * |u| ^ exponent.
  struct VoltageTerm {
    double share;
    double exponent;
  };

  struct Dependence {
    std::vector<VoltageTerm> p;
    std::vector<VoltageTerm> q;
    // OpenDSS's load model, or 0 for a generator or battery, and the voltages at which it changes.
    int model;
    double vLow;
    double vMin;
    double vMax;
    double cutoff;
  };

  struct Device {
    int firstRow;
    int legs;
    int dependence;
    // What the file has a load draw. It only shapes the power flow's iteration.
    Complex typicalPower;
  };

  // Reads what lib/ac/powerflow/pack.ts writes.
  explicit FeederNetwork(const Message& data);

  [[nodiscard]] int nodeCount() const { return count(nominal); }
  [[nodiscard]] std::span<const Term> termsOf(int row) const {
    return {terms.data() + termStart[row], terms.data() + termStart[row + 1]};
  }
  [[nodiscard]] Complex rowVoltage(int row, const Phasors& voltage, const Reals& taps) const {
    Complex sum = 0;
    for (const Term& term : termsOf(row)) sum += term.at(taps) * voltage[term.node];
    return sum;
  }
  // Sets the currents of the elements' rows, and returns the power that they absorb.
  Complex elementCurrents(const Phasors& voltage, const Reals& taps, Phasors& current) const;
  // What leaves each node through the rows. At a solution it is 0, except at the source.
  void nodeCurrents(const Phasors& current, const Reals& taps, Phasors& leaving) const;
  // An ideal source node is at this times its nominal phasor.
  [[nodiscard]] Complex sourceScale(const FeederSetting& setting) const {
    return headRegulator ? setting.boundary * setting.taps[0] : setting.boundary;
  }

  // The ideal source's nodes come first. Nodes that nothing can energise are left out, and none floats.
  int sourceCount;
  // With no current, every tap at 1 and the boundary at 1.
  Phasors nominal;
  // 1 where voltage limits hold: every phase that the source feeds.
  Ints held;
  // Whether some star point is free to wander, so that the equations have several solutions.
  bool loose;

  // If set, it is regulator 0, and no term names it.
  bool headRegulator;
  int regulatorCount;

  // The elements' rows, then the devices' legs.
  Ints termStart;
  std::vector<Term> terms;
  std::vector<Element> elements;
  Phasors admittance;
  Phasors impedance;
  // For each row of an element, the rating on |i|; infinite if there is none.
  Reals rowLimit;

  // The circuit's loads, then its generators, then its batteries.
  std::vector<Device> devices;
  std::vector<Dependence> dependences;

 private:
  void readElements(const Message& data);
  void readDevices(const Message& data);
};

// Reads vPu, degrees, taps, pMw and qMvar.
FeederSetting readFeederSetting(const FeederNetwork& network, const Message& request);

}  // namespace firebreak
