/*
 * What a frequency sketch knows about the rows of a window.
 *
 * Every function takes a NULL sketch as an empty one, and raises FAULT_UNSUPPORTED for a
 * sketch of another method.  A key's bounds are at most epsilon times the window's rows apart,
 * and wider by a bin's rows if the window starts inside one (window.h).
 */
#ifndef DCSW_FREQUENCY_KEYCOUNTS_H
#define DCSW_FREQUENCY_KEYCOUNTS_H

#include "sketch/frequency/ask/rowcounter.h"

typedef struct ListedKey
{
	RowTally tally;
	uint64_t max_evicted; /* how many of its rows may have been shed */
	uint64_t
		likely_evicted; /* the likely part of that doubt; only from frequency_list_stored() */
	uint32_t key_id;    /* the account in the listing's `names` */
} ListedKey;

/* Keys that may be in a window. */
typedef struct Listing
{
	ListedKey *keys;
	size_t count;
	KeyMap names;
	RowTally rows;
	uint64_t unlisted; /* the most that a key can weigh if the sketch holds none of its rows */
} Listing;

/* The most that a key is taken to have lost when this much of it is held. */
static inline uint64_t
max_plausible_evicted(uint64_t held)
{
	return 4 * smaller(excess(held, 2), INT64_MAX / 2);
}

extern RowTally frequency_rows(Window window);
extern RowTally frequency_of_key(Window window, const Key *key);

/*
 * All the keys that the sketch holds for the window, in no particular order.  Only this and the
 * next take the stored ticks as the truth.
 */
extern Listing frequency_list(Window window);

/* The same keys with tallies of just the rows that are held, and with their likely losses. */
extern Listing frequency_list_stored(Window window);

/* The `n` keys with the largest estimates, largest first and in key order among equals. */
extern Listing frequency_top(Window window, int64_t n);

/*
 * In that order, every key with at least `share` of the rows, and none with under `share` -
 * epsilon.  Raises FAULT_PARAMETER if a key that was shed could have that share, which cannot
 * be when it is epsilon or more and the window starts outside any bin.
 */
extern Listing frequency_frequent(Window window, double share);

extern void listing_free(Listing *listing);

#endif
