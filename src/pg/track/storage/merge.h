/*
 * Making one piece of several.  A `state` is the states of all of a tracker's measures, side by
 * side in one block of `state_size` bytes.  All of these allocate in the current context.
 */
#ifndef DCSW_TRACK_MERGE_H
#define DCSW_TRACK_MERGE_H

#include "pg/track/storage/store.h"

static inline void *
measure_state(void *state, const Measure *measure)
{
	return (char *) state + measure->state_offset;
}

/* A state that holds nothing. */
extern void *merge_start(const Store *store);

/*
 * Adds the values of a piece.  It returns false, and does nothing, if they cannot join: a total
 * would overflow, or a user has stored a sketch with other settings.
 */
extern bool merge_values(Store *store, void *state, const NullableDatum *values);

/*
 * The same for a stored piece, if it can be claimed too.  See store_claim() for what is next.
 */
extern bool merge_claimed(Store *store, void *state, Piece *piece);

/* Uses up the state, and returns its values, rounded and trimmed as of now. */
extern NullableDatum *merge_finish(const Store *store, void *state);

/* Whether a piece is not worth a row: it has expired, or its corrections have cancelled it. */
extern bool piece_is_void(const Store *store, const GroupKey *key, const NullableDatum *values);

/* Whether rounding or trimming it again is worth a rewrite by now. */
extern bool piece_is_outdated(const Store *store, const NullableDatum *values);

/* The bytes of all of a piece's values of variable length, and of the largest. */
extern Size piece_size(const Store *store, const NullableDatum *values);
extern Size piece_largest_value(const Store *store, const NullableDatum *values);

#endif
