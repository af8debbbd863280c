/*
 * How the allowed error, epsilon, is divided between the ways in which a summary loses detail.
 *
 * There are two.  Times are merged into ranges, so rows in a range that a window's start cuts
 * through may be on either side of it: their weight is the "time error" (timedigest.h).  And
 * rows of rare keys are evicted (eviction.h).
 *
 * Let e = epsilon / (1 + epsilon).  Take any window of N rows, and a key of which the summary
 * still has h rows in that window.  The summary keeps
 *
 *	the time error of the row count        within  30/64 e N,
 *	the time error of the key's count      within  38/64 e N - 30/64 e h,
 *	the weight evicted from any one key    within  24/64 e N,
 *	the time error of that evicted weight  within   2/64 e N.
 *
 * Each limit is linear in the rows, so it still holds when summaries are added up.  The last
 * three put a key's bounds within e N of each other.  The discount for h makes up for the time
 * error of the row count when a key is compared with a share of the rows: see
 * frequency_frequent().
 */
#ifndef DCSW_FREQUENCY_ERRORBUDGET_H
#define DCSW_FREQUENCY_ERRORBUDGET_H

#include "sketch/value/settings.h"

/* The four limits above, in 64ths of e. */
#define PARTS_ROW_TIME_ERROR 30
#define PARTS_KEY_TIME_ERROR 38
#define PARTS_EVICTED 24
#define PARTS_EVICTED_TIME_ERROR 2

/* 30/38 of 2^64, rounded up. */
#define KEY_ERROR_DISCOUNT ((UINT64_MAX / PARTS_KEY_TIME_ERROR + 1) * PARTS_ROW_TIME_ERROR)

/* `parts` 64ths of e, as a fraction of 2^64, rounded down. */
static inline uint64_t
budget_rate(const Settings *settings, unsigned parts)
{
	return UINT64_MAX / (BILLION + settings->epsilon) * settings->epsilon / 64 * parts;
}

/* 1 / epsilon, rounded up. */
static inline size_t
budget_keys(const Settings *settings)
{
	return (size_t) ((BILLION + settings->epsilon - 1) / settings->epsilon);
}

/* How many of each window's keys are sampled. */
static inline size_t
sample_size(const Settings *settings)
{
	if (settings->k == 0)
		return 0;
	return (size_t) (settings->k > settings->recent ? settings->k : settings->recent);
}

#endif
