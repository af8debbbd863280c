/*
 * The newest keys of a stream: the first few entries in sweep order (entry.h).  Zhang et al.
 * call this list L.
 */
#ifndef DCSW_RECENT_H
#define DCSW_RECENT_H

#include "sketch/base/entry.h"

/* All zeroes but for `wanted` is an empty one. */
typedef struct Recent
{
	size_t wanted;
	Entries candidates; /* the wanted entries are among these */
	bool has_threshold;
	Entry threshold; /* at least the `wanted`th entry: nothing after it matters */
} Recent;

extern void recent_add(Recent *recent, const Entry *entries, size_t count);

/* The same, but quicker, for at least `wanted` entries with different hashes. */
extern void recent_add_list(Recent *recent, const Entry *entries, size_t count);

/* Leaves as candidates just the wanted entries, in no particular order. */
extern void recent_prune(Recent *recent);

#endif
