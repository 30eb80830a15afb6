// A primal-dual point of a network on one switch set.
#pragma once

#include "flow/complementarity.h"
#include "flow/network.h"

namespace firebreak::flow {

struct Iterate {
  struct AtBus {
    double angle = 0;
    double w = 1;
    Complex price;
    // Its lower and upper voltage.
    std::array<Limit, 2> limits;
  };
  struct AtBranch {
    bool on = false;
    // What enters its impedance at the from end.
    Complex flow;
    // The multipliers of its angle law and its voltage law.
    std::array<double, 2> laws{};
    // Its two ratings, and whichever angle limit is nearer.
    std::array<Limit, 3> limits;
  };

  Iterate() = default;
  // Flat, with every branch off and every control where the barrier and its own price put it.
  Iterate(const Network& network, double barrier) : branches(network.branches.size()), knees(network.knees.size()) {
    for (const Bus& bus : network.buses) buses.push_back({0, std::clamp(1.0, bus.wMin, bus.wMax), {}, {}});
    for (const Control& control : network.controls) {
      controls.emplace_back();
      if (control.low < control.high) controls.back().centre(control.high - control.low, control.price, barrier);
    }
    mu = barrier;
  }

  // A branch that closes starts without flow.
  void switchTo(const Ints& states) {
    for (int k = 0; k < count(branches); ++k) {
      if (branches[k].on != (states[k] == 1)) branches[k] = {states[k] == 1, {}, {}, {}};
    }
  }

  std::vector<AtBus> buses;
  std::vector<AtBranch> branches;
  std::vector<Bounded> controls;
  std::vector<Limit> knees;
  double mu = 0;
  // The barrier of the controls that have a price may be less, so that they end nearer to their bounds.
  double pricedMu = unlimited;

  [[nodiscard]] double barrierOf(const Control& control) const {
    return control.price == 0 ? mu : std::min(mu, pricedMu);
  }
};

}  // namespace firebreak::flow
