// The grid's side of a period's feeders, wherever they live. An order that needs no answer waits, and travels with the
// next that does.
#pragma once

#include "ac/opf/feeder_form.h"
#include "ac/opf/network_form.h"
#include "ac/spread/tape.h"
#include "ac/spread/task.h"

namespace firebreak::opf {

// All that the grid knows of a feeder between programs.
struct FeederStanding {
  bool hasFreeTaps = false;
  double violation = 0;
  double repairCost = 0;
  double shedMw = 0;
  Complex draw;
};

// The orders are `FeederForm`'s functions, for every feeder at once.
class Feeders {
 public:
  using TapStep = FeederForm::TapStep;

  // `siteStart` says where each site's feeders start among `buses`.
  Feeders(Ints buses, Ints siteStart);

  [[nodiscard]] int size() const { return count(buses_); }
  [[nodiscard]] int bus(int feeder) const { return buses_[feeder]; }
  [[nodiscard]] const std::vector<FeederStanding>& standings() const { return standings_; }

  void restart(double tolerance);
  void improve() { tell(Order::improve); }
  void settle() { tell(Order::settle); }
  void keepMovesExact() { tell(Order::keepMovesExact); }
  void save();
  void restore();

  // These three say whether every feeder has a power flow. A step whose regulator is -1 is none.
  Task<bool> start(const GridForm& grid, double tolerance);
  Task<bool> roundTaps();
  Task<bool> fixTaps(const std::vector<TapStep>& steps);
  Task<std::vector<std::vector<TapStep>>> promisingSteps();
  // The whole program: the grid's, with each feeder's own model in it. With a `network`, it holds only those.
  Task<nlp::Program> pose(GridForm& grid, double baseMva, NetworkForm* network);
  Task<std::vector<Residual>> accept(const nlp::Solution& solution, const GridForm& grid, double baseMva);

  // While a task waits: what it asks of each site, and then their replies, with which it goes on.
  std::vector<Message> takeOrders();
  void deliver(const std::vector<Message>& replies);

 private:
  struct Exchange : std::suspend_always {
    Feeders* feeders;
    void await_suspend(std::coroutine_handle<> task) const { feeders->waiting_ = task; }
  };

  Exchange exchange() { return {{}, this}; }
  void tell(Order order);
  void readStanding(int feeder);
  bool readAttempt();

  Ints buses_;
  Ints siteStart_;
  Ints siteOf_;
  std::vector<FeederStanding> standings_;
  std::vector<FeederStanding> saved_;
  std::vector<Placement> placements_;
  // By site. The replies last only as long as `deliver` does.
  std::vector<TapeWriter> orders_;
  std::vector<TapeReader> replies_;
  std::coroutine_handle<> waiting_;
};

}  // namespace firebreak::opf
