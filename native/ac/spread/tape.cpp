#include "ac/spread/tape.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace firebreak::opf {
namespace {

constexpr int leastInteger = std::numeric_limits<int>::min();
constexpr int mostInteger = std::numeric_limits<int>::max();
constexpr unsigned halfKey = 32;

[[noreturn]] void refuseTape() { throw InputError("a message between the grid and its feeders is malformed"); }

int inProgram(int own, const Placement& placement) {
  return own == 0 ? placement.squaredVoltage : placement.firstVariable + own - 1;
}

}  // namespace

TapeWriter& TapeWriter::integer(int value) {
  integers_.push_back(value);
  return *this;
}

TapeWriter& TapeWriter::real(double value) {
  reals_.push_back(value);
  return *this;
}

void TapeWriter::key(nlp::Key key) { integer(static_cast<int>(key >> halfKey)).integer(static_cast<int>(key)); }

// Nearly every term is linear, and is written as its variable. Any other starts with -1 less its number of factors.
void TapeWriter::expression(const nlp::Expression& expression) {
  integer(count(expression.terms()));
  for (const nlp::Term& term : expression.terms()) {
    real(term.coefficient);
    if (term.factors == 1 && term.exponent[0] == 1) {
      integer(term.variable[0]);
      continue;
    }
    integer(-1 - term.factors);
    for (int k = 0; k < term.factors; ++k) integer(term.variable[k]).real(term.exponent[k]);
  }
}

void TapeWriter::model(const nlp::Program& program, const nlp::Phasor& draw) {
  const nlp::Bounded& variables = program.variables();
  integer(variables.size() - 1);
  for (int j = 1; j < variables.size(); ++j) {
    key(variables.keys[j]);
    real(variables.lower[j]).real(variables.upper[j]).real(program.start()[j]);
  }
  integer(count(program.expected()));
  for (const auto& [variable, reducedCost] : program.expected()) integer(variable).real(reducedCost);
  expression(program.objective());
  integer(count(program.rows()));
  for (int i = 0; i < count(program.rows()); ++i) {
    key(program.rows()[i]);
    expression(program.expressions()[i]);
  }
  expression(draw.re);
  expression(draw.im);
}

Message TapeWriter::take() {
  Message message;
  message.set("integers", std::exchange(integers_, {})).set("reals", std::exchange(reals_, {}));
  return message;
}

TapeReader::TapeReader(const Message& message)
    : integers_(&message.indices("integers", Message::anySize, mostInteger, leastInteger)),
      reals_(&message.anyReals("reals")) {}

int TapeReader::integer(int end, int low) {
  if (ended()) refuseTape();
  const int value = (*integers_)[nextInteger_++];
  if (value < low || value >= end) refuseTape();
  return value;
}

int TapeReader::length() { return integer(count(*integers_) + count(*reals_) + 1); }

double TapeReader::real() {
  if (nextReal_ == count(*reals_)) refuseTape();
  return (*reals_)[nextReal_++];
}

Reals TapeReader::reals(int size) {
  if (size > count(*reals_) - nextReal_) refuseTape();
  Reals list(reals_->begin() + nextReal_, reals_->begin() + nextReal_ + size);
  if (!std::ranges::all_of(list, [](double value) { return std::isfinite(value); })) refuseTape();
  nextReal_ += size;
  return list;
}

nlp::Key TapeReader::key() {
  const auto high = static_cast<std::uint32_t>(integer(mostInteger, leastInteger));
  return (nlp::Key{high} << halfKey) | static_cast<std::uint32_t>(integer(mostInteger, leastInteger));
}

int TapeReader::variable(const Placement& placement) { return inProgram(integer(placement.variables + 1), placement); }

nlp::Expression TapeReader::expression(const Placement& placement) {
  std::vector<nlp::Term> terms(length());
  for (nlp::Term& term : terms) {
    term.coefficient = real();
    const int code = integer(placement.variables + 1, -1 - nlp::Term::maxFactors);
    term.factors = code >= 0 ? 1 : -1 - code;
    for (int k = 0; k < term.factors; ++k) {
      term.variable[k] = code >= 0 ? inProgram(code, placement) : variable(placement);
      term.exponent[k] = code >= 0 ? 1 : real();
      if (k > 0 && term.variable[k] <= term.variable[k - 1]) refuseTape();
    }
  }
  return nlp::Expression(std::move(terms));
}

nlp::Phasor TapeReader::model(nlp::Program& program, Placement& placement) {
  placement.firstVariable = program.variables().size();
  placement.variables = length();
  for (int j = 0; j < placement.variables; ++j) {
    const nlp::Key name = key();
    const double low = real();
    const double high = real();
    program.addVariable(name, low, high, real());
  }
  for (int left = length(); left > 0; --left) {
    const int own = variable(placement);
    program.expect(own, real());
  }
  program.addCost(expression(placement));
  placement.firstRow = count(program.rows());
  placement.rows = length();
  for (int i = 0; i < placement.rows; ++i) {
    const nlp::Key name = key();
    program.addEquation(name, expression(placement));
  }
  // A braced list is evaluated in order.
  return {expression(placement), expression(placement)};
}

}  // namespace firebreak::opf
