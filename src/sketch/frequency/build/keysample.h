/*
 * The sample: for every window, the keys with the smallest hashes and their rows in it.
 *
 * It is a skyband whose keys carry digests.  A row is dropped only once enough smaller hashes
 * are at least as new, and then no window that holds the row will ever sample its key.  So a
 * sampled key's count misses nothing, and its latest tick is exact.
 */
#ifndef DCSW_FREQUENCY_KEYSAMPLE_H
#define DCSW_FREQUENCY_KEYSAMPLE_H

#include "sketch/frequency/build/summary.h"

/*
 * Folds the sorted batch into the sample, whose digests are thinned unless `exact`.  Leaves
 * the accounts in the order of their hashes.
 */
extern void fold_sample(Summary *summary, bool exact, Scratch *scratch);

#endif
