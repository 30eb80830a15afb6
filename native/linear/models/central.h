// The whole of stage 1 as one MILP, or any part of it: some periods of the grid, some feeders, or both.
#pragma once

#include "linear/lp/assembly.h"
#include "linear/parts/feeder_block.h"
#include "linear/parts/grid_block.h"

namespace firebreak::linear {

// As lib/native/protocol/central.ts describes them.
enum class Formulation : std::uint8_t { paper, explicitNodes, sweeps };

class Central {
 public:
  explicit Central(const Message& data);

  // P, Q and w of every boundary whose other side is missing, by period and then by feeder. With islands, its status
  // too.
  [[nodiscard]] const Expr& loose() const { return loose_; }
  // The whole problem's terms for every switch, by block of periods.
  [[nodiscard]] Expr gridSwitches() const;
  // Those, and then every feed, by feeder and by block.
  [[nodiscard]] Expr switches() const;
  [[nodiscard]] const Expr& risk() const { return risk_; }
  // The part of the objective that only steers stored energy towards its aim.
  [[nodiscard]] const Expr& steering() const { return steering_; }
  [[nodiscard]] Message read() const;

  // No battery may charge and discharge at once. That takes a binary for each period, which few batteries need: unless
  // wasting energy pays, a solution can be netted. This adds them for each battery that `x`, once netted, would
  // overfill, or for all lossy ones without an `x`. It says whether there were any.
  bool forbidWaste(const Reals* x);
  [[nodiscard]] bool sectioned() const { return !feeds_.empty(); }
  // Those binaries. Each is 1 while its battery may charge.
  [[nodiscard]] const Expr& modes() const { return modes_; }

  Formulation formulation;
  Assembly assembly;

 private:
  struct GridPart {
    Block* block;
    Expr status;
    std::vector<GridBlock> periods;
  };
  struct FeederPart {
    Block* block = nullptr;
    FeederBlock terms;
    int period = 0;
  };
  struct FeederPeriod {
    FeederPart live, dead;
  };

  struct LossyBattery {
    double mw, efficiency, initial, capacity;
    // By period, in the whole problem's terms.
    std::vector<Expr> charge, discharge;
  };

  void addGridBlock(const Grid& grid, const Message& data, double riskCost, bool scheduled);
  void addFeederPeriods(const Message& data, int index, const Ints& periods);
  FeederPeriod addFeederPeriod(const Feeder& feeder, int period, const Expr& boundary);
  FeederPart addSectionedPeriod(const Feeder& feeder, int period, const Expr& boundary, const Ints& domain);
  void addSectionedPeriods(const Message& data, const Feeder& feeder, int index, const Ints& periods);
  const Expr& boundaryOf(int slot, int feeder);
  Expr addLastEnergy(const Message& data, int battery, Range limits);
  Block& addBlock(Lp lp, Term weight);
  void addStorage(const Message& data, const Feeder& feeder, const std::vector<FeederPeriod>& periods);

  bool islands_;
  std::vector<GridPart> gridParts_;
  // By period and then by feeder: P, Q, w and status.
  std::vector<std::vector<Expr>> boundaries_;
  std::deque<Feeder> networks_;
  std::vector<std::vector<FeederPeriod>> feeders_;
  Expr feeds_;
  Expr steering_;
  // Those that have no binaries yet.
  std::vector<LossyBattery> lossy_;
  Expr modes_;
  Expr risk_;
  Expr loose_;
};

}  // namespace firebreak::linear
