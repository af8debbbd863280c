/*
 * How much a round of eviction may take from each key.
 *
 * A quota is an array with a number for each step of a RowsByAge. quota[i] is the most that a
 * key may lose from all its rows that are newer than step i + 1, so the numbers never fall.
 * Both functions that set a quota also add it to the summary's `evicted` digest.
 */
#ifndef DCSW_FREQUENCY_EVICTIONLIMIT_H
#define DCSW_FREQUENCY_EVICTIONLIMIT_H

#include "sketch/frequency/build/summary.h"

/*
 * A histogram of the spans of light keys: by the step at which they start, and by how large a
 * quota it would take to remove them.
 */
typedef struct Candidates Candidates;

/* The result points to `by_age`.  Free it with mem_free(). */
extern Candidates *candidates_create(const RowsByAge *by_age);

/* Adds the digest of a light key. */
extern void candidates_add(Candidates *candidates, const Span *spans, size_t count);

/*
 * The first round's quota: a fixed share of the batch's rows in each window, whatever the keys
 * are.  The batch must be sorted.
 */
extern void quota_for_batch(Summary *summary, const RowsByAge *by_age, uint64_t *quota);

/* The second round's quota: only as much as removes enough of the candidates to be worth it. */
extern void quota_for_candidates(Summary *summary, const Candidates *candidates,
								 uint64_t *quota);

#endif
