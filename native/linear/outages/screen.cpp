#include "linear/outages/screen.h"

#include <Eigen/LU>
#include <Eigen/SparseLU>
#include <algorithm>

#include "linear/parts/topology.h"

namespace firebreak::linear {
namespace {

// Ten times the LP solver's own tolerance.
constexpr double rounding = 1e-6;

bool within(double value, Range range) { return value >= range.low - rounding && value <= range.high + rounding; }

// A bus has an angle and a w, and a branch a P and a Q. Where a bus holds one of those, its generators' change takes
// that place.
class Screen {
 public:
  Screen(const Grid& grid, const Message& request)
      : grid_(grid),
        states_(request.indices("states", grid.switchCount(), 2)),
        topology_(grid, states_),
        p_(request.reals("p", grid.branches)),
        q_(request.reals("q", grid.branches)),
        activeRoom_(grid.buses),
        reactiveRoom_(grid.buses),
        balances_(grid.buses) {
    const Reals& w = request.reals("w", grid.buses);
    for (int bus = 0; bus < grid.buses; ++bus) wRoom_.push_back({grid.wMin[bus] - w[bus], grid.wMax[bus] - w[bus]});
    const Reals& leeway = request.reals("wLeeway", 2 * grid.feeders);
    for (int f = 0; f < grid.feeders; ++f) {
      Range& room = wRoom_[grid.feederBus[f]];
      room = {std::max(room.low, -leeway[f]), std::min(room.high, leeway[grid.feeders + f])};
    }
    findRoom(request.reals("unitP", grid.units), request.reals("unitQ", grid.units));
  }

  Ints run(const Cancel& cancel) {
    Ints safe(grid_.branches);
    Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(matrix());
    if (factors.info() != Eigen::Success) return safe;
    for (int k = 0; k < grid_.branches && !cancel; ++k) {
      if (states_[k] == 0 || topology_.bridge[k] != 0) continue;
      Eigen::MatrixX2d slack = Eigen::MatrixX2d::Zero(size(), 2);
      slack.middleRows<2>(ofBranch(k)).setIdentity();
      const Eigen::MatrixX2d responses = factors.solve(slack);
      const Eigen::Matrix2d own = responses.middleRows<2>(ofBranch(k));
      const Eigen::VectorXd change = responses * own.fullPivLu().solve(Eigen::Vector2d(-p_[k], -q_[k]));
      safe[k] = holds(change, k) ? 1 : 0;
    }
    return safe;
  }

 private:
  [[nodiscard]] int size() const { return 2 * (grid_.buses + grid_.branches); }
  [[nodiscard]] static int ofBus(int bus) { return 2 * bus; }
  [[nodiscard]] int ofBranch(int k) const { return 2 * (grid_.buses + k); }
  [[nodiscard]] bool holdsVoltage(int bus) const {
    return !grid_.reactive || balances_[bus] != 0 || reactiveRoom_[bus].high > reactiveRoom_[bus].low;
  }

  void findRoom(const Reals& unitP, const Reals& unitQ) {
    for (int u = 0; u < grid_.units; ++u) {
      if (states_[grid_.unitSwitch(u)] == 0) continue;
      const int bus = grid_.unitBus[u];
      activeRoom_[bus] = {activeRoom_[bus].low + grid_.pMin[u] - unitP[u],
                          activeRoom_[bus].high + grid_.pMax[u] - unitP[u]};
      reactiveRoom_[bus] = {reactiveRoom_[bus].low + grid_.qMin[u] - unitQ[u],
                            reactiveRoom_[bus].high + grid_.qMax[u] - unitQ[u]};
    }
    const auto room = [&](int bus) { return std::min(-activeRoom_[bus].low, activeRoom_[bus].high); };
    Ints roomiest = topology_.root;
    for (int bus = 0; bus < grid_.buses; ++bus) {
      int& best = roomiest[topology_.root[bus]];
      if (room(bus) > room(best)) best = bus;
    }
    for (const int root : topology_.root) balances_[roomiest[root]] = 1;
  }

  // A bus's rows are its balances, and a branch's are its laws.
  [[nodiscard]] Eigen::SparseMatrix<double> matrix() const {
    std::vector<Eigen::Triplet<double>> entries;
    for (int bus = 0; bus < grid_.buses; ++bus) {
      const int at = ofBus(bus);
      if (balances_[bus] != 0) entries.emplace_back(at, at, 1);
      entries.emplace_back(at + 1, at + 1, holdsVoltage(bus) ? 1 : grid_.bs[bus] / perUnit);
      if (!holdsVoltage(bus)) entries.emplace_back(at, at + 1, -grid_.gs[bus] / perUnit);
    }
    for (int k = 0; k < grid_.branches; ++k) addBranch(k, entries);
    Eigen::SparseMatrix<double> result(size(), size());
    result.setFromTriplets(entries.begin(), entries.end());
    return result;
  }

  void addBranch(int k, std::vector<Eigen::Triplet<double>>& entries) const {
    const int at = ofBranch(k);
    const bool on = states_[k] != 0;
    entries.emplace_back(at, at, on ? -grid_.x[k] : 1);
    entries.emplace_back(at + 1, at + 1, on && grid_.reactive ? -2 * grid_.x[k] : 1);
    if (!on) return;
    for (const auto& [bus, sign] : {std::pair{grid_.from[k], 1.0}, std::pair{grid_.to[k], -1.0}}) {
      for (const int part : {0, 1}) entries.emplace_back(ofBus(bus) + part, at + part, -sign);
      if (balances_[bus] == 0) entries.emplace_back(at, ofBus(bus), sign);
      if (!holdsVoltage(bus)) entries.emplace_back(at + 1, ofBus(bus) + 1, sign > 0 ? grid_.ratio[k] : -1);
    }
    if (!grid_.reactive) return;
    entries.emplace_back(at, at + 1, grid_.r[k]);
    entries.emplace_back(at + 1, at, -2 * grid_.r[k]);
  }

  [[nodiscard]] bool holds(const Eigen::VectorXd& change, int lost) const {
    for (int k = 0; k < grid_.branches; ++k) {
      if (states_[k] == 0) continue;
      const double p = p_[k] + change[ofBranch(k)];
      const double q = q_[k] + change[ofBranch(k) + 1];
      const double rate = k == lost ? 0 : grid_.rate[k];
      if (!within(p, {-rate, rate}) || !within(q, {-rate, rate})) return false;
      const double across = grid_.x[k] * p - grid_.r[k] * q + grid_.shift[k];
      if (grid_.angles && k != lost && !within(across, {grid_.angleMin[k], grid_.angleMax[k]})) return false;
    }
    for (int bus = 0; bus < grid_.buses; ++bus) {
      if (states_[grid_.busSwitch(bus)] == 0) continue;
      if (balances_[bus] != 0 && !within(change[ofBus(bus)], activeRoom_[bus])) return false;
      if (grid_.reactive && !within(change[ofBus(bus) + 1], holdsVoltage(bus) ? reactiveRoom_[bus] : wRoom_[bus]))
        return false;
    }
    return true;
  }

  const Grid& grid_;
  Ints states_;
  Topology topology_;
  Reals p_, q_;
  // By bus: how far its generators and its w can move, and whether it takes up its island's balance.
  std::vector<Range> activeRoom_, reactiveRoom_, wRoom_;
  std::vector<char> balances_;
};

}  // namespace

Ints screenOutages(const Grid& grid, const Message& request, const Cancel& cancel) {
  return Screen(grid, request).run(cancel);
}

}  // namespace firebreak::linear
