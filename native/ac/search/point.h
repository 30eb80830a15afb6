// An iterate of a trial, and how it carries over to another switch set.
#pragma once

#include "ac/search/trial_data.h"
#include "flow/complementarity.h"

namespace firebreak::search {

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

  // At the period's own voltages, with no switch set yet.
  static Point cold(const TrialData& data, double barrier);
  // Starts what has been switched on, and forgets what has been switched off.
  void switchTo(const Ints& next, const TrialData& data, const switching::Layout& layout);

  Ints states;
  // What the switch set leaves on, and a bus of each island whose angle stays as it is.
  Ints liveBuses, liveBranches, liveControls, roots;
  std::vector<Bus> buses;
  std::vector<Branch> branches;
  std::vector<Bounded> controls;
  std::vector<Limit> knees;
  double mu = 0;

 private:
  void turnAngles(const Ints& before, const TrialData& data, const switching::Layout& layout);
};

}  // namespace firebreak::search
