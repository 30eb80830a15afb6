// The trials' tuning constants, judged on the trials done and the switch sets wrongly passed over in a given time.
// Prices are in the dearest shed, and powers in per unit.
#pragma once

#include <array>

namespace firebreak::search::tuning {

// What a per unit beyond a hard limit costs. These are far above any price that shedding explains.
inline constexpr double voltagePrice = 3e3;
inline constexpr double flowPrice = 100;
inline constexpr double anglePrice = 1e3;
// Stands in for an upper voltage limit that is missing.
inline constexpr double highestVoltage = 2;
// A rating is watched from this share of it until the next, and an angle limit from so many radians until twice that.
inline constexpr double ratingWatched = 0.6;
inline constexpr double ratingDropped = 0.3;
inline constexpr double angleWatched = 0.15;
// A limit that is broken when it is first watched starts at this distance, so that its multiplier can grow.
inline constexpr double firstRoom = 0.02;

// These keep the pivots regular. An island's angles can turn together, and a bus may have no control or a free one.
inline constexpr double rootStiffness = 1e3;
inline constexpr double angleDamping = 1e-7;
inline constexpr double controlDamping = 1e-4;
inline constexpr double leak = 1e-9;
// Where nothing is shed, prices are about the barrier over a limit's room, and of either sign. A branch is stiffened by
// this many barriers, so that their curvature cannot throw the steps about.
inline constexpr double barriersOfStiffness = 100;
// The polar equations are linear over about this far.
inline constexpr double longestAngleStep = 0.5;
inline constexpr double longestVoltageStep = 0.2;
inline constexpr double towardsBoundary = 0.995;

// A cold start's barriers, tried in turn, and the iterations of a cold and a warm one.
inline constexpr std::array coldBarriers{0.01, 0.3};
inline constexpr int coldIterations = 80;
inline constexpr int warmIterations = 30;
// A warm start is given up after so many steps in a row that are shorter than this.
inline constexpr int mostShortSteps = 5;
inline constexpr double shortStep = 0.05;
// The most that the barrier falls in one step.
inline constexpr double fastestFall = 0.1;

// The gap, in tolerances, of the iterate that starts other trials and of the last. The cost errs by a fiftieth of the
// gap.
inline constexpr double waypointGap = 600;
inline constexpr double finalGap = 50;
inline constexpr double errorForGap = 1 / finalGap;
// And by this share of what the mismatches are worth, before a change of switches is taken up. One in 150 of the switch
// sets that are cut off early would have been better.
inline constexpr double errorForMismatch = 0.3;
// The share of that change which may be left at a waypoint, and at the end.
inline constexpr double untakenAtWaypoint = 0.05;
inline constexpr double untakenAtEnd = 0.01;
// An interior point this near to the balances and the hard limits has a feasible one beside it.
inline constexpr double mostMismatch = 3e-3;
inline constexpr double mostMissed = 1e-3;
// A switch set misses a limit for good if that limit's multiplier is within this share of its price. It then costs as
// much more as shedding all of a large grid's load, so that the search can find its way from there, but never ends
// there.
inline constexpr double mostUnpaid = 0.1;
inline constexpr double surcharge = 1000;

// Arithmetic for a product of blocks, a bus or a branch, and a control.
inline constexpr double workForProduct = 100;
inline constexpr double workForElement = 700;
inline constexpr double workForControl = 100;

}  // namespace firebreak::search::tuning
