// Threshold pivoting with delays, as in a multifrontal method, but left-looking, so that a dense row costs nothing
// until its turn. With U = L D, the column that is left of k is
//
//   s = A(:, k) - sum over earlier pivots p of L(:, p) . U(k, p).
//
// A row that is no good pivot, alone or with another that is waiting, waits for the next row that it is linked to.
#include "ac/ldl/pivots.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace firebreak::ldl {
namespace {

// In an equilibrated matrix, a column with nothing larger is 0.
constexpr double leastEntry = 1e-30;

struct Column {
  Ints rows;
  // By row, and 0 elsewhere.
  Reals values;
  std::vector<char> listed;

  explicit Column(int size) : values(size), listed(size) {}
  void add(int row, double value) {
    if (std::exchange(listed[row], 1) == 0) rows.push_back(row);
    values[row] += value;
  }
  void clear() {
    for (const int row : rows) values[row] = listed[row] = 0;
    rows.clear();
  }
};

class Chooser {
 public:
  Chooser(const SymmetricMatrix& matrix, const Ints& order, double mostGrowth)
      : matrix_(matrix),
        order_(order),
        mostGrowth_(mostGrowth),
        turn_(order.size()),
        done_(order.size()),
        latest_(order.size(), -1),
        own_(matrix.size()),
        other_(matrix.size()) {
    for (int t = 0; t < count(order); ++t) turn_[order[t]] = t;
  }

  std::optional<Pivots> run() {
    std::vector<Ints> waiting(order_.size());
    Ints front;
    for (now_ = 0; now_ < count(order_); ++now_) {
      front.assign(waiting[now_].begin(), waiting[now_].end());
      front.insert(front.begin(), order_[now_]);
      const int next = eliminateAmong(front);
      if (front.empty()) continue;
      if (next == count(order_)) return std::nullopt;
      waiting[next].insert(waiting[next].end(), front.begin(), front.end());
    }
    return std::move(pivots_);
  }

 private:
  struct Entry {
    Pair l;
    Pair u;
    int pivot;
    // The one before it in its row.
    int earlier;
  };

  // Leaves in `front` those that must wait, and gives the first turn of a row that they are linked to.
  int eliminateAmong(Ints& front) {
    int next = count(order_);
    for (int before = -1; before != count(front) && !front.empty();) {
      before = count(front);
      next = count(order_);
      for (const int k : front) {
        if (done_[k] != 0 || tryPivot(k, front)) continue;
        for (const int row : own_.rows) next = turn_[row] > now_ ? std::min(next, turn_[row]) : next;
      }
      std::erase_if(front, [&](int k) { return done_[k] != 0; });
    }
    return next;
  }

  void compute(int k, Column& column) const {
    column.clear();
    for (int e = matrix_.start[k]; e < matrix_.start[k + 1]; ++e) {
      if (done_[matrix_.row[e]] == 0) column.add(matrix_.row[e], matrix_.value[e]);
    }
    for (int e = latest_[k]; e >= 0; e = entries_[e].earlier) {
      const Pivot& pivot = pivots_.sequence[entries_[e].pivot];
      for (int f = pivot.begin; f < pivot.end; ++f) {
        if (done_[pivots_.rows[f]] == 0) column.add(pivots_.rows[f], -dot(entries_[f].l, entries_[e].u));
      }
    }
  }

  static double largestBeside(const Column& column, int first, int second) {
    double largest = 0;
    for (const int row : column.rows) {
      if (row != first && row != second) largest = std::max(largest, std::abs(column.values[row]));
    }
    return largest;
  }

  bool tryPivot(int k, const Ints& front) {
    compute(k, own_);
    const double diagonal = own_.values[k];
    if (std::abs(diagonal) > leastEntry && largestBeside(own_, k, k) <= mostGrowth_ * std::abs(diagonal)) {
      other_.clear();
      eliminate(k, -1, {diagonal, 0, 1});
      return true;
    }
    int partner = -1;
    double link = leastEntry;
    for (const int r : front) {
      if (r != k && std::abs(own_.values[r]) > link) std::tie(partner, link) = std::pair(r, std::abs(own_.values[r]));
    }
    if (partner < 0) return false;
    compute(partner, other_);
    const Diagonal block{diagonal, own_.values[partner], other_.values[partner]};
    const Diagonal sizes{std::abs(block.c), link, std::abs(block.a)};
    const Pair most = sizes.times({largestBeside(own_, k, partner), largestBeside(other_, k, partner)});
    // A determinant that is mostly cancellation has no sign to count the inertia by.
    const double least = std::max({most.first, most.second, link * link}) / mostGrowth_;
    if (!(std::abs(block.determinant()) >= least)) return false;
    eliminate(k, partner, block);
    return true;
  }

  void eliminate(int first, int second, Diagonal block) {
    done_[first] = 1;
    if (second >= 0) done_[second] = 1;
    for (const int row : other_.rows) own_.add(row, 0);
    const Diagonal inverse = block.inverse();
    const int begin = count(entries_);
    for (const int row : own_.rows) {
      if (done_[row] != 0) continue;
      const Pair u{own_.values[row], other_.values[row]};
      entries_.push_back({inverse.times(u), u, count(pivots_.sequence), std::exchange(latest_[row], count(entries_))});
      pivots_.rows.push_back(row);
    }
    pivots_.sequence.push_back({first, second, begin, count(entries_)});
  }

  const SymmetricMatrix& matrix_;
  const Ints& order_;
  double mostGrowth_;
  int now_ = 0;
  Ints turn_;
  std::vector<char> done_;
  // Each row's last entry.
  Ints latest_;
  std::vector<Entry> entries_;
  Pivots pivots_;
  Column own_;
  Column other_;
};

}  // namespace

std::optional<Pivots> choosePivots(const SymmetricMatrix& matrix, const Ints& order, double mostGrowth) {
  return Chooser(matrix, order, mostGrowth).run();
}

}  // namespace firebreak::ldl
