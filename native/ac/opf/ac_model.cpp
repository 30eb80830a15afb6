#include "ac/opf/ac_model.h"

#include "ac/nlp/derivatives.h"
#include "ac/opf/period.h"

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

class AcModel final : public Model {
 public:
  explicit AcModel(const Message& data) {
    for (const Message& feeder : data.children("feeders")) {
      structures_.push_back(std::make_unique<opf::FeederStructure>(feeder));
    }
  }

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation == "prepare") return {};
    if (operation != "solve" && operation != "derivatives") throw InputError("unknown operation \"" + operation + "\"");
    const opf::PeriodData data(request, structures_);
    opf::Period period(data, cancel);
    return operation == "solve" ? period.solve() : evaluate(period.firstProgram(), request);
  }

 private:
  std::vector<std::unique_ptr<opf::FeederStructure>> structures_;
};

}  // namespace

std::unique_ptr<Model> makeAcModel(const Message& data) { return std::make_unique<AcModel>(data); }

}  // namespace firebreak
