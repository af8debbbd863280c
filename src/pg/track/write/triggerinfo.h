/*
 * Which tracker a trigger belongs to, and where its table has the tracker's inputs.  Working
 * that out costs as much as storing a row, so a session remembers it until some relation
 * changes.
 */
#ifndef DCSW_TRACK_TRIGGERINFO_H
#define DCSW_TRACK_TRIGGERINFO_H

#include "commands/trigger.h"
#include "pg/track/model/cache.h"
#include "pg/track/write/origin.h"

typedef struct TriggerInfo
{
	const CachedTracker *cached;
	Origin origin;      /* of the statement's rows */
	bool keeps_count;   /* its WHEN clause ends in dcsw_track_row() */
	bool is_on_child;   /* the table inherits from the source, as a hypertable's chunk does */
	bool is_on_default; /* the table is a default partition, or part of one */
	AttrNumber inputs[MAX_INPUTS]; /* in this table; partitions can differ */
} TriggerInfo;

/*
 * That of the firing trigger, good for the statement.  Raises an error unless dcsw_track()
 * could have made the trigger.
 */
extern const TriggerInfo *trigger_info_of(FmgrInfo *function, const TriggerData *call);

/* Fills `row` with the values of the tracker's inputs. */
extern void trigger_read_inputs(const TriggerInfo *info, TupleTableSlot *slot,
								NullableDatum *row);

#endif
