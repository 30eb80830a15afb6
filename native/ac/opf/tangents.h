// The gradients that a reduced feeder holds: of its draw, and of the limits that matter.
#pragma once

#include <algorithm>

#include "ac/opf/curvature.h"
#include "ac/opf/feeder_point.h"

namespace firebreak::opf {

// Among the limits' numbers, these stand for the draw's two parts.
inline constexpr int activeDraw = -2;
inline constexpr int reactiveDraw = -1;

class Tangents {
 public:
  explicit Tangents(const FeederData& data);

  // Chooses the limits, and takes the gradients that are missing or out of date.
  void update(FeederPoint& point);
  [[nodiscard]] const Gradients& gradients() const { return gradients_; }
  [[nodiscard]] const Curvature& curvature() const { return curvature_; }

  // Behind a head regulator, a feeder depends only on the product of the boundary's voltage and that tap. So it is
  // linearised in the product, which stands in the voltage's place.
  [[nodiscard]] bool hasHead() const { return data_->structure->network.headRegulator; }
  [[nodiscard]] Reals coordinates(Reals decisions) const;

 private:
  void chooseLimits(const FeederPoint& point);
  void addStubbornLimits(const FeederPoint& point);
  [[nodiscard]] bool isLong(const Reals& step, int firstMove) const;
  [[nodiscard]] Reals gradientOf(int function, const FeederPoint& point) const;

  const FeederData* data_;
  double loadMva_ = 0;
  Gradients gradients_;
  // The coordinates at which the gradients were last renewed, and the functions that had theirs then.
  Reals renewedAt_;
  Ints renewed_;
  Curvature curvature_;
  int violatedRounds_ = 0;
};

// Keeps at most `most` of the list, sorted by rank.
template <typename Rank>
void keepLeast(Ints& list, int most, Rank rank) {
  const int kept = std::min(count(list), most);
  std::ranges::partial_sort(list, list.begin() + kept, {}, [&](int j) { return std::pair(rank(j), j); });
  list.resize(kept);
}

}  // namespace firebreak::opf
