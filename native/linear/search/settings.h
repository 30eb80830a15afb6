// The search's tuning constants. They change how soon a plan and a bound come, and never whether either is right. Work
// is counted in arithmetic, and a share is of the work and time that are left.
#pragma once

#include <cstddef>

namespace firebreak::linear::tuning {

// Beyond this many branches a dense tableau is slower than HiGHS. Periods that share their switches fill it in less,
// and the relaxation has far fewer rows, so it may have more over all its periods.
inline constexpr int mostDenseBranches = 1500;
inline constexpr int mostRelaxedBranches = 4500;

// The LPs' own tolerances leave about this much of a gap, in weighted MW shed.
inline constexpr double leastGap = 1e-6;
// The most that the given switch sets get, once one of them has proved feasible.
inline constexpr double startsShare = 0.25;

// For each period. A grid with few loops is proven within this, before cuts or heuristics could pay.
inline constexpr double plainTreeWork = 3e7;
// Gomory cuts, then a short tree under them, which often ends the search.
inline constexpr double cutsShare = 0.3;
inline constexpr double cutTreeShare = 0.1;
inline constexpr double cutTreeWork = 2e8;
// A hard tree stops at its gap, but plunges to this share of it, and so meets plans that are only a little better.
inline constexpr double pruningShare = 0.5;
// A quick search is content with a plan within this relative gap.
inline constexpr double quickGap = 0.05;
// Beyond this relative gap, a better plan does more than a larger tree, and annealing gets the larger share.
inline constexpr double wideGap = 0.02;
inline constexpr double regionsShare = 0.15;
inline constexpr double annealingShare = 0.15;
inline constexpr double wideAnnealingShare = 0.5;
// Annealing ends after this many trials without a gain for each switch that can move: in a quick search, and in any
// other.
inline constexpr double quickPatience = 1;
inline constexpr double patience = 15;
// A relaxation that is out by this many times the gap will not be made up for by other blocks.
inline constexpr double hopelessGaps = 10;

// HiGHS's shares on a large block: on the relaxation, and then on the full model. It is not started with less than
// `leastHighsRoom` times the work already done in hand, since its root alone costs many dispatches.
inline constexpr double highsRelaxedShare = 0.3;
inline constexpr double highsFullShare = 0.5;
inline constexpr double leastHighsRoom = 10;

// On a large grid the plan has this share, and the bound the rest. The bound starts afresh, so it is tried again only
// with so many times the work that it had: if it was cut short, and if it was not, since prices may yet move.
inline constexpr double largePlanShare = 0.3;
inline constexpr double boundAgain = 2;
inline constexpr double boundAgainConverged = 10;
// Its rounds of cuts end with one that closes less than this share of the gap.
inline constexpr double leastRoundGain = 0.01;

// Switch sets that a tree may cut off one by one, before its model counts as misleading.
inline constexpr int mostExclusions = 30;
// Open nodes keep their tableaux up to this size in all.
inline constexpr std::size_t mostSavedBytes = std::size_t{96} << 20U;
// Strong branching at each node, on binaries that have no pseudo-costs yet.
inline constexpr int mostProbes = 8;

}  // namespace firebreak::linear::tuning
