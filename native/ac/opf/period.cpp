// Taps are first continuous. They are then put on real steps from the boundary outwards, with a solve after each rank
// so that the rest make up for it. If that made the repair dearer, the steps that the multipliers favour are tried.
#include "ac/opf/period.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace firebreak::opf {
namespace {

constexpr int maxPrograms = 60;
constexpr int maxTapTrials = 6;
// What may be left ungained, as shares of the generation cost and of the repair's.
constexpr double costShare = 1e-6;
constexpr double repairShare = 1e-4;

}  // namespace

PeriodData::PeriodData(const Message& request, const std::vector<std::unique_ptr<FeederStructure>>& structures)
    : grid(request.child("grid")),
      baseMva(request.number("baseMva")),
      full(request.flag("full")),
      planned(request.flag("planned")),
      elastic(request.flag("elastic")),
      mismatchPrice(request.number("mismatchPrice")),
      negligibleRepair(request.number("negligibleRepair")) {
  if (baseMva <= 0 || mismatchPrice <= 0) throw InputError("the base and the price of a mismatch must be above 0");
  for (const Message& feeder : request.children("feeders")) {
    feeders.emplace_back(feeder, *structures[feeder.integer("feeder", 0, count(structures) - 1)], count(grid.buses));
  }
}

Period::State Period::State::copy() const {
  State other{grid, {}, warm, objective};
  for (const auto& feeder : feeders) other.feeders.push_back(feeder->clone());
  return other;
}

Period::Period(const PeriodData& data, const Cancel& cancel)
    : data_(data), cancel_(cancel), state_{GridForm(data.grid, data.planned), {}, {}} {
  if (data.elastic) state_.grid.makeElastic(data.mismatchPrice);
  for (const FeederData& feeder : data.feeders) {
    const int owner = count(state_.feeders) + 1;
    state_.feeders.push_back(data.full ? makeFullFeeder(feeder, owner) : makeReducedFeeder(feeder, owner));
  }
}

Message Period::solve() {
  constexpr Accuracy exact{2e-8, 1e-8};
  const bool solved = data_.grid.buses.empty() || (start() && roundTaps() && converge(exact));
  Message message = solved ? report() : std::move(Message().set("failure", failure_));
  message.setNumber("programs", programs_).setNumber("iterations", iterations_);
  return message;
}

nlp::Program Period::firstProgram() {
  if (!start()) throw InputError(failure_);
  for (const auto& feeder : state_.feeders) feeder->restart();
  return build();
}

bool Period::start() {
  failure_ = "a feeder's power flow has no solution";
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
nlp::Solution Period::solveOnce(double tolerance, double barrier) {
  for (;;) {
    const bool cold = state_.warm.rows.empty();
    const int patience = state_.grid.isElastic() || !data_.planned ? 600 : 200;
    const nlp::Settings settings{tolerance, cold ? 0.1 : barrier, cold ? patience : 100};
    nlp::Solution solution = nlp::solve(build(), settings, state_.warm, cancel_);
    ++programs_;
    iterations_ += solution.iterations;
    if (solution.solved || cancel_ || (cold && state_.grid.isElastic())) return solution;
    state_.warm = {};
    if (cold) state_.grid.makeElastic(data_.mismatchPrice);
  }
}

bool Period::converge(Accuracy accuracy) {
  for (const auto& feeder : state_.feeders) feeder->restart();
  double barrier = 1e-4;
  for (int round = 0; round < maxPrograms; ++round) {
    const nlp::Solution solution = solveOnce(accuracy.solver, barrier);
    if (!solution.solved) {
      failure_ = solution.outcome;
      return false;
    }
    state_.objective = solution.objective;
    const bool held = state_.grid.accept(solution);
    double error = 0;
    double gain = 0;
    for (const auto& feeder : state_.feeders) {
      const Residual residual = feeder->accept(solution, state_.grid.price(feeder->data().bus) / data_.baseMva);
      error = std::max({error, residual.drawMva / data_.baseMva, residual.limitPu});
      gain += residual.gain;
    }
    const double repair = repairCost();
    const double worthwhile =
        costShare * std::max(std::abs(solution.objective - repair), 1.0) + repairShare * std::abs(repair);
    if (held && error <= accuracy.agreement && gain <= worthwhile) return true;
    barrier = held && gain <= worthwhile ? std::clamp(error, accuracy.solver, 1e-4) : 1e-4;
  }
  failure_ = "the feeders and the grid did not come to agree";
  return false;
}

bool Period::roundTaps() {
  constexpr Accuracy rough{1e-5, 1e-6};
  const auto hasSteps = [](const FeederData& feeder) {
    return std::ranges::any_of(feeder.tapRanges, [](const TapRange& range) { return range.steps > 0; });
  };
  if (std::ranges::none_of(data_.feeders, hasSteps)) return true;
  if (!converge(rough)) return false;
  const double relaxedRepair = repairCost();
  for (;;) {
    bool rounded = false;
    for (const auto& feeder : state_.feeders) rounded = feeder->roundTaps() || rounded;
    if (!rounded) break;
    if (!converge(rough)) return false;
  }
  searchTaps(relaxedRepair);
  return true;
}

void Period::searchTaps(double relaxedRepair) {
  constexpr Accuracy rough{1e-5, 1e-6};
  std::set<std::tuple<int, int, double>> tried;
  for (int trial = 0; trial < maxTapTrials; ++trial) {
    double violationCost = 0;
    for (const auto& feeder : state_.feeders) {
      violationCost += feeder->data().limitPrice * std::max(feeder->point().violation() - rough.agreement, 0.0);
    }
    if (repairCost() + violationCost - relaxedRepair <= data_.negligibleRepair) return;
    int chosen = -1;
    FeederForm::TapStep best{0, 0, data_.negligibleRepair};
    for (int f = 0; f < count(state_.feeders); ++f) {
      for (const auto& step : state_.feeders[f]->promisingSteps()) {
        if (step.gain > best.gain && !tried.contains({f, step.regulator, step.tap}))
          std::tie(chosen, best) = std::pair(f, step);
      }
    }
    if (chosen < 0) return;
    FeederForm& feeder = *state_.feeders[chosen];
    tried.insert({chosen, best.regulator, best.tap});
    tried.insert({chosen, best.regulator, feeder.point().decisions()[FeederPoint::firstTap + best.regulator]});
    State before = state_.copy();
    if (!feeder.fixTap(best.regulator, best.tap) || !converge(rough) || state_.objective >= before.objective) {
      state_ = std::move(before);
    }
  }
}

double Period::repairCost() const {
  double cost = state_.grid.repairCost();
  for (const auto& feeder : state_.feeders) cost += feeder->repairCost();
  return cost;
}

Message Period::report() const {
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
  return message;
}

}  // namespace firebreak::opf
