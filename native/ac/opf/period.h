// One period's AC optimal power flow, with its repairs, on a fixed set of switches. It holds the grid, and
// asks the feeders for their small models.
#pragma once

#include "ac/opf/grid_form.h"
#include "ac/spread/feeders.h"
#include "core/deadline.h"

namespace firebreak::opf {

struct PeriodData {
  explicit PeriodData(const Message& request);

  GridData grid;
  // Of each live feeder.
  Ints feederBuses;
  double baseMva;
  bool full;
  // Whether the grid's start is near enough a solution to tell which ratings matter.
  bool planned;
  // Whether the balances may be missed from the first, whether they may at all, and the price of that.
  bool elastic;
  bool mayMiss;
  double mismatchPrice;
  // The tolerances on powers are multiplied by this, so that they hold on a smaller base too.
  double precision;
  // A repair cheaper than this is not worth a search among the taps' steps.
  double negligibleRepair;
  // After this long, the solve only makes its point feasible.
  double seconds;
};

class Period {
 public:
  // `siteStart` says which of the feeders live together.
  Period(PeriodData data, Ints siteStart, const Cancel& cancel);
  Period(const Period&) = delete;
  Period& operator=(const Period&) = delete;
  ~Period() = default;

  // A solution may still miss a limit, if that is the least bad: the report says by how much. The feeders make their
  // own.
  Task<Message> solve();
  // The first program that `solve` would pose.
  Task<nlp::Program> firstProgram();
  // What a task is waiting for.
  Feeders& feeders() { return feeders_; }

 private:
  struct State {
    GridForm grid;
    nlp::WarmStart warm;
    double objective = 0;
    // On a large grid, until it fails.
    std::optional<NetworkForm> network{};
  };

  // How closely the feeders must agree with the program, in per unit, and the barrier at which Ipopt ends.
  struct Accuracy {
    double agreement;
    double barrier;
  };
  // Before taps are rounded, which will move the voltages by half a step anyway.
  static constexpr Accuracy relaxed{3e-3, 1e-6};
  static constexpr Accuracy rough{1e-4, 1e-6};
  static constexpr Accuracy exact{5e-8, 1e-8};

  // What a trial has to beat. Moves that it has yet to take up may help only if that, too, includes a repair.
  struct Ceiling {
    double objective;
    bool movesMayHelp;
  };
  static constexpr Ceiling noCeiling{nlp::infinity, false};

  // What the power flows make of a program's solution.
  struct Review {
    // Whether it meets the grid's limits that the program left out.
    bool gridHeld = false;
    double errorPu = 0;
    // What the objective might gain from moves that the program held back, and that with the cost of the error.
    double gain = 0;
    double disturbance = 0;
  };

  // Where a series stands after a program.
  enum class Standing : std::uint8_t {
    // It cannot end below its ceiling.
    hopeless,
    converged,
    // Nothing is left worth gaining, so the feeders take up no more moves, and only come to agree.
    settling,
    improving,
  };

  Task<bool> start();
  // Gives up as soon as the objective is seen not to end below `ceiling`.
  Task<bool> converge(Accuracy accuracy, Ceiling ceiling);
  Task<nlp::Solution> solveOnce(Accuracy accuracy, double barrier);
  Task<Review> accept(const nlp::Solution& solution);
  [[nodiscard]] Standing judge(const nlp::Solution& solution, const Review& review, Accuracy accuracy, Ceiling ceiling,
                               double worthwhile) const;
  Task<bool> optimise();
  Task<bool> searchTaps(double relaxedRepair, double relaxedObjective);
  // Says whether the steps lower the objective, and otherwise leaves all as it was.
  Task<bool> tryTaps(const std::vector<Feeders::TapStep>& steps, Ceiling ceiling);
  [[nodiscard]] double leastWorthwhileGain() const;
  [[nodiscard]] double repairCost() const;
  [[nodiscard]] Message report();

  PeriodData data_;
  const Cancel& cancel_;
  Deadline deadline_;
  State state_;
  Feeders feeders_;
  std::string failure_;
  int programs_ = 0;
  int ownFactorisations_ = 0;
};

}  // namespace firebreak::opf
