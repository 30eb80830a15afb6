// A feeder's subproblem in one period:
//
//   V(target) = min  weighted MW shed + price . (copy - target) + penalty . |copy - target|.
//
// At any price and penalty, V is convex, finite everywhere, and never above the cost of meeting the target exactly. So
// one solve gives both the feeder's copy of the boundary, for ADMM, and a Benders cut, V(x) >= constant + slope . x,
// that a bound may rest on.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "linear/lp/lazy_lp.h"
#include "linear/models/models.h"
#include "linear/models/replies.h"
#include "linear/parts/feeder_block.h"

namespace firebreak::linear {
namespace {

// What shapes the LP. The coordinates are P, Q, w, each group's energy drawn, and the most shed if that is capped.
struct Layout {
  Ints groupOf;
  int groups = 0;
  bool capped = false;
  // Unless a query has its own.
  Reals penalty;
  // The most that each coordinate may deviate: three times the most that it can be.
  Reals reach;
  int loadSet = 0;

  [[nodiscard]] int size() const { return Boundary::shared + groups + (capped ? 1 : 0); }
  bool operator==(const Layout&) const = default;
};

enum class Wants : std::uint8_t { constants, values, cut };

class Subproblem {
 public:
  Subproblem(const Feeder& feeder, const Layout& layout, int period, bool live) : feeder_(feeder), layout_(layout) {
    for (int k = 0; k < layout.size(); ++k) {
      const Column deviation{0, layout.reach[k], layout.penalty[k]};
      deviations_.push_back({lp_.add(Column{}), lp_.add(deviation), lp_.add(deviation)});
    }
    if (live) {
      const Term w = lp_.add({feeder.boundaryW.low, feeder.boundaryW.high, 0, Kind::state});
      tie(Boundary::w, {w}, Role::defining);
      block_ = addFeeder(lp_, feeder, period, {deviations_[Boundary::p].copy(), deviations_[Boundary::q].copy(), w});
    } else {
      block_ = addDeadFeeder(lp_, feeder, period);
    }
    std::vector<Expr> drawn(layout.groups);
    for (int b = 0; b < count(layout.groupOf); ++b) append(drawn[layout.groupOf[b]], block_.drawn(feeder, b));
    for (int g = 0; g < layout.groups; ++g) tie(Boundary::shared + g, drawn[g], Role::eager);
    if (layout.capped) {
      Expr excess = block_.shed;
      append(excess, deviations_.back().copy(), -1);
      lp_.add(excess, atMost(0));
    }
    solver_.emplace(lp_, 2);
    live_ = live;
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }

  Message respond(const Message& query, int period, const Cancel& cancel) {
    LazyLp& solver = *solver_;
    const Reals& target = query.reals("target", layout_.size());
    // With leeway, a coordinate is the feeder's to choose, and the cut hardly depends on it.
    const Reals leeway = query.has("leeway") ? query.reals("leeway", layout_.size()) : Reals(target.size());
    for (int k = 0; k < count(target); ++k) {
      solver.setBounds(deviations_[k].target.column, target[k] - std::abs(leeway[k]), target[k] + std::abs(leeway[k]));
    }
    if (live_)
      forPeriodBounds(period, [&](int column, double low, double high) { solver.setBounds(column, low, high); });
    if (query.has("power")) holdBatteries(query.reals("power", feeder_.batteries.size()));
    if (query.has("mostCharge")) limitBatteries(query);
    setDeviationCosts(query);
    const auto wants =
        query.has("wants") ? static_cast<Wants>(query.choice("wants", {"constants", "values"})) : Wants::cut;
    const Outcome outcome = solver.solve({cancel});
    Message reply;
    reply.set("outcome", nameOf(outcome));
    if (outcome == Outcome::optimal) {
      describe(wants, period, reply);
      reply.set("work", std::exchange(solver.work, 0));
    } else {
      reply.set("conflict", describeConflict(outcome == Outcome::infeasible ? solver.conflict() : std::vector<Tag>{}));
      // A basis that met no target is a poor start for the next.
      solver.tableau.restart();
    }
    constexpr int memory = 4;
    solver.tableau.dropSlackRows(memory);
    if (query.has("power") || query.has("mostCharge")) holdBatteries({});
    return reply;
  }

 private:
  void tie(int coordinate, Expr own, Role role) {
    append(own, deviations_[coordinate].copy(), -1);
    lp_.add(own, zero(role));
  }

  void setDeviationCosts(const Message& query) {
    const Reals& penalty = query.has("penalty") ? query.reals("penalty", layout_.size()) : layout_.penalty;
    const Reals price = query.has("price") ? query.reals("price", layout_.size()) : Reals(penalty.size());
    for (int k = 0; k < layout_.size(); ++k) {
      for (const auto& [side, sign] : {std::pair{deviations_[k].above, 1.0}, std::pair{deviations_[k].below, -1.0}}) {
        lp_.columns[side.column].cost = penalty[k] + sign * price[k];
        solver_->tableau.setCost(solver_->position(side.column), lp_.columns[side.column].cost);
      }
    }
  }

  template <typename Visit>
  void forPeriodBounds(int period, Visit visit) const {
    const double scale = feeder_.loadScale[period];
    const Reals& size = feeder_.loadsAt(period).size;
    visit(block_.scale.column, scale, scale);
    for (int i = 0; i < count(size); ++i) visit(block_.served[i].column, 0.0, scale * size[i]);
    for (int g = 0; g < count(block_.generation); ++g)
      visit(block_.generation[g].column, 0.0, feeder_.available(period, g));
  }

  // Holds each battery's net injection, or frees them all if there are none.
  void holdBatteries(const Reals& power) {
    for (int b = 0; b < feeder_.batteries.size(); ++b) {
      for (const auto& [term, sign] : {std::pair{block_.discharge[b], 1.0}, std::pair{block_.charge[b], -1.0}}) {
        if (term.constant()) continue;
        const Column& own = lp_.columns[term.column];
        if (power.empty()) {
          solver_->setBounds(term.column, own.lower, own.upper);
        } else {
          solver_->fix(term.column, std::clamp(sign * power[b], own.lower, own.upper));
        }
      }
    }
  }

  // A battery without losses charges by a negative discharge.
  void limitBatteries(const Message& query) {
    const Reals& mostCharge = query.reals("mostCharge", feeder_.batteries.size());
    const Reals& mostDischarge = query.reals("mostDischarge", feeder_.batteries.size());
    const auto limit = [&](Term term, double backwards, double forwards) {
      if (term.constant()) return;
      const Column& own = lp_.columns[term.column];
      solver_->setBounds(term.column, std::max(own.lower, std::min(-backwards, 0.0)),
                         std::min(own.upper, std::max(forwards, 0.0)));
    };
    for (int b = 0; b < feeder_.batteries.size(); ++b) {
      limit(block_.charge[b], 0, mostCharge[b]);
      limit(block_.discharge[b], mostCharge[b], mostDischarge[b]);
    }
  }

  [[nodiscard]] double slopeOf(int column) const { return solver_->gradient()[solver_->position(column)]; }

  // The part of the bound that the period's own limits give.
  [[nodiscard]] double periodPart(int period) const {
    double sum = 0;
    forPeriodBounds(period, [&](int column, double low, double high) {
      sum += slopeOf(column) * (slopeOf(column) > 0 ? low : high);
    });
    return sum;
  }

  void describe(Wants wants, int period, Message& reply) {
    const Reals& x = solver_->x();
    Reals cut{solver_->bound()};
    Reals copy;
    double deviationCost = 0;
    for (int k = 0; k < layout_.size(); ++k) {
      cut.push_back(slopeOf(deviations_[k].target.column));
      const int position = solver_->position(deviations_[k].target.column);
      cut[0] -= cut.back() * (cut.back() > 0 ? solver_->tableau.lower(position) : solver_->tableau.upper(position));
      // A slope that is only the solver's perturbation would make for tiny pivots wherever the cut is used.
      if (std::abs(cut.back()) < 1e-5) {
        const Range range = k == Boundary::w ? feeder_.boundaryW : Range{-layout_.reach[k] / 3, layout_.reach[k] / 3};
        cut[0] += cut.back() * (cut.back() > 0 ? range.low : range.high);
        cut.back() = 0;
      }
      copy.push_back(evaluate(deviations_[k].copy(), x));
      for (const Term side : {deviations_[k].above, deviations_[k].below})
        deviationCost += lp_.columns[side.column].cost * side.at(x);
    }
    reply.set("cut", cut).set("copy", copy).set("cost", solver_->objective() - deviationCost);
    reply.set("value", solver_->objective());
    // The same multipliers bound every period whose matrix is the same.
    if (wants == Wants::constants && live_) {
      Reals constants(feeder_.periods(), -infinity);
      const double common = cut[0] - periodPart(period);
      for (int t = 0; t < feeder_.periods(); ++t) {
        if (feeder_.loadSet[t] == layout_.loadSet) constants[t] = common + periodPart(t);
      }
      reply.set("constants", constants);
    }
    if (wants == Wants::values) {
      Reals slopes;
      for (const Term& term : block_.discharge) slopes.push_back(term.constant() ? 0 : slopeOf(term.column));
      reply.setChild("values", block_.read(feeder_, period, x)).set("batterySlopes", slopes);
    }
  }

  const Feeder& feeder_;
  Layout layout_;
  Lp lp_;
  std::vector<Deviation> deviations_;
  FeederBlock block_;
  std::optional<LazyLp> solver_;
  bool live_ = true;
};

class FeederModel : public Model {
 public:
  explicit FeederModel(const Message& data) : feeder_(data) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "respond") throw InputError("a feeder has no operation \"" + operation + "\"");
    Layout layout;
    layout.groups = request.integer("groups", 0, feeder_.batteries.size());
    layout.groupOf = request.indices("groupOf", feeder_.batteries.size(), layout.groups);
    layout.capped = request.flag("capped");
    layout.penalty = request.reals("penalty", layout.size());
    layout.reach = request.reals("reach", layout.size());
    std::vector<Message> replies;
    for (const Message& query : request.children("queries")) {
      const int period = query.integer("period", 0, feeder_.periods() - 1);
      layout.loadSet = feeder_.loadSet[period];
      if (query.flag("dead")) {
        replies.push_back(Subproblem(feeder_, layout, period, false).respond(query, period, cancel));
        continue;
      }
      if (!live_ || live_->layout() != layout) live_ = std::make_unique<Subproblem>(feeder_, layout, period, true);
      replies.push_back(live_->respond(query, period, cancel));
    }
    Message reply;
    reply.set("replies", std::move(replies));
    return reply;
  }

 private:
  Feeder feeder_;
  // Stays warm from one period to the next, and from one iteration to the next.
  std::unique_ptr<Subproblem> live_;
};

}  // namespace

std::unique_ptr<Model> makeFeederModel(const Message& data) { return std::make_unique<FeederModel>(data); }

}  // namespace firebreak::linear
