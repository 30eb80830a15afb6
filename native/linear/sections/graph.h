// A feeder as a graph of sections. Each live section has the colour of the source at the root of its tree.
#pragma once

#include <array>

#include "linear/parts/feeder.h"

namespace firebreak::linear::sections {

// Colours. Those of the microgrids follow, one for each forming battery.
inline constexpr int dead = 0;
inline constexpr int grid = 1;
inline constexpr int firstMicrogrid = 2;

// One number for each section and colour.
class Table {
 public:
  Table(int sections, int colours, double value = 0)
      : colours_(colours), values_(static_cast<std::size_t>(sections) * colours, value) {}
  double* operator[](int section) { return values_.data() + static_cast<std::size_t>(section) * colours_; }
  const double* operator[](int section) const { return values_.data() + static_cast<std::size_t>(section) * colours_; }
  // this = keep * this + share * other
  void blend(double keep, const Table& other, double share) {
    for (int k = 0; k < count(values_); ++k) values_[k] = keep * values_[k] + share * other.values_[k];
  }

 private:
  int colours_;
  Reals values_;
};

struct Graph {
  struct Edge {
    std::array<int, 2> ends;
    // The feed out of each end, or -1.
    std::array<int, 2> feeds;
    bool tie;

    [[nodiscard]] int other(int end) const { return ends[0] + ends[1] - end; }
    [[nodiscard]] int feedFrom(int end) const { return feeds[end == ends[0] ? 0 : 1]; }
  };
  struct Source {
    int feed, section, battery;
  };

  // `asFiled` has each section's feed in the files' own state.
  Graph(const Sections& sections, const Ints& asFiled);

  [[nodiscard]] int colours() const { return firstMicrogrid + count(sources); }
  // Takes edges in this order, but none that closes a cycle.
  [[nodiscard]] Ints spanningForest(const Ints& order) const;

  int size;
  std::vector<Edge> edges;
  std::vector<Source> sources;
};

// What a block of periods may do.
struct Choices {
  // 0 for a feed that may not be used.
  const Ints& allowed;
  bool onGrid;

  [[nodiscard]] int usable(int feed) const { return feed >= 0 && allowed[feed] != 0 ? feed : -1; }
};

}  // namespace firebreak::linear::sections
