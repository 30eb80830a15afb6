// The two kinds of inequality of our interior-point methods, each eliminated from the Newton system by hand.
#pragma once

#include <algorithm>
#include <cmath>

namespace firebreak {

// The longest steps that keep what must be positive so, as their reciprocals.
struct Blocking {
  double primal = 0;
  double dual = 0;
};

// A limit h <= 0 that may be missed at a price p:  h + s - e = 0,  s z = mu,  e (p - z) = mu.
// Newton's method gives dz = (h + mu / z - mu / (p - z) + dh) / (s / z + e / (p - z)).
struct Limit {
  double s = 0;
  double e = 0;
  // 0 while it is not watched.
  double z = 0;
  // Of this iteration.
  double weight = 0;
  double pull = 0;
  double ds = 0;
  double de = 0;
  double dz = 0;

  [[nodiscard]] bool watched() const { return z > 0; }
  [[nodiscard]] double gap(double price) const { return s * z + e * (price - z); }

  // Near the central path.
  void watch(double h, double price, double mu, double leastRoom) {
    s = std::max(-h, leastRoom);
    z = std::min(mu / s, price / 2);
    e = mu / (price - z);
  }

  // Then z + dz = pull + weight dh.
  void linearise(double h, double price, double mu) {
    const double rest = price - z;
    const double scale = 1 / (s * rest + e * z);
    weight = z * rest * scale;
    pull = z + h * weight + mu * (rest - z) * scale;
  }

  void direct(double dh, double price, double mu, Blocking& blocking) {
    dz = pull + weight * dh - z;
    const double up = dz / z;
    const double down = dz / (price - z);
    ds = mu / z - s - s * up;
    de = mu / (price - z) - e + e * down;
    blocking.primal = std::max(blocking.primal, std::max(-ds / s, -de / e));
    blocking.dual = std::max(blocking.dual, std::max(-up, down));
  }

  void advance(double primal, double dual) {
    s += primal * ds;
    e += primal * de;
    z += dual * dz;
  }
};

// A value u between bounds, at the distances a and b from them, whose reduced cost is r:  r = za - zb,  a za = b zb =
// mu. Newton's method gives du = (mu / a - mu / b - r - dr) / (za / a + zb / b + damping).
struct Bounded {
  double a = 0;
  double b = 0;
  double za = 0;
  double zb = 0;
  // Of this iteration.
  double give = 0;
  double drift = 0;
  double du = 0;
  double dza = 0;
  double dzb = 0;

  [[nodiscard]] double gap() const { return a * za + b * zb; }

  void centre(double range, double reduced, double mu) {
    const double near = 2 * mu / (std::abs(reduced) + 2 * mu / range + std::hypot(reduced, 2 * mu / range));
    a = reduced > 0 ? near : range - near;
    b = reduced > 0 ? range - near : near;
    za = mu / a;
    zb = mu / b;
  }

  // Then du = drift - give dr.
  void linearise(double reduced, double mu, double damping) {
    const double scale = 1 / (za * b + zb * a + damping * a * b);
    give = a * b * scale;
    drift = mu * (b - a) * scale - reduced * give;
  }

  void direct(double dr, double mu, Blocking& blocking) {
    du = drift - give * dr;
    const double overA = 1 / a;
    const double overB = 1 / b;
    dza = (mu - za * du) * overA - za;
    dzb = (mu + zb * du) * overB - zb;
    blocking.primal = std::max(blocking.primal, std::max(-du * overA, du * overB));
    blocking.dual = std::max(blocking.dual, std::max(-dza / za, -dzb / zb));
  }

  void advance(double primal, double dual) {
    a += primal * du;
    b -= primal * du;
    za += dual * dza;
    zb += dual * dzb;
  }
};

}  // namespace firebreak
