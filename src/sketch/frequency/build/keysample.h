/*
 * The sample: for every window, the keys with the smallest hashes and their rows in it.
 *
 * It works like the method `skyband`, but each key has a digest instead of one time.  A row is
 * dropped only once enough keys with smaller hashes have rows that are at least as new.  No
 * window that holds the row can then sample its key.  So a sampled key's count misses nothing,
 * and its latest tick is exact.
 */
#ifndef DCSW_FREQUENCY_KEYSAMPLE_H
#define DCSW_FREQUENCY_KEYSAMPLE_H

#include "sketch/frequency/build/summary.h"

/*
 * Adds the sorted batch to the sample, and compresses its digests unless `exact`.  Leaves the
 * entries in the order of their hashes.
 */
extern void fold_sample(Summary *summary, bool exact, Scratch *scratch);

#endif
