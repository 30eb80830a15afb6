// Parts that several replies share, by the names in lib/native/protocol/grid.ts.
#pragma once

#include <array>

#include "linear/lp/tableau.h"

namespace firebreak::linear {

inline std::string nameOf(Outcome outcome) {
  constexpr std::array names{"optimal", "infeasible", "cutOff", "stopped", "failed"};
  return names.at(static_cast<int>(outcome));
}

inline std::vector<Message> describeConflict(const std::vector<Tag>& conflict) {
  constexpr std::array names{"none",    "busVoltage",  "branchFlow", "branchAngle", "generator",
                             "balance", "nodeVoltage", "feederFlow", "feeder"};
  std::vector<Message> limits;
  for (const auto& [limit, index] : conflict) {
    limits.emplace_back().set("limit", names.at(static_cast<int>(limit))).setNumber("index", index);
  }
  return limits;
}

}  // namespace firebreak::linear
