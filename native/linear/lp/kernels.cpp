#include "linear/lp/kernels.h"

#include <array>

#if defined(__x86_64__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#define FIREBREAK_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FIREBREAK_VECTORISED
#endif

namespace firebreak::linear {

FIREBREAK_VECTORISED void addMultiple(double* __restrict target, const double* __restrict source, double factor,
                                      int size) {
  for (int j = 0; j < size; ++j) target[j] += factor * source[j];
}

FIREBREAK_VECTORISED double dot(const double* a, const double* b, int size) {
  constexpr int lanes = 16;
  std::array<double, lanes> sums{};
  int j = 0;
  for (; j + lanes <= size; j += lanes) {
    for (int lane = 0; lane < lanes; ++lane) sums[lane] += a[j + lane] * b[j + lane];
  }
  double sum = 0;
  for (; j < size; ++j) sum += a[j] * b[j];
  for (const double part : sums) sum += part;
  return sum;
}

}  // namespace firebreak::linear
