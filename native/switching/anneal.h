// A local search for a better switch set. It serves both the linear model and AC, which differ only in their judge.
#pragma once

#include <functional>
#include <limits>

#include "switching/layout.h"

namespace firebreak::switching {

inline constexpr double unacceptable = std::numeric_limits<double>::infinity();

class Judge {
 public:
  Judge() = default;
  Judge(const Judge&) = delete;
  Judge& operator=(const Judge&) = delete;
  virtual ~Judge() = default;

  // What operating a switch set costs, beside the switches themselves. From `cutoff` up, a lower bound will do.
  virtual double operate(const Ints& states, double cutoff) = 0;
  // Whether `operate` can be wrong in turning a switch set down. `review` then takes the time to be sure.
  [[nodiscard]] virtual bool errs() const { return false; }
  virtual double review(const Ints& states) { return operate(states, unacceptable); }
  // The switch set last operated becomes the one that the next start from.
  virtual void keep() = 0;
  // Remembers that start, and goes back to it.
  virtual void mark() = 0;
  virtual void rewind() = 0;
};

struct Found {
  Ints states;
  double cost = unacceptable;
};

struct Quest {
  // The first is the plan as it stands. The others are tried whole, and lend parts of themselves.
  std::vector<Ints> starts;
  std::vector<Ints> excluded{};
  // What operating the first is known to cost, should the judge fail on it.
  double firstOperation = unacceptable;
  // The most that the switches may cost.
  double mostSwitchCost = unacceptable;
  // No operation costs less.
  double leastOperation = 0;
  // Smaller gains are not told from the judge's errors.
  double leastGain;
  // The search ends once this many trials for each switch that can move have gained nothing.
  double patience;
  // How many switch sets to return.
  int kept = 1;
  unsigned seed;
  // Is told the arithmetic that the search has done beside its judge's.
  std::function<bool(double)> spent;
};

struct Annealed {
  // The best first.
  std::vector<Found> best;
  double firstCost;
  int trials;
  double work;
  // Whether it ran out of patience, and not of time.
  bool settled;
};

Annealed anneal(const Layout& layout, Judge& judge, const Quest& quest);

}  // namespace firebreak::switching
