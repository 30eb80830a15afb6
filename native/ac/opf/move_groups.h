// A feeder has thousands of moves, most of them nearly alike. So the program holds groups of moves that take one share,
// and a group is split when its members' reduced costs r disagree. With U and D the sums of -r and of r over those that
// would rise and fall, a split can gain no more than min(U, D). Where no split gains anything, the point is optimal for
// the separate moves too.
#pragma once

#include "ac/opf/feeder_form.h"

namespace firebreak::opf {

// Everything here is by decision, as `FeederPoint` numbers them.
struct MovePrices {
  Reals reduced;
  // A reduced cost that is nearer to 0 than this is a tie.
  Reals tie;
  // Whether they are those of a limit that is still missed.
  bool forFeasibility = false;
};

class MoveGroups {
 public:
  // The boundary's voltage and each tap are columns too, and come first. No move is in a group yet.
  MoveGroups(const FeederData& data, int firstMove);

  // Groups the moves that are taken, leaves out the groups that are not, and widens every reach.
  void restart(const Reals& decisions);
  // Groups moves that were left out, keeping the first few apart.
  void admit(const Ints& moves);
  // The most that splitting groups and admitting moves could gain.
  [[nodiscard]] double gain(const MovePrices& prices) const;
  // What more they could gain if there were no limit on the groups.
  [[nodiscard]] double forgone(const MovePrices& prices) const;
  void refine(const MovePrices& prices);

  [[nodiscard]] bool holds(int decision) const { return held_[decision] != 0; }
  [[nodiscard]] double sizeMva(const Column& column) const;

  std::vector<Column> columns;

 private:
  [[nodiscard]] const Move& moveOf(int decision) const { return data_->moves[decision - firstMove_]; }
  [[nodiscard]] Ints attractive(const MovePrices& prices) const;
  [[nodiscard]] bool splits(const MovePrices& prices) const;
  [[nodiscard]] double gainOfSplits(const MovePrices& prices) const;
  void sortByWorth(Ints& moves, const MovePrices& prices) const;
  void split(int column, const MovePrices& prices);
  void admitAttractive(const MovePrices& prices);
  void add(Ints moves, double reach);

  const FeederData* data_;
  int firstMove_;
  std::vector<char> held_;
};

}  // namespace firebreak::opf
