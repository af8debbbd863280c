/*
 * What a tracker is made of.  It has no catalog of its own: it is ordinary objects, whose
 * dependencies PostgreSQL records, follows through renames and makes again on restore.
 *
 *   triggers on the source  -->  definition  <-->  pieces  <--  view
 *                                    '-->  the source's columns, and the view
 *
 * The pieces are a table of partial sketches (pieces.h), and the view unions them by group.
 * The definition is a view without rows, whose query is read here and never run.  It is named
 * by a regclass constant in each trigger's WHEN clause, and in a CHECK constraint of the
 * pieces.  Only their owner can put that there, so nobody else can direct a trigger at them.
 *
 * Users can make or alter such objects, so everything read from them is checked.  The
 * layouts are stored in databases and dumps: later releases must go on reading them.
 */
#ifndef DCSW_TRACK_TRACKER_H
#define DCSW_TRACK_TRACKER_H

#include "access/attnum.h"
#include "datatype/timestamp.h"
#include "sketch/value/sketch.h"
#include "storage/lockdefs.h"
#include "utils/relcache.h"

/* One column of the pieces' index is taken by the tier. */
#define MAX_GROUP_COLUMNS (INDEX_MAX_KEYS - 1)

typedef struct Column
{
	AttrNumber number; /* in the source; InvalidAttrNumber if there is no such column */
	Oid type;          /* the base type */
	int32 typmod;
	Oid collation;
	int16 length;
	bool by_value;
} Column;

typedef struct Span
{
	bool given;
	Interval length;
} Span;

typedef struct Tracker
{
	Oid source;
	Oid definition;
	Oid view;
	Oid pieces;
	Oid sketch_type;

	Settings settings;
	Span resolution;
	Span retention;

	Column key;
	Column time;
	Column weight;
	int group_count;
	Column groups[MAX_GROUP_COLUMNS];
} Tracker;

/* Whether a row counts each time it is seen, so that only inserts may be observed. */
static inline bool
tracker_counts_rows(const Tracker *tracker)
{
	return tracker->settings.method->add_event != NULL;
}

/* What a tracker observes of a row: the key, the time, the group and any weight. */
enum
{
	OBSERVED_KEY,
	OBSERVED_TIME,
	OBSERVED_GROUPS,
	MAX_OBSERVED = OBSERVED_GROUPS + MAX_GROUP_COLUMNS + 1
};

static inline bool
tracker_is_weighted(const Tracker *tracker)
{
	return tracker->weight.number != InvalidAttrNumber;
}

static inline int
observed_count(const Tracker *tracker)
{
	return OBSERVED_GROUPS + tracker->group_count + (tracker_is_weighted(tracker) ? 1 : 0);
}

static inline const Column *
observed_column(const Tracker *tracker, int position)
{
	if (position < OBSERVED_GROUPS)
		return position == OBSERVED_KEY ? &tracker->key : &tracker->time;
	position -= OBSERVED_GROUPS;
	return position < tracker->group_count ? &tracker->groups[position] : &tracker->weight;
}

/* `interval` may be SQL's NULL. */
extern Span span_of(NullableDatum interval);

extern Column column_of_type(AttrNumber number, Oid type, int32 typmod, Oid collation);

/* The type dcsw of the extension that this function belongs to. */
extern Oid sketch_type_beside(Oid function);

/* Raises an error if the current user lacks the privileges of the relation's owner. */
extern void check_owner(Oid relation);

/* The same, and locks it. */
extern void lock_as_owner(Oid relation, LOCKMODE lock);

extern _Noreturn void trigger_misused(const char *function);

/* Raises an error about a relation of a tracker that was altered.  `cause` is a sentence. */
extern _Noreturn void tracker_damaged(Oid relation, const char *cause);

#endif
