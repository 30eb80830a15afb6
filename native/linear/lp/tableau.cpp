// The tableau's rows, bounds and proofs. Pivoting is in dual_simplex.cpp.
#include "linear/lp/tableau.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/lp/kernels.h"

namespace firebreak::linear {

Tableau::Tableau(const std::vector<Column>& columns, Reals costs) : width_(count(columns)), costs_(std::move(costs)) {
  for (const Column& column : columns) {
    // Only a column that no row holds, such as the angle of a bus on its own, comes without bounds.
    constexpr double far = 1e7;
    variables_.push_back({std::isinf(column.lower) ? std::min(-far, column.upper) : column.lower,
                          std::isinf(column.upper) ? std::max(far, column.lower) : column.upper});
    rest_.push_back(column.rest);
    nudges_.push_back(column.nudge);
  }
  restart();
}

// A small random cost that breaks ties, smaller on a wide variable so that it costs the bound little.
double Tableau::jitter(int variable) {
  random_ = random_ * 1664525U + 1013904223U;
  const Variable& v = variables_[variable];
  const double range = std::clamp(v.upper - v.lower, 10.0, 1e3);
  return 1e-6 / range * (1 + static_cast<double>(random_ >> 8U) / (1U << 24U));
}

void Tableau::restart() {
  nonbasic_.resize(width_);
  reduced_ = costs_;
  for (int j = 0; j < width_; ++j) {
    Variable& v = variables_[j];
    v.basic = false;
    v.place = j;
    v.value = rest_[j];
    nonbasic_[j] = j;
    if (costs_[j] != 0) {
      reduced_[j] += std::copysign(jitter(j), costs_[j]);
    } else if (v.value <= v.lower) {
      reduced_[j] = nudges_[j] + jitter(j);
    }
    place(j);
  }
  std::fill(body_.begin(), body_.end(), 0);
  int i = 0;
  for (int slot = width_; slot < count(variables_); ++slot) {
    Variable& v = variables_[slot];
    if (v.row == nullptr) continue;
    v.basic = true;
    v.place = i;
    basic_[i] = slot;
    norm_[i] = 0;
    for (const Term& term : v.row->terms) line(i)[term.column] = term.value;
    ++i;
  }
  pivotsSinceFactor_ = 0;
}

void Tableau::refactorise() {
  const std::vector<Variable> before = variables_;
  restart();
  for (int i = 0; i < rowCount(); ++i) {
    if (before[basic_[i]].basic) continue;
    int best = -1;
    double largest = 1e-9;
    for (int j = 0; j < width_; ++j) {
      const bool wanted = nonbasic_[j] < width_ && before[nonbasic_[j]].basic;
      if (wanted && std::abs(line(i)[j]) > largest) {
        best = j;
        largest = std::abs(line(i)[j]);
      }
    }
    if (best >= 0) exchange(i, best);
  }
  for (int j = 0; j < width_; ++j) {
    Variable& v = variables_[nonbasic_[j]];
    v.value = std::clamp(before[nonbasic_[j]].value, v.lower, v.upper);
    const double target = reduced_[j] > 0 ? v.lower : v.upper;
    // A sign that only the perturbation changed is not worth a jump to the other bound.
    if (v.value != target && (std::abs(reduced_[j]) < 1e-5 || std::isinf(target))) {
      const double side = v.value == v.lower ? 1 : -1;
      reduced_[j] = v.value == v.lower || v.value == v.upper ? side * jitter(nonbasic_[j]) : 0;
    }
    place(j);
  }
  pivotsSinceFactor_ = 0;
}

// Puts a nonbasic variable where its reduced cost wants it.
void Tableau::place(int j) {
  Variable& v = variables_[nonbasic_[j]];
  if (reduced_[j] == 0) {
    v.value = std::clamp(v.value, v.lower, v.upper);
  } else {
    v.value = reduced_[j] > 0 ? v.lower : v.upper;
  }
  stale_ = true;
}

void Tableau::setBounds(int column, double lower, double upper) {
  Variable& v = variables_[column];
  if (v.lower == lower && v.upper == upper) return;
  v.lower = lower;
  v.upper = upper;
  if (v.basic) return;
  const bool wasStale = stale_;
  const double before = v.value;
  place(v.place);
  stale_ = wasStale || v.value != before;
}

void Tableau::setCost(int column, double cost) {
  const double rise = cost - std::exchange(costs_[column], cost);
  if (rise == 0) return;
  const Variable& own = variables_[column];
  if (!own.basic) {
    reduced_[own.place] += rise;
    place(own.place);
    return;
  }
  addMultiple(reduced_.data(), line(own.place), rise, width_);
  for (int j = 0; j < width_; ++j) {
    place(j);
    if (std::isinf(variables_[nonbasic_[j]].value)) {
      restart();
      return;
    }
  }
}

void Tableau::addRow(const CoreRow* row) {
  if (freeSlots_.empty()) {
    freeSlots_.push_back(count(variables_));
    variables_.emplace_back();
  }
  const int slot = freeSlots_.back();
  freeSlots_.pop_back();
  const int i = rowCount();
  basic_.push_back(slot);
  norm_.push_back(0);
  body_.resize(body_.size() + width_);
  double activity = 0;
  for (const Term& term : row->terms) {
    const Variable& v = variables_[term.column];
    activity += term.value * v.value;
    if (v.basic) {
      addMultiple(line(i), line(v.place), term.value, width_);
    } else {
      line(i)[v.place] += term.value;
    }
  }
  variables_[slot] = {row->lower, row->upper, activity, row, i, 0, true};
}

bool Tableau::holds(int limit) const {
  return std::any_of(variables_.begin() + width_, variables_.end(),
                     [&](const Variable& v) { return v.row != nullptr && v.row->limit == limit; });
}

void Tableau::dropSlackRows(int age) {
  for (int slot = width_; slot < count(variables_); ++slot) {
    Variable& v = variables_[slot];
    if (v.row == nullptr) continue;
    v.age = v.basic ? v.age + 1 : 0;
    if (v.age <= age || v.lower == v.upper) continue;
    const int last = rowCount() - 1;
    if (v.place != last) {
      std::copy_n(line(last), width_, line(v.place));
      basic_[v.place] = basic_[last];
      norm_[v.place] = norm_[last];
      variables_[basic_[last]].place = v.place;
    }
    basic_.pop_back();
    norm_.pop_back();
    body_.resize(body_.size() - width_);
    v.row = nullptr;
    freeSlots_.push_back(slot);
  }
}

double Tableau::estimate() const {
  double sum = 0;
  for (int j = 0; j < width_; ++j) sum += reduced_[j] * variables_[nonbasic_[j]].value;
  return sum;
}

double Tableau::lagrangian(const Expr& multipliers, Reals& gradient) const {
  double sum = 0;
  for (const auto& [slot, y] : multipliers) {
    const Variable& v = variables_[slot];
    const double side = y > 0 ? v.lower : v.upper;
    if (y == 0 || std::isinf(side)) continue;
    sum += y * side;
    for (const Term& term : v.row->terms) gradient[term.column] -= y * term.value;
  }
  for (int j = 0; j < width_; ++j) sum += gradient[j] * (gradient[j] > 0 ? lower(j) : upper(j));
  return sum;
}

Expr Tableau::duals() const {
  Expr multipliers;
  multipliers.reserve(basic_.size());
  for (int slot = width_; slot < count(variables_); ++slot) {
    const Variable& v = variables_[slot];
    if (v.row != nullptr && !v.basic) multipliers.push_back({slot, reduced_[v.place]});
  }
  return multipliers;
}

double Tableau::bound(Reals& gradient) const {
  gradient = costs_;
  return lagrangian(duals(), gradient);
}

// The row multipliers that the failed line stands for.
Expr Tableau::ray() const {
  const Variable& failed = variables_[basic_[failedLine_]];
  const double direction = failed.value < failed.lower ? 1 : -1;
  Expr multipliers;
  if (failed.row != nullptr) multipliers.push_back({basic_[failedLine_], direction});
  for (int j = 0; j < width_; ++j) {
    if (nonbasic_[j] >= width_) multipliers.push_back({nonbasic_[j], -direction * line(failedLine_)[j]});
  }
  return multipliers;
}

std::vector<Violation> Tableau::support(bool infeasible) const {
  std::vector<Violation> limits;
  for (const auto& [slot, y] : infeasible ? ray() : duals()) {
    if (std::abs(y) > (infeasible ? 1e-9 : 2e-5)) limits.push_back({variables_[slot].row->limit, std::abs(y)});
  }
  return limits;
}

}  // namespace firebreak::linear
