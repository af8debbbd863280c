/*
 * Keeps the map of keys small, by the decrement of Misra and Gries applied to all windows at
 * once.
 *
 * A round of eviction sets a quota for each window, and takes up to that much weight from every
 * light key.  Keys that are left with nothing are forgotten.  The quota is added to the
 * summary's `evicted` digest, which so bounds what any key has lost.
 */
#ifndef DCSW_FREQUENCY_EVICTION_H
#define DCSW_FREQUENCY_EVICTION_H

#include "sketch/frequency/build/summary.h"

/*
 * Adds the batch, which is sorted by time, to the keys.  Unless `exact`, also compresses their
 * digests and, if there are more keys than the budget allows, evicts from the light ones.
 *  The batch must already be in the summary's `rows`.
 */
extern void fold_keys(Summary *summary, bool exact, Scratch *scratch);

#endif
