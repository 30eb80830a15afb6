#include "ac/opf/ac_model.h"

#include "ac/nlp/derivatives.h"
#include "ac/opf/period.h"
#include "ac/spread/site.h"

namespace firebreak {
namespace {

Message triplets(const nlp::Pattern& pattern, Reals values) {
  Message message;
  message.set("rows", pattern.rows).set("columns", pattern.columns).set("values", std::move(values));
  return message;
}

Message evaluate(const nlp::Program& program, const Message& request) {
  const nlp::Derivatives derivatives(program);
  const int rowCount = count(program.rows());
  const Reals x = request.has("x") ? request.reals("x", program.variables().size()) : program.start();
  const Reals multipliers = request.has("multipliers") ? request.reals("multipliers", rowCount) : Reals(rowCount);
  Reals gradient(x.size());
  Reals rows(rowCount);
  Reals jacobian(derivatives.jacobianPattern().size());
  Reals hessian(derivatives.hessianPattern().size());
  derivatives.gradient(x, gradient);
  derivatives.rows(x, rows);
  derivatives.jacobian(x, jacobian);
  derivatives.hessian(x, 1, multipliers, hessian);
  Message message;
  message.set("x", x).setNumber("objective", derivatives.objective(x)).set("gradient", gradient).set("rows", rows);
  message.setChild("jacobian", triplets(derivatives.jacobianPattern(), std::move(jacobian)));
  message.setChild("hessian", triplets(derivatives.hessianPattern(), std::move(hessian)));
  return message;
}

// A period whose feeders all live in this model.
class AcModel final : public Model {
 public:
  explicit AcModel(const Message& data) : structures_(opf::structuresOf(data)) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation == "prepare") return {};
    if (operation != "solve" && operation != "derivatives") throw InputError("unknown operation \"" + operation + "\"");
    const std::vector<Message>& feeders = request.children("feeders");
    opf::Period period(opf::PeriodData(request), {0, count(feeders)}, cancel);
    opf::Site site(feeders, structures_, request.flag("full"), 0);
    const auto complete = [&](auto task) {
      for (task.begin(); !task.done();) period.feeders().deliver({site.obey(period.feeders().takeOrders().front())});
      return task.await_resume();
    };
    if (operation == "derivatives") return evaluate(complete(period.firstProgram()), request);
    Message answer = complete(period.solve());
    if (answer.has("failure")) return answer;
    site.obey(period.feeders().takeOrders().front());
    answer.set("feeders", site.report());
    return answer;
  }

 private:
  opf::Structures structures_;
};

}  // namespace

std::unique_ptr<Model> makeAcModel(const Message& data) { return std::make_unique<AcModel>(data); }

}  // namespace firebreak
