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

int Program::addEquation(Key name, Expression zero) {
  zero.collect();
  expressions_.push_back(std::move(zero));
  rows_.push_back(name);
  return count(rows_) - 1;
}

int Program::addRow(Key name, Expression expression, double low, double high) {
  constexpr Key ofRow = Key{1} << 63U;
  const int value = addVariable(name | ofRow, low, high, expression.at(start_));
  return addEquation(name, std::move(expression) - Expression::of(value));
}

Slack::Slack(Program& program, Key name, double price, double start)
    : variable_(program.addVariable(name, 0, infinity, start)) {
  program.addCost(expression() * price);
}

}  // namespace firebreak::nlp
