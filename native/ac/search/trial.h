// The least shed that a switch set needs in AC, estimated some fifty times faster than the AC stage solves it.
#pragma once

#include "ac/search/bus_matrix.h"
#include "ac/search/complementarity.h"
#include "ac/search/trial_data.h"
#include "switching/anneal.h"

namespace firebreak::search {

// An iterate.
struct Point {
  struct Bus {
    double angle = 0;
    double v = 1;
    Complex price;
    // Its lower and upper voltage.
    std::array<Limit, 2> limits;
  };
  struct Branch {
    std::array<Limit, 2> ratings;
    // Whichever angle limit is nearer, and its side.
    Limit angle;
    int side = 1;
  };

  // The switch set that it belongs to, or nothing before the first.
  Ints states;
  std::vector<Bus> buses;
  std::vector<Branch> branches;
  std::vector<Bounded> controls;
  std::vector<Limit> knees;
  double mu = 0;
};

class Trial {
 public:
  // Costs are found to about `tolerance`.
  Trial(const TrialData& data, const switching::Layout& layout, double tolerance);

  // Starts from `start`. Gives infinity if it finds no solution, and may give any bound that is above `cutoff`.
  double run(const Ints& states, const Point& start, double cutoff);
  // Of the last run: an iterate that is far enough inside to start another from.
  [[nodiscard]] const Point& waypoint() const { return waypoint_; }
  // The last run's voltages, flows and controls.
  [[nodiscard]] Message report() const;

  // Arithmetic done so far.
  double work = 0;

 private:
  // The derivatives of a branch's two ratings by its angle and its two voltages.
  using Slopes = std::array<Eigen::Vector3d, 2>;

  // What an iterate comes to.
  struct Standing {
    double cost = 0;
    // The Lagrangian at its best controls: a lower bound once the voltages are at their best for the multipliers.
    double bound = 0;
    double gap = 0;
    int pairs = 0;
    double mismatch = 0;
    // What the mismatches are worth at their prices.
    double error = 0;
    // The most by which a hard limit is missed.
    double missed = 0;
  };

  [[nodiscard]] bool isLive(int bus) const { return point_.states[layout_.busSwitch(bus)] == 1; }
  [[nodiscard]] bool acts(int control, const Ints& states) const;
  void startCold();
  void adapt(const Ints& states);
  void turnAngles(const Ints& before);
  Standing assemble(bool first);
  void addLimit(Limit& limit, double h, double price, Standing& standing) const;
  void addBus(int i, Standing& standing);
  void addBranch(int k, bool first, Standing& standing);
  void addControl(int c, Standing& standing);
  // Gives the shorter of the primal and the dual step.
  double advance();
  template <typename Visit>
  void forEachLimit(Visit visit);

  const TrialData& data_;
  const switching::Layout& layout_;
  double tolerance_;
  BusMatrix matrix_;
  Point point_;
  Point waypoint_;
  // What the switch set leaves on.
  Ints branches_;
  Ints controls_;
  // A bus of each island, whose angle stays as it is.
  Ints roots_;
  Phasors turns_;
  // By bus: its angle, its voltage and its two prices.
  std::vector<BusMatrix::Vector> step_;
  Phasors mismatches_;
  std::vector<Slopes> slopes_;
  double gapAfter_ = 0;
};

}  // namespace firebreak::search
