// Random switch sets near a given one.
#pragma once

#include <random>

#include "switching/layout.h"

namespace firebreak::switching {

// The standard's distributions differ between libraries, and a plan must not.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  int below(int end) { return static_cast<int>(engine_() % end); }
  // Above 0 and below 1.
  double share() { return (static_cast<double>(engine_()) + 0.5) / 4294967296.0; }
  bool chance(double probability) { return share() < probability; }
  int among(const Ints& list) { return list[below(count(list))]; }

 private:
  std::mt19937 engine_;
};

class Neighbours {
 public:
  Neighbours(const Layout& layout, Random& random) : layout_(layout), random_(random) {}

  // The buses round `centre` that have about `size` switches which can move.
  [[nodiscard]] Ints region(int centre, int size) const;
  // Changes `states` at one of the region's buses. Gives false if that came to nothing, or is not allowed.
  bool propose(const Ints& region, Ints& states);
  // Takes the region's switches from another switch set. Gives false likewise.
  bool borrow(const Ints& region, const Ints& donor, Ints& states);

 private:
  bool changeBranch(int branch, Ints& states);
  bool changeSource(int bus, Ints& states);
  Ints close(int branch, Ints& states);
  void open(int branch, Ints& states);
  [[nodiscard]] Ints loopOf(int branch, const Ints& states);

  const Layout& layout_;
  Random& random_;
};

}  // namespace firebreak::switching
