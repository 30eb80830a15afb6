#include "linear/lp/elimination.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

namespace firebreak::linear {
namespace {

constexpr double leastEntry = 1e-9;
constexpr double leastShareOfLargest = 0.1;
constexpr double cancellation = 1e-12;

class Eliminator {
 public:
  explicit Eliminator(const Lp& lp) : lp_(lp), open_(lp.columns.size()), width_(lp.rows.size()) {
    program_.one = count(lp.columns);
    program_.valueCount = program_.one + 1;
    program_.solved.assign(lp.rows.size(), 0);
    for (int j = 0; j < count(open_); ++j) open_[j] = static_cast<char>(lp.columns[j].kind == Kind::state);
  }

  Program run() {
    solveTriangle();
    factoriseRest();
    return std::move(program_);
  }

 private:
  struct Pivot {
    int row;
    Term entry;
  };

  void finishStep(int target) {
    program_.target.push_back(target);
    program_.start.push_back(count(program_.terms));
  }

  // Writes scale * (right-hand side - the row's known terms).
  void emitKnown(int row, double scale) {
    if (lp_.rows[row].lower != 0) program_.terms.push_back({program_.one, scale * lp_.rows[row].lower});
    for (const Term& term : lp_.terms(row)) {
      if (open_[term.column] == 0) program_.terms.push_back(-scale * term);
    }
  }

  template <typename Visit>
  void forOpenEntries(Visit visit) const {
    for (int row = 0; row < count(lp_.rows); ++row) {
      if (lp_.rows[row].role != Role::defining || program_.solved[row] != 0) continue;
      for (const Term& term : lp_.terms(row)) {
        if (open_[term.column] != 0) visit(row, term);
      }
    }
  }

  // A row with one unknown left gives it.
  void solveTriangle() {
    Ints start(open_.size() + 2);
    forOpenEntries([&](int row, Term term) {
      ++start[term.column + 2];
      ++width_[row];
    });
    for (int j = 1; j < count(start); ++j) start[j] += start[j - 1];
    Ints rowsOf(start.back());
    forOpenEntries([&](int row, Term term) { rowsOf[start[term.column + 1]++] = row; });
    Ints ready;
    for (int row = count(width_) - 1; row >= 0; --row) {
      if (width_[row] == 1) ready.push_back(row);
    }
    for (int next = 0; next < count(ready); ++next) {
      const int row = ready[next];
      if (width_[row] != 1) continue;
      const auto terms = lp_.terms(row);
      const Term pivot = *std::find_if(terms.begin(), terms.end(), [&](Term t) { return open_[t.column] != 0; });
      if (std::abs(pivot.value) < leastEntry) continue;
      emitKnown(row, 1 / pivot.value);
      finishStep(pivot.column);
      open_[pivot.column] = 0;
      program_.solved[row] = 1;
      for (int k = start[pivot.column]; k < start[pivot.column + 1]; ++k) {
        if (--width_[rowsOf[k]] == 1) ready.push_back(rowsOf[k]);
      }
    }
  }

  // The shortest row in which the column is not small against the rest of that row.
  [[nodiscard]] Pivot choosePivot(int column) const {
    Pivot best{-1, {}};
    for (const int row : rowsOf_[column]) {
      double largest = 0;
      double value = 0;
      for (const Term& term : active_[row]) {
        largest = std::max(largest, std::abs(term.value));
        if (term.column == column) value = term.value;
      }
      if (std::abs(value) < std::max(leastEntry, leastShareOfLargest * largest)) continue;
      if (best.row < 0 || active_[row].size() < active_[best.row].size()) best = {row, {column, value}};
    }
    return best;
  }

  // Takes a multiple of the pivot's row from `row`, so that the pivot's column leaves it.
  void subtract(int row, const Pivot& pivot, int scratch) {
    const Expr& own = active_[row];
    const auto hit = std::find_if(own.begin(), own.end(), [&](Term t) { return t.column == pivot.entry.column; });
    const double factor = -hit->value / pivot.entry.value;
    carried_[row].push_back({scratch, factor});
    merged_.clear();
    auto mine = own.begin();
    for (const Term& other : active_[pivot.row]) {
      while (mine != own.end() && mine->column < other.column) merged_.push_back(*mine++);
      const bool shared = mine != own.end() && mine->column == other.column;
      const double before = shared ? (mine++)->value : 0;
      const double after = before + factor * other.value;
      if (other.column == pivot.entry.column) continue;
      const bool kept = std::abs(after) > cancellation * std::abs(before);
      if (kept) merged_.push_back({other.column, after});
      if (kept && !shared) rowsOf_[other.column].push_back(row);
      if (!kept && shared) std::erase(rowsOf_[other.column], row);
    }
    merged_.insert(merged_.end(), mine, own.end());
    active_[row].swap(merged_);
  }

  // Eliminates columns in order of fewest entries, and returns whether any went.
  bool eliminateRound(std::vector<Pivot>& pivots) {
    std::priority_queue<std::pair<int, int>> queue;
    const auto offer = [&](int j) {
      if (!rowsOf_[j].empty()) queue.emplace(-count(rowsOf_[j]), j);
    };
    for (int j = 0; j < count(open_); ++j) offer(j);
    const int before = count(pivots);
    while (!queue.empty()) {
      const auto [entries, column] = queue.top();
      queue.pop();
      if (-entries != count(rowsOf_[column])) continue;
      const Pivot pivot = choosePivot(column);
      if (pivot.row < 0) continue;
      const int scratch = program_.valueCount++;
      emitKnown(pivot.row, 1);
      append(program_.terms, carried_[pivot.row]);
      finishStep(scratch);
      program_.solved[pivot.row] = 1;
      pivots.push_back(pivot);
      for (const Term& term : active_[pivot.row]) std::erase(rowsOf_[term.column], pivot.row);
      for (const int row : std::exchange(rowsOf_[column], {})) subtract(row, pivot, scratch);
      for (const Term& term : active_[pivot.row]) offer(term.column);
    }
    return count(pivots) > before;
  }

  void factoriseRest() {
    if (std::all_of(width_.begin(), width_.end(), [](int width) { return width == 0; })) return;
    active_.resize(lp_.rows.size());
    carried_.resize(lp_.rows.size());
    rowsOf_.resize(open_.size());
    forOpenEntries([&](int row, Term term) {
      active_[row].push_back(term);
      rowsOf_[term.column].push_back(row);
    });
    std::vector<Pivot> pivots;
    while (eliminateRound(pivots)) {
    }
    for (int k = count(pivots) - 1; k >= 0; --k) {
      const auto& [row, entry] = pivots[k];
      program_.terms.push_back({program_.one + 1 + k, 1 / entry.value});
      for (const Term& term : active_[row]) {
        if (term.column != entry.column) program_.terms.push_back((-1 / entry.value) * term);
      }
      finishStep(entry.column);
    }
  }

  const Lp& lp_;
  Program program_;
  // State columns that the triangular part has not given, and how many of them each row holds.
  std::vector<char> open_;
  Ints width_;
  std::vector<Expr> active_;
  std::vector<Expr> carried_;
  std::vector<Ints> rowsOf_;
  Expr merged_;
};

}  // namespace

Program eliminate(const Lp& lp) { return Eliminator(lp).run(); }

}  // namespace firebreak::linear
