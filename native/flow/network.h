// One period of a connected grid, as `Solver` takes it: in per unit, with costs in which shedding a typical per unit
// is 1. It is the linear model or AC.
#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "ac/complex.h"
#include "core/message.h"

namespace firebreak::flow {

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

struct Bus {
  // It draws load + shunt w, where w is the squared voltage.
  Complex load;
  Complex shunt;
  double wMin;
  double wMax;
};

struct Branch {
  int from;
  int to;
  // 1 / tap^2.
  double ratio;
  double shift;
  Complex impedance;
  // What each end draws, for each unit of its w.
  std::array<Complex, 2> shunts;
  // On P and Q in the linear model, and on the two ends in AC.
  std::array<double, 2> rates;
  double angleMin;
  double angleMax;
};

struct Control {
  double low;
  double high;
  double price;
  int bus;
  // What one unit injects.
  Complex injection;
  // Only a DC line has a second bus.
  int farBus = -1;
  Complex farInjection{};
  // Beside its price.
  Reals polynomial{};
};

// A price for each unit by which a bus's w is above (side 1) or below (-1) a level.
struct Knee {
  int bus;
  int side;
  double w;
  double price;
};

struct Network {
  // With losses, and round ratings.
  bool ac = false;
  // Whether the angle law holds.
  bool angles = true;
  // What a unit beyond a limit costs. A switch set that cannot meet its limits thus has a cost, and prices.
  double voltagePrice = 0;
  double flowPrice = 0;
  double anglePrice = 0;
  std::vector<Bus> buses;
  std::vector<Branch> branches;
  std::vector<Control> controls;
  std::vector<Knee> knees;
};

// The median of the prices of shed that are above 0, which should be a network's unit of cost.
inline double typicalPrice(Reals prices, double otherwise) {
  std::erase_if(prices, [](double price) { return !(price > 0); });
  std::ranges::sort(prices);
  return prices.empty() ? otherwise : prices[prices.size() / 2];
}

}  // namespace firebreak::flow
