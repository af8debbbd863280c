/*
 * The values of a row's group columns.
 *
 * Groups are told apart by their bytes, so a writer runs no code of their types.  Equal
 * values that are spelled differently (1.0 and 1.00) get pieces of their own, and the view's
 * GROUP BY brings those together.
 */
#ifndef DCSW_TRACK_GROUP_H
#define DCSW_TRACK_GROUP_H

#include "pg/track/model/tracker.h"

/* A group is an array of tracker->group_count of these, none of them TOASTed. */
typedef NullableDatum GroupValue;

/* A column's value as part of a group: borrowed, or detoasted into the current context. */
static inline GroupValue
group_value(const Term *column, Datum value, bool is_null)
{
	if (!is_null && column->length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	return (GroupValue){.value = value, .isnull = is_null};
}

extern uint32 group_hash(const Tracker *tracker, const GroupValue *group);

/* For group_same() alone: compares two values of a type that is passed by reference. */
extern bool group_bytes_same(const Term *column, Datum a, Datum b);

static inline bool
group_same(const Tracker *tracker, const GroupValue *a, const GroupValue *b)
{
	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const column = &tracker->groups[i].value;

		if (a[i].isnull != b[i].isnull)
			return false;
		if (!a[i].isnull && a[i].value != b[i].value &&
			(column->by_value || !group_bytes_same(column, a[i].value, b[i].value)))
			return false;
	}
	return true;
}

/* A copy that borrows nothing, in the current context. */
extern GroupValue *group_copy(const Tracker *tracker, const GroupValue *group);

/* No less than the bytes that the values take in an index entry. */
extern Size group_size(const Tracker *tracker, const GroupValue *group);

#endif
