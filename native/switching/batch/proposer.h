// Finds moves that look worth a solve.
#pragma once

#include <random>
#include <unordered_set>

#include "switching/batch/block.h"
#include "switching/batch/transport.h"

namespace firebreak::switching {

struct Move {
  // The branches that it turns over, in an order that keeps the grid joined.
  Ints flips;
  // What it does to the switches' cost, and what it is expected to do to the whole.
  double switchCost = 0;
  double expected = 0;
};

class Proposer {
 public:
  Proposer(const Block& block, unsigned seed);

  // Up to `most` moves that can be made one after another, from the branches that are next in turn. With `blind`, they
  // are judged on the transport model alone, and may touch each other.
  std::vector<Move> propose(const Operated& from, int most, bool blind = false);
  // One pass will move only the branches that differ from this switch set.
  void borrowFrom(const Ints& states) { donors_.push_back(states); }
  // A move was worse than expected, by so much.
  void reject(const Move& move, double excess);
  // How often every branch has had its turn.
  [[nodiscard]] int passes() const { return passes_; }
  [[nodiscard]] double work() const;

 private:
  struct Step {
    int branch = -1;
    double change = flow::unlimited;
  };

  double flip(int branch);
  void takeBack(Ints& flips, int keep);
  Move chainFrom(int branch);
  Step bestStep(const Ints& flips, double firm, bool wild);
  void noteSequels(int branch);
  double unexplainedNear(int branch);
  double priceHint(int branch, double unexplained);
  [[nodiscard]] double exchangeHint(int closed, const Wiring::Link& opened) const;
  void lock(const Move& move);
  void startPass();
  [[nodiscard]] bool isShadowed(int branch) const;
  [[nodiscard]] bool isOpen(int branch) const {
    return layout_.isFree(branch) && locked_[branch] == 0 &&
           (donor_.empty() || donor_[branch] != wiring_.states[branch]);
  }

  const Block& block_;
  const Layout& layout_;
  Wiring wiring_;
  std::deque<Transport> transports_;
  std::mt19937 random_;
  const Operated* from_ = nullptr;
  bool blind_ = false;

  std::vector<Ints> donors_;
  // Of this pass, or empty.
  Ints donor_;
  Ints turns_;
  int next_ = 0;
  int passes_ = 0;
  // By branch: whether the batch has moved it or one beside it, and what its moves have cost beyond what was expected.
  std::vector<char> locked_;
  Reals suspicion_;
  std::unordered_set<std::uint64_t> rejected_;

  // Of the chain in hand: each transport's mark before each flip, the flips that could come next, and what the prices
  // add to the change that each of those makes.
  Ints marks_;
  Ints openings_, closings_;
  Reals hints_;
  std::vector<char> inRegion_;
};

}  // namespace firebreak::switching
