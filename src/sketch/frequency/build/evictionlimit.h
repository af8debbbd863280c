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
typedef struct Candidates Candidates;

/* One block, which borrows the ruler. */
extern Candidates *candidates_create(const RowsByAge *by_age);

/* Adds the digest of a key that may be shed. */
extern void candidates_add(Candidates *candidates, const Span *spans, size_t count);

/* A set share of the batch's rows in each window, whatever the keys are.  The batch is sorted.
 */
extern void quota_for_batch(Summary *summary, const RowsByAge *by_age, uint64_t *quota);

/* What is worth spending on this clutter. */
extern void quota_for_candidates(Summary *summary, const Candidates *candidates,
								 uint64_t *quota);

#endif
