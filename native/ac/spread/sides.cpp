#include "ac/spread/sides.h"

#include <map>

#include "ac/opf/period.h"
#include "ac/spread/site.h"

namespace firebreak::opf {
namespace {

Message lost() { return std::move(Message().setNumber("lost", 1)); }

class GridSide final : public Model {
 public:
  Message run(const std::string& operation, const Message& request, const Cancel& cancel) override {
    // It is put back only if it is left waiting, so that no fault leaves half of a solve.
    std::unique_ptr<Solve> solve = std::move(solve_);
    if (operation == "begin") {
      solve = std::make_unique<Solve>(request, cancel);
      solve->task.begin();
    } else if (operation == "resume") {
      const std::vector<Message>& replies = request.children("replies");
      if (!solve) {
        for (const Message& reply : replies) static_cast<void>(TapeReader(reply));
        return lost();
      }
      solve->period.feeders().deliver(replies);
    } else {
      throw InputError("unknown operation \"" + operation + "\"");
    }
    Message reply;
    reply.set("orders", solve->period.feeders().takeOrders());
    if (solve->task.done()) {
      reply.setChild("answer", solve->task.await_resume());
    } else {
      solve_ = std::move(solve);
    }
    return reply;
  }

 private:
  struct Solve {
    Solve(const Message& request, const Cancel& cancel)
        : period(PeriodData(request), request.starts("siteStart"), cancel), task(period.solve()) {}
    Period period;
    Task<Message> task;
  };

  std::unique_ptr<Solve> solve_;
};

class FeederSide final : public Model {
 public:
  explicit FeederSide(const Message& data) : structures_(structuresOf(data)) {}

  Message run(const std::string& operation, const Message& request, const Cancel& /*cancel*/) override {
    const double solve = request.number("solve");
    auto own = sites_.extract(solve);
    if (operation == "end") return {};
    if (operation == "begin") {
      constexpr int mostFeeders = 1 << 22;
      sites_[solve] = std::make_unique<Site>(request.children("feeders"), structures_, request.flag("full"),
                                             request.integer("first", 0, mostFeeders));
      return {};
    }
    if (operation != "obey" && operation != "report") throw InputError("unknown operation \"" + operation + "\"");
    const Message& orders = request.child("orders");
    if (!own) {
      static_cast<void>(TapeReader(orders));
      return lost();
    }
    Message reply = own.mapped()->obey(orders);
    if (operation == "report") return std::move(Message().set("feeders", own.mapped()->report()));
    sites_.insert(std::move(own));
    return reply;
  }

 private:
  Structures structures_;
  // By the caller's number for each solve.
  std::map<double, std::unique_ptr<Site>> sites_;
};

}  // namespace

std::unique_ptr<Model> makeGridSide() { return std::make_unique<GridSide>(); }

std::unique_ptr<Model> makeFeederSide(const Message& data) { return std::make_unique<FeederSide>(data); }

}  // namespace firebreak::opf
