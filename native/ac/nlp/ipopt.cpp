#include "ac/nlp/ipopt.h"

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <algorithm>
#include <cmath>
#include <mutex>

#include "ac/nlp/derivatives.h"
#include "ac/nlp/linear_solver.h"

namespace firebreak::nlp {
namespace {

using Ipopt::Index;
using Ipopt::Number;

template <typename T>
std::span<T> list(T* values, Index size) {
  return {values, static_cast<std::size_t>(size)};
}

double lookUp(const std::unordered_map<Key, double>& values, Key name, double otherwise) {
  const auto found = values.find(name);
  return found == values.end() ? otherwise : found->second;
}

class Adapter final : public Ipopt::TNLP {
 public:
  Adapter(const Program& program, const WarmStart& warm, const Settings& settings, const Cancel& cancel,
          Solution& solution)
      : program_(program),
        derivatives_(program),
        warm_(warm),
        barrier_(settings.barrier),
        restores_(settings.restores),
        cancel_(cancel),
        solution_(solution) {}

  bool get_nlp_info(Index& n, Index& m, Index& jacobianSize, Index& hessianSize, IndexStyleEnum& style) override {
    n = program_.variables().size();
    m = count(program_.rows());
    jacobianSize = derivatives_.jacobianPattern().size();
    hessianSize = derivatives_.hessianPattern().size();
    style = C_STYLE;
    return true;
  }

  bool get_bounds_info(Index /*n*/, Number* xLow, Number* xHigh, Index m, Number* low, Number* high) override {
    std::ranges::copy(program_.variables().lower, xLow);
    std::ranges::copy(program_.variables().upper, xHigh);
    std::fill_n(low, m, 0);
    std::fill_n(high, m, 0);
    return true;
  }

  // Ipopt's own start treats all variables alike, but here prices span many orders of magnitude. So each variable
  // starts on the central path: as far inside a bound as the barrier over the reduced cost that holds it there.
  bool get_starting_point(Index n, bool /*wantsX*/, Number* x, bool wantsBounds, Number* zLow, Number* zHigh, Index m,
                          bool wantsRows, Number* multipliers) override {
    const Bounded& variables = program_.variables();
    Reals cost(n);
    derivatives_.gradient(program_.start(), cost);
    for (Index j = 0; j < n; ++j) cost[j] = lookUp(warm_.reducedCosts, variables.keys[j], cost[j]);
    for (const auto& [j, reduced] : program_.expected()) cost[j] = reduced;
    for (Index j = 0; j < n; ++j) {
      const double reduced = cost[j];
      const double low = variables.lower[j];
      const double high = variables.upper[j];
      const double most = std::min(std::sqrt(barrier_), high - low) / 10;
      const auto inside = [&](double force) { return force > 0 ? std::min(most, barrier_ / force) : most; };
      x[j] = std::clamp(program_.start()[j], low + inside(reduced), high - inside(-reduced));
      if (!wantsBounds) continue;
      zLow[j] = low < high ? std::max(reduced, barrier_ / (x[j] - low)) : 0;
      zHigh[j] = low < high ? std::max(-reduced, barrier_ / (high - x[j])) : 0;
    }
    for (Index i = 0; wantsRows && i < m; ++i) multipliers[i] = lookUp(warm_.rows, program_.rows()[i], 0);
    return true;
  }

  bool eval_f(Index n, const Number* x, bool /*isNew*/, Number& value) override {
    value = derivatives_.objective(list(x, n));
    return true;
  }

  bool eval_grad_f(Index n, const Number* x, bool /*isNew*/, Number* values) override {
    derivatives_.gradient(list(x, n), list(values, n));
    return true;
  }

  bool eval_g(Index n, const Number* x, bool /*isNew*/, Index m, Number* values) override {
    derivatives_.rows(list(x, n), list(values, m));
    return true;
  }

  bool eval_jac_g(Index n, const Number* x, bool /*isNew*/, Index /*m*/, Index size, Index* rows, Index* columns,
                  Number* values) override {
    if (values == nullptr) return describe(derivatives_.jacobianPattern(), rows, columns);
    derivatives_.jacobian(list(x, n), list(values, size));
    return true;
  }

  bool eval_h(Index n, const Number* x, bool /*isNew*/, Number weight, Index m, const Number* multipliers,
              bool /*areNew*/, Index size, Index* rows, Index* columns, Number* values) override {
    if (values == nullptr) return describe(derivatives_.hessianPattern(), rows, columns);
    derivatives_.hessian(list(x, n), weight, list(multipliers, m), list(values, size));
    return true;
  }

  bool intermediate_callback(Ipopt::AlgorithmMode mode, Index /*iteration*/, Number /*objective*/, Number /*primal*/,
                             Number /*dual*/, Number /*barrier*/, Number /*step*/, Number /*regularisation*/,
                             Number /*dualStep*/, Number /*primalStep*/, Index /*trials*/,
                             const Ipopt::IpoptData* /*data*/, Ipopt::IpoptCalculatedQuantities* /*more*/) override {
    return !cancel_ && (restores_ || mode == Ipopt::RegularMode);
  }

  // Ipopt gives no bound multiplier for a fixed variable, so reduced costs are computed here.
  void finalize_solution(Ipopt::SolverReturn /*status*/, Index n, const Number* x, const Number* /*zLow*/,
                         const Number* /*zHigh*/, Index m, const Number* rows, const Number* multipliers,
                         Number objective, const Ipopt::IpoptData* /*data*/,
                         Ipopt::IpoptCalculatedQuantities* /*more*/) override {
    solution_.objective = objective;
    solution_.violation = 0;
    for (const double row : list(rows, m)) solution_.violation = std::max(solution_.violation, std::abs(row));
    solution_.x.assign(x, x + n);
    solution_.multipliers.assign(multipliers, multipliers + m);
    solution_.reducedCosts.resize(n);
    derivatives_.gradient(solution_.x, solution_.reducedCosts);
    const Pattern& pattern = derivatives_.jacobianPattern();
    Reals jacobian(pattern.size());
    derivatives_.jacobian(solution_.x, jacobian);
    for (int k = 0; k < pattern.size(); ++k) {
      solution_.reducedCosts[pattern.columns[k]] += multipliers[pattern.rows[k]] * jacobian[k];
    }
  }

 private:
  static bool describe(const Pattern& pattern, Index* rows, Index* columns) {
    std::ranges::copy(pattern.rows, rows);
    std::ranges::copy(pattern.columns, columns);
    return true;
  }

  const Program& program_;
  Derivatives derivatives_;
  const WarmStart& warm_;
  double barrier_;
  bool restores_;
  const Cancel& cancel_;
  Solution& solution_;
};

void configure(Ipopt::OptionsList& options, const Settings& settings) {
  options.SetStringValue("sb", "yes");
  options.SetIntegerValue("print_level", 0);
  options.SetIntegerValue("max_iter", settings.maxIterations);
  options.SetNumericValue("tol", 10 * settings.finalBarrier);
  options.SetNumericValue("constr_viol_tol", settings.feasibility);
  options.SetNumericValue("acceptable_tol", 1000 * settings.finalBarrier);
  options.SetNumericValue("acceptable_constr_viol_tol", 10 * settings.feasibility);
  // Ipopt divides `tol`'s errors by the mean multiplier, which the prices of repair make huge. These are not divided.
  options.SetNumericValue("compl_inf_tol", 10 * settings.finalBarrier);
  options.SetNumericValue("dual_inf_tol", std::max(1e-5, 30 * settings.finalBarrier));
  options.SetNumericValue("acceptable_compl_inf_tol", 100 * settings.finalBarrier);
  options.SetNumericValue("acceptable_dual_inf_tol", 1e-2);
  options.SetIntegerValue("acceptable_iter", 5);
  options.SetNumericValue("mu_init", settings.barrier);
  options.SetNumericValue("mu_target", settings.finalBarrier);
  // By that same division, a large barrier would be taken for solved, and lowered, at once.
  if (settings.barrier > 1) options.SetNumericValue("s_max", 1e8);
  // The formulations are scaled by hand.
  options.SetStringValue("nlp_scaling_method", "none");
  // Moving the solution back inside relaxed bounds would unbalance the equations.
  options.SetNumericValue("bound_relax_factor", 1e-12);
  options.SetStringValue("honor_original_bounds", "no");
  // Approximate minimum degree with dense rows: unlike Scotch, it gives the same order every time.
  options.SetIntegerValue("mumps_pivot_order", 6);
  // With less, very small impedances make MUMPS miscount the inertia, and Ipopt then crawls with needless damping.
  options.SetNumericValue("mumps_pivtol", 1e-3);
  options.SetIntegerValue("min_refinement_steps", 0);
  options.SetIntegerValue("mumps_mem_percent", 100);
  // The starting point is taken as it is given.
  options.SetStringValue("warm_start_init_point", "yes");
  options.SetNumericValue("warm_start_bound_push", 1e-16);
  options.SetNumericValue("warm_start_bound_frac", 1e-16);
  options.SetNumericValue("warm_start_mult_bound_push", 1e-16);
  options.SetNumericValue("warm_start_mult_init_max", 1e20);
}

std::string describe(Ipopt::ApplicationReturnStatus status) {
  switch (status) {
    case Ipopt::Infeasible_Problem_Detected:
    case Ipopt::Restoration_Failed:
      return "Ipopt found no point within the limits on voltages, angles and flows";
    case Ipopt::Maximum_Iterations_Exceeded:
      return "Ipopt reached its iteration limit";
    case Ipopt::Diverging_Iterates:
      return "the cost has no lower bound";
    case Ipopt::User_Requested_Stop:
      return "Ipopt was stopped";
    case Ipopt::Search_Direction_Becomes_Too_Small:
      return "Ipopt's steps became too small to go on; look for impedances, limits or costs of extreme size";
    case Ipopt::Error_In_Step_Computation:
      return "Ipopt met equations that it could not solve; look for a loop of branches without impedance";
    case Ipopt::Not_Enough_Degrees_Of_Freedom:
      return "the limits fix more values than the equations leave free";
    case Ipopt::Invalid_Problem_Definition:
      return "a lower limit is above its upper limit";
    case Ipopt::Invalid_Number_Detected:
      return "an equation gave a value that is not a number; look for impedances, limits or costs of extreme size";
    case Ipopt::Insufficient_Memory:
      return "Ipopt ran out of memory";
    default:
      return "Ipopt broke down internally, with status " + std::to_string(status);
  }
}

// On our own linear solver, or on MUMPS.
Ipopt::ApplicationReturnStatus optimise(const Program& program, const Settings& settings, const WarmStart& warm,
                                        const Cancel& cancel, bool own, Solution& solution) {
  const OwnLinearSolver linearSolver;
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> application = new Ipopt::IpoptApplication(false);
  configure(*application->Options(), settings);
  if (own) OwnLinearSolver::choose(*application->Options());
  // An empty name keeps it from reading ipopt.opt in the working folder.
  auto status = application->Initialize(std::string());
  if (status == Ipopt::Solve_Succeeded)
    status = application->OptimizeTNLP(new Adapter(program, warm, settings, cancel, solution));
  solution.ownFactorisations = OwnLinearSolver::factorisations();
  return status;
}

}  // namespace

Solution solve(const Program& program, const Settings& settings, WarmStart& warm, const Cancel& cancel) {
  // Both linear solvers have global state, from an application's creation to its destruction.
  static std::mutex turn;
  const std::lock_guard lock(turn);
  Solution solution;
  auto status = optimise(program, settings, warm, cancel, settings.ownLinearSolver, solution);
  const bool brokeDown = status == Ipopt::Error_In_Step_Computation || status <= Ipopt::Unrecoverable_Exception ||
                         status == Ipopt::Invalid_Option;
  if (brokeDown && settings.ownLinearSolver) {
    solution = {};
    status = optimise(program, settings, warm, cancel, false, solution);
  }
  solution.barrier = settings.finalBarrier;
  solution.solved = status == Ipopt::Solve_Succeeded || status == Ipopt::Solved_To_Acceptable_Level;
  // Under very high prices, the last digits can run out before the tolerances are met.
  if (status == Ipopt::Search_Direction_Becomes_Too_Small)
    solution.solved = solution.violation <= 10 * settings.feasibility;
  if (!solution.solved) {
    solution.outcome = describe(status);
    return solution;
  }
  warm = {};
  for (int i = 0; i < count(program.rows()); ++i) warm.rows[program.rows()[i]] = solution.multipliers[i];
  for (int j = 0; j < program.variables().size(); ++j) {
    warm.reducedCosts[program.variables().keys[j]] = solution.reducedCosts[j];
  }
  return solution;
}

}  // namespace firebreak::nlp
