#include "switching/batch/wiring.h"

#include <algorithm>

namespace firebreak::switching {

Wiring::Wiring(const Layout& layout) : layout(layout), seen_(layout.buses(), -1), back_(layout.buses()) {
  for (int bus = 0; bus < layout.buses(); ++bus) {
    for (const int k : layout.incident[bus]) {
      if (layout.domain[k] != 0) links_.push_back({k, layout.across(k, bus), layout.from[k] == bus ? 1 : -1});
    }
    start_.push_back(count(links_));
  }
}

// The two ends spread in turn, so a bridge costs only its smaller side.
bool Wiring::findLoop(int branch) {
  const std::array ends{layout.to[branch], layout.from[branch]};
  loop.clear();
  if (ends[0] == ends[1]) return true;
  if (stamp_ > 1 << 30) {
    std::ranges::fill(seen_, -1);
    stamp_ = 0;
  }
  stamp_ += 2;
  for (int side = 0; side < 2; ++side) {
    queues_[side].assign(1, ends[side]);
    seen_[ends[side]] = stamp_ + side;
  }
  for (int turn = 0; turn / 2 < count(queues_[turn % 2]); ++turn, ++visits) {
    const int side = turn % 2;
    const int bus = queues_[side][turn / 2];
    for (const Link& link : links(bus)) {
      if (link.branch == branch || !isOn(link.branch) || seen_[link.bus] == stamp_ + side) continue;
      if (seen_[link.bus] < stamp_) {
        seen_[link.bus] = stamp_ + side;
        back_[link.bus] = {link.branch, bus, -link.sign};
        queues_[side].push_back(link.bus);
        continue;
      }
      const std::array met{side == 0 ? bus : link.bus, side == 0 ? link.bus : bus};
      for (int at = met[0]; at != ends[0]; at = back_[at].bus) loop.push_back({back_[at].branch, at, -back_[at].sign});
      std::ranges::reverse(loop);
      loop.push_back({link.branch, met[1], side == 0 ? link.sign : -link.sign});
      for (int at = met[1]; at != ends[1]; at = back_[at].bus) loop.push_back(back_[at]);
      return true;
    }
  }
  return false;
}

std::vector<char> Wiring::onLoops() const {
  Layout live = layout;
  for (int k = 0; k < layout.branches(); ++k) live.domain[k] = isOn(k) ? Layout::free : 0;
  live.fixBridges();
  std::vector<char> looped(layout.branches());
  for (int k = 0; k < layout.branches(); ++k) looped[k] = static_cast<char>(live.isFree(k));
  return looped;
}

}  // namespace firebreak::switching
