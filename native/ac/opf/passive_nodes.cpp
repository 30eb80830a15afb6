#include "ac/opf/passive_nodes.h"

#include <algorithm>
#include <cmath>

namespace firebreak::opf {
namespace {

// A node in a three-phase run has eight. With more, eliminating it would add more entries than it takes away.
constexpr int mostNeighbours = 8;

}  // namespace

void Admittances::add(int row, int column, Complex value) {
  if (row == column) {
    diagonal[row] += value;
    return;
  }
  const auto found = std::ranges::find(rows[row], column, &Entry::column);
  (found == rows[row].end() ? rows[row].emplace_back(Entry{column, 0}) : *found).value += value;
}

PassiveNodes::PassiveNodes(Admittances& y, const std::vector<char>& kept) {
  std::vector<char> gone(kept.size());
  // Ends and single-phase runs go first, which thins out the junctions.
  for (const int most : {1, 2, mostNeighbours / 2, mostNeighbours}) {
    for (int node = count(kept) - 1; node >= 0; --node) {
      const bool regular = std::isfinite(1 / std::norm(y.diagonal[node]));
      if (kept[node] != 0 || gone[node] != 0 || count(y.rows[node]) > most || !regular) continue;
      gone[node] = 1;
      eliminate(y, node);
    }
  }
  for (int node = 0; node < count(kept); ++node) {
    if (gone[node] == 0) rest_.push_back(node);
  }
}

void PassiveNodes::eliminate(Admittances& y, int node) {
  const auto row = std::move(y.rows[node]);
  const Complex inverse = inverses_.emplace_back(1.0 / y.diagonal[node]);
  order_.push_back(node);
  for (const auto& [i, link] : row) {
    std::erase_if(y.rows[i], [&](const Admittances::Entry& entry) { return entry.column == node; });
    later_.push_back(i);
    const Complex multiplier = multipliers_.emplace_back(times(link, inverse));
    for (const auto& [j, other] : row) y.add(i, j, -times(multiplier, other));
  }
  start_.push_back(count(later_));
}

void PassiveNodes::reduce(std::span<Complex> x, bool transposed) const {
  for (int k = 0; k < count(order_); ++k) {
    const Complex known = x[order_[k]];
    if (known == 0.0) continue;
    for (int i = start_[k]; i < start_[k + 1]; ++i) {
      x[later_[i]] -= times(transposed ? std::conj(multipliers_[i]) : multipliers_[i], known);
    }
  }
}

void PassiveNodes::recover(std::span<Complex> x) const {
  for (int k = count(order_) - 1; k >= 0; --k) {
    Complex own = times(inverses_[k], x[order_[k]]);
    for (int i = start_[k]; i < start_[k + 1]; ++i) own -= times(multipliers_[i], x[later_[i]]);
    x[order_[k]] = own;
  }
}

}  // namespace firebreak::opf
