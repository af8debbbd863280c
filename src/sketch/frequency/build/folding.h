/*
 * Adds up all that was appended to a summary, and forgets what the budget allows.
 */
#ifndef DCSW_FREQUENCY_FOLDING_H
#define DCSW_FREQUENCY_FOLDING_H

#include "sketch/frequency/build/summary.h"

/* Leaves the batch empty and every part a digest, without what precedes the horizon. */
extern void summary_fold(Summary *summary);

#endif
