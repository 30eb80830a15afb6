// The network's barrier falls as far as double precision allows on a grid whose impedances span six orders. That of the
// annex and of shed falls on, so that they end within a hair of their bounds. The last steps are damped more and more,
// and so end as Newton's method for the equations alone.
#include "flow/exact.h"

#include <algorithm>

#include "flow/settings.h"

namespace firebreak::flow {
namespace {

using namespace tuning;

class ExactSolver {
 public:
  ExactSolver(Network network, const AnnexProgram& program, Iterate start, Accuracy accuracy)
      : network_(std::move(network)),
        program_(program),
        point_(std::move(start)),
        accuracy_(accuracy),
        mu_(std::max(point_.mu, accuracy.barrier)),
        newton_(network_, point_),
        annex_(program, mu_) {
    for (const auto& port : program.ports) loads_.push_back(network_.buses[port.bus].load);
  }

  Exact run(double boldness, const Cancel& cancel) {
    Exact result;
    const double least = accuracy_.networkBarrier;
    double length = 0;
    int lastSteps = -1;
    for (int iteration = 0; iteration < exactIterations && !cancel && !result.solved; ++iteration) {
      point_.mu = std::max(mu_, least);
      point_.pricedMu = std::max(mu_, pricedShare * least);
      for (int n = 0; n < count(loads_); ++n)
        network_.buses[program_.ports[n].bus].load = loads_[n] + annex_.draw(program_.ports[n]);
      const double growth = std::pow(dampingGrowth, std::clamp(lastSteps, 0, dampingSteps));
      const double damping = mu_ > exactDamping * least ? 0 : exactDamping * least * growth;
      const Standing standing = newton_.assemble(damping);
      const double residual = annex_.assemble(newton_, point_, mu_, damping);
      if (!std::isfinite(standing.cost + residual)) break;
      const bool near = standing.gap < exactCentre * standing.pairs * point_.mu;
      const bool centred = mu_ == accuracy_.barrier && length > longStep && near && annex_.offCentre() < annexCentre;
      const double worst =
          std::max({standing.mismatch, standing.lawMismatch / leastImpedance, standing.missed, residual});
      if (lastSteps < 0 && centred && standing.error < lastError * point_.mu && residual < lastResidual) {
        result.waypoint = point_;
        lastSteps = 0;
      } else if (lastSteps >= 0 && worst < accuracy_.feasibility) {
        result.solved = true;
      } else {
        lastSteps += lastSteps >= 0 ? 1 : 0;
        length = step(boldness);
        if (near && standing.error < standing.gap) mu_ = std::max(accuracy_.barrier, fallAfter(length) * mu_);
      }
    }
    result.point = std::move(point_);
    result.x = std::move(annex_.x);
    result.multipliers = std::move(annex_.multipliers);
    result.work = newton_.work;
    return result;
  }

 private:
  double step(double boldness) {
    Blocking blocking = newton_.direct();
    annex_.direct(newton_, blocking);
    const Lengths lengths = newton_.lengths(blocking, boldness);
    newton_.advance(lengths);
    annex_.advance(lengths);
    return lengths.safe;
  }

  Network network_;
  const AnnexProgram& program_;
  Iterate point_;
  Accuracy accuracy_;
  double mu_;
  Newton newton_;
  Annex annex_;
  // At each port, without the annex.
  Phasors loads_;
};

}  // namespace

Exact solveExactly(Network network, const AnnexProgram& program, const Ints& states, const Iterate* warm,
                   Accuracy accuracy, const Cancel& cancel) {
  network.voltagePrice = network.flowPrice = network.anglePrice = hardPrice;
  Iterate start = warm == nullptr ? Iterate(network, firstBarrier) : *warm;
  start.switchTo(states);
  Exact first = ExactSolver(network, program, start, accuracy).run(exactBoldness, cancel);
  if (first.solved || warm != nullptr) return first;
  accuracy.networkBarrier *= retryBarrier;
  accuracy.barrier *= retryBarrier;
  Exact second = ExactSolver(std::move(network), program, std::move(start), accuracy).run(1, cancel);
  second.work += first.work;
  return second;
}

}  // namespace firebreak::flow
