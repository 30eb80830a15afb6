// Eliminating node k, with pivot D, the blocks C(i) below it and R(j) beside it, updates A(i, j) -= C(i) D^-1 R(j).
// Afterwards the pivot's slot holds D^-1, and the slots below it hold L(i) = C(i) D^-1. So A = L U with U = (D, R).
#include "ac/opf/block_lu.h"

#include <cmath>

namespace firebreak::opf {
namespace {

Block operator*(const Block& l, const Block& r) {
  return {l.a * r.a + l.b * r.c, l.a * r.b + l.b * r.d, l.c * r.a + l.d * r.c, l.c * r.b + l.d * r.d};
}

Complex applyTransposed(const Block& m, Complex z) {
  return {m.a * z.real() + m.c * z.imag(), m.b * z.real() + m.d * z.imag()};
}

}  // namespace

BlockPattern::BlockPattern(Fill fill) : fill_(std::move(fill)) {
  for (int k = 0; k < fill_.size(); ++k) {
    if (k < fill_.firstLate)
      firstLateUpdate_ += (fill_.start[k + 1] - fill_.start[k]) * (fill_.start[k + 1] - fill_.start[k]);
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) {
      for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j)
        updates_.push_back(slot(fill_.later[i], fill_.later[j]));
    }
  }
}

int BlockPattern::slot(int row, int column) const {
  if (row == column) return fill_.step[row];
  return fill_.step[row] > fill_.step[column] ? below(fill_.entry(row, column)) : beside(fill_.entry(row, column));
}

Ints BlockPattern::lateSlots() const {
  Ints slots;
  for (int k = fill_.firstLate; k < fill_.size(); ++k) slots.push_back(k);
  for (int entry = fill_.start[fill_.firstLate]; entry < count(fill_.later); ++entry) {
    slots.insert(slots.end(), {below(entry), beside(entry)});
  }
  return slots;
}

bool BlockPattern::factorise(std::vector<Block>& values, int first, int end) const {
  auto update = updates_.begin() + (first > 0 ? firstLateUpdate_ : 0);
  for (int k = first; k < end; ++k) {
    const Block pivot = values[k];
    const double scale = 1 / (pivot.a * pivot.d - pivot.b * pivot.c);
    if (!std::isfinite(scale)) return false;
    values[k] = {scale * pivot.d, -scale * pivot.b, -scale * pivot.c, scale * pivot.a};
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) {
      const Block multiplier = values[below(i)] = values[below(i)] * values[k];
      for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j)
        values[*update++].add(multiplier * values[beside(j)], -1);
    }
  }
  return true;
}

void BlockPattern::solve(const std::vector<Block>& factors, std::span<Complex> x) const {
  const Block* lower = factors.data() + below(0);
  const Block* upper = factors.data() + beside(0);
  for (int k = 0; k < fill_.size(); ++k) {
    const Complex known = x[fill_.order[k]];
    if (known == 0.0) continue;
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) x[fill_.later[i]] -= lower[i].times(known);
  }
  for (int k = fill_.size() - 1; k >= 0; --k) {
    Complex own = x[fill_.order[k]];
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) own -= upper[i].times(x[fill_.later[i]]);
    x[fill_.order[k]] = factors[k].times(own);
  }
}

void BlockPattern::solveTransposed(const std::vector<Block>& factors, std::span<Complex> x) const {
  const Block* lower = factors.data() + below(0);
  const Block* upper = factors.data() + beside(0);
  for (int k = 0; k < fill_.size(); ++k) {
    if (x[fill_.order[k]] == 0.0) continue;
    const Complex known = x[fill_.order[k]] = applyTransposed(factors[k], x[fill_.order[k]]);
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) x[fill_.later[i]] -= applyTransposed(upper[i], known);
  }
  for (int k = fill_.size() - 1; k >= 0; --k) {
    Complex own = x[fill_.order[k]];
    for (int i = fill_.start[k]; i < fill_.start[k + 1]; ++i) own -= applyTransposed(lower[i], x[fill_.later[i]]);
    x[fill_.order[k]] = own;
  }
}

}  // namespace firebreak::opf
