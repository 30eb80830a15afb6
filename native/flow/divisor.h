// Divides by a symmetric 4 x 4 block. An explicit inverse is quicker, but where a block spans many orders of magnitude,
// products with it lose all their digits. This keeps P = L U, with the columns of P exchanged for the largest pivots.
#pragma once

#include <Eigen/Core>
#include <array>

namespace firebreak {

class Divisor {
 public:
  Divisor() = default;
  explicit Divisor(const Eigen::Matrix4d& block) : lu_(block) {
    for (int i = 0; i < 4; ++i) {
      int best = i;
      for (int j = i + 1; j < 4; ++j) best = std::abs(lu_(i, j)) > std::abs(lu_(i, best)) ? j : best;
      lu_.col(i).swap(lu_.col(best));
      std::swap(order_[i], order_[best]);
      lu_(i, i) = 1 / lu_(i, i);
      for (int j = i + 1; j < 4; ++j) {
        lu_(i, j) *= lu_(i, i);
        for (int row = i + 1; row < 4; ++row) lu_(row, j) -= lu_(row, i) * lu_(i, j);
      }
    }
  }

  // The x of x P = b.
  template <int rows>
  [[nodiscard]] Eigen::Matrix<double, rows, 4> right(const Eigen::Matrix<double, rows, 4>& b) const {
    Eigen::Matrix<double, rows, 4> x;
    x.col(0) = b.col(order_[0]);
    x.col(1) = b.col(order_[1]) - x.col(0) * lu_(0, 1);
    x.col(2) = b.col(order_[2]) - x.col(0) * lu_(0, 2) - x.col(1) * lu_(1, 2);
    x.col(3) = (b.col(order_[3]) - x.col(0) * lu_(0, 3) - x.col(1) * lu_(1, 3) - x.col(2) * lu_(2, 3)) * lu_(3, 3);
    x.col(2) = (x.col(2) - x.col(3) * lu_(3, 2)) * lu_(2, 2);
    x.col(1) = (x.col(1) - x.col(2) * lu_(2, 1) - x.col(3) * lu_(3, 1)) * lu_(1, 1);
    x.col(0) = (x.col(0) - x.col(1) * lu_(1, 0) - x.col(2) * lu_(2, 0) - x.col(3) * lu_(3, 0)) * lu_(0, 0);
    return x;
  }

  // The x of P x = b.
  [[nodiscard]] Eigen::Vector4d left(const Eigen::Vector4d& b) const { return right<1>(b.transpose()).transpose(); }

 private:
  Eigen::Matrix4d lu_;
  std::array<int, 4> order_{0, 1, 2, 3};
};

}  // namespace firebreak
