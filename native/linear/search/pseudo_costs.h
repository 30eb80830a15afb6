// The average rise of the bound for each unit that a switch was pushed down or up. It outlives a search, since the next
// search of the same block differs only in its prices.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace firebreak::linear {

class PseudoCosts {
 public:
  explicit PseudoCosts(int switches) : records_(switches) {}

  void learn(int index, int side, double distance, double gain) {
    const double rate = std::max(gain, 0.0) / std::max(distance, 0.01);
    for (Record* record : {&records_[index], &all_}) {
      record->sum[side] += rate;
      ++record->seen[side];
    }
  }

  [[nodiscard]] bool known(int index) const { return records_[index].seen[0] > 0 && records_[index].seen[1] > 0; }

  // A switch that has not been tried is taken to be like the rest.
  [[nodiscard]] double expect(int index, int side, double distance) const {
    const Record& record = records_[index].seen[side] > 0 ? records_[index] : all_;
    return distance * (record.seen[side] > 0 ? record.sum[side] / record.seen[side] : 1);
  }

 private:
  struct Record {
    std::array<double, 2> sum{};
    std::array<int, 2> seen{};
  };
  std::vector<Record> records_;
  Record all_;
};

}  // namespace firebreak::linear
