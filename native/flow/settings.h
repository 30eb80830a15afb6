// The tuning constants of the network's interior-point method. Costs are in typical shed, and powers in per unit.
#pragma once

#include <algorithm>

namespace firebreak::flow::tuning {

// These keep the pivots regular, and vanish at a solution. A law gives by this for each unit that its multiplier moves,
// which caps the stiffness of a branch without impedance. With more, a loop of short branches converges slowly.
inline constexpr double lawGive = 1e-12;
inline constexpr double balanceGive = 1e-10;
inline constexpr double flowDamping = 1e-9;
inline constexpr double controlDamping = 1e-9;
inline constexpr double angleDamping = 1e-12;
// Eliminating a stiff branch leaves rounding error of its own size. This share more on the diagonal outweighs that.
inline constexpr double inflation = 1e-14;
// All angles can turn together, so the first bus's is held.
inline constexpr double rootStiffness = 1;
// Of a control that injects nothing.
inline constexpr double leastSize = 1e-9;

// An angle limit is watched from so many radians until twice that.
inline constexpr double angleWatched = 0.2;
// A limit that is broken when it is first watched starts at this distance, so that its multiplier can grow.
inline constexpr double firstRoom = 0.02;
// AC's equations are near linear over about this much of w.
inline constexpr double longestVoltageStep = 0.3;
inline constexpr double leastW = 0.05;
// Among 50,000 pairs, some few always block the step. So it goes several times as far as they allow, and they stop on
// their own at this share of their value. That halves the iterations.
inline constexpr double towardsBoundary = 0.995;
inline constexpr double leastShare = 0.1;
inline constexpr double quickBoldness = 5;
inline constexpr double exactBoldness = 3;
// A step that could go this far shows that the point is near the central path.
inline constexpr double longStep = 0.5;
inline constexpr double firstBarrier = 0.03;
// What is left of the barrier after a step of this length.
inline double fallAfter(double length) { return std::max((1 - length) * (1 - length), 0.2); }

// A quick solve's last barrier, which blurs gains of about ten times itself, and how near to it the mean product ends.
inline constexpr double quickBarrier = 2e-4;
inline constexpr double quickCentre = 1.1;
inline constexpr double quickError = 30 * quickBarrier;
inline constexpr double quickMismatch = 1e-2;
inline constexpr int quickIterations = 60;

// An exact solve takes some 40 iterations. If it fails, it is tried with so many times the barrier, and plain steps.
inline constexpr int exactIterations = 120;
inline constexpr double retryBarrier = 10;
// Shed's barrier ends at this share of the network's.
inline constexpr double pricedShare = 1e-3;
// Its barrier falls while the mean product is within so many of it, and ends once the annex's largest is too.
inline constexpr double exactCentre = 2;
inline constexpr double annexCentre = 10;
// The last steps begin once the residuals are worth so many barriers, and the annex's are below the next.
inline constexpr double lastError = 1000;
inline constexpr double lastResidual = 1e-4;
// In barriers: the damping that keeps rounding error from moving what nothing else holds. It grows in the last steps.
inline constexpr double exactDamping = 100;
inline constexpr double dampingGrowth = 5;
inline constexpr int dampingSteps = 9;
// A law's residual is a current once it is divided by an impedance, which `check` takes to be at least this.
inline constexpr double leastImpedance = 1e-3;
// What a unit beyond a limit costs in an exact solve. No multiplier comes near it.
inline constexpr double hardPrice = 1e8;

// Arithmetic for a product of blocks, a bus or a branch, and a control.
inline constexpr double workForProduct = 100;
inline constexpr double workForElement = 1000;
inline constexpr double workForControl = 100;

}  // namespace firebreak::flow::tuning
