// Taps are first continuous. They are then put on real steps, and the rest is solved again to make up for it. If that
// cost anything to speak of, the steps that the multipliers favour are tried.
#include "ac/opf/period.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "ac/opf/settings.h"

namespace firebreak::opf {

using namespace tuning;

PeriodData::PeriodData(const Message& request)
    : grid(request.child("grid")),
      feederBuses(request.indices("feederBuses", Message::anySize, count(grid.buses))),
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
}

Period::Period(PeriodData data, Ints siteStart, const Cancel& cancel)
    : data_(std::move(data)),
      cancel_(cancel),
      deadline_(data_.seconds),
      state_{GridForm(data_.grid, data_.planned), {}},
      feeders_(data_.feederBuses, std::move(siteStart)) {
  if (data_.elastic) state_.grid.makeElastic(data_.mismatchPrice);
  if (data_.planned && !data_.full && NetworkForm::suits(data_.grid))
    state_.network.emplace(data_.grid, data_.mismatchPrice);
}

// GCC 12 miscompiles a wait inside a condition, so each is a statement of its own.
Task<Message> Period::solve() {
  if (data_.grid.buses.empty()) co_return report();
  bool solved = co_await start();
  if (solved) solved = co_await optimise();
  if (solved) co_return report();
  Message failed;
  failed.set("failure", failure_);
  co_return failed;
}

Task<nlp::Program> Period::firstProgram() {
  const bool started = co_await start();
  if (!started) throw InputError(failure_);
  feeders_.restart(0);
  co_return co_await feeders_.pose(state_.grid, data_.baseMva, nullptr);
}

Task<bool> Period::start() {
  failure_ = "a feeder's power flow has no solution";
  return feeders_.start(state_.grid, data_.full ? 0 : flowToleranceShare * rough.agreement);
}

// A warm start that stalls is tried cold, and then with balances that may be missed, which always leaves a solution.
Task<nlp::Solution> Period::solveOnce(Accuracy accuracy, double barrier) {
  for (;;) {
    const bool cold = state_.warm.rows.empty();
    const bool elastic = state_.grid.isElastic();
    nlp::Settings settings{barrier, accuracy.barrier, data_.precision * accuracy.agreement / 5, warmIterations, false};
    // On whole feeders, ours spends most of its time on choosing pivots again.
    settings.ownLinearSolver = !data_.full || data_.feederBuses.empty();
    if (cold) {
      settings.barrier = elastic ? elasticBarrier : coldBarrier;
      settings.maxIterations = data_.mayMiss ? coldIterations : warmIterations;
      settings.restores = elastic;
      if (elastic) settings.finalBarrier = infeasibleBarrier;
    }
    NetworkForm* network = state_.network ? &*state_.network : nullptr;
    nlp::Program program = co_await feeders_.pose(state_.grid, data_.baseMva, network);
    nlp::Solution solution = network != nullptr ? network->solve(program, settings, state_.warm, state_.grid, cancel_)
                                                : nlp::solve(program, settings, state_.warm, cancel_);
    ++programs_;
    ownFactorisations_ += solution.ownFactorisations;
    const bool last = cold && (elastic || !data_.mayMiss);
    if (solution.solved || cancel_ || (last && network == nullptr)) co_return solution;
    state_.warm = {};
    if (last) state_.network.reset();
    if (cold && !last) state_.grid.makeElastic(data_.mismatchPrice);
  }
}

Task<bool> Period::converge(Accuracy accuracy, Ceiling ceiling) {
  feeders_.restart(flowToleranceShare * accuracy.agreement);
  if (data_.full && !data_.feederBuses.empty()) accuracy.barrier /= fullBarrierDivisor;
  accuracy.barrier *= std::max(1.0, count(data_.grid.buses) / busesAtPlainBarrier);
  double disturbance = firstDisturbance * std::abs(repairCost());
  for (const FeederStanding& feeder : feeders_.standings()) disturbance += disturbancePerPu * feeder.violation;
  for (int round = 0; round < maxPrograms; ++round) {
    double finalBarrier = std::clamp(finalBarrierShare * disturbance, accuracy.barrier, mostFinalBarrier);
    // Where no repair is needed, the first program is all that it takes to know the taps.
    if (state_.warm.rows.empty()) finalBarrier = accuracy.barrier;
    if (state_.grid.isUnbalanced()) finalBarrier = infeasibleBarrier;
    const double barrier =
        std::clamp(startBarrierShare * disturbance, round == 0 ? leastFirstBarrier : finalBarrier, mostWarmBarrier);
    const Accuracy wanted{accuracy.agreement, finalBarrier};
    const nlp::Solution solution = co_await solveOnce(wanted, std::max(barrier, finalBarrier));
    if (!solution.solved) {
      failure_ = solution.outcome;
      co_return false;
    }
    const Review review = co_await accept(solution);
    // A long series settles for less and less, rather than end with nothing.
    const double worthwhile = leastWorthwhileGain() * std::pow(impatience, std::max(round - ambitiousRounds, 0));
    if (round == patientRounds) {
      accuracy.agreement = std::max(accuracy.agreement, leastAgreement);
      feeders_.keepMovesExact();
    }
    const Standing standing = judge(solution, review, accuracy, ceiling, worthwhile);
    if (standing == Standing::hopeless || standing == Standing::converged) co_return standing == Standing::converged;
    disturbance = review.disturbance;
    if (review.gain > worthwhile / 2) feeders_.improve();
    if (standing == Standing::settling) {
      feeders_.settle();
      disturbance -= review.gain;
    }
    if (solution.barrier == infeasibleBarrier) disturbance += unbalancedDisturbance;
    if (!review.gridHeld) disturbance += newLimitShare * std::abs(solution.objective);
  }
  failure_ =
      data_.feederBuses.empty() ? "Ipopt's solutions did not settle" : "the feeders and the grid did not come to agree";
  co_return false;
}

Task<Period::Review> Period::accept(const nlp::Solution& solution) {
  state_.objective = solution.objective;
  Review review{state_.grid.accept(solution)};
  const std::vector<Residual> residuals = co_await feeders_.accept(solution, state_.grid, data_.baseMva);
  for (const Residual& residual : residuals) {
    review.errorPu = std::max({review.errorPu, residual.drawMva / data_.baseMva / data_.precision, residual.limitPu});
    review.gain += residual.gain;
    review.disturbance += residual.gain + residual.cost;
  }
  co_return review;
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

Task<bool> Period::optimise() {
  const bool hasFreeTaps = std::ranges::any_of(feeders_.standings(), &FeederStanding::hasFreeTaps);
  bool going = co_await converge(hasFreeTaps ? relaxed : exact, noCeiling);
  if (!going || !hasFreeTaps) co_return going;
  const double relaxedRepair = repairCost();
  const double relaxedObjective = state_.objective;
  failure_ = "a feeder's power flow has no solution on real tap steps";
  going = co_await feeders_.roundTaps();
  if (going) going = co_await converge(exact, noCeiling);
  if (going) going = co_await searchTaps(relaxedRepair, relaxedObjective);
  co_return going;
}

Task<bool> Period::searchTaps(double relaxedRepair, double relaxedObjective) {
  std::set<std::tuple<int, int, double>> tried;
  for (int trial = 0; trial < maxTapTrials; ++trial) {
    const bool violated = std::ranges::any_of(
        feeders_.standings(), [](const FeederStanding& feeder) { return feeder.violation > 10 * exact.agreement; });
    // Beside a repair, what a step does to the generation cost is lost in what it does to the repair's.
    const double cost = std::abs(state_.objective);
    const bool repairs = std::abs(repairCost()) > 1e-6 * cost;
    const double negligible =
        repairs && std::abs(relaxedRepair) > 1e-3 * cost ? data_.negligibleRepair : tapCostShare * cost;
    const double loss = repairs ? repairCost() - relaxedRepair : state_.objective - relaxedObjective;
    if (!violated && (loss <= negligible || deadline_.passed())) break;
    const auto promising = co_await feeders_.promisingSteps();
    int chosen = -1;
    Feeders::TapStep best{-1, 0, 0, negligible};
    std::vector<Feeders::TapStep> steps(promising.size(), best);
    for (int f = 0; f < count(promising); ++f) {
      for (const auto& step : promising[f]) {
        if (step.gain <= best.gain || tried.contains({f, step.regulator, step.tap})) continue;
        std::tie(chosen, best) = std::pair(f, step);
      }
    }
    if (chosen < 0) break;
    steps[chosen] = best;
    tried.insert({chosen, best.regulator, best.tap});
    tried.insert({chosen, best.regulator, best.from});
    const Ceiling ceiling{state_.objective + negligible, repairs || violated};
    co_await tryTaps(steps, ceiling);
  }
  co_return true;
}

Task<bool> Period::tryTaps(const std::vector<Feeders::TapStep>& steps, Ceiling ceiling) {
  State before = state_;
  feeders_.save();
  bool gains = co_await feeders_.fixTaps(steps);
  if (gains) gains = co_await converge(rough, ceiling);
  gains = gains && state_.objective < before.objective;
  if (gains) gains = co_await converge(exact, ceiling);
  if (gains && state_.objective < before.objective) co_return true;
  state_ = std::move(before);
  feeders_.restore();
  co_return false;
}

// Shed that a feeder's own limits call for changes the generation cost one for one, so it is pursued further than shed
// that the grid calls for, where the choice of load leaves generation much as it is.
double Period::leastWorthwhileGain() const {
  const double repair = repairCost();
  double forGrid = state_.grid.repairCost();
  for (int f = 0; f < feeders_.size(); ++f) {
    forGrid += state_.grid.price(feeders_.bus(f)).real() / data_.baseMva * feeders_.standings()[f].shedMw;
  }
  if (deadline_.passed()) return lateShare * std::abs(state_.objective);
  return costShare * std::max(std::abs(state_.objective - repair), 1.0) + gridRepairShare * std::abs(forGrid) +
         std::min(repairShare * std::abs(repair), data_.negligibleRepair / 10);
}

double Period::repairCost() const {
  double cost = state_.grid.repairCost();
  for (const FeederStanding& feeder : feeders_.standings()) cost += feeder.repairCost;
  return cost;
}

Message Period::report() {
  std::vector<Complex> draws(data_.grid.buses.size());
  for (int f = 0; f < feeders_.size(); ++f) draws[feeders_.bus(f)] += feeders_.standings()[f].draw / data_.baseMva;
  Message grid = state_.grid.report();
  grid.set("mismatches", interleaved(state_.grid.mismatches(draws)));
  Message message;
  message.setChild("grid", std::move(grid));
  message.setNumber("gridViolation", state_.grid.violation());
  message.setNumber("programs", programs_).setNumber("ownFactorisations", ownFactorisations_);
  return message;
}

}  // namespace firebreak::opf
