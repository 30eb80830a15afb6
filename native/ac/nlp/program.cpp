#include "ac/nlp/program.h"

#include <algorithm>

namespace firebreak::nlp {

int Bounded::add(Key name, double low, double high) {
  if (!(low <= high)) throw InputError("a lower limit is above its upper limit");
  keys.push_back(name);
  lower.push_back(low);
  upper.push_back(high);
  return size() - 1;
}

int Program::addVariable(Key name, double low, double high, double start) {
  const int variable = variables_.add(name, low, high);
  start_.push_back(std::clamp(start, low, high));
  return variable;
}

int Program::addRow(Key name, Expression expression, double low, double high) {
  expression.collect();
  expressions_.push_back(std::move(expression));
  return rows_.add(name, low, high);
}

Slack::Slack(Program& program, Key name, double price, double start) {
  constexpr double gradient = 100;
  unit_ = gradient / price;
  variable_ = program.addVariable(name, 0, infinity, start / unit_);
  program.addCost(Expression::of(variable_) * gradient);
}

}  // namespace firebreak::nlp
