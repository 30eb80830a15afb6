// Eliminating node k, with pivot D, the blocks C(i) below it and R(j) beside it, updates A(i, j) -= C(i) D^-1 R(j).
// Afterwards the pivot's slot holds D^-1, and the slots below it hold L(i) = C(i) D^-1. So A = L U with U = (D, R).
#include "ac/opf/block_lu.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>

namespace firebreak::opf {
namespace {

// Late nodes fill in the paths between them, so with more than a dozen banks of regulators all nodes count as late.
constexpr int mostLateNodes = 72;

Block operator*(const Block& l, const Block& r) {
  return {l.a * r.a + l.b * r.c, l.a * r.b + l.b * r.d, l.c * r.a + l.d * r.c, l.c * r.b + l.d * r.d};
}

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

BlockPattern::BlockPattern(int size, const std::vector<std::pair<int, int>>& links, const std::vector<char>& late)
    : size_(size), order_(minimumDegreeOrder(size, links)), step_(size), start_{0} {
  if (std::ranges::count(late, 1) <= mostLateNodes) {
    firstLate_ = size - count(std::ranges::stable_partition(order_, [&](int node) { return late[node] == 0; }));
  }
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
  for (int k = 0; k <= size; ++k) {
    updateStart_.push_back(count(updates_));
    if (k == size) break;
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

Ints BlockPattern::lateSlots() const {
  Ints slots;
  for (int k = firstLate_; k < size_; ++k) slots.push_back(k);
  for (int entry = start_[firstLate_]; entry < count(later_); ++entry) {
    slots.insert(slots.end(), {below(entry), beside(entry)});
  }
  return slots;
}

bool BlockPattern::factorise(std::vector<Block>& values, int first, int end) const {
  auto update = updates_.begin() + updateStart_[first];
  for (int k = first; k < end; ++k) {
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

void BlockPattern::solve(const std::vector<Block>& factors, std::span<Complex> x) const {
  const Block* lower = factors.data() + below(0);
  const Block* upper = factors.data() + beside(0);
  for (int k = 0; k < size_; ++k) {
    const Complex known = x[order_[k]];
    if (known == 0.0) continue;
    for (int i = start_[k]; i < start_[k + 1]; ++i) x[later_[i]] -= lower[i].times(known);
  }
  for (int k = size_ - 1; k >= 0; --k) {
    Complex own = x[order_[k]];
    for (int i = start_[k]; i < start_[k + 1]; ++i) own -= upper[i].times(x[later_[i]]);
    x[order_[k]] = factors[k].times(own);
  }
}

void BlockPattern::solveTransposed(const std::vector<Block>& factors, std::span<Complex> x) const {
  const Block* lower = factors.data() + below(0);
  const Block* upper = factors.data() + beside(0);
  for (int k = 0; k < size_; ++k) {
    if (x[order_[k]] == 0.0) continue;
    const Complex known = x[order_[k]] = applyTransposed(factors[k], x[order_[k]]);
    for (int i = start_[k]; i < start_[k + 1]; ++i) x[later_[i]] -= applyTransposed(upper[i], known);
  }
  for (int k = size_ - 1; k >= 0; --k) {
    Complex own = x[order_[k]];
    for (int i = start_[k]; i < start_[k + 1]; ++i) own -= applyTransposed(lower[i], x[later_[i]]);
    x[order_[k]] = own;
  }
}

}  // namespace firebreak::opf
