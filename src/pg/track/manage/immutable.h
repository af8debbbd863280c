/*
 * A tracker evaluates each term once for a row, so each must always give the same value.
 */
#ifndef DCSW_TRACK_IMMUTABLE_H
#define DCSW_TRACK_IMMUTABLE_H

#include "pg/track/model/shape.h"

/*
 * Returns a refusal for the first mutable construct, with a hint that says what to write
 * instead.  Like CREATE INDEX, it plans the terms first.  Planning can call their functions, so
 * it runs as the source's owner.
 */
extern Refusal check_immutable(const Tracker *tracker);

#endif
