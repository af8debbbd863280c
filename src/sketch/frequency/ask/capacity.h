/*
 * The limits of a frequency sketch, for callers that must check them in advance rather than
 * raise an error.
 */
#ifndef DCSW_FREQUENCY_CAPACITY_H
#define DCSW_FREQUENCY_CAPACITY_H

#include "sketch/value/view.h"

/*
 * The sketch's total weight as a merge counts it (summary_load()), or 0 for other methods.  A
 * merge fails if the sum exceeds INT64_MAX.
 */
extern uint64_t view_load(const View *view);

static inline bool
load_has_room(uint64_t load, uint64_t more)
{
	return more <= INT64_MAX - load;
}

/* Whether a key is short enough to be held. */
extern bool frequency_holds_key(const Key *key);

#endif
