// A nonlinear program: minimise an expression over bounded variables, subject to expressions that must be 0.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "ac/nlp/expression.h"
#include "core/message.h"

namespace firebreak::nlp {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Names a variable or a row across programs, so that one's multipliers can start the next.
using Key = std::uint64_t;

template <typename Family>
constexpr Key key(int owner, Family family, int index = 0) {
  return (static_cast<Key>(owner) << 40U) | (static_cast<Key>(family) << 32U) | static_cast<Key>(index);
}

struct Bounded {
  std::vector<Key> keys;
  Reals lower;
  Reals upper;

  int add(Key name, double low, double high);
  [[nodiscard]] int size() const { return count(keys); }
};

class Program {
 public:
  int addVariable(Key name, double low, double high, double start);
  int addEquation(Key name, Expression zero);
  // An equation with a bounded variable, which can be started as well as any other: Ipopt's own slacks cannot.
  int addRow(Key name, Expression expression, double low, double high);
  // A guess at a variable's reduced cost in the solution, which starts it better than the last program can.
  void expect(int variable, double reducedCost) { expected_.emplace_back(variable, reducedCost); }
  void addCost(const Expression& cost) { objective_ += cost; }

  [[nodiscard]] const Bounded& variables() const { return variables_; }
  [[nodiscard]] const std::vector<Key>& rows() const { return rows_; }
  [[nodiscard]] const Reals& start() const { return start_; }
  [[nodiscard]] const std::vector<std::pair<int, double>>& expected() const { return expected_; }
  [[nodiscard]] const Expression& objective() const { return objective_; }
  [[nodiscard]] const std::vector<Expression>& expressions() const { return expressions_; }

 private:
  Bounded variables_;
  std::vector<Key> rows_;
  Reals start_;
  std::vector<std::pair<int, double>> expected_;
  Expression objective_;
  std::vector<Expression> expressions_;
};

// A quantity that is never negative and costs `price` a unit: the give in a limit that may be impossible to meet.
class Slack {
 public:
  Slack() = default;
  Slack(Program& program, Key name, double price, double start);
  [[nodiscard]] Expression expression() const { return Expression::of(variable_); }
  [[nodiscard]] double value(const Reals& x) const { return variable_ < 0 ? 0 : x[variable_]; }

 private:
  int variable_ = -1;
};

}  // namespace firebreak::nlp
