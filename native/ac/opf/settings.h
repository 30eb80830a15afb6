// The AC stage's tuning constants. A period is a series of programs, each with the feeders linearised anew. Its
// `disturbance` is how far the objective is thought yet to move.
#pragma once

namespace firebreak::opf::tuning {

// A series takes a handful of programs. After these, each raises by a factor what may be left ungained.
inline constexpr int ambitiousRounds = 8;
inline constexpr double impatience = 1.4;
// At this it has failed.
inline constexpr int maxPrograms = 60;
// After so many, rounding error in a very stiff element is taken to keep the last digits from settling, and this
// agreement will do, in per unit. It is still within what `check` allows.
inline constexpr int patientRounds = 15;
inline constexpr double leastAgreement = 3e-7;
// A feeder's power flow is solved to this share of the agreement that is wanted.
inline constexpr double flowToleranceShare = 2e-3;
// Each trial of another tap step costs a series, and the multipliers rank the steps well.
inline constexpr int maxTapTrials = 6;

// Ipopt's iterations. A warm start that needs more is quicker started cold.
inline constexpr int warmIterations = 100;
inline constexpr int coldIterations = 1000;
// A cold program's first barrier. The price of a mismatch is high, so an elastic one starts further inside.
inline constexpr double coldBarrier = 10;
inline constexpr double elasticBarrier = 100;
// A grid that cannot be balanced is solved only well enough to say where.
inline constexpr double infeasibleBarrier = 0.1;
// A warm program's first and last barrier, as shares of the disturbance, and their limits.
inline constexpr double startBarrierShare = 1e-3;
inline constexpr double finalBarrierShare = 1e-5;
inline constexpr double leastFirstBarrier = 1e-6;
inline constexpr double mostWarmBarrier = 1;
inline constexpr double mostFinalBarrier = 1e-3;
// Every bound's barrier holds the solution back a little, and the full form has a bound for each node.
inline constexpr double fullBarrierDivisor = 100;
// Beyond this many buses the barrier grows with the grid: so does the error that it leaves, but so does the cost.
inline constexpr double busesAtPlainBarrier = 500;
// How far the objective may still fall as the barrier goes to 0, in barriers.
inline constexpr double fallPerBarrier = 1000;

// The disturbance at the start of a series is guessed from the repair's cost and the feeders' violations.
inline constexpr double firstDisturbance = 1e-3;
inline constexpr double disturbancePerPu = 1e3;
// What is added to it after a coarse solve of an unbalanced grid, and as a share of the objective when a limit is new.
inline constexpr double unbalancedDisturbance = 100 * infeasibleBarrier;
inline constexpr double newLimitShare = 1e-4;

// What may be left ungained, as shares of the generation cost and of the repair's.
inline constexpr double costShare = 1e-6;
inline constexpr double tapCostShare = 1e-5;
inline constexpr double gridRepairShare = 2e-3;
inline constexpr double repairShare = 1e-2;
// And as a share of both, once the solve is late.
inline constexpr double lateShare = 0.1;

}  // namespace firebreak::opf::tuning
