#include "ac/ldl/factor.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace firebreak::ldl {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// New pivots are far better than they need be, so that they last while the values drift.
constexpr double growthOfNewPivots = 1e5;

}  // namespace

bool Factor::factorise(std::span<const double> entries, double mostGrowth) {
  if (!matrix_.assign(entries)) return false;
  if (!turn_.empty() && eliminate(mostGrowth) < infinity) return true;
  ++searches_;
  auto pivots = choosePivots(matrix_, order_, std::min(mostGrowth, growthOfNewPivots));
  if (!pivots) return false;
  adopt(std::move(*pivots));
  return eliminate(std::numeric_limits<double>::max()) < infinity;
}

void Factor::adopt(Pivots pivots) {
  pivots_ = std::move(pivots);
  Ints& rows = pivots_.rows;
  turn_.resize(size());
  int turn = 0;
  for (const Pivot& pivot : pivots_.sequence) {
    turn_[pivot.first] = turn++;
    if (pivot.second >= 0) turn_[pivot.second] = turn++;
  }
  tailStart_.assign(size() + 1, 0);
  for (const int row : rows) ++tailStart_[row + 1];
  std::partial_sum(tailStart_.begin(), tailStart_.end(), tailStart_.begin());
  Ints filled = tailStart_;
  tails_.resize(rows.size());
  for (const Pivot& pivot : pivots_.sequence) {
    std::sort(rows.begin() + pivot.begin, rows.begin() + pivot.end, [&](int a, int b) { return turn_[a] < turn_[b]; });
    for (int e = pivot.begin; e < pivot.end; ++e) tails_[filled[rows[e]]++] = {e, pivot.end};
  }
  l_.resize(rows.size());
  u_.resize(rows.size());
  inverses_.resize(pivots_.sequence.size());
}

// What is left of a column, on and below the diagonal, after the earlier pivots.
void Factor::gather(int column, int from, Reals& work) const {
  for (int e = matrix_.start[column]; e < matrix_.start[column + 1]; ++e) {
    if (turn_[matrix_.row[e]] >= from) work[matrix_.row[e]] = matrix_.value[e];
  }
  const int* rows = pivots_.rows.data();
  for (int t = tailStart_[column]; t < tailStart_[column + 1]; ++t) {
    const auto [entry, end] = tails_[t];
    const Pair u = u_[entry];
    for (int f = entry; f < end; ++f) work[rows[f]] -= dot(l_[f], u);
  }
}

double Factor::eliminate(double mostGrowth) {
  Reals own(size());
  Reals other(size());
  double largest = 0;
  negatives_ = 0;
  for (int p = 0; p < count(inverses_); ++p) {
    const auto [first, second, begin, end] = pivots_.sequence[p];
    gather(first, turn_[first], own);
    Diagonal block{std::exchange(own[first], 0), 0, 1};
    if (second >= 0) {
      gather(second, turn_[second], other);
      block.b = std::exchange(own[second], 0);
      block.c = std::exchange(other[second], 0);
    }
    if (!(mostGrowth * std::abs(block.determinant()) > block.b * block.b)) return infinity;
    negatives_ += block.negativeEigenvalues();
    const Diagonal inverse = inverses_[p] = block.inverse();
    for (int e = begin; e < end; ++e) {
      const int row = pivots_.rows[e];
      u_[e] = {std::exchange(own[row], 0), std::exchange(other[row], 0)};
      l_[e] = inverse.times(u_[e]);
      largest = std::max(largest, std::max(std::abs(l_[e].first), std::abs(l_[e].second)));
    }
    if (!(largest <= mostGrowth)) return infinity;
  }
  return largest;
}

void Factor::solve(std::span<double> x) const {
  const Ints& rows = pivots_.rows;
  for (int j = 0; j < size(); ++j) x[j] *= matrix_.scale[j];
  for (const auto& [first, second, begin, end] : pivots_.sequence) {
    const Pair known{x[first], second < 0 ? 0 : x[second]};
    for (int e = begin; e < end; ++e) x[rows[e]] -= dot(l_[e], known);
  }
  for (int p = count(inverses_) - 1; p >= 0; --p) {
    const auto [first, second, begin, end] = pivots_.sequence[p];
    Pair own = inverses_[p].times({x[first], second < 0 ? 0 : x[second]});
    for (int e = begin; e < end; ++e) {
      own.first -= l_[e].first * x[rows[e]];
      own.second -= l_[e].second * x[rows[e]];
    }
    x[first] = own.first;
    if (second >= 0) x[second] = own.second;
  }
  for (int j = 0; j < size(); ++j) x[j] *= matrix_.scale[j];
}

}  // namespace firebreak::ldl
