#pragma once

#include <complex>
#include <vector>

namespace firebreak {

using Complex = std::complex<double>;
using Phasors = std::vector<Complex>;

// The product without the standard's check for infinities, which is most of its cost.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// Re(conj(a) b)
inline double dot(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

}  // namespace firebreak
