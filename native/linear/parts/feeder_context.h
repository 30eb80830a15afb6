// What the parts of one feeder's period share while they are written.
#pragma once

#include "linear/parts/feeder_block.h"

namespace firebreak::linear {

// Terms collected by node in two flat lists, since a list for each node would cost more than the rest of assembly.
class NodeSums {
 public:
  explicit NodeSums(int nodes) : last_(nodes, -1) {}
  void add(int node, Term term) {
    if (term.value == 0) return;
    terms_.push_back(term);
    before_.push_back(last_[node]);
    last_[node] = count(terms_) - 1;
  }
  void collect(int node, Expr& row) const {
    row.clear();
    for (int k = last_[node]; k >= 0; k = before_[k]) row.push_back(terms_[k]);
  }

 private:
  Ints last_;
  Ints before_;
  Expr terms_;
};

struct FeederContext {
  Lp& lp;
  const Feeder& feeder;
  int period;
  const Supply& supply;
  FeederBlock& block;
  NodeSums active, reactive;
  // By conductor, and by value.
  Expr p{}, q{}, x{};
  // With sections, no conductor carries more.
  double mostFlow = 0;

  [[nodiscard]] const Sections* sections() const { return feeder.sections ? &*feeder.sections : nullptr; }
  [[nodiscard]] Term live(int node) const {
    return sections() != nullptr ? block.feeds.live[sections()->nodeSection[node]] : constant(1);
  }
  [[nodiscard]] Term live(const Spread& spread, int device) const {
    return sections() != nullptr ? live(spread.node[spread.start[device]]) : constant(1);
  }
  [[nodiscard]] Term closed(int conductor) const {
    const int via = sections() != nullptr && conductor >= 0 ? sections()->conductorSwitch[conductor] : -1;
    return via < 0 ? constant(1) : block.feeds.closed[via];
  }
  [[nodiscard]] bool isTie(int conductor) const {
    return conductor >= feeder.nodes - 1 && conductor < feeder.nodes - 1 + feeder.tieCount;
  }
  // As `Lp::addSwitched`, with rows that do not wait to be broken.
  Term addSwitched(const Column& column, Term status) {
    const int first = count(lp.rows);
    const Term term = lp.addSwitched(column, status);
    for (int row = first; row < count(lp.rows); ++row) lp.rows[row].role = Role::eager;
    return term;
  }

  // Injects (re + j im) * (real + j imaginary).
  void inject(int node, double re, double im, Term real, Term imaginary = {}) {
    active.add(node, re * real);
    active.add(node, -im * imaginary);
    reactive.add(node, im * real);
    reactive.add(node, re * imaginary);
  }
  void inject(const Spread& spread, int device, Term real, Term imaginary = {}) {
    for (int k = spread.start[device]; k < spread.start[device + 1]; ++k) {
      inject(spread.node[k], spread.p[k], spread.q[k], real, imaginary);
    }
  }
};

// The parts that only sections need, in switched_feeder.cpp.
double mostFlowOf(const Feeder& feeder, int period);
void addSwitchedLoads(FeederContext& c);
void addOwnSupply(FeederContext& c);
void limitSwitchFlows(FeederContext& c, int conductor);
void addSourceImbalance(FeederContext& c);
Term addSwitchedVoltage(FeederContext& c, int node);
// Turns a law, as `row` = 0, into one that holds while its switch is closed. Says whether any row is left.
bool switchLaw(FeederContext& c, int law, Expr& row);
void addSourceVoltages(FeederContext& c);

}  // namespace firebreak::linear
