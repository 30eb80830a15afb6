// Taps are first continuous. They are then put on real steps, and the rest is solved again to make up for it. If that
// cost anything to speak of, the steps that the multipliers favour are tried.
#include "ac/opf/period.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "ac/opf/settings.h"

namespace firebreak::opf {

using namespace tuning;

PeriodData::PeriodData(const Message& request, const std::vector<std::unique_ptr<FeederStructure>>& structures)
    : grid(request.child("grid")),
      baseMva(request.number("baseMva")),
      full(request.flag("full")),
      planned(request.flag("planned")),
      elastic(request.flag("elastic")),
      mayMiss(request.flag("mayMiss")),
      mismatchPrice(request.number("mismatchPrice")),
      precision(request.number("precision")),
      negligibleRepair(request.number("negligibleRepair")),
      seconds(request.limit("seconds")) {
  if (baseMva <= 0 || mismatchPrice <= 0 || precision <= 0) {
    throw InputError("the base, the precision and the price of a mismatch must be above 0");
  }
  for (const Message& feeder : request.children("feeders")) {
    const auto& structure = feeder.has("circuit")
                                ? ownStructures.emplace_back(std::make_unique<FeederStructure>(feeder.child("circuit")))
                                : structures[feeder.integer("feeder", 0, count(structures) - 1)];
    feeders.emplace_back(feeder, *structure, count(grid.buses));
  }
}

Period::State Period::State::copy() const {
  State other{grid, {}, warm, objective};
  for (const auto& feeder : feeders) other.feeders.push_back(feeder->clone());
  return other;
}

Period::Period(const PeriodData& data, const Cancel& cancel)
    : data_(data), cancel_(cancel), deadline_(data.seconds), state_{GridForm(data.grid, data.planned), {}, {}} {
  if (data.elastic) state_.grid.makeElastic(data.mismatchPrice);
  for (const FeederData& feeder : data.feeders) {
    const int owner = count(state_.feeders) + 1;
    state_.feeders.push_back(data.full ? makeFullFeeder(feeder, owner) : makeReducedFeeder(feeder, owner));
  }
}

Message Period::solve() {
  const bool solved = data_.grid.buses.empty() || (start() && optimise());
  return solved ? report() : std::move(Message().set("failure", failure_));
}

nlp::Program Period::firstProgram() {
  if (!start()) throw InputError(failure_);
  for (const auto& feeder : state_.feeders) feeder->restart();
  return build();
}

bool Period::start() {
  failure_ = "a feeder's power flow has no solution";
  for (const auto& feeder : state_.feeders) feeder->setTolerance(data_.full ? 0 : flowToleranceShare * rough.agreement);
  return std::ranges::all_of(
      state_.feeders, [&](const auto& feeder) { return feeder->start(state_.grid.magnitude(feeder->data().bus)); });
}

nlp::Program Period::build() {
  nlp::Program program;
  GridForm& grid = state_.grid;
  grid.begin(program);
  for (const auto& feeder : state_.feeders) {
    const int bus = feeder->data().bus;
    grid.addDraw(bus,
                 feeder->add(program, grid.squaredVoltageVariable(bus), grid.isElastic()).times(1 / data_.baseMva));
  }
  grid.finish(program);
  return program;
}

// A warm start that stalls is tried cold, and then with balances that may be missed, which always leaves a solution.
nlp::Solution Period::solveOnce(Accuracy accuracy, double barrier) {
  for (;;) {
    const bool cold = state_.warm.rows.empty();
    const bool elastic = state_.grid.isElastic();
    nlp::Settings settings{barrier, accuracy.barrier, data_.precision * accuracy.agreement / 5, warmIterations, false};
    // On whole feeders, ours spends most of its time on choosing pivots again.
    settings.ownLinearSolver = !data_.full || data_.feeders.empty();
    if (cold) {
      settings.barrier = elastic ? elasticBarrier : coldBarrier;
      settings.maxIterations = data_.mayMiss ? coldIterations : warmIterations;
      settings.restores = elastic;
      if (elastic) settings.finalBarrier = infeasibleBarrier;
    }
    nlp::Solution solution = nlp::solve(build(), settings, state_.warm, cancel_);
    ++programs_;
    ownFactorisations_ += solution.ownFactorisations;
    if (solution.solved || cancel_ || (cold && (elastic || !data_.mayMiss))) return solution;
    state_.warm = {};
    if (cold) state_.grid.makeElastic(data_.mismatchPrice);
  }
}

bool Period::converge(Accuracy accuracy, Ceiling ceiling) {
  for (const auto& feeder : state_.feeders) {
    feeder->restart();
    feeder->setTolerance(flowToleranceShare * accuracy.agreement);
  }
  if (data_.full && !data_.feeders.empty()) accuracy.barrier /= fullBarrierDivisor;
  accuracy.barrier *= std::max(1.0, count(data_.grid.buses) / busesAtPlainBarrier);
  double disturbance = firstDisturbance * std::abs(repairCost());
  for (const auto& feeder : state_.feeders) disturbance += disturbancePerPu * feeder->point().violation();
  for (int round = 0; round < maxPrograms; ++round) {
    double finalBarrier = std::clamp(finalBarrierShare * disturbance, accuracy.barrier, mostFinalBarrier);
    // Where no repair is needed, the first program is all that it takes to know the taps.
    if (state_.warm.rows.empty()) finalBarrier = accuracy.barrier;
    if (state_.grid.isUnbalanced()) finalBarrier = infeasibleBarrier;
    const double barrier =
        std::clamp(startBarrierShare * disturbance, round == 0 ? leastFirstBarrier : finalBarrier, mostWarmBarrier);
    const nlp::Solution solution = solveOnce({accuracy.agreement, finalBarrier}, std::max(barrier, finalBarrier));
    if (!solution.solved) {
      failure_ = solution.outcome;
      return false;
    }
    const Review review = accept(solution);
    // A long series settles for less and less, rather than end with nothing.
    const double worthwhile = leastWorthwhileGain() * std::pow(impatience, std::max(round - ambitiousRounds, 0));
    if (round == patientRounds) {
      accuracy.agreement = std::max(accuracy.agreement, leastAgreement);
      for (const auto& feeder : state_.feeders) feeder->keepMovesExact();
    }
    const Standing standing = judge(solution, review, accuracy, ceiling, worthwhile);
    if (standing == Standing::hopeless || standing == Standing::converged) return standing == Standing::converged;
    disturbance = review.disturbance;
    if (review.gain > worthwhile / 2) {
      for (const auto& feeder : state_.feeders) feeder->improve();
    }
    if (standing == Standing::settling) {
      for (const auto& feeder : state_.feeders) feeder->settle();
      disturbance -= review.gain;
    }
    if (solution.barrier == infeasibleBarrier) disturbance += unbalancedDisturbance;
    if (!review.gridHeld) disturbance += newLimitShare * std::abs(solution.objective);
  }
  failure_ =
      data_.feeders.empty() ? "Ipopt's solutions did not settle" : "the feeders and the grid did not come to agree";
  return false;
}

Period::Review Period::accept(const nlp::Solution& solution) {
  state_.objective = solution.objective;
  Review review{state_.grid.accept(solution)};
  for (const auto& feeder : state_.feeders) {
    const Residual residual = feeder->accept(solution, state_.grid.price(feeder->data().bus) / data_.baseMva);
    review.errorPu = std::max({review.errorPu, residual.drawMva / data_.baseMva / data_.precision, residual.limitPu});
    review.gain += residual.gain;
    review.disturbance += residual.gain + residual.cost;
  }
  return review;
}

Period::Standing Period::judge(const nlp::Solution& solution, const Review& review, Accuracy accuracy, Ceiling ceiling,
                               double worthwhile) const {
  const double mayStillFall = fallPerBarrier * solution.barrier + (ceiling.movesMayHelp ? review.gain : 0);
  if (solution.objective - mayStillFall > ceiling.objective) return Standing::hopeless;
  const bool feasible = review.gridHeld && review.errorPu <= accuracy.agreement;
  const bool precise = solution.barrier <= 3 * accuracy.barrier ||
                       (accuracy.agreement >= rough.agreement && fallPerBarrier * solution.barrier <= worthwhile) ||
                       state_.grid.isUnbalanced();
  if (feasible && precise && review.gain <= worthwhile) return Standing::converged;
  return review.disturbance <= worthwhile ? Standing::settling : Standing::improving;
}

bool Period::optimise() {
  if (std::ranges::none_of(state_.feeders, &FeederForm::hasFreeTaps)) return converge(exact);
  if (!converge(relaxed)) return false;
  const double relaxedRepair = repairCost();
  const double relaxedObjective = state_.objective;
  failure_ = "a feeder's power flow has no solution on real tap steps";
  if (!std::ranges::all_of(state_.feeders, &FeederForm::roundTaps) || !converge(exact)) return false;
  searchTaps(relaxedRepair, relaxedObjective);
  return true;
}

void Period::searchTaps(double relaxedRepair, double relaxedObjective) {
  std::set<std::tuple<int, int, double>> tried;
  for (int trial = 0; trial < maxTapTrials; ++trial) {
    const bool violated = std::ranges::any_of(
        state_.feeders, [](const auto& feeder) { return feeder->point().violation() > 10 * exact.agreement; });
    // Beside a repair, what a step does to the generation cost is lost in what it does to the repair's.
    const double cost = std::abs(state_.objective);
    const bool repairs = std::abs(repairCost()) > 1e-6 * cost;
    const double negligible =
        repairs && std::abs(relaxedRepair) > 1e-3 * cost ? data_.negligibleRepair : tapCostShare * cost;
    const double loss = repairs ? repairCost() - relaxedRepair : state_.objective - relaxedObjective;
    if (!violated && (loss <= negligible || deadline_.passed())) return;
    int chosen = -1;
    FeederForm::TapStep best{0, 0, negligible};
    for (int f = 0; f < count(state_.feeders); ++f) {
      for (const auto& step : state_.feeders[f]->promisingSteps()) {
        if (step.gain <= best.gain || tried.contains({f, step.regulator, step.tap})) continue;
        std::tie(chosen, best) = std::pair(f, step);
      }
    }
    if (chosen < 0) return;
    FeederForm& feeder = *state_.feeders[chosen];
    tried.insert({chosen, best.regulator, best.tap});
    tried.insert({chosen, best.regulator, feeder.point().decisions()[FeederPoint::firstTap + best.regulator]});
    State before = state_.copy();
    const auto gains = [&](Accuracy accuracy) {
      return converge(accuracy, {before.objective + negligible, repairs || violated}) &&
             state_.objective < before.objective;
    };
    if (!feeder.fixTap(best.regulator, best.tap) || !gains(rough) || !gains(exact)) state_ = std::move(before);
  }
}

// Shed that a feeder's own limits call for changes the generation cost one for one, so it is pursued further than shed
// that the grid calls for, where the choice of load leaves generation much as it is.
double Period::leastWorthwhileGain() const {
  const double repair = repairCost();
  double forGrid = state_.grid.repairCost();
  for (const auto& feeder : state_.feeders) {
    forGrid += state_.grid.price(feeder->data().bus).real() / data_.baseMva * feeder->point().shedMw();
  }
  if (deadline_.passed()) return lateShare * std::abs(state_.objective);
  return costShare * std::max(std::abs(state_.objective - repair), 1.0) + gridRepairShare * std::abs(forGrid) +
         std::min(repairShare * std::abs(repair), data_.negligibleRepair / 10);
}

double Period::repairCost() const {
  double cost = state_.grid.repairCost();
  for (const auto& feeder : state_.feeders) cost += feeder->repairCost();
  return cost;
}

Message Period::report() {
  std::vector<Complex> draws(data_.grid.buses.size());
  std::vector<Message> feeders;
  for (const auto& feeder : state_.feeders) {
    draws[feeder->data().bus] += feeder->point().flow().draw() / data_.baseMva;
    feeders.push_back(feeder->report());
  }
  Message grid = state_.grid.report();
  grid.set("mismatches", interleaved(state_.grid.mismatches(draws)));
  Message message;
  message.setChild("grid", std::move(grid)).set("feeders", std::move(feeders));
  message.setNumber("gridViolation", state_.grid.violation());
  message.setNumber("programs", programs_).setNumber("ownFactorisations", ownFactorisations_);
  return message;
}

}  // namespace firebreak::opf
