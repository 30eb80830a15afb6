// A switch set of a connected grid that is changed a branch at a time, and the paths through it.
#pragma once

#include <array>
#include <span>

#include "switching/layout.h"

namespace firebreak::switching {

class Wiring {
 public:
  struct Link {
    int branch;
    int bus;
    // 1 if the branch points to that bus, and otherwise -1.
    int sign;
  };

  explicit Wiring(const Layout& layout);

  // Whether on or off.
  [[nodiscard]] std::span<const Link> links(int bus) const {
    return {links_.data() + start_[bus], links_.data() + start_[bus + 1]};
  }
  [[nodiscard]] bool isOn(int branch) const { return states[branch] == 1; }
  // Whether the branch's ends are joined without it. `loop` then leads from its to end to its from end.
  bool findLoop(int branch);
  // By branch, whether it is on and lies on a loop.
  [[nodiscard]] std::vector<char> onLoops() const;

  const Layout& layout;
  Ints states;
  std::vector<Link> loop;
  double visits = 0;

 private:
  Ints start_{0};
  std::vector<Link> links_;
  // By bus: the search and the side of it that last reached it, and the link back.
  Ints seen_;
  std::vector<Link> back_;
  int stamp_ = 0;
  std::array<Ints, 2> queues_;
};

}  // namespace firebreak::switching
