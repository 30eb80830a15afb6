#include "ac/opf/newton_flow.h"
#include "ac/power_flow.h"

namespace firebreak {
namespace {

class PowerFlowModel final : public Model {
 public:
  explicit PowerFlowModel(const Message& data) : network_(data), flow_(network_), data_(data) {}

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    if (operation != "solve") throw InputError("a power flow has no operation \"" + operation + "\"");
    const FeederSetting setting = readFeederSetting(network_, request);
    const FeederState state = request.flag("openDss") ? asOpenDss(setting, cancel) : asPlanned(setting, cancel);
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
  using Loads = PowerFlow::Loads;
  using Method = PowerFlow::Method;

  FeederState asOpenDss(const FeederSetting& setting, const Cancel& cancel) {
    const bool loose = network_.loose;
    FeederState state = flow_.solve(setting, Loads::openDss, loose ? Method::plain : Method::accelerated, &cancel);
    if (state.converged) return state;
    return flow_.solve(setting, Loads::openDss, loose ? Method::accelerated : Method::plain, &cancel);
  }

  FeederState asPlanned(const FeederSetting& setting, const Cancel& cancel) {
    FeederState state;
    if (!network_.loose) state = flow_.solve(setting, Loads::pure, Method::accelerated, &cancel);
    return state.converged || cancel ? state : byNewton(setting);
  }

  // The AC stage's own method, so that a solution which it finds is found here too.
  FeederState byNewton(FeederSetting setting) {
    if (!structure_) structure_ = std::make_unique<opf::FeederStructure>(data_);
    const Complex turn = std::polar(1.0, std::arg(setting.boundary));
    setting.boundary = std::abs(setting.boundary);
    opf::NewtonFlow newton(*structure_);
    if (!newton.solve(setting)) return {};
    FeederState state{true, 0, newton.voltages(), newton.currents(), newton.draw()};
    for (Complex& voltage : state.voltage) voltage *= turn;
    return state;
  }

  FeederNetwork network_;
  PowerFlow flow_;
  Message data_;
  std::unique_ptr<opf::FeederStructure> structure_;
};

}  // namespace

std::unique_ptr<Model> makePowerFlowModel(const Message& data) { return std::make_unique<PowerFlowModel>(data); }

}  // namespace firebreak
