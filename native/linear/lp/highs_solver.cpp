#include "linear/lp/highs_solver.h"

#include <Highs.h>

#include <algorithm>
#include <cmath>

namespace firebreak::linear {
namespace {

void require(HighsStatus status, const char* step) {
  if (status == HighsStatus::kError) throw std::runtime_error(std::string("HiGHS refused ") + step);
}

template <typename Value>
void setOption(Highs& highs, const char* name, Value value) {
  require(highs.setOptionValue(name, value), name);
}

bool satisfies(const Lp& lp, const Reals& x, bool integer) {
  const auto within = [](double value, double lower, double upper, double size) {
    const double tolerance = 1e-5 + 1e-7 * size;
    return value >= lower - tolerance && value <= upper + tolerance;
  };
  for (int j = 0; j < count(lp.columns); ++j) {
    const Column& column = lp.columns[j];
    if (!within(x[j], column.lower, column.upper, std::abs(x[j]))) return false;
    if (integer && column.kind == Kind::binary && !within(x[j] - std::round(x[j]), 0, 0, 0)) return false;
  }
  for (int row = 0; row < count(lp.rows); ++row) {
    double size = 0;
    for (const Term& term : lp.terms(row)) size = std::max(size, std::abs(term.at(x)));
    if (!within(lp.activity(row, x), lp.rows[row].lower, lp.rows[row].upper, size)) return false;
  }
  return true;
}

}  // namespace

HighsSolver::HighsSolver(Lp& lp) : lp_(lp) { startAfresh(); }

void HighsSolver::startAfresh() {
  highs_ = std::make_unique<Highs>();
  setOption(*highs_, "output_flag", false);
  setOption(*highs_, "threads", 1);
  setOption(*highs_, "small_matrix_value", 1e-12);
  columnsSent_ = 0;
  rowsSent_ = 0;
  integer_ = false;
}

HighsSolver::~HighsSolver() = default;

void HighsSolver::setBounds(int column, double lower, double upper) {
  Column& own = lp_.columns[column];
  if (own.lower == lower && own.upper == upper) return;
  own.lower = lower;
  own.upper = upper;
  if (column < columnsSent_) require(highs_->changeColBounds(column, lower, upper), "a bound");
}

void HighsSolver::setCost(int column, double cost) {
  if (lp_.columns[column].cost == cost) return;
  lp_.columns[column].cost = cost;
  if (column < columnsSent_) require(highs_->changeColCost(column, cost), "a cost");
}

void HighsSolver::sendNewParts() {
  Reals lower;
  Reals upper;
  Reals values;
  for (; columnsSent_ < count(lp_.columns); ++columnsSent_) {
    lower.push_back(lp_.columns[columnsSent_].lower);
    upper.push_back(lp_.columns[columnsSent_].upper);
    values.push_back(lp_.columns[columnsSent_].cost);
  }
  require(highs_->addCols(count(lower), values.data(), lower.data(), upper.data(), 0, nullptr, nullptr, nullptr),
          "the columns");
  lower.clear();
  upper.clear();
  values.clear();
  std::vector<HighsInt> starts;
  std::vector<HighsInt> indices;
  for (; rowsSent_ < count(lp_.rows); ++rowsSent_) {
    lower.push_back(lp_.rows[rowsSent_].lower);
    upper.push_back(lp_.rows[rowsSent_].upper);
    starts.push_back(count(indices));
    for (const Term& term : lp_.terms(rowsSent_)) {
      indices.push_back(term.column);
      values.push_back(term.value);
    }
  }
  require(highs_->addRows(count(lower), lower.data(), upper.data(), count(indices), starts.data(), indices.data(),
                          values.data()),
          "the rows");
  highs_->changeObjectiveOffset(lp_.offset);
}

void HighsSolver::setInteger(bool integer) {
  if (!integer && !integer_) return;
  std::vector<HighsVarType> types;
  integer_ = false;
  for (const Column& column : lp_.columns) {
    const bool binary = integer && column.kind == Kind::binary;
    types.push_back(binary ? HighsVarType::kInteger : HighsVarType::kContinuous);
    integer_ = integer_ || binary;
  }
  require(highs_->changeColsIntegrality(0, count(types) - 1, types.data()), "the binaries");
}

Solution HighsSolver::attempt(const SolveOptions& options, const Cancel& cancel) {
  if (cancel || options.deadline.passed()) return {Outcome::stopped};
  highs_->zeroAllClocks();
  setOption(*highs_, "time_limit", std::max(options.deadline.left(), 1e-3));
  // HiGHS would take an earlier LP's point as a start, and spend up to its whole time limit on making that whole.
  if (integer_) highs_->clearSolver();
  if (integer_ && !options.start.empty()) {
    std::vector<HighsInt> indices;
    Reals values;
    for (const Term& term : options.start) {
      indices.push_back(term.column);
      values.push_back(term.value);
    }
    highs_->setSolution(count(indices), indices.data(), values.data());
  }
  highs_->run();
  const HighsModelStatus status = highs_->getModelStatus();
  // No objective here is unbounded.
  if (status == HighsModelStatus::kInfeasible || status == HighsModelStatus::kUnboundedOrInfeasible) {
    return {Outcome::infeasible};
  }
  const bool optimal = status == HighsModelStatus::kOptimal;
  const bool stopped = status == HighsModelStatus::kTimeLimit || status == HighsModelStatus::kInterrupt ||
                       status == HighsModelStatus::kSolutionLimit;
  if (!optimal && !stopped) return {};
  Solution solution{optimal ? Outcome::optimal : Outcome::stopped};
  const HighsInfo& info = highs_->getInfo();
  if (optimal || (integer_ && info.primal_solution_status == kSolutionStatusFeasible)) {
    solution.x = highs_->getSolution().col_value;
    if (!satisfies(lp_, solution.x, integer_)) return {};
    solution.objective = lp_.objective(solution.x);
  }
  if (integer_) {
    // Before its first node HiGHS may still hold a bound that it has not proven.
    if (optimal || info.mip_node_count > 0 || info.simplex_iteration_count > 0) solution.bound = info.mip_dual_bound;
    if (solution.bound > solution.objective + 1e-6 * (1 + std::abs(solution.objective))) return {};
    solution.bound = std::min(solution.bound, solution.objective);
  } else if (optimal) {
    solution.bound = solution.objective;
    solution.duals = highs_->getSolution().row_dual;
  }
  return solution;
}

void HighsSolver::prepare(const SolveOptions& options, const Cancel& cancel) {
  // HiGHS calls a model without columns empty, whatever its rows say.
  if (lp_.columns.empty()) lp_.add(Column{});
  sendNewParts();
  setInteger(options.integer);
  // Steepest edge would work its weights out afresh after every few rows that are added.
  setOption(*highs_, "simplex_dual_edge_weight_strategy", options.incremental ? 1 : -1);
  // Such an LP comes with its rows scaled, and HiGHS would scale it by the few that it starts with.
  if (options.incremental) setOption(*highs_, "simplex_scale_strategy", 0);
  setOption(*highs_, "mip_rel_gap", options.relativeGap);
  setOption(*highs_, "mip_abs_gap", std::max(options.absoluteGap, 1e-7));
  setOption(*highs_, "mip_max_nodes", options.nodes);
  setOption(*highs_, "mip_allow_restart", !options.lean);
  setOption(*highs_, "mip_pscost_minreliable", options.lean ? 0 : 8);
  for (const char* name : {"mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"}) {
    // Not every release of HiGHS can turn these off.
    HighsOptionType type{};
    if (highs_->getOptionType(name, type) == HighsStatus::kOk) setOption(*highs_, name, !options.lean);
  }
  // The flag is written every time, since HiGHS keeps it into the next run.
  highs_->setCallback(HighsCallbackFunctionType([&cancel](int, const std::string&, const auto*, auto* in, void*) {
                        if (in != nullptr) in->user_interrupt = cancel ? 1 : 0;
                      }),
                      nullptr);
  for (const auto type : {kCallbackSimplexInterrupt, kCallbackIpmInterrupt, kCallbackMipInterrupt}) {
    highs_->startCallback(type);
  }
}

Solution HighsSolver::solve(const SolveOptions& options, const Cancel& cancel) {
  prepare(options, cancel);
  setOption(*highs_, "presolve", integer_ && !options.presolve ? "off" : "choose");
  Solution solution = attempt(options, cancel);
  // Presolve has known wrong answers, in both directions, and a model that has grown can keep a scaling that misleads.
  if (solution.outcome == Outcome::infeasible || solution.outcome == Outcome::failed) {
    startAfresh();
    prepare(options, cancel);
    setOption(*highs_, "presolve", "off");
    solution = attempt(options, cancel);
  }
  return solution;
}

}  // namespace firebreak::linear
