// A large grid on our own interior-point method, with the feeders' program as its annex. An iteration takes a twentieth
// of Ipopt's on the same grid.
#pragma once

#include <optional>

#include "ac/opf/grid_form.h"
#include "flow/exact.h"

namespace firebreak::opf {

// The buses and branches in the branch flow form, with nothing else.
void addWires(const GridData& data, flow::Network& network);
// As `flow::typicalPrice`.
double typicalShedPrice(const GridData& data, double otherwise);
// The voltages with the reference's angle at 0.
Phasors voltagesAt(const GridData& data, const flow::Iterate& point);

class NetworkForm {
 public:
  // Whether the grid is large, and all one island.
  static bool suits(const GridData& data);
  NetworkForm(const GridData& data, double mismatchPrice);

  // A program is built as `GridForm`'s is, but holds only the feeders.
  void begin() { draws_.clear(); }
  int squaredVoltageVariable(nlp::Program& program, int bus);
  void addDraw(int bus, const nlp::Phasor& power);
  // Adds the draws to the program first. If it is solved, `grid` is left with the point for its next `accept`.
  nlp::Solution solve(nlp::Program& program, const nlp::Settings& settings, nlp::WarmStart& warm, GridForm& grid,
                      const Cancel& cancel);

 private:
  struct Draw {
    int bus;
    int w;
    nlp::Phasor power;
  };

  [[nodiscard]] flow::Network network(bool elastic) const;
  [[nodiscard]] GridForm::Point read(const flow::Network& network, const flow::Iterate& point) const;
  [[nodiscard]] double costOf(const Reals& controls) const;

  const GridData* data_;
  double mismatchPrice_;
  // The program's costs over the network's.
  double scale_;
  std::vector<Draw> draws_;
  std::optional<flow::Iterate> waypoint_;
};

}  // namespace firebreak::opf
