#pragma once

#include <array>
#include <optional>

#include "ac/nlp/ipopt.h"
#include "ac/opf/grid_data.h"
#include "ac/opf/phasors.h"

namespace firebreak::opf {

// The grid's part of the program, and the operating point that the next program starts from.
class GridForm {
 public:
  // A solution that was found without this form's rows.
  struct Point {
    Phasors voltages, currents, prices;
    Reals controls, slacks, voltagePrices, ratingPrices, anglePrices;
  };

  // With `lazyLimits` a branch's rating enters only once its flow comes near it.
  GridForm(const GridData& data, bool lazyLimits);

  // Lets every bus's balance be missed, at this price for one per unit.
  void makeElastic(double price) { mismatchPrice_ = price; }
  [[nodiscard]] bool isElastic() const { return mismatchPrice_ > 0; }

  // Whether a balance is missed by more than any barrier accounts for.
  [[nodiscard]] bool isUnbalanced() const;

  // A program is built by begin, then any draws, then finish.
  void begin(nlp::Program& program);
  [[nodiscard]] int squaredVoltageVariable(int bus) const { return squaredVariables_[bus]; }
  void addDraw(int bus, const nlp::Phasor& power) { balances_[bus].add(power); }
  void finish(nlp::Program& program);

  // The next `accept` moves to this point, and not to its solution.
  void offer(Point point) { offered_ = std::move(point); }
  // Moves to the solution. Gives false if that breaks a limit which the program did not hold.
  bool accept(const nlp::Solution& solution);

  [[nodiscard]] double magnitude(int bus) const { return std::abs(voltages_[bus]); }
  // What one more per unit of P (real part) and of Q drawn at the bus would cost.
  [[nodiscard]] Complex price(int bus) const { return prices_[bus]; }
  [[nodiscard]] double repairCost() const;
  // What each bus draws beyond what it is supplied with, given what its feeders draw.
  [[nodiscard]] std::vector<Complex> mismatches(std::vector<Complex> draws) const;
  // The most by which Ohm's law or a limit is missed.
  [[nodiscard]] double violation() const;
  [[nodiscard]] Message report() const;

 private:
  struct Watch {
    bool rating = false;
    bool angle = false;
  };

  void addBuses(nlp::Program& program);
  void addControls(nlp::Program& program);
  void addBranch(nlp::Program& program, int k);
  void addAngleLimits(nlp::Program& program, int k);
  bool watchLimits();
  // What enters a branch at its from and to ends.
  [[nodiscard]] std::array<Complex, 2> flows(int k) const;
  [[nodiscard]] double ratingExcess(int k) const;
  [[nodiscard]] double angleExcess(int k) const;

  const GridData* data_;
  double mismatchPrice_ = 0;
  std::vector<Watch> watched_;
  std::optional<Point> offered_;

  std::vector<Complex> voltages_;
  std::vector<Complex> currents_;
  Reals controls_;
  std::vector<Complex> prices_;
  Reals slacks_;
  // What each bus's voltage limit, and each branch's rating and angle limit, costs for a per unit.
  Reals voltagePrices_;
  Reals ratingPrices_;
  Reals anglePrices_;

  // Of the program last built.
  std::vector<PhasorVariable> voltageVariables_;
  std::vector<PhasorVariable> currentVariables_;
  Ints squaredVariables_;
  Ints controlVariables_;
  Ints balanceRows_;
  // Each rating's and each angle limit's row, and its branch.
  std::vector<std::pair<int, int>> ratingRows_;
  std::vector<std::pair<int, int>> angleRows_;
  std::vector<nlp::Slack> slackVariables_;
  std::vector<nlp::Phasor> balances_;
};

}  // namespace firebreak::opf
