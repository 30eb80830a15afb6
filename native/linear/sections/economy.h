// What a feeder's sections cost once all that joins them has a price, so that each can be judged alone.
//
// Lines are lossless, so each tree has one balance of P and one of Q. Those, each battery's stored energy and the cap
// on shed are priced. Voltage limits and ratings are left out. So at any prices, the cheapest topology gives a lower
// bound.
#pragma once

#include "linear/sections/graph.h"
#include "linear/sections/store.h"

namespace firebreak::linear::sections {

struct Power {
  double p = 0;
  double q = 0;
};

// For one period.
struct Prices {
  // By colour, and by battery for its draw from store.
  std::vector<Power> power;
  Reals energy;
  double risk = 0;
  double shed = 0;
};

// By colour: what the sections draw, without their batteries and with them, and the reactive power that those have.
struct Demand {
  std::vector<Power> bare, net;
  Reals mvar;
  // Without what batteries give their own buses.
  double shedMw = 0;
};

class Economy {
 public:
  struct Battery {
    int section, bus;
    double mw, mvar, efficiency;
    // Of the ratings at its bus.
    double share;
    Store::Energy energy;
  };
  // A bus's load, or a generator's output as a negative one, in one period.
  struct Load {
    int section;
    Power power;
    double mw, cost;
  };

  explicit Economy(const Message& data);

  [[nodiscard]] int slots() const { return count(periods_); }
  [[nodiscard]] const std::vector<Sections::Feed>& feeds() const;
  // What each section costs in each colour, without its batteries and with them.
  [[nodiscard]] Table bareValues(int slot, const Prices& prices) const;
  [[nodiscard]] Table values(int slot, const Prices& prices) const;
  [[nodiscard]] Demand demand(int slot, const Prices& prices, const Ints& colour) const;
  // By section, with all of its load served and nothing curtailed.
  [[nodiscard]] std::vector<Power> fullDemand(int slot) const;
  // What a battery can give its own bus while that is dead, and what a MW of it is worth.
  struct Outlet {
    double mw = 0;
    double worth = 0;
    double shedMw = 0;
  };
  [[nodiscard]] Outlet outlet(int slot, const Battery& battery, double shedPrice) const;
  // What a live battery adds to its section's value at this price of power.
  [[nodiscard]] static double tradeValue(const Battery& battery, Power price, double energyPrice);
  // What it then draws.
  [[nodiscard]] static double tradedMw(const Battery& battery, double price, double energyPrice);

  Feeder feeder;
  Graph graph;
  std::vector<Battery> batteries;
  // The sources first, and then the other batteries that move prices on their own.
  Ints large;
  // The periods of each block, as slots.
  std::vector<Ints> blocks;
  double mostShed;
  // What shedding a MW costs, on average and at most, and the most that can flow.
  double meanWeight = 1;
  double mostWeight = 1;
  double peakMw = 0;

 private:
  void addPeriod(int period);
  void findLargeBatteries();
  void addOwnSupply(int slot, const Prices& prices, Table& values) const;

  Ints periods_;
  bool whole_;
  // By slot.
  std::vector<std::vector<Load>> loads_, generators_;
  std::vector<Reals> risks_;
  // By section: what its capacitors draw.
  std::vector<Power> fixed_;
  // The batteries of each bus that has any, and load.
  std::vector<Ints> byBus_;
};

}  // namespace firebreak::linear::sections
