// The tuning constants of the search in batches. Costs are in typical shed, and powers in per unit.
#pragma once

#include "flow/network.h"

namespace firebreak::switching {

// An empty network, in which a missed limit costs far more than any shed that would meet it.
inline flow::Network searchNetwork(bool ac) { return {ac, true, 1000, 30, 300, {}, {}, {}, {}}; }

namespace batches {

// Up to this many branches, a solve for each move does better.
inline constexpr int mostSmallBranches = 1500;

// Less than this is no flow, and no gain.
inline constexpr double trickle = 1e-5;
inline constexpr double leastGain = 3e-4;
// The transport model's price for power that has nowhere to go, and more than any one branch could serve.
inline constexpr double stuckPrice = 30;
inline constexpr double ample = 1000;
// In AC it leaves the rest of a rating to reactive power.
inline constexpr double activeShare = 0.97;

// A batch grows from the first size to the second. In a larger one, too many moves are blamed for their neighbours.
inline constexpr int firstSize = 20;
inline constexpr int mostSize = 60;
// Its winners are solved again, up to so many solves in all, while they promise so many times what it has gained.
inline constexpr int mostAttempts = 4;
inline constexpr double worthRetrying = 1.5;
// A move whose part in a change is less than this, at any prices, is not blamed for the buses near it.
inline constexpr double quietMove = 0.2;
// The search ends after so many passes that gain less than this share.
inline constexpr int patience = 8;
inline constexpr double leastPassGain = 1e-4;

// A chain's length, and the branches that are tried at each step.
inline constexpr int longestChain = 4;
inline constexpr int rivals = 6;
// An opening is tried if so many times its branch's cost would pay for the chain, since another may follow.
inline constexpr double openingsInHand = 2;
// After the first passes, this share of the chains takes its second step at random.
inline constexpr int tamePasses = 2;
inline constexpr double wildShare = 0.3;
// Two branches in series whose flows are this close are as good as one.
inline constexpr double sameFlow = 2e-3;
// A move that lost makes its branches dearer by up to so many times its promise. That fades with each pass, and after
// so many passes the move itself may be tried again.
inline constexpr double mostSuspicion = 6;
inline constexpr double suspicionKept = 0.9;
inline constexpr int passesRemembered = 20;

// A hint needs a price of at least this, and looks for cost at so many buses that have this share of that price.
inline constexpr double leastHintPrice = 0.03;
inline constexpr int hintBuses = 150;
inline constexpr double dearShare = 0.7;
// It is worth from this share of that cost to all of it, at random.
inline constexpr double leastHintShare = 0.3;

// Arithmetic for a bus that a search visits.
inline constexpr double workForVisit = 100;

}  // namespace batches
}  // namespace firebreak::switching
