#include "ac/power_flow.h"

namespace firebreak {
namespace {

class PowerFlowModel final : public Model {
 public:
  explicit PowerFlowModel(const Message& data) : network_(data), flow_(network_) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "solve") throw InputError("a power flow has no operation \"" + operation + "\"");
    const auto loads = request.flag("openDss") ? PowerFlow::Loads::openDss : PowerFlow::Loads::pure;
    const FeederState state = flow_.solve(readFeederSetting(network_, request), loads, nullptr, &cancel);
    if (!state.converged) return {};
    Reals re;
    Reals im;
    for (const Complex voltage : state.voltage) {
      re.push_back(voltage.real());
      im.push_back(voltage.imag());
    }
    Reals current(network_.rowLimit.size());
    for (int row = 0; row < count(current); ++row) current[row] = std::sqrt(std::norm(state.current[row]));
    Message flow;
    flow.setNumber("pMw", state.power.real()).setNumber("qMvar", state.power.imag());
    flow.setNumber("iterations", state.iterations);
    flow.set("voltageRe", std::move(re)).set("voltageIm", std::move(im)).set("current", std::move(current));
    Message reply;
    reply.setChild("flow", std::move(flow));
    return reply;
  }

 private:
  FeederNetwork network_;
  PowerFlow flow_;
};

}  // namespace

std::unique_ptr<Model> makePowerFlowModel(const Message& data) { return std::make_unique<PowerFlowModel>(data); }

}  // namespace firebreak
