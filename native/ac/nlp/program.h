// A nonlinear program: minimise an expression over bounded variables, subject to bounded expressions.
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
  int addRow(Key name, Expression expression, double low, double high);
  int addEquation(Key name, Expression zero) { return addRow(name, std::move(zero), 0, 0); }
  void addCost(const Expression& cost) { objective_ += cost; }

  [[nodiscard]] const Bounded& variables() const { return variables_; }
  [[nodiscard]] const Bounded& rows() const { return rows_; }
  [[nodiscard]] const Reals& start() const { return start_; }
  [[nodiscard]] const Expression& objective() const { return objective_; }
  [[nodiscard]] const std::vector<Expression>& expressions() const { return expressions_; }

 private:
  Bounded variables_;
  Bounded rows_;
  Reals start_;
  Expression objective_;
  std::vector<Expression> expressions_;
};

// A quantity that is never negative and costs `price` a unit: the give in a limit that may be impossible to meet. Its
// variable is scaled, so that a very high price does not distort the solver's measures of error.
class Slack {
 public:
  Slack() = default;
  Slack(Program& program, Key name, double price, double start);
  [[nodiscard]] Expression expression() const { return Expression::of(variable_) * unit_; }
  [[nodiscard]] double value(const Reals& x) const { return variable_ < 0 ? 0 : x[variable_] * unit_; }

 private:
  int variable_ = -1;
  double unit_ = 0;
};

}  // namespace firebreak::nlp
