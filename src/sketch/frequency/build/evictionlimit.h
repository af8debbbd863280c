/*
 * How much a round of shedding takes.
 *
 * A quota has a number for each mark of a ruler: the most that a key may lose from its rows
 * before the next mark.  It never falls.  Setting one records it in the summary's shed weight.
 */
#ifndef DCSW_FREQUENCY_EVICTIONLIMIT_H
#define DCSW_FREQUENCY_EVICTIONLIMIT_H

#include "sketch/frequency/build/summary.h"

/* The spans that a quota could remove, by where they start and how large it would have to be.
 */
typedef struct Clutter Clutter;

/* One block, which borrows the ruler. */
extern Clutter *clutter_create(const Ruler *ruler);

/* Adds the digest of a key that may be shed. */
extern void clutter_add(Clutter *clutter, const Span *spans, size_t count);

/* A set share of the batch's rows in each window, whatever the keys are.  The batch is sorted.
 */
extern void quota_for_batch(Summary *summary, const Ruler *ruler, uint64_t *quota);

/* What is worth spending on this clutter. */
extern void quota_for_clutter(Summary *summary, const Clutter *clutter, uint64_t *quota);

#endif
