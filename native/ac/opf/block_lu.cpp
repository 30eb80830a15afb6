// Eliminating node k, with pivot D, the blocks C(i) below it and R(j) beside it, updates A(i, j) -= C(i) D^-1 R(j).
// Afterwards the pivot's slot holds D^-1, and the slots below it hold L(i) = C(i) D^-1. So A = L U with U = (D, R).
#include "ac/opf/block_lu.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

namespace firebreak::opf {
namespace {

Block operator*(const Block& l, const Block& r) {
  return {l.a * r.a + l.b * r.c, l.a * r.b + l.b * r.d, l.c * r.a + l.d * r.c, l.c * r.b + l.d * r.d};
}

Complex apply(const Block& m, Complex z) { return {m.a * z.real() + m.b * z.imag(), m.c * z.real() + m.d * z.imag()}; }

Complex applyTransposed(const Block& m, Complex z) {
  return {m.a * z.real() + m.c * z.imag(), m.b * z.real() + m.d * z.imag()};
}

Ints minimumDegreeOrder(int size, const std::vector<std::pair<int, int>>& links) {
  if (size == 0) return {};
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(size + links.size());
  for (int node = 0; node < size; ++node) entries.emplace_back(node, node, 1);
  for (const auto& [row, column] : links) entries.emplace_back(row, column, 1);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(matrix, order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace

BlockPattern::BlockPattern(int size, const std::vector<std::pair<int, int>>& links)
    : size_(size), order_(minimumDegreeOrder(size, links)), step_(size), start_{0} {
  for (int k = 0; k < size; ++k) step_[order_[k]] = k;
  std::vector<Ints> steps(size);
  for (const auto& [row, column] : links) {
    if (row != column) steps[std::min(step_[row], step_[column])].push_back(std::max(step_[row], step_[column]));
  }
  // A node's later neighbours all become neighbours of the first of them.
  for (Ints& linked : steps) {
    std::ranges::sort(linked);
    linked.erase(std::unique(linked.begin(), linked.end()), linked.end());
    if (!linked.empty()) steps[linked[0]].insert(steps[linked[0]].end(), linked.begin() + 1, linked.end());
    for (const int step : linked) later_.push_back(order_[step]);
    start_.push_back(count(later_));
  }
  for (int k = 0; k < size; ++k) {
    for (int i = start_[k]; i < start_[k + 1]; ++i) {
      for (int j = start_[k]; j < start_[k + 1]; ++j) updates_.push_back(slot(later_[i], later_[j]));
    }
  }
}

int BlockPattern::slot(int row, int column) const {
  if (row == column) return step_[row];
  const bool isBelow = step_[row] > step_[column];
  const int k = step_[isBelow ? column : row];
  const auto found = std::find(later_.begin() + start_[k], later_.begin() + start_[k + 1], isBelow ? row : column);
  const int entry = static_cast<int>(found - later_.begin());
  return isBelow ? below(entry) : beside(entry);
}

bool BlockPattern::factorise(std::vector<Block>& values) const {
  auto update = updates_.begin();
  for (int k = 0; k < size_; ++k) {
    const Block pivot = values[k];
    const double scale = 1 / (pivot.a * pivot.d - pivot.b * pivot.c);
    if (!std::isfinite(scale)) return false;
    values[k] = {scale * pivot.d, -scale * pivot.b, -scale * pivot.c, scale * pivot.a};
    for (int i = start_[k]; i < start_[k + 1]; ++i) {
      const Block multiplier = values[below(i)] = values[below(i)] * values[k];
      for (int j = start_[k]; j < start_[k + 1]; ++j) values[*update++].add(multiplier * values[beside(j)], -1);
    }
  }
  return true;
}

void BlockPattern::solve(const std::vector<Block>& factors, std::vector<Complex>& x, bool transposed) const {
  for (int k = 0; k < size_; ++k) {
    Complex& own = x[order_[k]];
    if (own == 0.0) continue;
    if (transposed) own = applyTransposed(factors[k], own);
    const Complex known = own;
    for (int i = start_[k]; i < start_[k + 1]; ++i) {
      x[later_[i]] -= transposed ? applyTransposed(factors[beside(i)], known) : apply(factors[below(i)], known);
    }
  }
  for (int k = size_ - 1; k >= 0; --k) {
    Complex own = x[order_[k]];
    for (int i = start_[k]; i < start_[k + 1]; ++i) {
      own -= transposed ? applyTransposed(factors[below(i)], x[later_[i]]) : apply(factors[beside(i)], x[later_[i]]);
    }
    x[order_[k]] = transposed ? own : apply(factors[k], own);
  }
}

}  // namespace firebreak::opf
