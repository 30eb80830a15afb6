#include "ac/spread/feeders.h"

#include <limits>

namespace firebreak::opf {

Feeders::Feeders(Ints buses, Ints siteStart)
    : buses_(std::move(buses)),
      siteStart_(std::move(siteStart)),
      standings_(buses_.size()),
      placements_(buses_.size()),
      orders_(siteStart_.size() - 1) {
  if (siteStart_.back() != size()) throw InputError("the sites must hold every feeder once");
  for (int site = 0; site < count(orders_); ++site) siteOf_.resize(siteStart_[site + 1], site);
}

void Feeders::tell(Order order) {
  for (TapeWriter& site : orders_) site.order(order);
}

void Feeders::restart(double tolerance) {
  for (TapeWriter& site : orders_) site.order(Order::restart).real(tolerance);
}

void Feeders::save() {
  tell(Order::save);
  saved_ = standings_;
}

void Feeders::restore() {
  tell(Order::restore);
  standings_ = saved_;
}

void Feeders::readStanding(int feeder) {
  TapeReader& in = replies_[siteOf_[feeder]];
  standings_[feeder] = {in.flag(), in.real(), in.real(), in.real(), {in.real(), in.real()}};
}

bool Feeders::readAttempt() {
  bool done = true;
  for (TapeReader& site : replies_) done = site.flag() && done;
  for (int f = 0; done && f < size(); ++f) readStanding(f);
  return done;
}

Task<bool> Feeders::start(const GridForm& grid, double tolerance) {
  for (TapeWriter& site : orders_) site.order(Order::start).real(tolerance);
  for (int f = 0; f < size(); ++f) orders_[siteOf_[f]].real(grid.magnitude(buses_[f]));
  co_await exchange();
  co_return readAttempt();
}

Task<bool> Feeders::roundTaps() {
  tell(Order::roundTaps);
  co_await exchange();
  co_return readAttempt();
}

Task<bool> Feeders::fixTaps(const std::vector<TapStep>& steps) {
  tell(Order::fixTap);
  for (int f = 0; f < size(); ++f) {
    TapeWriter& out = orders_[siteOf_[f]].integer(steps[f].regulator);
    if (steps[f].regulator >= 0) out.real(steps[f].tap);
  }
  co_await exchange();
  co_return readAttempt();
}

Task<std::vector<std::vector<Feeders::TapStep>>> Feeders::promisingSteps() {
  tell(Order::promisingSteps);
  co_await exchange();
  std::vector<std::vector<TapStep>> steps(size());
  for (int f = 0; f < size(); ++f) {
    TapeReader& in = replies_[siteOf_[f]];
    steps[f].resize(in.length());
    for (TapStep& step : steps[f])
      step = {in.integer(std::numeric_limits<int>::max()), in.real(), in.real(), in.real()};
  }
  co_return steps;
}

Task<nlp::Program> Feeders::pose(GridForm& grid, double baseMva, NetworkForm* network) {
  for (TapeWriter& site : orders_) site.order(Order::pose).integer(grid.isElastic() ? 1 : 0);
  co_await exchange();
  nlp::Program program;
  if (network != nullptr) {
    network->begin();
    for (int f = 0; f < size(); ++f) {
      placements_[f].squaredVoltage = network->squaredVoltageVariable(program, buses_[f]);
      network->addDraw(buses_[f], replies_[siteOf_[f]].model(program, placements_[f]).times(1 / baseMva));
    }
    co_return program;
  }
  grid.begin(program);
  for (int f = 0; f < size(); ++f) {
    placements_[f].squaredVoltage = grid.squaredVoltageVariable(buses_[f]);
    grid.addDraw(buses_[f], replies_[siteOf_[f]].model(program, placements_[f]).times(1 / baseMva));
  }
  grid.finish(program);
  co_return program;
}

Task<std::vector<Residual>> Feeders::accept(const nlp::Solution& solution, const GridForm& grid, double baseMva) {
  for (TapeWriter& site : orders_) site.order(Order::accept).real(solution.barrier);
  for (int f = 0; f < size(); ++f) {
    TapeWriter& out = orders_[siteOf_[f]];
    const Placement& own = placements_[f];
    const Complex price = grid.price(buses_[f]) / baseMva;
    out.real(price.real()).real(price.imag());
    for (const Reals* values : {&solution.x, &solution.reducedCosts}) {
      out.real((*values)[own.squaredVoltage]);
      for (int j = 0; j < own.variables; ++j) out.real((*values)[own.firstVariable + j]);
    }
    for (int i = 0; i < own.rows; ++i) out.real(solution.multipliers[own.firstRow + i]);
  }
  co_await exchange();
  std::vector<Residual> residuals;
  for (int f = 0; f < size(); ++f) {
    TapeReader& in = replies_[siteOf_[f]];
    residuals.push_back({in.real(), in.real(), in.real(), in.real()});
    readStanding(f);
  }
  co_return residuals;
}

std::vector<Message> Feeders::takeOrders() {
  std::vector<Message> orders;
  for (TapeWriter& site : orders_) orders.push_back(site.take());
  return orders;
}

void Feeders::deliver(const std::vector<Message>& replies) {
  if (replies.size() != orders_.size()) throw InputError("each site must reply once");
  replies_.clear();
  for (const Message& reply : replies) replies_.emplace_back(reply);
  waiting_.resume();
}

}  // namespace firebreak::opf
