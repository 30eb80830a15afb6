// Tuning constants of the section relaxation. They change how good a bound or a proposal is, and never whether it
// holds.
#pragma once

#include <array>

namespace firebreak::linear::sections::tuning {

// A microgrid's power is first taken to be worth this share of the load that it could serve.
inline constexpr double firstMicrogridPrice = 0.7;
// A price's first step, as a share of the cost of shedding, and what is left of it after a run. A warm run starts
// lower.
inline constexpr double firstStep = 0.15;
inline constexpr double warmStep = 0.06;
inline constexpr double lastStep = 0.004;
// An iterate's least weight in the averages. They then span the last fifty or so.
inline constexpr double leastWeight = 0.02;
// The imbalance at which a price takes a whole step, as a share of what can flow.
inline constexpr double fullStepShare = 0.1;
// A section that is dead for a share within this of 0 or 1 is settled, and its batteries' prices are then exact.
inline constexpr double settledShare = 0.005;
// The loops are cut afresh so many times in a run. Each costs a small LP for every block.
inline constexpr int cutsOfLoops = 3;
// What closing a tie costs when loops are cut for a proposal, in MW shed, so that none closes for nothing.
inline constexpr double tieCost = 1e-3;

// Besides the sources, so many batteries count as large, if each has this share of its feeder's peak.
inline constexpr int mostLargeBatteries = 16;
inline constexpr double largeBatteryShare = 0.01;
// How far a price may move in one boxstep, as a share of itself and the cost of shedding.
inline constexpr double boxShare = 0.15;
// The steps end once they promise less than this share of the cost of shedding everything.
inline constexpr double boxStepTolerance = 5e-5;
inline constexpr int mostBoxSteps = 60;

// The shares of its price in the relaxation at which a proposal tries a source's energy.
inline constexpr std::array eagerness{1.02, 0.9, 0.75, 0.5, 0.2};
// A microgrid is given this share of its source's limits, and the rest is for AC's losses.
inline constexpr double sourceShare = 0.985;
// Sweeps of descent over the blocks. The first brings nine tenths of the gain.
inline constexpr int mostDescents = 4;
// In those, ending below the final charge costs this many times any load, since a plan must not.
inline constexpr double finalChargeWeight = 100;
// While a proposal sheds more than the cap, the cap's price rises by this share of a load's cost, and then by twice as
// much.
inline constexpr double firstCapRaise = 0.05;
inline constexpr int mostCapRaises = 14;
// The batteries answer each other's draw so many times. Later sweeps move almost nothing.
inline constexpr int sweeps = 3;
// What moving a MW in or out of store costs in a proposal, so that batteries rest unless there is something to gain.
inline constexpr double wear = 2e-3;

// Steps of the cutting-plane search for the deepest cut, and its limit on a price, as a multiple of the dearest load.
inline constexpr int separationSteps = 30;
inline constexpr double mostPrice = 10;

}  // namespace firebreak::linear::sections::tuning
