#include "ac/spread/site.h"

#include <algorithm>

namespace firebreak::opf {
namespace {

void writeStanding(const FeederForm& form, TapeWriter& out) {
  const FeederPoint& point = form.point();
  out.integer(form.hasFreeTaps() ? 1 : 0).real(point.violation()).real(form.repairCost()).real(point.shedMw());
  out.real(point.flow().draw().real()).real(point.flow().draw().imag());
}

[[noreturn]] void refuseOrder() { throw InputError("an order to the feeders comes out of turn"); }

}  // namespace

Structures structuresOf(const Message& data) {
  Structures structures;
  for (const Message& feeder : data.children("feeders"))
    structures.push_back(std::make_unique<FeederStructure>(feeder));
  return structures;
}

Site::Site(const std::vector<Message>& feeders, const Structures& structures, bool full, int first) {
  for (const Message& feeder : feeders) {
    const auto& structure =
        feeder.has("circuit") ? ownStructures_.emplace_back(std::make_unique<FeederStructure>(feeder.child("circuit")))
                              : structures[feeder.integer("feeder", 0, count(structures) - 1)];
    data_.emplace_back(feeder, *structure);
  }
  for (const FeederData& feeder : data_) {
    const int owner = first + count(forms_) + 1;
    forms_.push_back(full ? makeFullFeeder(feeder, owner) : makeReducedFeeder(feeder, owner));
  }
}

Message Site::obey(const Message& orders) {
  TapeReader in(orders);
  TapeWriter out;
  while (!in.ended()) obey(static_cast<Order>(in.integer(static_cast<int>(Order::end))), in, out);
  return out.take();
}

void Site::obey(Order order, TapeReader& in, TapeWriter& out) {
  if (started_ == (order == Order::start)) refuseOrder();
  if (order != Order::accept) posed_.clear();
  const auto attempt = [&](auto step) {
    // Each feeder reads its own arguments, so none is passed over after a failure.
    bool done = true;
    for (const auto& form : forms_) done = step(*form) && done;
    out.integer(done ? 1 : 0);
    for (int f = 0; done && f < count(forms_); ++f) writeStanding(*forms_[f], out);
    return done;
  };
  switch (order) {
    case Order::start:
      started_ = attempt([&, tolerance = in.real()](FeederForm& form) {
        form.setTolerance(tolerance);
        return form.start(in.real());
      });
      return;
    case Order::restart:
      std::ranges::for_each(forms_, [tolerance = in.real()](const auto& form) {
        form->restart();
        form->setTolerance(tolerance);
      });
      restarted_ = true;
      return;
    case Order::improve:
      std::ranges::for_each(forms_, &FeederForm::improve);
      return;
    case Order::settle:
      if (!restarted_) refuseOrder();
      std::ranges::for_each(forms_, &FeederForm::settle);
      return;
    case Order::keepMovesExact:
      std::ranges::for_each(forms_, &FeederForm::keepMovesExact);
      return;
    case Order::save:
      if (!restarted_) refuseOrder();
      saved_.clear();
      for (const auto& form : forms_) saved_.push_back(form->clone());
      return;
    case Order::restore:
      if (saved_.size() != forms_.size()) refuseOrder();
      forms_ = std::exchange(saved_, {});
      return;
    case Order::roundTaps:
      attempt([](FeederForm& form) { return form.roundTaps(); });
      return;
    case Order::fixTap:
      attempt([&](FeederForm& form) {
        const int regulator = in.integer(count(form.data().taps), -1);
        return regulator < 0 || form.fixTap(regulator, in.real());
      });
      return;
    case Order::promisingSteps:
      for (const auto& form : forms_) {
        const auto steps = form->promisingSteps();
        out.integer(count(steps));
        for (const auto& [regulator, from, tap, gain] : steps) out.integer(regulator).real(from).real(tap).real(gain);
      }
      return;
    case Order::pose:
      return pose(in.flag(), out);
    default:
      return accept(in, out);
  }
}

void Site::pose(bool elastic, TapeWriter& out) {
  if (!restarted_) refuseOrder();
  for (const auto& form : forms_) {
    nlp::Program program;
    const nlp::Phasor draw = form->add(program, program.addVariable(0, 0, nlp::infinity, 0), elastic);
    out.model(program, draw);
    posed_.emplace_back(program.variables().size() - 1, count(program.rows()));
  }
}

void Site::accept(TapeReader& in, TapeWriter& out) {
  if (posed_.size() != forms_.size()) refuseOrder();
  nlp::Solution solution;
  solution.barrier = in.real();
  for (int f = 0; f < count(forms_); ++f) {
    const auto [variables, rows] = posed_[f];
    const Reals price = in.reals(2);
    solution.x = in.reals(1 + variables);
    solution.reducedCosts = in.reals(1 + variables);
    solution.multipliers = in.reals(rows);
    const Residual residual = forms_[f]->accept(solution, {price[0], price[1]});
    out.real(residual.drawMva).real(residual.limitPu).real(residual.gain).real(residual.cost);
    writeStanding(*forms_[f], out);
  }
  posed_.clear();
}

std::vector<Message> Site::report() {
  if (!started_ && !forms_.empty()) refuseOrder();
  std::vector<Message> reports;
  for (const auto& form : forms_) reports.push_back(form->report());
  return reports;
}

}  // namespace firebreak::opf
