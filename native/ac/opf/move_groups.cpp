#include "ac/opf/move_groups.h"

#include <algorithm>
#include <cmath>

namespace firebreak::opf {
namespace {

// How much will be wanted is not known, so each new group has this many times the moves of the one before.
constexpr int groupGrowth = 3;
constexpr int mostNewGroups = 8;
// Moves whose worth for their price differs by more than this factor do not share a group.
constexpr double mostSpread = 3;
// A group is split if that could gain this share of what all the splits could.
constexpr double leastGainShare = 0.03;
// Each side of a split is cut again into this many parts, which saves the programs that halving would take.
constexpr int partsOfSide = 2;
// Each group lets one more limit bind, and the rows are dense. Twice as many save 0.2% of the repair in twice the time.
constexpr int mostGroups = 32;
// A new series starts near the last one's end. Without any reach it would wander off along what is flat.
constexpr double reachGrowth = 10;
constexpr double leastNewReach = 0.03;

double gainOfSplit(const Column& column, const MovePrices& prices) {
  double up = 0;
  double down = 0;
  double clearUp = 0;
  double clearDown = 0;
  for (const int j : column.decisions) {
    const double size = std::abs(prices.reduced[j]);
    (prices.reduced[j] < 0 ? up : down) += size;
    if (size > prices.tie[j]) (prices.reduced[j] < 0 ? clearUp : clearDown) += size;
  }
  // In a group that rests on a bound, only those that would leave it count.
  const bool balanced = std::min(up, down) > std::max(up, down) / 2;
  return std::min({up, down, balanced ? std::max(clearUp, clearDown) : (up < down ? clearUp : clearDown)});
}

}  // namespace

MoveGroups::MoveGroups(const FeederData& data, int firstMove)
    : data_(&data), firstMove_(firstMove), held_(firstMove + data.moves.size()) {
  for (int j = 0; j < firstMove; ++j) add({j}, nlp::infinity);
}

void MoveGroups::add(Ints moves, double reach) {
  for (const int j : moves) held_[j] = 1;
  if (!moves.empty()) columns.push_back({std::move(moves), reach});
}

void MoveGroups::restart(const Reals& decisions) {
  std::erase_if(columns, [&](const Column& column) { return decisions[column.decisions.front()] == 0; });
  // A feeder that cannot carry its load starts with the same share of each load shed.
  Ints taken;
  for (int j = firstMove_; j < count(held_); ++j) {
    if (decisions[j] == 0) held_[j] = 0;
    if (decisions[j] > 0 && !holds(j)) taken.push_back(j);
  }
  add(std::move(taken), nlp::infinity);
  for (Column& column : columns) column.reach = std::max(reachGrowth * column.reach, leastNewReach);
}

void MoveGroups::admit(const Ints& moves) {
  for (int first = 0, size = 1; first < count(moves); first += size, size *= groupGrowth) {
    Ints group(std::min(size, count(moves) - first));
    std::copy_n(moves.begin() + first, group.size(), group.begin());
    add(std::move(group), nlp::infinity);
  }
}

double MoveGroups::sizeMva(const Column& column) const {
  double size = 0;
  for (const int j : column.decisions) size += moveOf(j).sizeMva;
  return size;
}

Ints MoveGroups::attractive(const MovePrices& prices) const {
  Ints moves;
  for (int j = firstMove_; j < count(held_); ++j) {
    if (!holds(j) && prices.reduced[j] < -prices.tie[j]) moves.push_back(j);
  }
  return moves;
}

bool MoveGroups::splits(const MovePrices& prices) const {
  return prices.forFeasibility || count(columns) - firstMove_ < mostGroups;
}

double MoveGroups::gain(const MovePrices& prices) const {
  double sum = 0;
  for (const int j : attractive(prices)) sum -= prices.reduced[j];
  return sum + (splits(prices) ? gainOfSplits(prices) : 0);
}

double MoveGroups::forgone(const MovePrices& prices) const { return splits(prices) ? 0 : gainOfSplits(prices); }

double MoveGroups::gainOfSplits(const MovePrices& prices) const {
  double sum = 0;
  for (int c = firstMove_; c < count(columns); ++c) sum += gainOfSplit(columns[c], prices);
  return sum;
}

void MoveGroups::refine(const MovePrices& prices) {
  const double least = leastGainShare * gain(prices);
  Reals gains;
  for (const Column& column : columns) gains.push_back(gainOfSplit(column, prices));
  while (splits(prices)) {
    const auto best = std::ranges::max_element(gains);
    if (*best <= least) break;
    split(static_cast<int>(best - gains.begin()), prices);
    gains.erase(best);
  }
  admitAttractive(prices);
}

void MoveGroups::sortByWorth(Ints& moves, const MovePrices& prices) const {
  std::vector<std::pair<double, int>> ranked;
  ranked.reserve(moves.size());
  for (const int j : moves) ranked.emplace_back(prices.reduced[j] / std::abs(moveOf(j).price), j);
  std::ranges::sort(ranked);
  std::ranges::transform(ranked, moves.begin(), &std::pair<double, int>::second);
}

void MoveGroups::split(int column, const MovePrices& prices) {
  auto [moves, reach] = std::move(columns[column]);
  columns.erase(columns.begin() + column);
  sortByWorth(moves, prices);
  const auto middle = std::ranges::partition_point(moves, [&](int j) { return prices.reduced[j] < 0; });
  for (const auto& [first, last] : {std::pair(moves.begin(), middle), std::pair(middle, moves.end())}) {
    for (int part = 0; part < partsOfSide; ++part) {
      add({first + (last - first) * part / partsOfSide, first + (last - first) * (part + 1) / partsOfSide}, reach);
    }
  }
}

void MoveGroups::admitAttractive(const MovePrices& prices) {
  Ints moves = attractive(prices);
  sortByWorth(moves, prices);
  const auto worth = [&](int j) { return -prices.reduced[j] / std::abs(moveOf(j).price); };
  // The sizes are such that about half of the groups allowed hold all the moves.
  int size = 1 + count(moves) / static_cast<int>(std::pow(groupGrowth, mostNewGroups / 2));
  auto first = moves.begin();
  for (int group = 0; group < mostNewGroups && first != moves.end(); ++group) {
    const auto full = first + std::min<std::ptrdiff_t>(size, moves.end() - first);
    const auto last = std::find_if(first, full, [&](int j) { return mostSpread * worth(j) < worth(*first); });
    if (last == full) size *= groupGrowth;
    add({first, last}, nlp::infinity);
    first = last;
  }
}

}  // namespace firebreak::opf
