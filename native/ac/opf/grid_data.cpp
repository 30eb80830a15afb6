#include "ac/opf/grid_data.h"

namespace firebreak::opf {
namespace {

std::vector<GridBus> readBuses(const Message& table) {
  const Reals& vMin = table.reals("vMin");
  const int size = count(vMin);
  const Reals& vMax = table.limits("vMax", size);
  const Ints& reference = table.indices("reference", size, 2);
  const auto shunt = complexList(table, "shunt", size);
  const auto load = complexList(table, "load", size);
  const auto start = complexList(table, "start", size);
  std::vector<GridBus> buses;
  buses.reserve(size);
  for (int i = 0; i < size; ++i) buses.push_back({shunt[i], load[i], vMin[i], vMax[i], reference[i] != 0, start[i]});
  return buses;
}

std::vector<GridBranch> readBranches(const Message& table, int buses) {
  const Ints& from = table.indices("from", Message::anySize, buses);
  const int size = count(from);
  const Ints& to = table.indices("to", size, buses);
  const auto ratio = complexList(table, "ratio", size);
  const auto impedance = complexList(table, "impedance", size);
  const auto fromShunt = complexList(table, "fromShunt", size);
  const auto toShunt = complexList(table, "toShunt", size);
  const auto start = complexList(table, "start", size);
  const Reals& rate = table.limits("rate", size);
  const Reals& angleMin = table.limits("angleMin", size);
  const Reals& angleMax = table.limits("angleMax", size);
  std::vector<GridBranch> branches;
  branches.reserve(size);
  for (int k = 0; k < size; ++k) {
    if (ratio[k] == 0.0 || rate[k] <= 0) throw InputError("a branch's ratio and rating must be above 0");
    branches.push_back({from[k], to[k], ratio[k], impedance[k], fromShunt[k], toShunt[k], rate[k], angleMin[k],
                        angleMax[k], start[k]});
  }
  return branches;
}

std::vector<GridControl> readControls(const Message& table, int buses) {
  const Reals& start = table.reals("start");
  const int size = count(start);
  const Reals& low = table.limits("low", size);
  const Reals& high = table.limits("high", size);
  const Reals& price = table.reals("price", size);
  const Ints& injectionStart = table.starts("injectionStart", size);
  const Ints& bus = table.indices("injectionBus", injectionStart.back(), buses);
  const auto injection = complexList(table, "injection", injectionStart.back());
  const Ints& polynomialStart = table.starts("polynomialStart", size);
  const Reals& polynomial = table.reals("polynomial", polynomialStart.back());
  const Ints& segmentStart = table.starts("segmentStart", size);
  const Reals& slope = table.reals("slope", segmentStart.back());
  const Reals& intercept = table.reals("intercept", segmentStart.back());
  std::vector<GridControl> controls;
  controls.reserve(size);
  for (int c = 0; c < size; ++c) {
    GridControl control{low[c], high[c], start[c], {}, {}, {}, price[c]};
    for (int k = injectionStart[c]; k < injectionStart[c + 1]; ++k)
      control.injections.push_back({bus[k], injection[k]});
    control.polynomial.assign(polynomial.begin() + polynomialStart[c], polynomial.begin() + polynomialStart[c + 1]);
    for (int k = segmentStart[c]; k < segmentStart[c + 1]; ++k) control.segments.push_back({slope[k], intercept[k]});
    controls.push_back(std::move(control));
  }
  return controls;
}

}  // namespace

GridData::GridData(const Message& grid)
    : buses(readBuses(grid.child("buses"))),
      branches(readBranches(grid.child("branches"), count(buses))),
      controls(readControls(grid.child("controls"), count(buses))) {}

std::vector<Complex> complexList(const Message& message, const std::string& name, int size) {
  const Reals& parts = message.reals(name, 2 * size);
  std::vector<Complex> list(size);
  for (std::size_t i = 0; i < list.size(); ++i) list[i] = {parts[2 * i], parts[2 * i + 1]};
  return list;
}

Reals interleaved(const std::vector<Complex>& list) {
  Reals parts;
  parts.reserve(2 * list.size());
  for (const Complex value : list) parts.insert(parts.end(), {value.real(), value.imag()});
  return parts;
}

}  // namespace firebreak::opf
