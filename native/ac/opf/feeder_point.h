#pragma once

#include "ac/opf/feeder_data.h"
#include "ac/opf/newton_flow.h"

namespace firebreak::opf {

// A feeder at one value of its decisions, solved exactly. The decisions are one list: the boundary's voltage, then the
// taps, then the share taken of each move. So are the limits: each node's lower and upper voltage, then each rating.
class FeederPoint {
 public:
  static constexpr int firstTap = 1;

  explicit FeederPoint(const FeederData& data);

  // The plan's own point, or, if the feeder cannot carry that load at all, one with enough of it shed.
  bool start(double boundary);
  void setTolerance(double tolerance) { flow_.tolerance = tolerance; }
  // Stays where it is if there is no power flow there.
  bool moveTo(Reals decisions);

  [[nodiscard]] int firstMove() const { return firstTap + count(data_->taps); }
  [[nodiscard]] const Reals& decisions() const { return decisions_; }
  [[nodiscard]] const NewtonFlow& flow() const { return flow_; }
  [[nodiscard]] double repairCost() const;
  [[nodiscard]] double shedMw() const;

  // How far a limit is exceeded, in per unit of voltage or of the rating; negative if it holds.
  [[nodiscard]] double excess(int limit) const;
  // The limit nearest to being exceeded, for each side of each zone or patch and then among the ratings.
  [[nodiscard]] const Ints& worstInZones() const { return worstInZones_; }
  [[nodiscard]] const Ints& worstInPatches() const { return worstInPatches_; }
  // The voltage limits that do not hold.
  [[nodiscard]] Ints exceeded() const;
  [[nodiscard]] double violation() const;

  // The gradients are by each decision, and hold as of the last call of this.
  void linearise() { flow_.linearise(); }
  [[nodiscard]] Reals excessGradient(int limit) const;
  [[nodiscard]] Reals drawGradient(Complex direction) const;

 private:
  void findWorst();
  [[nodiscard]] Reals byDecision(const Sensitivity& sensitivity, double scale) const;

  const FeederData* data_;
  Reals decisions_;
  NewtonFlow flow_;
  Ints worstInZones_;
  Ints worstInPatches_;
};

}  // namespace firebreak::opf
