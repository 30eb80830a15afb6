// The prices that averaging cannot find: those of the microgrids' power, and of the large batteries' energy. A few
// large devices answer in jumps, so these take Marsten's boxstep method, which is cutting planes within a moving box.
//
// With p and q the prices of power, e those of a battery's draw from store, and g what it gains for each MW of rating:
//
//   maximise  sum over blocks of v  -  sum over batteries of (initial e[0] + capacity sum max(e[t+1] - e[t], 0) - last
//   e[T]) where     v <= cost + p P + q Q - |q| mvar - sum of rating g,  for each topology that has been met,
//             g >= p - e / efficiency,  g >= e efficiency - p,  or while dead  g >= worth - e / efficiency.
//
// It only chooses prices. The bound at them is worked out afresh, so nothing here can make it false.
#pragma once

#include "linear/sections/relaxation.h"

namespace firebreak::linear::sections {

// Moves the prices in `at`, and gives it the sources' draws. The price of the grid's power stays.
void raiseByBoxStep(const Economy& economy, Loops& loops, const Setting& setting, Multipliers& at,
                    const Cancel& cancel);

}  // namespace firebreak::linear::sections
