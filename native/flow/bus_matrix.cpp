#include "flow/bus_matrix.h"

#include <Eigen/LU>
#include <algorithm>

namespace firebreak {

BusMatrix::BusMatrix(int buses, const std::vector<std::pair<int, int>>& links, bool stiff)
    : fill_(buses, links),
      links_(links),
      diagonal_(buses),
      below_(fill_.later.size()),
      filled_(fill_.later.size()),
      divisors_(stiff ? buses : 0) {
  for (const auto& [first, second] : links) linkEntry_.push_back(first == second ? -1 : fill_.entry(first, second));
  for (int k = 0; k < buses; ++k) {
    for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j) {
      updateStart_.push_back(count(updates_) - j - 1);
      for (int i = j + 1; i < fill_.start[k + 1]; ++i) updates_.push_back(fill_.entry(fill_.later[i], fill_.later[j]));
    }
  }
}

void BusMatrix::clear() { std::ranges::fill(filled_, 0); }

void BusMatrix::subtract(int entry, const Block& block) {
  if (std::exchange(filled_[entry], 1) == 0) {
    below_[entry] = -block;
  } else {
    below_[entry] -= block;
  }
}

void BusMatrix::addLink(int link, const Block& block) {
  const auto [first, second] = links_[link];
  if (first == second) {
    diagonal_[first] += block + block.transpose();
  } else if (fill_.step[first] > fill_.step[second]) {
    subtract(linkEntry_[link], -block);
  } else {
    subtract(linkEntry_[link], -block.transpose());
  }
}

int BusMatrix::factorise() {
  int products = 0;
  for (int k = 0; k < fill_.size(); ++k) {
    Block& pivot = diagonal_[fill_.order[k]];
    if (divisors_.empty()) {
      pivot = pivot.inverse().eval();
    } else {
      divisors_[k] = Divisor(pivot);
    }
    for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j) {
      if (filled_[j] == 0) continue;
      const Block multiplier = divisors_.empty() ? Block(below_[j] * pivot) : divisors_[k].right(below_[j]);
      const Block transposed = multiplier.transpose();
      diagonal_[fill_.later[j]].noalias() -= below_[j] * transposed;
      below_[j] = multiplier;
      products += 2;
      for (int i = j + 1; i < fill_.start[k + 1]; ++i) {
        if (filled_[i] == 0) continue;
        subtract(updates_[updateStart_[j] + i], below_[i] * transposed);
        ++products;
      }
    }
  }
  return products;
}

void BusMatrix::solve(std::vector<Vector>& x) const {
  for (int k = 0; k < fill_.size(); ++k) {
    const Vector known = x[fill_.order[k]];
    for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j) {
      if (filled_[j] != 0) x[fill_.later[j]].noalias() -= below_[j] * known;
    }
  }
  for (int k = fill_.size() - 1; k >= 0; --k) {
    const int bus = fill_.order[k];
    Vector own = divisors_.empty() ? Vector(diagonal_[bus] * x[bus]) : divisors_[k].left(x[bus]);
    for (int j = fill_.start[k]; j < fill_.start[k + 1]; ++j) {
      if (filled_[j] != 0) own.noalias() -= below_[j].transpose() * x[fill_.later[j]];
    }
    x[bus] = own;
  }
}

}  // namespace firebreak
