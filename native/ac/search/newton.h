// One iteration of a trial.
#pragma once

#include "ac/search/point.h"
#include "flow/bus_matrix.h"

namespace firebreak::search {

// What an iterate comes to.
struct Standing {
  // The Lagrangian, less the barrier's part in it. It errs only to second order in the mismatches.
  double cost = 0;
  // The sum of the complementary products, and their number.
  double gap = 0;
  int pairs = 0;
  // The largest mismatch, and what they are all worth at their prices.
  double mismatch = 0;
  double error = 0;
  // The most by which a hard limit is missed, and the share of its price that its multiplier lacks.
  double missed = 0;
  double unpaid = 0;
};

struct Step {
  // The shorter of the primal and the dual one.
  double length;
  double gap;
  double work;
};

class Newton {
 public:
  // Both must outlive this.
  Newton(const TrialData& data, Point& point);

  // No limit is newly watched in the `first` iteration, since the flow that a newly closed branch starts with means
  // nothing.
  Standing assemble(bool first);
  Step step();

 private:
  // A branch's part, by the angle across it and by each end's voltage.
  struct BranchTerms {
    Eigen::Matrix3d curvature = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    // Of the power that enters at each end.
    std::array<Eigen::Vector3d, 2> byP;
    std::array<Eigen::Vector3d, 2> byQ;
  };

  [[nodiscard]] bool isLive(int bus) const { return point_.states[count(data_.lines) + bus] == 1; }
  void addLimit(Limit& limit, double h, double price);
  void addBus(int i);
  void addKnee(int n);
  void addBranch(int k, bool first);
  Complex addRating(int k, int end, Complex flow, bool first, BranchTerms& terms);
  void addAngleLimit(int k, bool first, BranchTerms& terms);
  void place(int k, const BranchTerms& terms);
  void addControl(int c);
  // Visits each limit that is watched, with its price and the step's change in it.
  template <typename Visit>
  void forEachLimit(Visit visit);

  const TrialData& data_;
  Point& point_;
  BusMatrix matrix_;
  Standing standing_;
  // By bus. The step, and before it the right-hand side, has the angle, the voltage and the two prices.
  std::vector<BusMatrix::Vector> step_;
  Phasors turns_;
  Phasors mismatches_;
  // The derivatives of each branch's two ratings.
  std::vector<std::array<Eigen::Vector3d, 2>> slopes_;
};

}  // namespace firebreak::search
