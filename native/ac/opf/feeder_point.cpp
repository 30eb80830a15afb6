#include "ac/opf/feeder_point.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace firebreak::opf {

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

Ints FeederPoint::worstIn(const Ints& nodeGroup, int groups, int ratingGroups) const {
  const FeederNetwork& network = data_->structure->network;
  Ints worst(2 * groups + ratingGroups, -1);
  Reals most(worst.size(), -std::numeric_limits<double>::infinity());
  const auto offer = [&](int group, int limit) {
    const double amount = excess(limit);
    if (amount <= most[group]) return;
    most[group] = amount;
    worst[group] = limit;
  };
  for (int node = 0; node < network.nodeCount(); ++node) {
    if (network.held[node] == 0) continue;
    for (const int side : {0, 1}) offer(2 * nodeGroup[node] + side, 2 * node + side);
  }
  for (int row = 0; data_->ratings && row < count(network.rowLimit); ++row) {
    if (std::isinf(network.rowLimit[row]) || network.termsOf(row).empty()) continue;
    offer(2 * groups + nodeGroup[network.termsOf(row).back().node] % ratingGroups, 2 * network.nodeCount() + row);
  }
  std::erase(worst, -1);
  return worst;
}

Ints FeederPoint::worstInZones() const { return worstIn(data_->structure->nodeZone, data_->structure->zoneCount, 1); }

Ints FeederPoint::worstInPatches() const {
  return worstIn(data_->structure->nodePatch, data_->structure->patchCount, data_->structure->patchCount);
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
