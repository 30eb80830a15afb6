#include "ac/opf/feeder_structure.h"

#include <algorithm>

namespace firebreak::opf {
namespace {

using Term = FeederNetwork::Term;

constexpr int patchesAimedAt = 48;

// Visits each pair of terms that an element or a leg couples, leaving out the source's nodes.
template <typename Visit>
void forEachCoupling(const FeederNetwork& network, Visit visit) {
  const auto couple = [&](int leftRow, int rightRow, int source, bool isLeg) {
    for (const Term& left : network.termsOf(leftRow)) {
      for (const Term& right : network.termsOf(rightRow)) {
        if (left.node >= network.sourceCount && right.node >= network.sourceCount) visit(left, right, source, isLeg);
      }
    }
  };
  for (const auto& [firstRow, rows, matrix, series] : network.elements) {
    for (int k = 0; k < rows * rows; ++k) couple(firstRow + k / rows, firstRow + k % rows, matrix + k, false);
  }
  for (const auto& device : network.devices) {
    for (int row = device.firstRow; row < device.firstRow + device.legs; ++row) couple(row, row, row, true);
  }
}

}  // namespace

FeederStructure::FeederStructure(const Message& data) : network(data), rowElement(elementRows()) {
  for (int e = 0; e < count(network.elements); ++e) {
    const auto& element = network.elements[e];
    std::fill_n(rowElement.begin() + element.firstRow, element.rows, e);
    if (touchesSourceOrTap(element)) controlledElements.push_back(e);
  }
  layOutMatrix();
  findZones();
}

bool FeederStructure::touchesSourceOrTap(const FeederNetwork::Element& element) const {
  const auto first = network.terms.begin() + network.termStart[element.firstRow];
  const auto last = network.terms.begin() + network.termStart[element.firstRow + element.rows];
  return std::any_of(first, last,
                     [&](const Term& term) { return term.regulator >= 0 || term.node < network.sourceCount; });
}

void FeederStructure::layOutMatrix() {
  const int offset = network.sourceCount;
  Admittances y(network.nodeCount() - offset);
  std::vector<char> kept(y.rows.size());
  std::vector<char> tapped(y.rows.size());
  const auto keep = [&](int firstRow, int rows) {
    for (int t = network.termStart[firstRow]; t < network.termStart[firstRow + rows]; ++t) {
      if (network.terms[t].node >= offset) kept[network.terms[t].node - offset] = 1;
    }
  };
  for (const int e : controlledElements) keep(network.elements[e].firstRow, network.elements[e].rows);
  keep(elementRows(), rowCount() - elementRows());
  forEachCoupling(network, [&](const Term& left, const Term& right, int source, bool isLeg) {
    const bool moves = left.regulator >= 0 || right.regulator >= 0;
    if (moves) tapped[left.node - offset] = 1;
    if (moves || isLeg) (isLeg ? legCouplings : tappedCouplings).push_back({&left, &right, source, 0});
    y.add(left.node - offset, right.node - offset,
          moves || isLeg ? 0 : left.gain * right.gain * network.admittance[source]);
  });
  passive = PassiveNodes(y, kept);

  const Ints& rest = passive.rest();
  Ints position(kept.size());
  for (int k = 0; k < count(rest); ++k) position[rest[k]] = k;
  std::vector<std::pair<int, int>> links;
  std::vector<char> late;
  for (const int node : rest) {
    late.push_back(tapped[node]);
    for (const auto& [column, value] : y.rows[node]) {
      if (node < column) links.emplace_back(position[node], position[column]);
    }
  }
  pattern = BlockPattern(Fill(count(rest), links, late));
  lateSlots = pattern.lateSlots();
  fixedBlocks.resize(pattern.blocks());
  const auto slot = [&](int row, int column) { return pattern.slot(position[row], position[column]); };
  for (const int node : rest) {
    fixedBlocks[slot(node, node)] = Block::of(y.diagonal[node]);
    for (const auto& [column, value] : y.rows[node]) fixedBlocks[slot(node, column)] = Block::of(value);
  }
  for (auto* couplings : {&legCouplings, &tappedCouplings}) {
    for (Coupling& one : *couplings) one.slot = slot(one.left->node - offset, one.right->node - offset);
  }
}

// A depth-first walk along series conductors keeps the nodes of a lateral together.
void FeederStructure::findZones() {
  std::vector<Ints> rowsAt(network.nodeCount());
  for (int row = 0; row < elementRows(); ++row) {
    if (!network.elements[rowElement[row]].series) continue;
    for (const Term& term : network.termsOf(row)) rowsAt[term.node].push_back(row);
  }
  struct Zone {
    int depth;
    int patch = 0;
    int room = 0;
  };
  std::vector<Zone> zones;
  const int patchSize = network.nodeCount() / patchesAimedAt + 1;
  nodeZone.assign(network.nodeCount(), -1);
  nodePatch.resize(network.nodeCount());
  regulatorDepth.assign(network.regulatorCount, 0);
  Ints stack;
  const auto enter = [&](int node, int depth) {
    nodeZone[node] = count(zones);
    zones.push_back({depth});
    stack.push_back(node);
  };
  const auto cross = [&](int row, int zone) {
    const auto terms = network.termsOf(row);
    const auto tapped = std::ranges::find_if(terms, [](const Term& term) { return term.regulator >= 0; });
    for (const Term& term : terms) {
      if (nodeZone[term.node] >= 0) continue;
      if (tapped == terms.end()) {
        nodeZone[term.node] = zone;
        stack.push_back(term.node);
      } else {
        regulatorDepth[tapped->regulator] = zones[zone].depth;
        enter(term.node, zones[zone].depth + 1);
      }
    }
  };
  for (int root = 0; root < network.nodeCount(); ++root) {
    if (nodeZone[root] < 0) enter(root, network.headRegulator ? 1 : 0);
    while (!stack.empty()) {
      const int node = stack.back();
      stack.pop_back();
      Zone& zone = zones[nodeZone[node]];
      if (zone.room-- == 0) zone = {zone.depth, patchCount++, patchSize - 1};
      nodePatch[node] = zone.patch;
      for (const int row : rowsAt[node]) cross(row, nodeZone[node]);
    }
  }
  zoneCount = count(zones);
}

}  // namespace firebreak::opf
