// The search in AC on a large connected grid, where a trial for each move would be too slow.
#pragma once

#include "ac/search/trial_data.h"
#include "switching/anneal.h"

namespace firebreak::search {

bool searchesInBatches(const switching::Layout& layout);
// Gives the reply to a search. Only branches move.
Message searchInBatches(switching::Layout layout, const std::vector<const TrialData*>& periods,
                        const switching::Quest& quest);

}  // namespace firebreak::search
