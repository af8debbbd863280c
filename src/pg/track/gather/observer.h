/*
 * Evaluates a tracker's terms on rows.  A row is given as the values of the tracker's inputs.
 */
#ifndef DCSW_TRACK_OBSERVER_H
#define DCSW_TRACK_OBSERVER_H

#include "pg/track/model/group.h"
#include "pg/track/model/known.h"

typedef struct Observer Observer;

/* Which conditions a row meets. */
typedef struct Verdict
{
	bool passes;         /* the WHERE */
	MeasureSet measures; /* whose FILTER it passes too */
} Verdict;

/* The arguments of one dcsw_agg().  Without a weight, that is 1. */
typedef struct Event
{
	NullableDatum key;
	NullableDatum time;
	NullableDatum weight;
} Event;

/* The group is set if the row passes, and an event for each measure of the verdict. */
typedef struct Sighting
{
	Verdict verdict;
	GroupValue group[MAX_GROUP_COLUMNS];
	Event events[];
} Sighting;

/* It lives in the current context, and must not outlast the statement. */
extern Observer *observer_create(const KnownTracker *known);

/*
 * These leave garbage in the current context, and look at only the `wanted` measures.  A
 * sighting is good until the next, and may borrow from the row.
 */
extern Verdict observer_test(Observer *observer, const NullableDatum *row, MeasureSet wanted);
extern const Sighting *observer_see(Observer *observer, const NullableDatum *row,
									MeasureSet wanted);

#endif
