#include "ac/search/trial.h"

#include "ac/search/settings.h"
#include "switching/anneal.h"

namespace firebreak::search {

using namespace tuning;
using switching::unacceptable;

Trial::Trial(const Message& period, const switching::Layout& layout, double tolerance)
    : data(period, layout), layout_(layout), tolerance_(tolerance), newton_(data, point_) {}

double Trial::run(const Ints& states, const Point& start, double cutoff) {
  double dead = 0;
  for (int i = 0; i < layout_.buses(); ++i) dead += states[layout_.busSwitch(i)] == 1 ? 0 : data.deadCost[i];
  holds_ = true;
  if (dead + data.leastCost >= cutoff) return dead + data.leastCost;
  const bool cold = start.states.empty();
  for (const double barrier : coldBarriers) {
    if (cold) {
      point_ = Point::cold(data, barrier * data.dearest);
    } else {
      point_ = start;
    }
    point_.switchTo(states, data, layout_);
    const double cost = point_.liveBuses.empty() ? 0 : iterate(cutoff - dead, cold);
    if (cost < unacceptable || !cold) return dead + cost;
  }
  return unacceptable;
}

double Trial::iterate(double cutoff, bool cold) {
  // The share of the change of switches that the steps have yet to take up.
  double untaken = 1;
  int shortSteps = 0;
  bool passedWaypoint = false;
  for (int iteration = 0; iteration < (cold ? coldIterations : warmIterations); ++iteration) {
    const auto [cost, gap, pairs, mismatch, error, missed, unpaid] = newton_.assemble(iteration == 0);
    if (!std::isfinite(cost)) break;
    const double least = cost - errorForMismatch * error * untaken - errorForGap * gap;
    if (iteration > 0 && least > cutoff) return least;
    const bool balanced = mismatch < mostMismatch && untaken < untakenAtEnd;
    const bool holds = missed < mostMissed;
    // A limit is missed for good once its multiplier is near its price.
    const bool solved =
        balanced && (holds ? gap + error < finalGap * tolerance_ : gap + error < missed && unpaid < mostUnpaid);
    if (!passedWaypoint && (solved || (gap < waypointGap * tolerance_ && untaken < untakenAtWaypoint))) {
      waypoint_ = point_;
      waypoint_.mu = gap / pairs;
      passedWaypoint = true;
    }
    holds_ = holds;
    if (solved) return holds ? cost : cost + surcharge * data.dearest;

    const Step step = newton_.step();
    work += step.work;
    untaken *= 1 - step.length;
    shortSteps = step.length < shortStep ? shortSteps + 1 : 0;
    if (!cold && shortSteps >= mostShortSteps) break;
    // The barrier falls as fast as the steps allow, but no further than the next gap that is wanted.
    const double fall = std::max((1 - step.length) * (1 - step.length), fastestFall);
    point_.mu = std::max(fall * step.gap, (passedWaypoint ? finalGap / 3 : waypointGap / 2) * tolerance_) / pairs;
  }
  return unacceptable;
}

Message Trial::report() const {
  Phasors voltages;
  for (const Point::Bus& bus : point_.buses) voltages.push_back(std::polar(std::abs(bus.v), bus.angle));
  Phasors flows(layout_.branches());
  for (const int k : point_.liveBranches) {
    const Complex from = voltages[layout_.from[k]];
    const Line& line = data.lines[k];
    flows[k] = line.own[0] * std::norm(from) + line.mutual[0] * from * std::conj(voltages[layout_.to[k]]);
  }
  Reals controls(point_.controls.size());
  for (const int c : point_.liveControls) controls[c] = data.grid.controls[c].low + point_.controls[c].a;
  Message message;
  message.set("voltages", opf::interleaved(voltages)).set("fromFlows", opf::interleaved(flows));
  message.set("controls", controls);
  return message;
}

}  // namespace firebreak::search
