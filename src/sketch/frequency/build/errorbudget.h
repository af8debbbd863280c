/*
 * How epsilon is spent.
 *
 * Let e = epsilon / (1 + epsilon).  In every window of N rows, of which a key's account
 * holds h, a summary keeps
 *
 *	the blur of the row count        within  30/64 e N,
 *	the blur of the key's count      within  38/64 e N - 30/64 e h,
 *	the weight shed from any key     within  24/64 e N, and its own blur within 2/64 e N.
 *
 * Each is linear in the rows, so it still holds when summaries are added up.  The last three
 * put a key's bounds within e N of each other.  The discount for h pays for the blur of the
 * row count when a key is compared with a share of the rows: see frequency_frequent().
 */
#ifndef DCSW_FREQUENCY_ERRORBUDGET_H
#define DCSW_FREQUENCY_ERRORBUDGET_H

#include "sketch/value/settings.h"

/* In 64ths of e. */
#define PARTS_ROW_TIME_ERROR 30
#define PARTS_KEY_TIME_ERROR 38
#define PARTS_EVICTED 24
#define PARTS_EVICTED_TIME_ERROR 2

/* 30/38 of 2^64, rounded up. */
#define KEY_ERROR_DISCOUNT ((UINT64_MAX / PARTS_KEY_TIME_ERROR + 1) * PARTS_ROW_TIME_ERROR)

/* So many 64ths of e, in units of 2^-64 and rounded down. */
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
