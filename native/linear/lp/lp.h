// A sparse mixed-integer linear program, as the constraint parts write it.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <limits>
#include <span>
#include <vector>

#include "core/message.h"

namespace firebreak::linear {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

// `value` times a column, or `value` alone. Parts take either, so one part serves a free switch and a fixed one.
struct Term {
  static constexpr int none = -1;
  int column = none;
  double value = 0;

  [[nodiscard]] bool constant() const { return column == none; }
  [[nodiscard]] bool is(double number) const { return constant() && value == number; }
  [[nodiscard]] double at(const Reals& x) const { return constant() ? value : value * x[column]; }
};
using Expr = std::vector<Term>;

inline Term constant(double value) { return {Term::none, value}; }
inline Term operator*(double factor, Term term) { return {term.column, factor * term.value}; }
inline Term operator-(Term term) { return -1.0 * term; }
void append(Expr& sum, const Expr& terms, double factor = 1);
double evaluate(const Expr& terms, const Reals& x);
Reals valuesOf(const Expr& terms, const Reals& x);

// What a limit means to the user, for saying where a study is infeasible. Named in models/replies.h.
enum class Limit : std::uint8_t {
  none,
  busVoltage,
  branchFlow,
  branchAngle,
  generator,
  balance,
  nodeVoltage,
  feederFlow,
  feeder
};
struct Tag {
  Limit limit = Limit::none;
  int index = 0;
};

// A state column follows from the others through the defining rows, so `Condensed` can take it out.
enum class Kind : std::uint8_t { control, state, binary };
// A lazy row waits until it is violated; an eager one is there from the start.
enum class Role : std::uint8_t { lazy, eager, defining };

struct Column {
  double lower = 0;
  double upper = 0;
  double cost = 0;
  Kind kind = Kind::control;
  Tag tag{};
  // Where it stays while nothing pushes it.
  double rest = 0;
  // A cost that only breaks ties. It is no part of the objective or of any bound.
  double nudge = 0;
};

struct Row {
  double lower = -infinity;
  double upper = infinity;
  Role role = Role::lazy;
  Tag tag{};
};

class Lp {
 public:
  std::vector<Column> columns;
  std::vector<Row> rows;
  double offset = 0;

  Term add(const Column& column);
  // Constant terms move into the bounds, and a column named twice is added up.
  void add(std::span<const Term> terms, Row row);
  void add(std::initializer_list<Term> terms, Row row) { add(std::span(terms.begin(), terms.size()), row); }
  // The row with its bounds multiplied by `weight`, which is 1 or a column.
  void addWeighted(Expr terms, Row row, Term weight);
  void addCost(Term term);
  // A column within [lower * status, upper * status], for a status that is 0, 1 or a binary.
  Term addSwitched(Column column, Term status);

  [[nodiscard]] std::span<const Term> terms(int row) const {
    return {terms_.data() + start_[row], terms_.data() + start_[row + 1]};
  }
  [[nodiscard]] double activity(int row, const Reals& x) const {
    double sum = 0;
    for (const Term& term : terms(row)) sum += term.value * x[term.column];
    return sum;
  }
  [[nodiscard]] double objective(const Reals& x) const;
  [[nodiscard]] int nonzeros() const { return count(terms_); }

 private:
  Ints start_{0};
  Expr terms_;
};

inline Row atMost(double upper, Tag tag = {}) { return {-infinity, upper, Role::lazy, tag}; }
inline Row atLeast(double lower, Tag tag = {}) { return {lower, infinity, Role::lazy, tag}; }
inline Row zero(Role role, Tag tag = {}) { return {0, 0, role, tag}; }

}  // namespace firebreak::linear
