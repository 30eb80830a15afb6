#include "ac/symmetric_factor.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

namespace firebreak {
namespace {

Ints minimumDegreePlaces(int size, const Ints& rows, const Ints& columns) {
  if (size == 0) return {};
  std::vector<Eigen::Triplet<float>> entries;
  entries.reserve(rows.size() + size);
  for (int k = 0; k < size; ++k) entries.emplace_back(k, k, 1);
  for (int k = 0; k < count(rows); ++k) entries.emplace_back(rows[k], columns[k], 1);
  Eigen::SparseMatrix<float> pattern(size, size);
  pattern.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(pattern, order);
  Ints place(size);
  for (int k = 0; k < size; ++k) place[order.indices()[k]] = k;
  return place;
}

}  // namespace

SymmetricFactor::SymmetricFactor(int size, const Ints& rows, const Ints& columns)
    : place_(minimumDegreePlaces(size, rows, columns)), columnStart_{0}, work_(size) {
  std::vector<Ints> below(size);
  for (int k = 0; k < count(rows); ++k) {
    const auto [column, row] = std::minmax(place_[rows[k]], place_[columns[k]]);
    if (row != column) below[column].push_back(row);
  }
  // Eliminating an unknown joins all its later neighbours. The first of them passes the rest on in its turn.
  for (int column = 0; column < size; ++column) {
    Ints later = std::move(below[column]);
    std::ranges::sort(later);
    later.erase(std::unique(later.begin(), later.end()), later.end());
    if (!later.empty()) below[later[0]].insert(below[later[0]].end(), later.begin() + 1, later.end());
    row_.push_back(column);
    row_.insert(row_.end(), later.begin(), later.end());
    columnStart_.push_back(count(row_));
  }
  value_.resize(row_.size());
  entrySlot_.reserve(rows.size());
  for (int k = 0; k < count(rows); ++k) {
    const auto [column, row] = std::minmax(place_[rows[k]], place_[columns[k]]);
    entrySlot_.push_back(slot(row, column));
  }
}

int SymmetricFactor::slot(int row, int column) const {
  const auto first = row_.begin();
  return static_cast<int>(std::lower_bound(first + columnStart_[column], first + columnStart_[column + 1], row) -
                          first);
}

bool SymmetricFactor::factorise(const Phasors& entries) {
  std::ranges::fill(value_, 0);
  for (int k = 0; k < count(entrySlot_); ++k) value_[entrySlot_[k]] += entries[k];
  for (int column = 0; column < count(place_); ++column) {
    const int first = columnStart_[column];
    const int end = columnStart_[column + 1];
    const double size = std::norm(value_[first]);
    if (!std::isnormal(size)) return false;
    value_[first] = std::conj(value_[first]) / size;
    for (int a = first + 1; a < end; ++a) {
      const Complex multiplier = times(value_[a], value_[first]);
      int target = columnStart_[row_[a]];
      for (int b = a; b < end; ++b) {
        while (row_[target] != row_[b]) ++target;
        value_[target] -= times(multiplier, value_[b]);
      }
      value_[a] = multiplier;
    }
  }
  return true;
}

void SymmetricFactor::solve(Complex* b) {
  const int size = count(place_);
  for (int k = 0; k < size; ++k) work_[place_[k]] = b[k];
  for (int column = 0; column < size; ++column) {
    const Complex x = work_[column];
    for (int a = columnStart_[column] + 1; a < columnStart_[column + 1]; ++a) work_[row_[a]] -= times(value_[a], x);
  }
  for (int column = size - 1; column >= 0; --column) {
    Complex x = times(work_[column], value_[columnStart_[column]]);
    for (int a = columnStart_[column] + 1; a < columnStart_[column + 1]; ++a) x -= times(value_[a], work_[row_[a]]);
    work_[column] = x;
  }
  for (int k = 0; k < size; ++k) b[k] = work_[place_[k]];
}

}  // namespace firebreak
