#include "ac/opf/feeder_point.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace firebreak::opf {
namespace {

// The limit with the highest measure in each of some groups.
class Worst {
 public:
  explicit Worst(int groups) : limits_(groups, -1), most_(groups, -std::numeric_limits<double>::infinity()) {}
  void offer(int group, int limit, double measure) {
    if (measure <= most_[group]) return;
    most_[group] = measure;
    limits_[group] = limit;
  }
  Ints limits() && {
    std::erase(limits_, -1);
    return std::move(limits_);
  }

 private:
  Ints limits_;
  Reals most_;
};

}  // namespace

FeederPoint::FeederPoint(const FeederData& data)
    : data_(&data), decisions_(firstMove() + data.moves.size()), flow_(*data.structure) {}

bool FeederPoint::start(double boundary) {
  Reals decisions = decisions_;
  decisions[0] = boundary;
  for (int r = 0; r < count(data_->taps); ++r) {
    decisions[firstTap + r] = std::clamp(data_->taps[r], data_->tapRanges[r].low, data_->tapRanges[r].high);
  }
  for (const double shed : {0.0, 0.3, 0.6, 0.9, 1.0}) {
    for (int m = 0; m < count(data_->moves); ++m) decisions[firstMove() + m] = data_->moves[m].shedMw > 0 ? shed : 0;
    if (moveTo(decisions)) return true;
  }
  return false;
}

bool FeederPoint::moveTo(Reals decisions) {
  FeederSetting setting{
      decisions[0], {decisions.begin() + firstTap, decisions.begin() + firstMove()}, data_->devicePower};
  for (int m = 0; m < count(data_->moves); ++m) {
    const double share = decisions[firstMove() + m];
    if (share == 0) continue;
    for (const auto& [device, power] : data_->moves[m].changes) setting.devicePower[device] += share * power;
  }
  if (!flow_.solve(setting)) return false;
  decisions_ = std::move(decisions);
  findWorst();
  return true;
}

double FeederPoint::repairCost() const {
  double cost = 0;
  for (int m = 0; m < count(data_->moves); ++m) cost += data_->moves[m].price * decisions_[firstMove() + m];
  return cost;
}

double FeederPoint::shedMw() const {
  double shed = 0;
  for (int m = 0; m < count(data_->moves); ++m) shed += data_->moves[m].shedMw * decisions_[firstMove() + m];
  return shed;
}

double FeederPoint::excess(int limit) const {
  const FeederNetwork& network = data_->structure->network;
  const auto size = [](Complex z) { return std::sqrt(z.real() * z.real() + z.imag() * z.imag()); };
  const int row = limit - 2 * network.nodeCount();
  if (row >= 0) return size(flow_.currents()[row]) / network.rowLimit[row] - 1;
  const double v = size(flow_.voltages()[limit / 2]);
  return limit % 2 == 0 ? data_->vMin - v : v - data_->vMax;
}

void FeederPoint::findWorst() {
  const FeederStructure& structure = *data_->structure;
  const FeederNetwork& network = structure.network;
  const int firstRating = 2 * network.nodeCount();
  Worst patches(3 * structure.patchCount);
  for (int node = 0; node < network.nodeCount() && std::isfinite(data_->vMin); ++node) {
    if (network.held[node] == 0) continue;
    const double squared = dot(flow_.voltages()[node], flow_.voltages()[node]);
    patches.offer(2 * structure.nodePatch[node], 2 * node, -squared);
    patches.offer(2 * structure.nodePatch[node] + 1, 2 * node + 1, squared);
  }
  for (int row = 0; data_->ratings && row < count(network.rowLimit); ++row) {
    if (std::isinf(network.rowLimit[row]) || network.termsOf(row).empty()) continue;
    const int patch = structure.nodePatch[network.termsOf(row).back().node];
    patches.offer(2 * structure.patchCount + patch, firstRating + row, excess(firstRating + row));
  }
  worstInPatches_ = std::move(patches).limits();
  Worst zones(2 * structure.zoneCount + 1);
  for (const int limit : worstInPatches_) {
    const int zone = limit < firstRating ? 2 * structure.nodeZone[limit / 2] + limit % 2 : 2 * structure.zoneCount;
    zones.offer(zone, limit, excess(limit));
  }
  worstInZones_ = std::move(zones).limits();
}

Ints FeederPoint::exceeded() const {
  const Ints& held = data_->structure->network.held;
  Ints limits;
  for (int limit = 0; limit < 2 * count(held); ++limit) {
    if (held[limit / 2] != 0 && excess(limit) > 0) limits.push_back(limit);
  }
  return limits;
}

double FeederPoint::violation() const {
  double worst = 0;
  for (const int limit : worstInZones()) worst = std::max(worst, excess(limit));
  return worst;
}

Reals FeederPoint::excessGradient(int limit) const {
  const FeederNetwork& network = data_->structure->network;
  const int row = limit - 2 * network.nodeCount();
  if (row >= 0) return byDecision(flow_.ofCurrent(row), 1 / network.rowLimit[row]);
  return byDecision(flow_.ofVoltage(limit / 2), limit % 2 == 0 ? -1 : 1);
}

Reals FeederPoint::drawGradient(Complex direction) const { return byDecision(flow_.ofDraw(direction), 1); }

Reals FeederPoint::byDecision(const Sensitivity& sensitivity, double scale) const {
  Reals gradient;
  gradient.reserve(decisions_.size());
  gradient.push_back(scale * sensitivity.boundary);
  for (const double byTap : sensitivity.taps) gradient.push_back(scale * byTap);
  for (const Move& move : data_->moves) {
    double sum = 0;
    for (const auto& [device, power] : move.changes) {
      sum +=
          sensitivity.devicePower[device].real() * power.real() + sensitivity.devicePower[device].imag() * power.imag();
    }
    gradient.push_back(scale * sum);
  }
  return gradient;
}

}  // namespace firebreak::opf
