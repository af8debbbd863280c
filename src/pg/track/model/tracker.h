/*
 * What a tracker is made of.  It has no catalog of its own: it is ordinary objects, whose
 * dependencies PostgreSQL records, follows through renames and makes again on restore.
 *
 *   triggers on the source  -->  definition  <-->  pieces  <--  view
 *                                    '-->  the source's columns, and the view
 *
 * The pieces are a table of partial results (pieces.h), and the view merges them by group.
 * The definition is a view without rows, whose query is read and never run.  It is named by a
 * regclass constant in each trigger's WHEN clause, and in a CHECK constraint of the pieces.
 * Only their owner can put that there, so nobody else can direct a trigger at them.
 *
 * Users can make or alter such objects, so everything read from them is checked.  The
 * layouts are stored in databases and dumps: later releases must go on reading them.
 */
#ifndef DCSW_TRACK_TRACKER_H
#define DCSW_TRACK_TRACKER_H

#include "nodes/parsenodes.h"
#include "pg/track/measures/measure.h"

/* One column of the pieces' index is taken by the tier. */
#define MAX_GROUP_COLUMNS (INDEX_MAX_KEYS - 1)

/* A tracker may have one measure more than its view has aggregates: see `row_counter`. */
#define MAX_AGGREGATES 64
#define MAX_MEASURES (MAX_AGGREGATES + 1)

/* One argument of dcsw_track_row() is taken by the definition. */
#define MAX_INPUTS (FUNC_MAX_ARGS - 1)

/* The first columns of the pieces, from 0.  pieces.h describes them all. */
enum
{
	PIECE_SKETCH,
	PIECE_TIER,
	PIECE_DIGEST,
	PIECE_GROUPS,
};

typedef struct Grouping
{
	Term value;
	int position; /* among the view's columns, from 0; -1 if it is not selected */
	Node *bucket; /* its expression, if the retention applies to this group: see bucket.h */
} Grouping;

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

	/* The view's own query; NULL if dcsw_track() was given columns, and made the view. */
	Query *query;
	bool without_children; /* FROM ONLY */
	Span resolution;
	Span retention;

	/* Set if the retention keeps whole buckets, and otherwise NULL.  It belongs to timing.c. */
	struct BucketCache *buckets;

	Term condition;
	int group_count;
	Grouping groups[MAX_GROUP_COLUMNS];
	int measure_count;
	Measure *measures;

	/*
	 * If updates correct any measure, the last one counts the group's rows, so that a group
	 * whose rows have all been updated away can be left out.  Otherwise this is NULL.
	 */
	const Measure *row_counter;

	/* What the view's query computes from its groups and aggregates: see outputs.h. */
	Query *outputs;

	int piece_column_count;
	Size state_size; /* of all the measures together */

	/*
	 * The Vars of the columns that the terms name, and how to get each from a stored row: the
	 * Var itself, or the expression of a virtual generated column.
	 */
	List *columns;
	List *column_values;

	/* The Vars of the stored columns in those, as the triggers' WHEN clauses list them. */
	List *inputs;

	/* The subscription that keeps the pieces a copy of another server's, if one does. */
	Oid subscription;
} Tracker;

/* Whether any measure follows this rule. */
extern bool tracker_has_rule(const Tracker *tracker, UpdateRule rule);

/* Whether a row that the tracker is given twice would count twice in any measure. */
extern bool tracker_counts_rows(const Tracker *tracker);

/* `interval` may be SQL's NULL. */
extern Span span_of(NullableDatum interval);

/* The terms that are there, as a list of Term pointers. */
extern List *tracker_terms(const Tracker *tracker);

/*
 * Call it once the tracker has its groups and its aggregates' measures, with room for one
 * more.  It adds the row counter, and gives each measure its place.
 */
extern void tracker_assign_columns(Tracker *tracker);

/* Gives a tracker of columns its one sketch and its `columns`, once it has its groups. */
extern void tracker_measure_columns(Tracker *tracker, Measure measure);

/* Whether two trackers compute the same from the same table. */
extern bool tracker_same_query(const Tracker *a, const Tracker *b);

/*
 * Whether an expression calls any code that a role other than a superuser could have written.
 */
extern bool calls_user_code(const Node *expression);

/* The type dcsw of the extension that this function belongs to. */
extern Oid sketch_type_beside(Oid function);

/* The extension's schema, and whether its installed version has a function of this name. */
extern Oid own_schema(Oid sketch_type);
extern bool has_own_function(Oid sketch_type, const char *name);

/* Whether a function is the extension's own, and has this name. */
extern bool is_own_function(Oid function, const char *name, Oid sketch_type);

extern _Noreturn void trigger_misused(const char *function);

/* Raises an error about a relation of a tracker that was altered.  `cause` is a sentence. */
extern _Noreturn void tracker_damaged(Oid relation, const char *cause);

#endif
