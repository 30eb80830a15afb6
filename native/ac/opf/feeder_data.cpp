#include "ac/opf/feeder_data.h"

#include <limits>

#include "ac/opf/grid_data.h"

namespace firebreak::opf {
namespace {

std::vector<Move> readMoves(const Message& table, int devices, std::vector<Move::Change>& changes) {
  const Reals& price = table.reals("price");
  const Reals& shedMw = table.reals("shedMw", count(price));
  const Ints& start = table.starts("start", count(price));
  const Ints& device = table.indices("device", start.back(), devices);
  const Phasors power = complexList(table, "power", start.back());
  changes.reserve(device.size());
  for (int k = 0; k < count(device); ++k) changes.push_back({device[k], power[k]});
  std::vector<Move> moves;
  moves.reserve(price.size());
  for (int m = 0; m < count(price); ++m) {
    Move move{std::span(changes).subspan(start[m], start[m + 1] - start[m]), price[m], shedMw[m], 0};
    for (const Move::Change& change : move.changes) move.sizeMva += std::sqrt(dot(change.power, change.power));
    if (move.price == 0) throw InputError("a move must have a price");
    moves.push_back(move);
  }
  return moves;
}

}  // namespace

FeederData::FeederData(const Message& feeder, const FeederStructure& feederStructure)
    : structure(&feederStructure),
      devicePower(complexList(feeder, "devicePower", count(structure->network.devices))),
      taps(feeder.reals("taps", structure->network.regulatorCount)),
      moves(readMoves(feeder.child("moves"), count(devicePower), changes)),
      vMin(feeder.limit("vMin")),
      vMax(feeder.limit("vMax")),
      ratings(feeder.flag("ratings")),
      capMw(feeder.limit("capMw")),
      limitPrice(feeder.number("limitPrice")),
      capPrice(feeder.number("capPrice")) {
  const Reals& low = feeder.reals("tapMin", count(taps));
  const Reals& high = feeder.reals("tapMax", count(taps));
  const Ints& steps = feeder.indices("tapSteps", count(taps), std::numeric_limits<int>::max());
  for (int r = 0; r < count(taps); ++r) {
    if (low[r] <= 0 || low[r] > high[r]) throw InputError("a regulator's range must be above 0 and rise");
    tapRanges.push_back({low[r], high[r], low[r] < high[r] ? steps[r] : 0});
  }
  if (limitPrice <= 0 || capPrice <= 0) throw InputError("the price of missing a limit must be above 0");
}

}  // namespace firebreak::opf
