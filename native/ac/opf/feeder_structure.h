// What the AC stage works out about a feeder once, and uses in every period.
#pragma once

#include "ac/feeder_network.h"
#include "ac/opf/block_lu.h"
#include "ac/opf/passive_nodes.h"

namespace firebreak::opf {

class FeederStructure {
 public:
  // Where two terms' product goes in the Newton matrix, whose unknowns are the nodes after the source's.
  struct Coupling {
    const FeederNetwork::Term* left;
    const FeederNetwork::Term* right;
    // A position in `admittance`, or a leg's row.
    int source;
    int slot;
  };

  explicit FeederStructure(const Message& data);
  FeederStructure(const FeederStructure&) = delete;
  FeederStructure& operator=(const FeederStructure&) = delete;
  ~FeederStructure() = default;

  [[nodiscard]] int elementRows() const { return count(network.rowLimit); }
  [[nodiscard]] int rowCount() const { return count(network.termStart) - 1; }
  [[nodiscard]] bool touchesSourceOrTap(const FeederNetwork::Element& element) const;

  FeederNetwork network;
  PassiveNodes passive;
  // Of the nodes that those leave.
  BlockPattern pattern;
  Ints lateSlots;
  // The part of the Newton matrix that never changes.
  std::vector<Block> fixedBlocks;
  std::vector<Coupling> tappedCouplings;
  std::vector<Coupling> legCouplings;
  // The elements that the boundary's voltage or a tap acts on directly.
  Ints controlledElements;
  Ints rowElement;

  // A zone is a stretch of one phase between regulators. A patch is a part of a zone whose nodes are near each other,
  // so that the worst node of a patch stands for all of it.
  Ints nodeZone;
  Ints nodePatch;
  int zoneCount = 0;
  int patchCount = 0;
  // How many other regulators lie between each one and the boundary.
  Ints regulatorDepth;

 private:
  void layOutMatrix();
  void findZones();
};

}  // namespace firebreak::opf
