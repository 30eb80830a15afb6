#include "ac/nlp/linear_solver.h"

#include <IpoptConfig.h>
#include <dlfcn.h>

#include <algorithm>
#include <deque>

#include "ac/ldl/factor.h"

#if IPOPT_VERSION_MAJOR == 3 && IPOPT_VERSION_MINOR < 14
#include <HSLLoader.h>
#endif

namespace {

using firebreak::Ints;
using firebreak::ldl::Factor;

// Ipopt keeps MA27's count of steps from one call to the next, so that is where a factor's position goes.
std::deque<Factor> factors;
int factorised = 0;

// Positions in MA27's INFO, and values of its flag.
constexpr int flag = 0;
constexpr int realSpace = 4;
constexpr int integerSpace = 5;
constexpr int negatives = 14;
constexpr int infoSize = 20;
constexpr int singular = -5;
constexpr int broken = -1;

Ints fromZero(const int* indices, int size) {
  Ints shifted(indices, indices + size);
  for (int& index : shifted) --index;
  return shifted;
}

// An exception must not cross Ipopt's C frames.
template <typename Step>
void report(int* info, Step step) {
  std::fill_n(info, infoSize, 0);
  try {
    step();
  } catch (const std::exception&) {
    info[flag] = broken;
  }
}

}  // namespace

// Ipopt 3.14 looks these up by name.
#pragma GCC visibility push(default)
extern "C" {

void ma27id(int* /*controls*/, double* /*tolerances*/) {}

void ma27ad(int* size, int* entries, const int* rows, const int* columns, int* /*work*/, int* /*workSize*/,
            int* /*keep*/, int* /*scratch*/, int* steps, int* /*ordered*/, int* /*controls*/, double* /*tolerances*/,
            int* info, double* /*operations*/) {
  report(info, [&] {
    factors.emplace_back(firebreak::ldl::SymmetricMatrix(*size, fromZero(rows, *entries), fromZero(columns, *entries)));
    *steps = firebreak::count(factors) - 1;
    info[realSpace] = info[integerSpace] = 1;
  });
}

void ma27bd(int* /*size*/, int* entries, const int* /*rows*/, const int* /*columns*/, double* values,
            int* /*valuesSize*/, int* /*work*/, int* /*workSize*/, int* /*keep*/, int* steps, int* largestFront,
            int* /*scratch*/, int* /*controls*/, double* tolerances, int* info) {
  report(info, [&] {
    Factor& factor = factors[*steps];
    ++factorised;
    *largestFront = 1;
    if (!factor.factorise({values, static_cast<std::size_t>(*entries)}, 1 / tolerances[0])) info[flag] = singular;
    info[negatives] = factor.negativeEigenvalues();
  });
}

void ma27cd(int* size, double* /*values*/, int* /*valuesSize*/, int* /*work*/, int* /*workSize*/, double* /*front*/,
            int* /*largestFront*/, double* right, int* /*scratch*/, int* steps, int* /*controls*/, double* /*info*/) {
  factors[*steps].solve({right, static_cast<std::size_t>(*size)});
}
}
#pragma GCC visibility pop

namespace firebreak::nlp {

OwnLinearSolver::~OwnLinearSolver() {
  factors.clear();
  factorised = 0;
}

int OwnLinearSolver::factorisations() { return factorised; }

void OwnLinearSolver::choose(Ipopt::OptionsList& options) {
#if IPOPT_VERSION_MAJOR == 3 && IPOPT_VERSION_MINOR < 14
  LSL_setMA27(ma27ad, ma27bd, ma27cd, ma27id);
#else
  Dl_info library{};
  if (dladdr(&factorised, &library) == 0 || !options.SetStringValue("hsllib", library.dli_fname)) return;
#endif
  if (!options.SetStringValue("linear_solver", "ma27")) return;
  // It scales for itself. Ipopt raises the pivot tolerance when a solution is poor.
  options.SetStringValue("linear_system_scaling", "none");
  options.SetNumericValue("ma27_pivtol", 1e-10);
  options.SetNumericValue("ma27_pivtolmax", 0.1);
}

}  // namespace firebreak::nlp
