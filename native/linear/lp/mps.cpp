#include "linear/lp/mps.h"

#include <array>
#include <charconv>

namespace firebreak::linear {
namespace {

std::string digits(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

std::string rowName(int row) { return std::to_string(row).insert(0, 1, 'r'); }

void writeEntry(std::string& text, const std::string& first, const std::string& second, double value) {
  text.append(" ").append(first).append(" ").append(second).append(" ").append(digits(value)).append("\n");
}

void writeBounds(std::string& text, const std::string& name, const Column& column) {
  if (column.lower == column.upper) {
    writeEntry(text, "FX bounds", name, column.lower);
    return;
  }
  if (column.lower == -infinity) {
    text.append(column.upper == infinity ? " FR bounds " : " MI bounds ").append(name).append("\n");
  } else if (column.lower != 0) {
    writeEntry(text, "LO bounds", name, column.lower);
  }
  if (column.upper < infinity) writeEntry(text, "UP bounds", name, column.upper);
}

}  // namespace

std::string writeMps(const Lp& lp, double scale, const std::map<int, std::string>& names) {
  std::string text = "NAME firebreak\nROWS\n N objective\n";
  std::string sides = "RHS\n";
  std::string ranges = "RANGES\n";
  std::string bounds = "BOUNDS\n";
  if (lp.offset != 0) writeEntry(sides, "rhs", "objective", -scale * lp.offset);
  std::vector<Expr> entries(lp.columns.size());
  for (int row = 0; row < count(lp.rows); ++row) {
    const double lower = lp.rows[row].lower;
    const double upper = lp.rows[row].upper;
    const char* inequality = lower > -infinity ? " G " : " L ";
    text.append(lower == upper ? " E " : inequality).append(rowName(row)).append("\n");
    if (const double side = lower > -infinity ? lower : upper; side != 0) writeEntry(sides, "rhs", rowName(row), side);
    if (lower < upper && upper - lower < infinity) writeEntry(ranges, "range", rowName(row), upper - lower);
    for (const Term& term : lp.terms(row)) entries[term.column].push_back({row, term.value});
  }
  text += "COLUMNS\n";
  for (int j = 0; j < count(lp.columns); ++j) {
    const Column& column = lp.columns[j];
    const std::string name = names.contains(j) ? names.at(j) : std::to_string(j).insert(0, 1, 'c');
    if (column.kind == Kind::binary) text += " marker 'MARKER' 'INTORG'\n";
    if (column.cost != 0 || entries[j].empty()) writeEntry(text, name, "objective", scale * column.cost);
    for (const auto& [row, value] : entries[j]) writeEntry(text, name, rowName(row), value);
    if (column.kind == Kind::binary) text += " marker 'MARKER' 'INTEND'\n";
    writeBounds(bounds, name, column);
  }
  return text + sides + ranges + bounds + "ENDATA\n";
}

}  // namespace firebreak::linear
