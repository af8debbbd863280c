/*
 * What a frequency sketch can still take, for callers that must not meet its errors.
 */
#ifndef DCSW_FREQUENCY_CAPACITY_H
#define DCSW_FREQUENCY_CAPACITY_H

#include "sketch/value/view.h"

/* How much of the total weight that a merge allows this sketch uses.  0 for other methods. */
extern uint64_t view_load(const View *view);

static inline bool
load_has_room(uint64_t load, uint64_t more)
{
	return more <= INT64_MAX - load;
}

/* Whether a key is short enough to be held. */
extern bool frequency_holds_key(const Key *key);

#endif
