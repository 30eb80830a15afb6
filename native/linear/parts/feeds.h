// Which sections of a feeder are live, and what feeds each: a forest with one source in each tree.
#pragma once

#include "linear/parts/feeder.h"

namespace firebreak::linear {

// Each is 0, 1 or a column.
struct FeedTerms {
  // By feed, by section, and by switch.
  Expr used, live, closed;
};

// `domain` has 1, 0 or -1 (free) for each feed. The source's own is `status`, that of its transmission bus.
FeedTerms addFeeds(Lp& lp, const Sections& sections, const Ints& domain, Term status);

// The row, from the start and not only once it is broken.
inline Row eager(Row row) {
  row.role = Role::eager;
  return row;
}

}  // namespace firebreak::linear
