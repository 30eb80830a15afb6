// What a period's grid and its feeders say to each other: two flat lists, read in the order in which they were written.
// Whoever carries them needs to know nothing of what they hold.
#pragma once

#include <cstdint>

#include "ac/nlp/ipopt.h"

namespace firebreak::opf {

// Each is for all the feeders of a site, and is followed by its arguments. `Feeders` says what they do.
enum class Order : std::uint8_t {
  start,
  restart,
  improve,
  settle,
  keepMovesExact,
  save,
  restore,
  roundTaps,
  fixTap,
  promisingSteps,
  pose,
  accept,
  end
};

class TapeWriter {
 public:
  TapeWriter& integer(int value);
  TapeWriter& real(double value);
  TapeWriter& order(Order value) { return integer(static_cast<int>(value)); }
  // One feeder's program, whose first variable stands for its boundary's squared voltage, and its draw.
  void model(const nlp::Program& program, const nlp::Phasor& draw);
  // Leaves it empty.
  Message take();

 private:
  void expression(const nlp::Expression& expression);
  void key(nlp::Key key);

  Ints integers_;
  Reals reals_;
};

// Where a feeder's own variables and rows lie in the period's program.
struct Placement {
  int squaredVoltage = 0;
  int firstVariable = 0;
  int variables = 0;
  int firstRow = 0;
  int rows = 0;
};

// The message must outlive it. Every read is checked.
class TapeReader {
 public:
  explicit TapeReader(const Message& message);

  // From low up to, but not including, end.
  int integer(int end, int low = 0);
  bool flag() { return integer(2) != 0; }
  // A count of things that are still to be read.
  int length();
  double real();
  // All finite.
  Reals reals(int size);
  [[nodiscard]] bool ended() const { return nextInteger_ == count(*integers_); }
  // Adds what `TapeWriter::model` wrote to the period's program, and gives the draw.
  nlp::Phasor model(nlp::Program& program, Placement& placement);

 private:
  int variable(const Placement& placement);
  nlp::Expression expression(const Placement& placement);
  nlp::Key key();

  const Ints* integers_;
  const Reals* reals_;
  int nextInteger_ = 0;
  int nextReal_ = 0;
};

}  // namespace firebreak::opf
