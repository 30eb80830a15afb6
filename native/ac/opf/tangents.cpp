#include "ac/opf/tangents.h"

#include <cmath>
#include <utility>

namespace firebreak::opf {
namespace {

// Per unit from binding: where a limit's row is added, where its gradient is no longer renewed, and where it is
// dropped.
constexpr double addWithin = 1e-3;
constexpr double renewWithin = 5e-3;
constexpr double dropBeyond = 1e-2;
constexpr int newRowsAtMost = 16;
constexpr int stubbornRowsAtMost = 80;
// After a shorter step, in per unit of voltage or of the load, the old gradients err by less than the next step does.
constexpr double longStep = 2e-4;

}  // namespace

Tangents::Tangents(const FeederData& data) : data_(&data), gradients_{{activeDraw, {}}, {reactiveDraw, {}}} {
  for (const Complex power : data.devicePower) loadMva_ += std::abs(power.real()) + std::abs(power.imag());
}

Reals Tangents::coordinates(Reals decisions) const {
  if (hasHead()) decisions[0] *= std::exchange(decisions[FeederPoint::firstTap], 0);
  return decisions;
}

void Tangents::update(FeederPoint& point) {
  chooseLimits(point);
  Reals step = coordinates(point.decisions());
  for (int j = 0; j < count(renewedAt_); ++j) step[j] -= renewedAt_[j];
  if (renewedAt_.empty() || isLong(step, point.firstMove())) {
    point.linearise();
    Gradients changes;
    const Ints before = std::exchange(renewed_, {});
    for (auto& [function, gradient] : gradients_) {
      if (!gradient.empty() && function >= 0 && point.excess(function) < -renewWithin) continue;
      Reals change = std::exchange(gradient, gradientOf(function, point));
      renewed_.push_back(function);
      if (change.empty() || !std::ranges::binary_search(before, function)) continue;
      std::ranges::transform(gradient, change, change.begin(), std::minus());
      changes[function] = std::move(change);
    }
    if (!renewedAt_.empty()) curvature_.record(std::move(step), std::move(changes));
    renewedAt_ = coordinates(point.decisions());
  }
  for (auto& [function, gradient] : gradients_) {
    if (gradient.empty()) gradient = gradientOf(function, point);
  }
}

bool Tangents::isLong(const Reals& step, int firstMove) const {
  double movedMva = 0;
  for (int j = firstMove; j < count(step); ++j) movedMva += std::abs(step[j]) * data_->moves[j - firstMove].sizeMva;
  return movedMva > longStep * loadMva_ ||
         std::any_of(step.begin(), step.begin() + firstMove, [](double change) { return std::abs(change) > longStep; });
}

Reals Tangents::gradientOf(int function, const FeederPoint& point) const {
  Reals gradient = function >= 0 ? point.excessGradient(function)
                                 : point.drawGradient(function == activeDraw ? Complex(1, 0) : Complex(0, 1));
  if (hasHead()) {
    gradient[0] /= point.decisions()[FeederPoint::firstTap];
    gradient[FeederPoint::firstTap] = 0;
  }
  return gradient;
}

// The worst of each zone, and those near binding that are the worst of their patch.
void Tangents::chooseLimits(const FeederPoint& point) {
  const Ints& worst = point.worstInZones();
  std::erase_if(gradients_, [&](const auto& row) {
    return row.first >= 0 && point.excess(row.first) < -dropBeyond && std::ranges::count(worst, row.first) == 0;
  });
  Ints near = point.worstInPatches();
  std::erase_if(near, [&](int limit) { return point.excess(limit) < -addWithin || gradients_.contains(limit); });
  keepLeast(near, newRowsAtMost, [&](int limit) { return -point.excess(limit); });
  for (const int limit : near) gradients_[limit];
  addStubbornLimits(point);
  for (const int limit : worst) gradients_[limit];
}

// Where each customer has a voltage drop of their own, mending a patch's worst node only uncovers the next. So the
// longer a violation lasts, the more rows come in at once.
void Tangents::addStubbornLimits(const FeederPoint& point) {
  violatedRounds_ = point.violation() > addWithin ? violatedRounds_ + 1 : 0;
  if (violatedRounds_ < 3) return;
  Ints exceeded = point.exceeded();
  std::erase_if(exceeded, [&](int limit) { return gradients_.contains(limit); });
  keepLeast(exceeded, std::min(newRowsAtMost * (violatedRounds_ - 2), stubbornRowsAtMost),
            [&](int limit) { return -point.excess(limit); });
  for (const int limit : exceeded) gradients_[limit];
}

}  // namespace firebreak::opf
