// The restricted master of a Dantzig-Wolfe decomposition across the boundaries. A part is a block of the grid, or a
// feeder over all periods. A column is a part with its switches held, and brings its own LP. Each part takes a convex
// combination of its columns, and the two copies of each boundary agree, or pay a penalty.
#include "linear/models/central.h"
#include "linear/models/models.h"

namespace firebreak::linear {
namespace {

// A column's LP, with one column of its own for each of its copies and then for its risk.
struct ColumnLp {
  explicit ColumnLp(const Message& data) {
    const Central central(data);
    if (central.formulation == Formulation::sweeps) throw InputError("a column must have all its rows");
    lp = central.assembly.whole;
    const auto expose = [&](Expr terms) {
      terms.push_back(-exposed.emplace_back(lp.add({-infinity, infinity})));
      lp.add(terms, zero(Role::eager));
    };
    for (const Term copy : central.loose()) expose({copy});
    expose(central.risk());
  }

  Lp lp;
  Expr exposed;
};

class BoundaryMaster : public Model {
 public:
  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "solve") throw InputError("the master has no operation \"" + operation + "\"");
    const Reals& penalty = request.reals("penalty");
    Assembly assembly;
    // For each copy, and then for the risk.
    std::vector<Expr> linking(penalty.size() + 1);
    std::vector<Expr> weights;
    for (const Message& part : request.children("parts")) weights.push_back(addPart(assembly, part, linking));
    Lp& whole = assembly.whole;
    Expr violations;
    Ints rows;
    const auto addRow = [&](Expr& terms, double cost, Row row) {
      for (const double sign : {-1.0, 1.0})
        terms.push_back(sign * violations.emplace_back(whole.add({0, infinity, cost})));
      rows.push_back(count(whole.rows));
      whole.add(terms, row);
    };
    for (int i = 0; i < count(penalty); ++i) addRow(linking[i], penalty[i], zero(Role::eager));
    if (request.has("budget"))
      addRow(linking.back(), request.child("budget").number("penalty"), atMost(request.child("budget").number("risk")));

    const Solution solution = assembly.solve({.incremental = true}, cancel);
    Message reply;
    if (solution.outcome != Outcome::optimal) return reply;
    Reals duals(linking.size());
    for (int i = 0; i < count(rows); ++i) duals[i] = solution.duals[rows[i]];
    std::vector<Message> parts;
    for (const Expr& own : weights) parts.emplace_back().set("weights", valuesOf(own, solution.x));
    Message found;
    found.set("objective", solution.objective).set("violation", evaluate(violations, solution.x));
    found.set("riskPrice", -duals.back()).set("prices", Reals(duals.begin(), duals.end() - 1));
    return reply.setChild("solution", std::move(found.set("parts", std::move(parts))));
  }

 private:
  // The part's copies enter the linking `rows` with its `sign`. Gives its columns' weights.
  static Expr addPart(Assembly& assembly, const Message& part, std::vector<Expr>& linking) {
    const Ints& rows = part.indices("rows", Message::anySize, count(linking) - 1);
    const double sign = part.number("sign");
    Expr weights;
    for (const Message& data : part.children("columns")) {
      ColumnLp column(data);
      if (count(column.exposed) != count(rows) + 1) throw InputError("a column has other copies than its part");
      const Term weight = weights.emplace_back(assembly.whole.add({0, 1}));
      constexpr int batch = 8;
      const Block& block = assembly.addCondensed(std::move(column.lp), batch, weight);
      for (int i = 0; i < count(rows); ++i) linking[rows[i]].push_back(sign * block.outer(column.exposed[i]));
      linking.back().push_back(block.outer(column.exposed.back()));
    }
    assembly.whole.add(weights, {1, 1});
    return weights;
  }
};

}  // namespace

std::unique_ptr<Model> makeBoundaryMaster() { return std::make_unique<BoundaryMaster>(); }

}  // namespace firebreak::linear
