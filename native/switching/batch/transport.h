// Active power alone, free of both laws, as a maximum flow that is mended after each change of a switch.
#pragma once

#include <cstdint>

#include "flow/iterate.h"
#include "switching/batch/wiring.h"

namespace firebreak::switching {

class Transport {
 public:
  // Both must outlive this.
  Transport(const flow::Network& network, Wiring& wiring);

  // Starts from a solution's flows, with its losses as load, and serves all the load that it can.
  void reset(const flow::Iterate& point);
  // The wiring must have changed already. Both give the change in the cost of shed.
  double close(int branch);
  double open(int branch);
  // Changes can be taken back until they are committed.
  [[nodiscard]] int mark() const { return count(journal_); }
  void undo(int mark);
  void commit(bool changed);

  [[nodiscard]] double carried(int branch) const { return std::abs(flow_[branch]); }
  [[nodiscard]] double shedCost(int bus) const { return worth_[bus] * load_.less[bus]; }
  // The buses that the last opening cut off from all spare generation.
  [[nodiscard]] const Ints& starved() const { return starved_; }

 private:
  // By bus, how much more and how much less something can inject.
  struct Room {
    Reals more;
    Reals less;
  };
  // How a search came to a bus of its queue: from which, by what branch, with how much room on that and on the way.
  struct Reach {
    int parent;
    int branch;
    int sign;
    double room;
    double narrowest;
    double offer;
  };
  enum class Way : std::int8_t { in = -1, out = 1 };

  void add(double& value, double change);
  bool spread(int bus, double amount, int outwards, const Reals& source, bool onlyShort);
  double carry(int bus, double amount, Way way, Room& room, bool onlyShort = false);
  double serve(int bus, double amount);
  void label();

  const flow::Network& network_;
  Wiring& wiring_;
  Reals flow_;
  Reals capacity_;
  // Shedding injects, so `load_.less` is what is shed. `loose_` is power that an opening has left without a way.
  Room generation_, load_, loose_;
  Reals worth_;
  // By bus: 0 only if spare generation can reach it.
  Reals short_;
  std::vector<std::pair<double*, double>> journal_;
  double cost_ = 0;

  Ints queue_;
  Ints starved_;
  std::vector<std::uint64_t> seen_;
  std::vector<Reach> reach_;
  std::uint64_t stamp_ = 0;
};

}  // namespace firebreak::switching
