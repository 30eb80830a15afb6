// The limits on switching between blocks of periods. With z a device's status, and `on` and `off` its changes into a
// block,
//
//   z[b] - z[b-1] = on[b] - off[b]
//   the sum of off[a], over the blocks a whose time off reaches b,  <=  1 - z[b]
//   the sum of on + off, over all devices and blocks,               <=  mostSwitchings
//   the sum of effort . on[b], over all devices,                    <=  budget
//
// For one device, the first two are the convex hull of its schedules (Rajan and Takriti, 2005).
#pragma once

#include "linear/lp/lp.h"

namespace firebreak::linear {

struct Schedule {
  Schedule(const Message& data, int blocks);
  [[nodiscard]] int devices() const { return count(initial); }

  // By device.
  Ints initial;
  Reals effort;
  // By block: the last block in which a device that goes off in this one must still be off.
  Ints offThrough;
  double mostSwitchings, budget;
};

// `status` is by block. Each starts with the devices.
void addSchedule(Lp& lp, const Schedule& schedule, const std::vector<Expr>& status);

}  // namespace firebreak::linear
