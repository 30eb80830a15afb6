// The master over the limits on switching. Each block has a base switch set, and moves from it, each with its own
// change in cost. The moves that a block takes give its branches' status z, of which a copy y keeps the limits.
//
// As a MILP it proposes a better schedule. It takes the moves' costs to add up, so the proposal has to be judged.
// As an LP its duals on z = y price the branches, and no known move pays at those prices. y is then the schedule that
// is worth the most at them, so -price . y and the blocks' bounds add up to a bound on the whole.
#include <algorithm>
#include <cmath>

#include "linear/lp/highs_solver.h"
#include "linear/models/models.h"
#include "linear/parts/schedule.h"

namespace firebreak::linear {
namespace {

// Less weight is the LP solver's.
constexpr double rounding = 1e-6;

// A branch's copy in one block.
struct Copy {
  int block, branch, row;
};

class Program {
 public:
  Program(const Message& request, bool integer)
      : integer_(integer),
        penalty_(request.limit("penalty")),
        schedule_(request.child("schedule"), count(request.children("blocks"))) {
    Expr risk;
    for (const Message& block : request.children("blocks")) addBlock(block, request.limit("mostMoves"), risk);
    if (weights_.empty()) throw InputError("a schedule needs a block");
    if (!integer) centre_ = request.reals("centre", count(weights_) * schedule_.devices());
    addCopies(integer ? 0 : request.number("sliver"));
    addSchedule(lp_, schedule_, y_);
    if (!request.has("budget")) return;
    risk.push_back(-lp_.add({0, infinity, request.child("budget").number("penalty")}));
    budgetRow_ = count(lp_.rows);
    lp_.add(risk, atMost(request.child("budget").number("spareRisk")));
  }

  Message choose(const Message& request, const Cancel& cancel) {
    SolveOptions options{.integer = true,
                         .lean = true,
                         .absoluteGap = request.number("absoluteGap"),
                         .nodes = request.integer("nodes", 1, 1 << 30),
                         .deadline = Deadline(request.limit("seconds"))};
    const int mostKinds = request.integer("mostKinds", 1, 1 << 30);
    HighsSolver solver(lp_);
    Solution solution = solver.solve({.deadline = options.deadline}, cancel);
    const auto whole = [&](Term weight) {
      return std::abs(weight.at(solution.x) - std::round(weight.at(solution.x))) < rounding;
    };
    const auto allWhole = [&](const Expr& own) { return std::ranges::all_of(own, whole); };
    if (solution.outcome == Outcome::optimal &&
        !(std::ranges::all_of(weights_, allWhole) && std::ranges::all_of(y_, allWhole))) {
      keepToSupport(solver, solution.x, mostKinds);
      for (const Expr& own : weights_) {
        for (const Term weight : own) options.start.push_back({weight.column, 0});
      }
      solution = solver.solve(options, cancel);
    }
    Message reply;
    if (solution.x.empty()) return reply;
    std::vector<Message> blocks;
    for (const Expr& own : weights_) {
      Ints taken;
      for (int m = 0; m < count(own); ++m) {
        if (own[m].at(solution.x) > 0.5) taken.push_back(m);
      }
      blocks.emplace_back().set("taken", std::move(taken));
    }
    Message found;
    found.set("blocks", std::move(blocks)).set("distance", evaluate(distance_, solution.x));
    return reply.setChild("solution", std::move(found.set("objective", solution.objective)));
  }

  Message price(const Message& request, const Cancel& cancel) {
    const Solution solution = HighsSolver(lp_).solve({.deadline = Deadline(request.limit("seconds"))}, cancel);
    Message reply;
    if (solution.outcome != Outcome::optimal) return reply;
    Reals prices(centre_.size());
    double worth = 0;
    for (const auto& [block, branch, row] : copies_) {
      prices[block * schedule_.devices() + branch] = -solution.duals[row];
      worth -= solution.duals[row] * y_[block][branch].at(solution.x);
    }
    Message found;
    found.set("prices", std::move(prices)).set("constant", -worth).set("objective", solution.objective);
    found.set("riskPrice", budgetRow_ < 0 ? 0 : -solution.duals[budgetRow_]);
    return reply.setChild("solution", std::move(found));
  }

 private:
  // The whole MILP would take minutes. So it may take, in any block, only the moves that the LP takes most in some
  // block.
  void keepToSupport(HighsSolver& solver, const Reals& x, int mostKinds) {
    std::vector<std::pair<double, const Expr*>> kinds;
    for (const auto& [flips, weights] : kinds_) kinds.emplace_back(evaluate(weights, x), &weights);
    std::ranges::stable_sort(kinds, std::greater{}, [](const auto& kind) { return kind.first; });
    for (int rank = 0; rank < count(kinds); ++rank) {
      if (rank < mostKinds && kinds[rank].first > rounding) continue;
      for (const Term weight : *kinds[rank].second) solver.setBounds(weight.column, 0, 0);
    }
  }

  void addBlock(const Message& data, double mostMoves, Expr& risk) {
    const Ints& base = data.indices("states", Message::anySize, 2);
    if (count(base) < schedule_.devices()) throw InputError("a schedule has more devices than there are switches");
    const Reals& costs = data.reals("cost");
    const Reals& risks = data.reals("risk", count(costs));
    const Ints& start = data.starts("start", count(costs));
    const Ints& flips = data.indices("flips", start.back(), count(base));
    Expr& weights = weights_.emplace_back();
    std::vector<Expr> turned(base.size());
    for (int m = 0; m < count(costs); ++m) {
      const Term weight = weights.emplace_back(lp_.add({0, integer_ ? 1.0 : 2.0, costs[m], Kind::binary}));
      risk.push_back(risks[m] * weight);
      kinds_[Ints(flips.begin() + start[m], flips.begin() + start[m + 1])].push_back(weight);
      for (int i = start[m]; i < start[m + 1]; ++i) turned[flips[i]].push_back(weight);
    }
    if (mostMoves < count(weights) || mostMoves == 1) lp_.add(weights, atMost(mostMoves));
    for (const Message& conflict : data.children("conflicts")) {
      Expr row;
      for (const int m : conflict.indices("moves", Message::anySize, count(weights))) row.push_back(weights[m]);
      lp_.add(row, atMost(count(row) - 1));
    }
    std::vector<Expr>& z = z_.emplace_back();
    for (int s = 0; s < count(base); ++s) {
      if (integer_ && count(turned[s]) > 1) lp_.add(turned[s], atMost(1));
      if (s < schedule_.devices()) append(z.emplace_back(Expr{constant(base[s])}), turned[s], 1 - 2 * base[s]);
    }
  }

  // A branch that nothing moves from its initial state takes no part, and has no price.
  void addCopies(double sliver) {
    y_.resize(z_.size());
    for (int k = 0; k < schedule_.devices(); ++k) {
      const auto rests = [&](const std::vector<Expr>& z) {
        return count(z[k]) == 1 && z[k][0].is(schedule_.initial[k]);
      };
      const bool idle = std::ranges::all_of(z_, rests);
      for (int b = 0; b < count(z_); ++b) {
        Expr row = z_[b][k];
        const bool given = idle || (count(row) == 1 && penalty_ == infinity && integer_);
        y_[b].push_back(given ? row[0] : lp_.add({0, 1, 0, Kind::binary}));
        if (given) continue;
        row.push_back(-y_[b][k]);
        if (penalty_ < infinity) {
          for (const double sign : {-1.0, 1.0})
            row.push_back(sign * distance_.emplace_back(lp_.add({0, infinity, penalty_})));
        }
        // A sliver that is traded at the centre's price is, to the dual, a slight l1 penalty on leaving that price.
        if (!integer_) row.push_back(lp_.add({-sliver, sliver, -centre_[b * schedule_.devices() + k]}));
        copies_.push_back({b, k, count(lp_.rows)});
        lp_.add(row, zero(Role::eager));
      }
    }
  }

  bool integer_;
  // For each branch and block in which z and y differ.
  double penalty_;
  Schedule schedule_;
  Lp lp_;
  Reals centre_;
  // By block.
  std::vector<Expr> weights_, y_;
  std::vector<std::vector<Expr>> z_;
  // By the switches that they turn over, the moves of all blocks.
  std::map<Ints, Expr> kinds_;
  std::vector<Copy> copies_;
  Expr distance_;
  int budgetRow_ = -1;
};

class ScheduleMaster : public Model {
 public:
  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation == "choose") return Program(request, true).choose(request, cancel);
    if (operation == "price") return Program(request, false).price(request, cancel);
    throw InputError("the schedule has no operation \"" + operation + "\"");
  }
};

}  // namespace

std::unique_ptr<Model> makeScheduleMaster() { return std::make_unique<ScheduleMaster>(); }

}  // namespace firebreak::linear
