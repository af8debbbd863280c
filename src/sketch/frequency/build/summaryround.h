/*
 * Rounds the times of a summary, without spending any of its error budget.
 *
 * A point moves to the start of its bin, and so does a span that lies within one bin.  A span
 * across several bins stays.  So the bounds of a window that starts on a bin's boundary do not
 * change.
 */
#ifndef DCSW_FREQUENCY_SUMMARYROUND_H
#define DCSW_FREQUENCY_SUMMARYROUND_H

#include "sketch/base/bins.h"
#include "sketch/frequency/build/summary.h"

/* For a summary that was just folded, or read from one stored summary.  Skips the batch. */
extern void summary_round(Summary *summary, Bins bins);

/* Rounds the rows that wait in its batch. */
extern void summary_round_batch(Summary *summary, Bins bins);

#endif
