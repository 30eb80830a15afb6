// A phasor as two consecutive variables or rows of a program.
#pragma once

#include "ac/nlp/program.h"

namespace firebreak::opf {

struct PhasorVariable {
  int first = -1;

  PhasorVariable() = default;
  template <typename Family>
  PhasorVariable(nlp::Program& program, int owner, Family family, int index, Complex start, bool real = false) {
    const double imaginary = real ? 0 : nlp::infinity;
    const double least = real ? 0 : -nlp::infinity;
    first = program.addVariable(nlp::key(owner, family, 2 * index), least, nlp::infinity, start.real());
    program.addVariable(nlp::key(owner, family, 2 * index + 1), -imaginary, imaginary, start.imag());
  }

  [[nodiscard]] nlp::Phasor phasor() const { return {nlp::Expression::of(first), nlp::Expression::of(first + 1)}; }
  [[nodiscard]] Complex value(const Reals& x) const { return {x[first], x[first + 1]}; }
};

// Gives the row of the real part.
template <typename Family>
int addPhasorEquation(nlp::Program& program, int owner, Family family, int index, nlp::Phasor zero) {
  const int row = program.addEquation(nlp::key(owner, family, 2 * index), std::move(zero.re));
  program.addEquation(nlp::key(owner, family, 2 * index + 1), std::move(zero.im));
  return row;
}

}  // namespace firebreak::opf
