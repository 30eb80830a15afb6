#pragma once

#include <memory>

#include "ac/nlp/ipopt.h"
#include "ac/opf/feeder_point.h"

namespace firebreak::opf {

// How far a feeder is from agreeing with the program that was just solved.
struct Residual {
  // Between what the program expected and what the power flow gives.
  double drawMva = 0;
  double limitPu = 0;
  // What the objective might still gain from decisions that the program held back.
  double gain = 0;
  // What the disagreement costs at the program's prices.
  double cost = 0;
};

// Decisions that have one value, and so are one variable. The first of them names it.
struct Column {
  Ints decisions;
  // How far it may go from its present value.
  double reach = nlp::infinity;
};

// A feeder's part of the program. What the forms share is here: the decisions, the cap and the taps' steps. A feeder
// depends on its boundary's angle only by turning with it, so each is solved with its boundary at angle 0.
class FeederForm {
 public:
  FeederForm(const FeederData& data, int owner);
  virtual ~FeederForm() = default;
  FeederForm& operator=(const FeederForm&) = delete;
  [[nodiscard]] virtual std::unique_ptr<FeederForm> clone() const = 0;

  bool start(double boundary) { return point_.start(boundary); }
  // Of the power flows from now on, in per unit of voltage.
  void setTolerance(double tolerance) { point_.setTolerance(tolerance); }
  // Comes before each series of programs.
  virtual void restart() {}
  // Says that enough is left to gain for the next program to hold more of the moves.
  virtual void improve() {}
  // Says that little is left to gain, so the next step should only close the disagreement.
  virtual void settle() {}
  // Gives the draw, in MW and Mvar. With `elastic` the limits must give way rather than leave no solution.
  virtual nlp::Phasor add(nlp::Program& program, int squaredVoltage, bool elastic) = 0;
  // `price` is that of a MW (real part) and a Mvar at the boundary.
  virtual Residual accept(const nlp::Solution& solution, Complex price) = 0;

  // What the objective might gain from decisions that the form does not let part.
  [[nodiscard]] virtual double forgone() const { return 0; }

  [[nodiscard]] bool hasFreeTaps() const { return !freeTaps().empty(); }
  // Puts the taps on real steps, from the boundary outwards. Gives false if no step has a power flow.
  bool roundTaps();
  struct TapStep {
    int regulator;
    double from;
    double tap;
    double gain;
  };
  // For each fixed tap, the step next to it that the last multipliers favour.
  [[nodiscard]] std::vector<TapStep> promisingSteps() const;
  bool fixTap(int regulator, double tap);

  [[nodiscard]] const FeederData& data() const { return *data_; }
  [[nodiscard]] const FeederPoint& point() const { return point_; }
  [[nodiscard]] double repairCost() const;
  [[nodiscard]] Message report();
  // A move within a hair of its end is taken there, until this is called. On a very small feeder a hair breaks a limit.
  void keepMovesExact() { roundsMoves_ = false; }

 protected:
  enum class Family : std::uint8_t {
    decision,
    slack,
    cap,
    limit,
    curvature,
    source,
    voltage,
    current,
    ohm,
    kirchhoff,
    leg
  };

  FeederForm(const FeederForm&) = default;

  // The gradient of a limit's excess, by each decision.
  virtual Reals slopesOf(int limit);

  [[nodiscard]] nlp::Key key(Family family, int index = 0) const { return nlp::key(owner_, family, index); }
  [[nodiscard]] int owner() const { return owner_; }
  // Makes a variable of each column. The other decisions stay as they are.
  void addDecisions(nlp::Program& program, int squaredVoltage, std::span<const Column> columns);
  [[nodiscard]] int variableOf(int decision) const { return variables_[decision]; }
  [[nodiscard]] std::pair<double, double> rangeOf(int decision) const;
  // Reads the decisions, and what they would cost to change.
  Reals readDecisions(const nlp::Solution& solution);
  bool moveTo(Reals decisions) { return point_.moveTo(std::move(decisions)); }
  FeederPoint& movablePoint() { return point_; }
  [[nodiscard]] double capMultiplier() const { return capMultiplier_; }
  // Notes the limit that costs the most, which the plan gives as the reason for a repair.
  void noteLimits(const std::vector<std::pair<int, int>>& limitRows, const nlp::Solution& solution);

 private:
  // Those that move in steps, and are not on one yet.
  [[nodiscard]] Ints freeTaps() const;
  bool roundTap(int regulator);
  [[nodiscard]] double overCapMw() const;
  [[nodiscard]] Message reportRoom();

  const FeederData* data_;
  int owner_;
  FeederPoint point_;
  std::vector<bool> tapFixed_;
  Reals tapCosts_;
  int dearestLimit_ = -1;
  double dearestPrice_ = 0;
  double capMultiplier_ = 0;
  // Of each limit that was in the last program.
  std::vector<std::pair<int, double>> limitPrices_;
  bool roundsMoves_ = true;

  // Of the program last built; -1 for what it left out.
  Ints variables_;
  // By the variable, from the first: the power that it moves.
  Reals sizesMva_;
  int capRow_ = -1;
};

// Every node and conductor, in current-voltage form.
std::unique_ptr<FeederForm> makeFullFeeder(const FeederData& data, int owner);
// The draw and the limits that matter, as linear functions of the decisions that matter.
std::unique_ptr<FeederForm> makeReducedFeeder(const FeederData& data, int owner);

}  // namespace firebreak::opf
