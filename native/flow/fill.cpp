#include "flow/fill.h"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>

namespace firebreak {
namespace {

// Late nodes fill in the paths between them, so with more than a dozen banks of regulators all nodes count as late.
constexpr int mostLateNodes = 72;

Ints minimumDegreeOrder(int size, const std::vector<std::pair<int, int>>& links) {
  if (size == 0) return {};
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(size + links.size());
  for (int node = 0; node < size; ++node) entries.emplace_back(node, node, 1);
  for (const auto& [row, column] : links) entries.emplace_back(row, column, 1);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(matrix, order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace

Fill::Fill(int size, const std::vector<std::pair<int, int>>& links, const std::vector<char>& late)
    : order(minimumDegreeOrder(size, links)), step(size) {
  if (!late.empty() && std::ranges::count(late, 1) <= mostLateNodes) {
    const auto isEarly = [&](int node) { return late[node] == 0; };
    firstLate = static_cast<int>(std::stable_partition(order.begin(), order.end(), isEarly) - order.begin());
  }
  for (int k = 0; k < size; ++k) step[order[k]] = k;
  std::vector<Ints> steps(size);
  for (const auto& [row, column] : links) {
    if (row != column) steps[std::min(step[row], step[column])].push_back(std::max(step[row], step[column]));
  }
  // A node's later neighbours all become neighbours of the first of them.
  for (Ints& linked : steps) {
    std::ranges::sort(linked);
    linked.erase(std::unique(linked.begin(), linked.end()), linked.end());
    if (!linked.empty()) steps[linked[0]].insert(steps[linked[0]].end(), linked.begin() + 1, linked.end());
    for (const int k : linked) later.push_back(order[k]);
    start.push_back(count(later));
  }
}

int Fill::entry(int one, int other) const {
  if (step[one] > step[other]) std::swap(one, other);
  const auto found = std::find(later.begin() + start[step[one]], later.begin() + start[step[one] + 1], other);
  return static_cast<int>(found - later.begin());
}

}  // namespace firebreak
