#include <algorithm>

#include "linear/models/models.h"
#include "linear/sections/box_step.h"
#include "linear/sections/cuts.h"
#include "linear/sections/proposal.h"

namespace firebreak::linear {
namespace {

using namespace sections;

std::vector<SupplyCurve> readSupply(const Message& request, int slots) {
  std::vector<SupplyCurve> supply;
  if (!request.has("supply")) return supply;
  for (const Message& curve : request.children("supply", slots)) {
    const Reals& price = curve.reals("price");
    const Reals& mw = curve.reals("mw", count(price));
    if (price.empty() || !std::ranges::is_sorted(price) || !std::ranges::is_sorted(mw))
      throw InputError("a supply curve must rise");
    supply.push_back({price, mw});
  }
  return supply;
}

class SectionModel : public Model {
 public:
  explicit SectionModel(const Message& data) : economy_(data) {
    for (const Message& domain : data.children("domains", count(economy_.blocks)))
      allowed_.push_back(domain.indices("states", count(economy_.feeds()), 2, -1));
  }

  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    // Nothing is kept from the last run, so that a model that is built again gives the same answer.
    Loops loops(economy_.graph);
    const bool warm = request.has("multipliers");
    Multipliers at = warm ? Multipliers(economy_, request.child("multipliers")) : Multipliers(economy_, loops);
    Message reply;
    if (operation == "cut")
      return reply.set("cuts", findCuts(economy_, loops, allowed_, at, request.children("queries"), cancel));
    if (operation != "relax") throw InputError("sections have no operation \"" + operation + "\"");
    std::vector<Ints> allowed = allowed_;
    for (int block = 0; block < count(allowed); ++block) {
      const Message& own = request.children("barred", count(allowed))[block];
      for (const int feed : own.indices("feeds", Message::anySize, count(economy_.feeds()), 1))
        allowed[block][feed] = 0;
    }
    const Setting setting{request.number("riskCost"), request.indices("onGrid", count(economy_.blocks), 2), allowed,
                          readSupply(request, economy_.slots()),
                          request.has("heldPrices") ? request.reals("heldPrices", economy_.slots()) : Reals()};
    constexpr int mostIterations = 10'000;
    const bool thorough = request.flag("thorough");
    Relaxation relaxation(economy_, loops, std::move(at));
    if (const int iterations = request.integer("iterations", 0, mostIterations); iterations > 0) {
      relaxation.run(setting, {iterations, warm, thorough}, cancel);
      if (thorough) raiseByBoxStep(economy_, loops, setting, relaxation, cancel);
    }
    reply.set("proposal", propose(economy_, loops, relaxation, setting, thorough, cancel));
    return reply.setChild("multipliers", relaxation.write()).set("constant", constantOf(economy_, relaxation.prices));
  }

 private:
  Economy economy_;
  std::vector<Ints> allowed_;
};

}  // namespace

std::unique_ptr<Model> makeSectionModel(const Message& data) { return std::make_unique<SectionModel>(data); }

}  // namespace firebreak::linear
