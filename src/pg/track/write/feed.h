/*
 * What one trigger on one table feeds.  Working that out costs as much as storing a row, so a
 * session remembers it until some relation changes.
 */
#ifndef DCSW_TRACK_FEED_H
#define DCSW_TRACK_FEED_H

#include "commands/trigger.h"
#include "pg/track/model/known.h"
#include "pg/track/write/origin.h"

typedef struct Feed
{
	const KnownTracker *known;
	Origin origin;      /* of the statement's rows */
	bool counted;       /* its WHEN clause ends in dcsw_track_row() */
	bool is_on_child;   /* the table inherits from the source, as a hypertable's chunk does */
	bool is_on_default; /* the table is a default partition, or part of one */
	AttrNumber inputs[MAX_INPUTS]; /* in this table; partitions can differ */
} Feed;

/*
 * The feed of the firing trigger, good for the statement.  Raises an error unless dcsw_track()
 * could have made the trigger.
 */
extern const Feed *feed_of(FmgrInfo *function, const TriggerData *call);

/* Fills `row` with the values of the tracker's inputs. */
extern void feed_read_row(const Feed *feed, TupleTableSlot *slot, NullableDatum *row);

#endif
