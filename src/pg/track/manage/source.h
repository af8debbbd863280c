/*
 * Which tables can be tracked, and what their owner should know beforehand.
 */
#ifndef DCSW_TRACK_SOURCE_H
#define DCSW_TRACK_SOURCE_H

#include "pg/track/model/tracker.h"

/* Raises an error unless the user owns the source, and triggers on it see all of its rows. */
extern void source_check(const Tracker *tracker);

/* Raises an error unless a tracker in this schema can follow the source. */
extern void source_check_schema(Oid source, Oid schema);

/* Whether a trigger of the tracker is disabled, if only on one partition or chunk. */
extern bool source_is_paused(const Tracker *tracker);

/* Warns if a publication takes in the new tracker's pieces. */
extern void warn_if_published(const Tracker *tracker);

#endif
