/*
 * A tracker evaluates each term once for a row, so each must always give the same value.
 */
#ifndef DCSW_TRACK_IMMUTABLE_H
#define DCSW_TRACK_IMMUTABLE_H

#include "pg/track/model/shape.h"

/*
 * Names the first construct that may not, with the way round it.  Like CREATE INDEX it plans
 * the terms first, as the source's owner, because that can call their functions.
 */
extern Refusal check_immutable(const Tracker *tracker);

#endif
