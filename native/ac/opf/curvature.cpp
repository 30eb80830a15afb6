// A step s changes the Lagrangian's gradient by y = H s. Starting from B = 0, each such pair adds u u^T to B, with
//
//   r = y - B s,      u = r / sqrt(r . s).
//
// Then B s = y for every pair, and for a convex quadratic B never exceeds H. A pair that shows no new upward curvature
// is passed over. The changes are kept function by function, since the multipliers that weigh them keep moving.
#include "ac/opf/curvature.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace firebreak::opf {
namespace {

constexpr std::size_t remembered = 8;
// Below this share of its own terms, r . s is too near a cancellation to divide by.
constexpr double leastShare = 0.05;

void addScaled(Reals& sum, const Reals& term, double scale) {
  for (int j = 0; j < count(sum); ++j) sum[j] += scale * term[j];
}

}  // namespace

void Curvature::record(Reals step, Gradients changes) {
  secants_.push_front({std::move(step), std::move(changes)});
  if (secants_.size() > remembered) secants_.pop_back();
}

std::vector<Reals> Curvature::factors(const std::map<int, double>& weights) const {
  std::vector<Reals> factors;
  for (const auto& [step, changes] : secants_) {
    Reals rest(step.size());
    for (const auto& [function, weight] : weights) {
      const auto change = changes.find(function);
      if (change != changes.end()) addScaled(rest, change->second, weight);
    }
    const double terms = std::transform_reduce(rest.begin(), rest.end(), step.begin(), 0.0, std::plus(),
                                               [](double y, double s) { return std::abs(y * s); });
    for (const Reals& u : factors) addScaled(rest, u, -std::inner_product(u.begin(), u.end(), step.begin(), 0.0));
    const double curvature = std::inner_product(rest.begin(), rest.end(), step.begin(), 0.0);
    if (curvature <= leastShare * terms) continue;
    for (double& entry : rest) entry /= std::sqrt(curvature);
    factors.push_back(std::move(rest));
  }
  return factors;
}

}  // namespace firebreak::opf
