#include "linear/models/central.h"

#include <algorithm>
#include <utility>

#include "linear/parts/schedule.h"
#include "linear/search/problem.h"

namespace firebreak::linear {

Central::Central(const Message& data)
    : formulation(static_cast<Formulation>(data.choice("formulation", {"paper", "explicit", "sweeps"}))),
      islands_(data.flag("islands")) {
  const bool withGrid = data.has("grid");
  if (withGrid) {
    const Message& part = data.child("grid");
    const Grid grid(part.child("network"));
    const bool scheduled = part.has("schedule");
    for (const Message& block : part.children("blocks")) addGridBlock(grid, block, part.number("riskCost"), scheduled);
    std::vector<Expr> status;
    for (const GridPart& own : gridParts_) status.push_back(own.block->outer(own.status));
    if (scheduled) addSchedule(assembly.whole, Schedule(part.child("schedule"), count(status)), status);
  }
  const std::vector<Message>& feeders = data.children("feeders");
  const Ints& periods = data.indices("periods", withGrid ? count(boundaries_) : Message::anySize, 1 << 30);
  boundaries_.resize(periods.size());
  for (int f = 0; f < count(feeders); ++f) addFeederPeriods(feeders[f], f, periods);
  if (withGrid && data.child("grid").has("riskBudget"))
    assembly.whole.add(risk_, atMost(data.child("grid").number("riskBudget")));
  if (withGrid && !feeders.empty()) return;
  for (const auto& period : boundaries_) {
    for (const Expr& boundary : period)
      loose_.insert(loose_.end(), boundary.begin(), boundary.end() - (islands_ ? 0 : 1));
  }
}

void Central::addGridBlock(const Grid& grid, const Message& data, double riskCost, bool scheduled) {
  const Form form = formulation == Formulation::paper ? Form::paper : Form::tight;
  Domain domain(grid, data);
  domain.named = scheduled;
  Milp milp({grid, readPeriods(grid, data), domain, riskCost}, grid, form);
  Block& block = assembly.addExplicit(milp.lp);
  for (const GridBlock& period : milp.blocks) {
    append(risk_, block.outer(period.risk));
    auto& boundaries = boundaries_.emplace_back();
    for (const BoundaryTerms& b : period.boundaries) {
      boundaries.push_back(block.outer(Expr{b.live[Boundary::p], b.live[Boundary::q], b.live[Boundary::w], b.status}));
    }
  }
  gridParts_.push_back({&block, milp.switches.status, std::move(milp.blocks)});
}

Block& Central::addBlock(Lp lp, Term weight) {
  return formulation == Formulation::sweeps ? assembly.addCondensed(std::move(lp), 2, weight)
                                            : assembly.addExplicit(lp, weight);
}

// A feeder that may be cut off is the convex hull of its live and its dead self, which is exact at a whole status.
Central::FeederPeriod Central::addFeederPeriod(const Feeder& feeder, int period, const Expr& boundary) {
  Lp& whole = assembly.whole;
  const Term status = boundary.back();
  FeederPeriod result;
  result.live.period = result.dead.period = period;
  if (!status.is(0)) {
    Lp lp;
    const Expr own{lp.add({-infinity, infinity}), lp.add({-infinity, infinity}),
                   lp.add({feeder.boundaryW.low, feeder.boundaryW.high})};
    result.live.terms = addFeeder(lp, feeder, period, {{own[Boundary::p]}, {own[Boundary::q]}, own[Boundary::w]});
    result.live.block = &addBlock(std::move(lp), status);
    for (int k = 0; k < Boundary::shared; ++k)
      whole.add({result.live.block->outer(own[k]), -boundary[k]}, zero(Role::eager));
  }
  if (!status.is(1)) {
    const Term dead = status.constant() ? constant(1) : whole.add({0, 1});
    whole.add({dead, status}, {1, 1});
    Lp lp;
    result.dead.terms = addDeadFeeder(lp, feeder, period);
    result.dead.block = &assembly.addExplicit(lp, dead);
  }
  return result;
}

const Expr& Central::boundaryOf(int slot, int feeder) {
  Lp& whole = assembly.whole;
  if (gridParts_.empty()) {
    const Column any{-infinity, infinity};
    boundaries_[slot].push_back(
        {whole.add(any), whole.add(any), whole.add(any), islands_ ? whole.add({0, 1}) : constant(1)});
  }
  if (feeder >= count(boundaries_[slot])) throw InputError("the grid has no boundary for a feeder");
  return boundaries_[slot][feeder];
}

// With sections, a feeder on a dead bus is only one of its topologies.
Central::FeederPart Central::addSectionedPeriod(const Feeder& feeder, int period, const Expr& boundary,
                                                const Ints& domain) {
  Lp lp;
  const Term given = domain.front() < 0 ? boundary.back() : constant(domain.front());
  const Term status = given.constant() ? given : lp.add({0, 1, 0, Kind::binary});
  const Expr own{lp.add({-infinity, infinity}), lp.add({-infinity, infinity}),
                 lp.addSwitched({feeder.boundaryW.low, feeder.boundaryW.high}, status), status};
  FeederPart part{nullptr, {}, period};
  if (feeder.sections) {
    part.terms = addFeeder(lp, feeder, period, {{own[Boundary::p]}, {own[Boundary::q]}, own[Boundary::w]},
                           addFeeds(lp, *feeder.sections, domain, status));
  }
  // A small feeder's voltage rows cost less than the solves that would find them.
  constexpr int fewNodes = 100;
  part.block = feeder.nodes <= fewNodes ? &assembly.addExplicit(lp) : &addBlock(std::move(lp), constant(1));
  for (int k = 0; k < count(own); ++k) assembly.whole.add({part.block->outer(own[k]), -boundary[k]}, zero(Role::eager));
  return part;
}

void Central::addSectionedPeriods(const Message& data, const Feeder& feeder, int index, const Ints& periods) {
  const std::vector<Message>& domains = data.children("domains");
  const Ints& blockOf = data.indices("blockOf", count(periods), count(domains));
  const int feeds = feeder.sections ? count(feeder.sections->feeds) : 0;
  Expr first;
  std::vector<Expr> live;
  for (int t = 0; t < count(periods); ++t) {
    const Ints& domain = domains[blockOf[t]].indices("states", feeds, 2, -1);
    const FeederPart& part =
        feeders_.back()
            .emplace_back(FeederPeriod{addSectionedPeriod(feeder, periods[t], boundaryOf(t, index), domain), {}})
            .live;
    const Expr used = part.block->outer(part.terms.feeds.used);
    if (t == 0 || blockOf[t] != blockOf[t - 1]) {
      first = used;
      live.push_back(part.block->outer(part.terms.feeds.live));
      feeds_.insert(feeds_.end(), used.begin(), used.end());
    }
    for (int a = 0; a < feeds; ++a) assembly.whole.add({used[a], -first[a]}, zero(Role::eager));
    for (const Term term : part.block->outer(part.terms.risk))
      assembly.whole.addCost(data.number("riskCost") * risk_.emplace_back(term));
  }
  if (data.has("schedule")) addSchedule(assembly.whole, Schedule(data.child("schedule"), count(live)), live);
}

void Central::addFeederPeriods(const Message& data, int index, const Ints& periods) {
  const Feeder& feeder = networks_.emplace_back(data.child("network"));
  Lp& whole = assembly.whole;
  auto& parts = feeders_.emplace_back();
  if (periods.empty() || std::ranges::max(periods) >= feeder.periods()) throw InputError("a feeder has no such period");
  if (feeder.sections) addSectionedPeriods(data, feeder, index, periods);
  for (int t = count(parts); t < count(periods); ++t)
    parts.push_back(addFeederPeriod(feeder, periods[t], boundaryOf(t, index)));
  addStorage(data, feeder, parts);
  if (!data.has("mostShed")) return;
  Expr shed;
  for (const FeederPeriod& period : parts) {
    for (const FeederPart* part : {&period.live, &period.dead}) {
      if (part->block != nullptr) append(shed, part->block->outer(part->terms.shed));
    }
  }
  whole.add(shed, atMost(data.number("mostShed")));
}

// With an aim, ending below it costs what the energy is worth, and ending above it a trifle.
Expr Central::addLastEnergy(const Message& data, int battery, Range limits) {
  Lp& whole = assembly.whole;
  if (!data.has("aim")) return {whole.add({limits.low, limits.high})};
  constexpr double trifle = 1e-4;
  const int batteries = networks_.back().batteries.size();
  const double aim = std::max(std::min(data.reals("aim", batteries)[battery], limits.high), limits.low);
  const double worth = data.reals("worth", batteries)[battery];
  const Term below = whole.add({0, aim - limits.low, worth});
  const Term above = whole.add({0, limits.high - aim, trifle});
  append(steering_, {worth * below, trifle * above});
  return {constant(aim), -below, above};
}

// (12) and (13), with energy in MW for one period.
void Central::addStorage(const Message& data, const Feeder& feeder, const std::vector<FeederPeriod>& periods) {
  const int batteries = feeder.batteries.size();
  const Reals& capacity = data.reals("capacity", batteries);
  const Reals& initial = data.reals("initial", batteries);
  const Reals& last = data.reals("last", batteries);
  for (int b = 0; b < batteries; ++b) {
    Expr before{constant(initial[b])};
    LossyBattery battery{feeder.batteryMw[b], feeder.efficiency[b], initial[b], capacity[b], {}, {}};
    for (const FeederPeriod& period : periods) {
      Expr& charge = battery.charge.emplace_back();
      Expr& discharge = battery.discharge.emplace_back();
      const Expr after = &period == &periods.back() ? addLastEnergy(data, b, {last[b], capacity[b]})
                                                    : Expr{assembly.whole.add({0, capacity[b]})};
      Expr row = after;
      append(row, before, -1);
      for (const FeederPart* part : {&period.live, &period.dead}) {
        if (part->block == nullptr) continue;
        append(row, part->block->outer(part->terms.drawn(feeder, b)));
        charge.push_back(part->block->outer(part->terms.charge[b]));
        discharge.push_back(part->block->outer(part->terms.discharge[b]));
        if (!part->terms.alone.empty()) discharge.push_back(part->block->outer(part->terms.alone[b]));
      }
      assembly.whole.add(row, zero(Role::eager));
      before = after;
    }
    if (battery.efficiency < 1) lossy_.push_back(std::move(battery));
  }
}

bool Central::forbidWaste(const Reals* x) {
  const auto overfills = [&](const LossyBattery& battery) {
    constexpr double rounding = 1e-7;
    double energy = battery.initial;
    for (int t = 0; t < count(battery.charge); ++t) {
      const double net = evaluate(battery.discharge[t], *x) - evaluate(battery.charge[t], *x);
      energy -= net > 0 ? net / battery.efficiency : net * battery.efficiency;
      if (energy > battery.capacity + rounding) return true;
    }
    return false;
  };
  const auto needy = std::stable_partition(lossy_.begin(), lossy_.end(),
                                           [&](const auto& one) { return x != nullptr && !overfills(one); });
  for (auto battery = needy; battery != lossy_.end(); ++battery) {
    for (int t = 0; t < count(battery->charge); ++t) {
      const Term charging = modes_.emplace_back(assembly.whole.add({0, 1, 0, Kind::binary}));
      battery->charge[t].push_back(-battery->mw * charging);
      battery->discharge[t].push_back(battery->mw * charging);
      assembly.whole.add(battery->charge[t], atMost(0));
      assembly.whole.add(battery->discharge[t], atMost(battery->mw));
    }
  }
  const bool any = needy != lossy_.end();
  lossy_.erase(needy, lossy_.end());
  return any;
}

Expr Central::switches() const {
  Expr all = gridSwitches();
  append(all, feeds_);
  return all;
}

Expr Central::gridSwitches() const {
  Expr all;
  for (const GridPart& part : gridParts_) append(all, part.block->outer(part.status));
  return all;
}

Message Central::read() const {
  std::vector<Message> periods;
  for (const GridPart& part : gridParts_) {
    for (const GridBlock& period : part.periods) periods.push_back(period.read(part.block->x));
  }
  std::vector<Message> feeders;
  for (int f = 0; f < count(feeders_); ++f) {
    std::vector<Message> values;
    for (const auto& [live, dead] : feeders_[f]) {
      Message& both = values.emplace_back();
      if (live.block != nullptr) both.setChild("live", live.terms.read(networks_[f], live.period, live.block->x));
      if (dead.block != nullptr) both.setChild("dead", dead.terms.read(networks_[f], dead.period, dead.block->x));
    }
    feeders.emplace_back().set("periods", std::move(values));
  }
  Message reply;
  reply.set("periods", std::move(periods)).set("feeders", std::move(feeders));
  return reply;
}

}  // namespace firebreak::linear
