#pragma once

#include "ac/opf/feeder_structure.h"

namespace firebreak::opf {

// The derivatives of one real quantity of a solved feeder.
struct Sensitivity {
  double boundary = 0;
  Reals taps;
  // By each device's rated P (real part) and Q.
  Phasors devicePower;
};

// A feeder's power flow by Newton's method, whose factorisation then gives any sensitivity for one more solve.
class NewtonFlow {
 public:
  explicit NewtonFlow(const FeederStructure& structure) : structure_(&structure) {}

  // Starts from the last solution, which it keeps if it fails. The setting's boundary must be real.
  bool solve(const FeederSetting& setting);

  [[nodiscard]] const FeederSetting& setting() const { return setting_; }
  [[nodiscard]] const Phasors& voltages() const { return voltages_; }
  // For each row, legs included.
  [[nodiscard]] const Phasors& currents() const { return currents_; }
  // What the boundary supplies, in MW and Mvar.
  [[nodiscard]] Complex draw() const { return draw_; }

  // Must come after a solve and before its sensitivities: a solve keeps old factors while they serve.
  void linearise();
  // Of |V| at a node, of |i| in an element's row, and of Re(conj(direction) * draw).
  [[nodiscard]] Sensitivity ofVoltage(int node) const;
  [[nodiscard]] Sensitivity ofCurrent(int row) const;
  [[nodiscard]] Sensitivity ofDraw(Complex direction) const;

  // How closely a solve on old factors finds the voltages, if that is less than it can.
  double tolerance = 0;

 private:
  // The quantity is Re(conj(voltage) . V) + Re(conj(surplus) . F at the source) + Re(conj(current) i[row]).
  struct Seed {
    std::vector<std::pair<int, Complex>> voltage;
    Phasors surplus;
    int row = -1;
    Complex current;
  };

  // How a leg's current follows its voltage, and its device's P and Q.
  struct Leg {
    Block byVoltage;
    Complex byP;
    Complex byQ;
  };

  bool follow(const FeederSetting& setting);
  bool iterateOnLegs();
  void solveRest(std::span<Complex> x, bool transposed) const;
  void addControlledCurrents(double sign);
  bool iterate();
  void evaluate();
  Complex evaluateLegs();
  bool factorise();
  bool factoriseTaps();
  [[nodiscard]] Sensitivity differentiate(const Seed& seed) const;
  template <typename Visit>
  void forEachRowAdjoint(const Seed& seed, const Phasors& multipliers, Visit visit) const;

  const FeederStructure* structure_;
  FeederSetting setting_;
  Phasors voltages_;
  Phasors currents_;
  // F: the current that leaves each node. It is 0 at a solution, except at the source.
  Phasors surplus_;
  Complex draw_;
  std::vector<Leg> legs_;
  std::vector<Block> factors_;
  // What the factors were made of: each leg's block, and the late slots without the taps' part.
  std::vector<Block> factoredLegs_;
  std::vector<Block> beforeTaps_;
};

}  // namespace firebreak::opf
