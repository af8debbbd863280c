/*
 * Adds up all that was appended to a summary, and forgets what the budget allows.
 */
#ifndef DCSW_FREQUENCY_FOLDING_H
#define DCSW_FREQUENCY_FOLDING_H

#include "sketch/frequency/build/summary.h"

/*
 * Afterwards the batch is empty, all spans form proper digests, and those before the horizon
 * are gone.
 */
extern void summary_fold(Summary *summary);

#endif
