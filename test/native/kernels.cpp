// Runs our simplex method, Gomory cuts and branch and cut on programs from standard input, which programs.ts writes.
// Each gives one line of JSON.
#include <cmath>
#include <iostream>
#include <string>
#include <utility>

#include "linear/models/replies.h"
#include "linear/search/branch_and_cut.h"

namespace firebreak::linear {
namespace {

const Cancel never{false};

double number() {
  std::string word;
  std::cin >> word;
  return std::strtod(word.c_str(), nullptr);
}

int whole() { return static_cast<int>(number()); }

struct Figure {
  double value;
};

// JSON has no infinity, but its readers overflow to one.
std::ostream& operator<<(std::ostream& out, Figure figure) {
  return std::isinf(figure.value) ? out << (figure.value > 0 ? "1e999" : "-1e999") : out << figure.value;
}

std::ostream& operator<<(std::ostream& out, const Reals& values) {
  out << '[';
  for (int k = 0; k < count(values); ++k) out << (k > 0 ? "," : "") << Figure{values[k]};
  return out << ']';
}

Lp readLp() {
  Lp lp;
  for (int left = whole(); left > 0; --left) lp.add(Column{number(), number(), number(), static_cast<Kind>(whole())});
  for (int left = whole(); left > 0; --left) {
    const Row row{number(), number(), static_cast<Role>(whole())};
    Expr terms(whole());
    for (Term& term : terms) term = {whole(), number()};
    lp.add(terms, row);
  }
  return lp;
}

Expr binaries(const Lp& lp) {
  Expr found;
  for (int j = 0; j < count(lp.columns); ++j) {
    if (lp.columns[j].kind == Kind::binary) found.push_back({j, 1});
  }
  return found;
}

// Solves, and then again from the same basis after each change of a column's bounds and cost.
void simplex(Lp lp) {
  LazyLp solver(lp, 2);
  const int changes = whole();
  std::cout << '[';
  for (int step = 0; step <= changes; ++step) {
    if (step > 0) {
      const int j = whole();
      const Column next{number(), number(), number()};
      const int position = solver.position(j);
      solver.setBounds(j, next.lower, next.upper);
      solver.tableau.setCost(position, solver.tableau.costs()[position] + next.cost - lp.columns[j].cost);
      lp.columns[j].cost = next.cost;
      solver.tableau.dropSlackRows(1);
      std::cout << ',';
    }
    const Outcome outcome = solver.solve({never});
    std::cout << R"({"outcome":")" << nameOf(outcome) << R"(","bound":)" << Figure{solver.bound()};
    std::cout << R"(,"x":)" << Reals(solver.x().begin(), solver.x().begin() + count(lp.columns)) << '}';
  }
  std::cout << ']';
}

// The relaxation's point, and the cut from each binary's line: its coefficients, then the least that they add up to.
void gomory(const Lp& lp) {
  LazyLp solver(lp, 2);
  solver.solve({never});
  solver.tableau.leaveInterior();
  const bool solved = solver.solve({never}) == Outcome::optimal;
  std::vector<char> binary(solver.core().size());
  for (const Term& term : binaries(lp)) binary[solver.position(term.column)] = 1;
  std::cout << R"({"x":)" << Reals(solver.x().begin(), solver.x().begin() + count(lp.columns)) << R"(,"cuts":[)";
  const char* comma = "";
  for (const Term& term : binaries(lp)) {
    CoreRow cut;
    if (!solved || solver.tableau.gomoryCut(solver.position(term.column), binary, cut) == 0) continue;
    Reals dense(lp.columns.size());
    for (const auto& [position, value] : cut.terms) dense[solver.core()[position]] = value;
    dense.push_back(cut.lower);
    std::cout << std::exchange(comma, ",") << dense;
  }
  std::cout << "]}";
}

class PlainProgram final : public BinaryProgram {
 public:
  explicit PlainProgram(const Lp& lp) : given_(lp), lp_(lp), switches_(binaries(lp)) {}

  Lp& lp() override { return lp_; }
  [[nodiscard]] const Expr& switches() const override { return switches_; }
  [[nodiscard]] int batch() const override { return 2; }
  bool separate(const Reals& /*x*/) override { return false; }

  Dispatch judge(const Ints& states, double cutoff, const Cancel& cancel, double& /*work*/) const override {
    LazyLp solver(given_, batch());
    for (int s = 0; s < count(states); ++s) solver.fix(switches_[s].column, states[s]);
    const Outcome outcome = solver.solve({cancel}, cutoff);
    return {outcome, outcome == Outcome::optimal ? solver.objective() : infinity};
  }

 private:
  const Lp& given_;
  Lp lp_;
  Expr switches_;
};

// With `cuts`, the tree is paused after its first plunge, dives, and starts again under Gomory cuts.
void branchAndCut(const Lp& lp, bool cuts) {
  const double gap = number();
  PlainProgram program(lp);
  Incumbent incumbent;
  PseudoCosts history(count(program.switches()));
  BranchAndCut tree(program, incumbent, gap, history);
  const Budget endless{infinity, Deadline(), never};
  double work = 0;
  Reals bounds;
  if (cuts) {
    bounds.push_back(tree.run({0, Deadline(), never}, work).bound);
    tree.dive(endless, work);
    tree.strengthen(endless, work);
  }
  const Proof proof = tree.run(endless, work);
  bounds.push_back(proof.bound);
  std::cout << R"({"finished":)" << (proof.finished ? "true" : "false") << R"(,"bounds":)" << bounds;
  std::cout << R"(,"objective":)" << Figure{incumbent.objective} << R"(,"rowsAdded":)"
            << count(program.lp().rows) - count(lp.rows);
  std::cout << R"(,"states":)" << Reals(incumbent.states.begin(), incumbent.states.end()) << '}';
}

void serve() {
  std::cout.precision(17);
  for (std::string task; std::cin >> task; std::cout << '\n') {
    const Lp lp = readLp();
    if (task == "simplex") {
      simplex(lp);
    } else if (task == "gomory") {
      gomory(lp);
    } else {
      branchAndCut(lp, task == "branch-and-cut");
    }
  }
}

}  // namespace
}  // namespace firebreak::linear

int main() { firebreak::linear::serve(); }
