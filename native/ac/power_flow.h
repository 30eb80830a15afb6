#pragma once

#include <memory>
#include <optional>

#include "ac/feeder_network.h"
#include "ac/load_model.h"
#include "ac/symmetric_factor.h"
#include "core/model.h"

namespace firebreak {

struct FeederState {
  bool converged = false;
  int iterations = 0;
  // One for each node.
  Phasors voltage;
  // One for each row, legs included.
  Phasors current;
  // What the ideal source supplies, in MW and Mvar.
  Complex power;
};

// Solves a feeder many times over. Only a change of a transformer's tap makes it factorise again.
class PowerFlow {
 public:
  enum class Loads : std::uint8_t {
    // Each device's own voltage dependence, at any voltage.
    pure,
    // With OpenDSS's changes of model outside vMin..vMax.
    openDss,
  };

  enum class Method : std::uint8_t { accelerated, plain };

  // The network must outlive it.
  explicit PowerFlow(const FeederNetwork& network);

  FeederState solve(const FeederSetting& setting, Loads loads, Method method, const Cancel* cancel);

 private:
  // How one pass treats the devices. `frozen` keeps each leg in the band that it was last in.
  enum class Pass : std::uint8_t { impedance, pure, banded, frozen };

  template <typename Visit>
  void visitEntries(const Reals& taps, const Phasors* power, Visit visit) const;
  // Devices enter M at `power`, or without it at their typical power.
  bool factorise(const Reals& taps, const Phasors* power);
  void deviceCurrents(const FeederSetting& setting, Pass pass, FeederState& state);
  // The change of voltage that would cancel each node's surplus current if the devices were impedances.
  void correction(const FeederSetting& setting, Pass pass, FeederState& state, Phasors& step);

  const FeederNetwork& network_;
  std::unique_ptr<SymmetricFactor> factor_;
  std::optional<Reals> factorisedTaps_;
  std::vector<VoltageBand> bands_;
};

// Its one operation, "solve", takes a feeder setting and the flag `openDss`.
std::unique_ptr<Model> makePowerFlowModel(const Message& data);

}  // namespace firebreak
