// The dense inner loops. Each adds in a fixed order, so every processor gives the same bits.
#pragma once

namespace firebreak::linear {

void addMultiple(double* target, const double* source, double factor, int size);
double dot(const double* a, const double* b, int size);

}  // namespace firebreak::linear
