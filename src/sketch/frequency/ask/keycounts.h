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
	uint64_t max_evicted;    /* the most rows that it can have lost */
	uint64_t likely_evicted; /* set only by frequency_list_stored() */
	uint32_t key_id;         /* in the listing's `names` */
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

/*
 * A heuristic: the most that a key is likely to have lost, if the sketch still has `held` of
 * its rows.  A key with one or two rows left is probably just rare.
 */
static inline uint64_t
max_plausible_evicted(uint64_t held)
{
	return 4 * smaller(excess(held, 2), INT64_MAX / 2);
}

extern RowTally frequency_rows(Window window);
extern RowTally frequency_of_key(Window window, const Key *key);

/*
 * All the keys that the sketch has for the window, in no particular order.  This function and
 * the next ignore rounding: they take the stored times to be the true ones.
 */
extern Listing frequency_list(Window window);

/* The same keys, but each tally counts only the stored rows, and `likely_evicted` is set. */
extern Listing frequency_list_stored(Window window);

/* The `n` keys with the largest estimates, largest first and in key order among equals. */
extern Listing frequency_top(Window window, int64_t n);

/*
 * Every key with at least `share` of the rows, and none with under `share` - epsilon, ordered
 * as above.  Raises FAULT_PARAMETER if an evicted key could have that share.  That cannot
 * happen if `share` is at least epsilon and the window does not start inside a bin.
 */
extern Listing frequency_frequent(Window window, double share);

extern void listing_free(Listing *listing);

#endif
