#include "ac/ldl/symmetric_matrix.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

namespace firebreak::ldl {
namespace {

// Only the tests of pivots read the scaling, so rows within this factor of 1 will do. Each pass halves the exponent.
constexpr double balancedWithin = 100;
constexpr int mostPasses = 6;

}  // namespace

SymmetricMatrix::SymmetricMatrix(int size, std::span<const int> rows, std::span<const int> columns) : scale(size, 1) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(size + 2 * rows.size());
  for (int j = 0; j < size; ++j) entries.emplace_back(j, j, 1);
  for (int k = 0; k < count(rows); ++k) {
    entries.emplace_back(rows[k], columns[k], 1);
    entries.emplace_back(columns[k], rows[k], 1);
  }
  Eigen::SparseMatrix<double> pattern(size, size);
  pattern.setFromTriplets(entries.begin(), entries.end());
  start.assign(pattern.outerIndexPtr(), pattern.outerIndexPtr() + size + 1);
  row.assign(pattern.innerIndexPtr(), pattern.innerIndexPtr() + start.back());
  value.resize(row.size());
  const auto slot = [&](int i, int j) {
    return static_cast<int>(std::lower_bound(row.begin() + start[j], row.begin() + start[j + 1], i) - row.begin());
  };
  slots_.reserve(rows.size());
  for (int k = 0; k < count(rows); ++k) {
    slots_.emplace_back(slot(rows[k], columns[k]), rows[k] == columns[k] ? -1 : slot(columns[k], rows[k]));
  }
}

// The last scaling is the start, since an iteration changes little but the diagonal.
bool SymmetricMatrix::assign(std::span<const double> entries) {
  std::ranges::fill(value, 0);
  for (int k = 0; k < count(slots_); ++k) {
    if (!std::isfinite(entries[k])) return false;
    const auto [first, second] = slots_[k];
    value[first] += entries[k];
    if (second >= 0) value[second] += entries[k];
  }
  for (int pass = 0; pass < mostPasses && equilibrate() > balancedWithin;) ++pass;
  for (int j = 0; j < size(); ++j) {
    for (int k = start[j]; k < start[j + 1]; ++k) value[k] *= scale[j] * scale[row[k]];
  }
  return true;
}

// One pass of Ruiz's method. Gives the largest factor by which a row was out.
double SymmetricMatrix::equilibrate() {
  Reals next = scale;
  double worst = 1;
  for (int j = 0; j < size(); ++j) {
    double largest = 0;
    for (int k = start[j]; k < start[j + 1]; ++k) largest = std::max(largest, std::abs(value[k]) * scale[row[k]]);
    largest *= scale[j];
    if (largest == 0) continue;
    next[j] /= std::sqrt(largest);
    worst = std::max({worst, largest, 1 / largest});
  }
  scale = std::move(next);
  return worst;
}

Ints SymmetricMatrix::fillReducingOrder() const {
  if (size() == 0) return {};
  const Eigen::SparseMatrix<double> pattern =
      Eigen::Map<const Eigen::SparseMatrix<double>>(size(), size(), count(row), start.data(), row.data(), value.data());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace firebreak::ldl
