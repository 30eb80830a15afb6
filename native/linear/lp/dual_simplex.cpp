// The tableau's pivoting: steepest-edge choice of the row, and a ratio test that flips bounds as it goes.
#include <algorithm>
#include <cmath>

#include "linear/lp/kernels.h"
#include "linear/lp/tableau.h"

namespace firebreak::linear {
namespace {

constexpr double primalTolerance = 1e-9;
constexpr double dualTolerance = 2e-9;
// Pivots below this share of their line are passed over, unless nothing else will do.
constexpr double leastPivotShare = 1e-6;
constexpr double leastPivot = 1e-9;
constexpr double negligible = 1e-14;
constexpr int pivotsPerFactor = 600;

}  // namespace

void Tableau::updateValues() {
  thread_local Reals values;
  values.resize(width_);
  for (int j = 0; j < width_; ++j) values[j] = variables_[nonbasic_[j]].value;
  for (int i = 0; i < rowCount(); ++i) variables_[basic_[i]].value = dot(line(i), values.data(), width_);
  stale_ = false;
}

int Tableau::chooseRow() {
  int best = -1;
  double bestScore = 0;
  for (int i = 0; i < rowCount(); ++i) {
    const Variable& v = variables_[basic_[i]];
    const double excess = std::max(v.lower - v.value, v.value - v.upper);
    if (!(excess > primalTolerance * (1 + 0.01 * std::abs(v.value)))) continue;
    if (norm_[i] == 0) norm_[i] = 1 + dot(line(i), line(i), width_);
    if (const double score = excess * excess / norm_[i]; score > bestScore) {
      best = i;
      bestScore = score;
    }
  }
  return best;
}

void Tableau::move(int j, double target) {
  Variable& v = variables_[nonbasic_[j]];
  const double step = target - v.value;
  v.value = target;
  for (int i = 0; i < rowCount(); ++i) variables_[basic_[i]].value += step * line(i)[j];
}

// Line i must move by `excess` in `direction`. Returns the column that enters, or -1 if all of them together fall
// short.
int Tableau::chooseColumn(int i, double direction, double excess, double least) {
  thread_local std::vector<Breakpoint> points;
  points.clear();
  const double* entries = line(i);
  const auto farBound = [&](int j) {
    const Variable& v = variables_[nonbasic_[j]];
    return direction * entries[j] > 0 ? v.upper : v.lower;
  };
  // A column that could make up the whole excess alone ends the step, so nothing beyond it need be sorted.
  double horizon = infinity;
  for (int j = 0; j < width_; ++j) {
    const double size = std::abs(entries[j]);
    if (size <= least || direction * reduced_[j] * entries[j] > horizon * size * size) continue;
    const double room = std::abs(farBound(j) - variables_[nonbasic_[j]].value);
    if (room == 0) continue;
    const double ratio = std::max(0.0, direction * reduced_[j] / entries[j]);
    points.push_back({ratio, size, j});
    if (size * room >= excess) horizon = std::min(horizon, ratio + dualTolerance / size);
  }
  std::erase_if(points, [&](const Breakpoint& point) { return point.ratio > horizon; });
  const auto later = [](const Breakpoint& a, const Breakpoint& b) {
    return a.ratio != b.ratio ? a.ratio > b.ratio : a.size < b.size;
  };
  // Passed breakpoints collect behind the heap, the latest first.
  std::make_heap(points.begin(), points.end(), later);
  auto passed = points.end();
  double largestPassed = 0;
  while (passed != points.begin()) {
    const Breakpoint& next = points.front();
    const double gain = next.size * std::abs(farBound(next.place) - variables_[nonbasic_[next.place]].value);
    if (excess - gain <= primalTolerance) break;
    excess -= gain;
    largestPassed = std::max(largestPassed, next.size);
    std::pop_heap(points.begin(), passed--, later);
  }
  if (passed == points.begin()) return -1;
  // Harris's rule: of those that tie within the tolerance, the largest pivot.
  double reach = infinity;
  for (auto p = points.begin(); p != passed; ++p) reach = std::min(reach, p->ratio + dualTolerance / p->size);
  Breakpoint chosen = points.front();
  for (auto p = points.begin(); p != passed; ++p) {
    if (p->ratio <= reach && p->size > chosen.size) chosen = *p;
  }
  while (chosen.size < 1e-4 * largestPassed) chosen = *passed++;
  if (points.end() - passed > width_ / 8) {
    for (auto p = passed; p != points.end(); ++p) variables_[nonbasic_[p->place]].value = farBound(p->place);
    updateValues();
  } else {
    for (auto p = passed; p != points.end(); ++p) move(p->place, farBound(p->place));
  }
  if (chosen.ratio == 0) reduced_[chosen.place] = 0;
  return chosen.place;
}

// Swaps basic i with nonbasic j, and returns how many lines that touched.
int Tableau::exchange(int i, int j) {
  double* pivotLine = line(i);
  const double inverse = 1 / pivotLine[j];
  pivotLine[j] = -1;
  for (int k = 0; k < width_; ++k) {
    const double value = -inverse * pivotLine[k];
    pivotLine[k] = std::abs(value) > negligible * negligible ? value : 0;
  }
  int touched = 1;
  const auto substitute = [&](double* target) {
    const double factor = target[j];
    target[j] = 0;
    if (std::abs(factor) <= negligible) return false;
    addMultiple(target, pivotLine, factor, width_);
    return true;
  };
  for (int r = 0; r < rowCount(); ++r) {
    if (r != i && substitute(line(r))) {
      norm_[r] = 0;
      ++touched;
    }
  }
  substitute(reduced_.data());
  norm_[i] = 0;
  std::swap(basic_[i], nonbasic_[j]);
  variables_[basic_[i]].basic = true;
  variables_[basic_[i]].place = i;
  variables_[nonbasic_[j]].basic = false;
  variables_[nonbasic_[j]].place = j;
  ++pivotsSinceFactor_;
  return touched;
}

Outcome Tableau::solve(double cutoff, int pivots, double& work) {
  thread_local Reals gradient;
  int retries = 0;
  for (int done = 0;; ++done) {
    if (pivotsSinceFactor_ > pivotsPerFactor + 2 * rowCount()) refactorise();
    if (stale_) {
      updateValues();
      work += static_cast<double>(body_.size());
    }
    if (cutoff < infinity && estimate() > cutoff && bound(gradient) > cutoff) return Outcome::cutOff;
    const int i = chooseRow();
    if (i < 0) return Outcome::optimal;
    if (done >= pivots) return Outcome::stopped;
    Variable& leaving = variables_[basic_[i]];
    const double direction = leaving.value < leaving.lower ? 1 : -1;
    const double target = direction > 0 ? leaving.lower : leaving.upper;
    const double excess = std::abs(target - leaving.value);
    int j = chooseColumn(i, direction, excess, leastPivotShare * std::sqrt(norm_[i]));
    if (j < 0) j = chooseColumn(i, direction, excess, leastPivot);
    if (j < 0) {
      failedLine_ = i;
      gradient.assign(width_, 0);
      if (lagrangian(ray(), gradient) > primalTolerance / 2) return Outcome::infeasible;
      if (++retries > 2) return Outcome::failed;
      retries == 1 ? refactorise() : restart();
      continue;
    }
    move(j, variables_[nonbasic_[j]].value + (target - leaving.value) / line(i)[j]);
    leaving.value = target;
    // The ratio test costs about as much as twenty lines.
    work += (20.0 + exchange(i, j)) * width_;
    if (leaving.lower != leaving.upper && direction * reduced_[j] < dualTolerance) {
      reduced_[j] = direction * jitter(nonbasic_[j]);
    }
  }
}

}  // namespace firebreak::linear
