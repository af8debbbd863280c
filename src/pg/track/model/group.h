/*
 * The values of a row's group columns.
 *
 * Groups are told apart by their bytes, so a writer runs no code of their types.  Equal
 * values that are spelled differently (1.0 and 1.00) get pieces of their own, and the view's
 * GROUP BY brings those together.
 */
#ifndef DCSW_TRACK_GROUP_H
#define DCSW_TRACK_GROUP_H

#include "executor/tuptable.h"
#include "pg/track/model/tracker.h"

/* A group is an array of tracker->group_count of these, none of them TOASTed. */
typedef NullableDatum GroupValue;

/*
 * A column's value as part of a group: borrowed, or detoasted into the current context.  Some
 * functions, such as hashtext(), leave other bits above a short value than a stored row gives
 * back, so those are set alike here.
 */
static inline GroupValue
group_value(const Term *column, Datum value, bool is_null)
{
	if (!is_null && column->length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	else if (column->by_value && column->length == sizeof(int32))
		value = Int32GetDatum(DatumGetInt32(value));
	else if (column->by_value && column->length == sizeof(int16))
		value = Int16GetDatum(DatumGetInt16(value));
	else if (column->by_value && column->length == sizeof(char))
		value = CharGetDatum(DatumGetChar(value));
	return (GroupValue){.value = value, .isnull = is_null};
}

/* The hash that the pieces store as a digest. */
extern uint32 group_hash(const Tracker *tracker, const GroupValue *group);

/* Hashes that are long enough to stand for the values.  The second adds a value to `hash`. */
extern uint64 group_long_hash(const Tracker *tracker, const GroupValue *group);
extern uint64 value_long_hash(uint64 hash, NullableDatum value, bool by_value, int length);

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

/* Reads the group from a row of the view, which must select all of it. */
extern void group_of_view_row(const Tracker *tracker, TupleTableSlot *row, GroupValue *group);

/* A copy that borrows nothing, in the current context. */
extern GroupValue *group_copy(const Tracker *tracker, const GroupValue *group);

/* No less than the bytes that the values take in an index entry. */
extern Size group_size(const Tracker *tracker, const GroupValue *group);

#endif
