// The energised part of the transmission grid in one period, in per unit and radians.
#pragma once

#include <vector>

#include "ac/complex.h"
#include "core/message.h"

namespace firebreak::opf {

struct GridBus {
  Complex shunt;
  Complex load;
  double vMin;
  double vMax;
  // Each island has one, whose angle is 0.
  bool reference;
  Complex start;
};

// from --[ratio : 1]--[impedance]-- to, with a shunt admittance on the bus at each end.
struct GridBranch {
  int from;
  int to;
  Complex ratio;
  Complex impedance;
  Complex fromShunt;
  Complex toShunt;
  double rate;
  double angleMin;
  double angleMax;
  // The power that enters at the from end.
  Complex start;
};

// Anything that the dispatch sets: a generator's P or Q, a DC line's transfer, the shed share of a bulk load.
struct GridControl {
  struct Injection {
    int bus;
    Complex perUnit;
  };
  struct Segment {
    double slope;
    double intercept;
  };
  double low;
  double high;
  double start;
  std::vector<Injection> injections;
  // It costs the polynomial, plus the highest of the segments, plus `price` a unit as repair.
  Reals polynomial;
  std::vector<Segment> segments;
  double price;
};

struct GridData {
  explicit GridData(const Message& grid);

  std::vector<GridBus> buses;
  std::vector<GridBranch> branches;
  std::vector<GridControl> controls;
};

// A list of complex numbers crosses the addon's boundary as real and imaginary parts in turn.
std::vector<Complex> complexList(const Message& message, const std::string& name, int size);
Reals interleaved(const std::vector<Complex>& list);

}  // namespace firebreak::opf
