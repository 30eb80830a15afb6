// Factorises and solves the systems that ldl.test.ts writes to standard input. Each pattern gives one line of JSON.
#include <iostream>

#include "ac/ldl/factor.h"

namespace firebreak::ldl {
namespace {

template <class List>
List readList() {
  int size = 0;
  std::cin >> size;
  List list(size);
  for (auto& item : list) std::cin >> item;
  return list;
}

void solveNext(Factor& factor) {
  constexpr double mostGrowth = 1e4;
  const auto entries = readList<Reals>();
  auto x = readList<Reals>();
  if (!factor.factorise(entries, mostGrowth)) {
    std::cout << "null";
    return;
  }
  factor.solve(x);
  std::cout << R"({"negatives":)" << factor.negativeEigenvalues() << R"(,"searches":)" << factor.searches();
  std::cout << R"(,"x":[)";
  for (int k = 0; k < count(x); ++k) std::cout << (k > 0 ? "," : "") << x[k];
  std::cout << "]}";
}

void serve() {
  std::cout.precision(17);
  for (int size = 0, systems = 0; std::cin >> size >> systems; std::cout << "]\n") {
    const auto rows = readList<Ints>();
    const auto columns = readList<Ints>();
    Factor factor(SymmetricMatrix(size, rows, columns));
    for (int k = 0; k < systems; ++k) {
      std::cout << (k > 0 ? ',' : '[');
      solveNext(factor);
    }
  }
}

}  // namespace
}  // namespace firebreak::ldl

int main() { firebreak::ldl::serve(); }
