/*
 * Keeps the ledger of keys small: Misra and Gries's decrement, for all windows at once.
 *
 * A round of shedding adds a staircase to the summary's shed weight, and takes at most as
 * much from each light key in every window.  Keys left with nothing are forgotten.
 */
#ifndef DCSW_FREQUENCY_EVICTION_H
#define DCSW_FREQUENCY_EVICTION_H

#include "sketch/frequency/build/summary.h"

/*
 * Folds the sorted batch into the keys and, unless they are to stay `exact`, sheds and thins
 * them.  The rows must have been folded.
 */
extern void fold_keys(Summary *summary, bool exact, Scratch *scratch);

#endif
