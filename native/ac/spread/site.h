// The feeders' side of one period's solve: some of them, which carry out the grid's orders where they live.
#pragma once

#include "ac/opf/feeder_form.h"
#include "ac/spread/tape.h"

namespace firebreak::opf {

using Structures = std::vector<std::unique_ptr<FeederStructure>>;

// Of each circuit in a model's data.
Structures structuresOf(const Message& data);

class Site {
 public:
  // `first` is how many of the period's feeders come before these.
  Site(const std::vector<Message>& feeders, const Structures& structures, bool full, int first);

  Message obey(const Message& orders);
  std::vector<Message> report();

 private:
  using Forms = std::vector<std::unique_ptr<FeederForm>>;

  void obey(Order order, TapeReader& in, TapeWriter& out);
  void pose(bool elastic, TapeWriter& out);
  void accept(TapeReader& in, TapeWriter& out);

  // Of the feeders that come with this period's own topology.
  Structures ownStructures_;
  std::vector<FeederData> data_;
  Forms forms_;
  Forms saved_;
  // Each feeder's variables and rows in the program last posed, until its solution is accepted.
  std::vector<std::pair<int, int>> posed_;
  bool started_ = false;
  bool restarted_ = false;
};

}  // namespace firebreak::opf
