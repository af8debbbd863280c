/*
 * Which tables can be tracked.
 */
#ifndef DCSW_TRACK_SOURCE_H
#define DCSW_TRACK_SOURCE_H

#include "pg/track/model/tracker.h"

/* Raises an error unless the user owns the source, and triggers on it see all of its rows. */
extern void source_check(const Tracker *tracker);

/* Raises an error unless a tracker in this schema can follow the source. */
extern void source_check_schema(Oid source, Oid schema);

#endif
