/*
 * What a tracker is made of.  It has no catalog of its own: it is ordinary objects, whose
 * dependencies PostgreSQL records, follows through renames and makes again on restore.
 *
 *   triggers on the source  -->  definition  <-->  pieces  <--  view
 *                                    '-->  the source's columns, and the view
 *
 * The pieces are a table of partial sketches (pieces.h), and the view unions them by group.
 * The definition is a view without rows, whose query is read and never run.  It is named by a
 * regclass constant in each trigger's WHEN clause, and in a CHECK constraint of the pieces.
 * Only their owner can put that there, so nobody else can direct a trigger at them.
 *
 * Users can make or alter such objects, so everything read from them is checked.  The
 * layouts are stored in databases and dumps: later releases must go on reading them.
 */
#ifndef DCSW_TRACK_TRACKER_H
#define DCSW_TRACK_TRACKER_H

#include "datatype/timestamp.h"
#include "nodes/parsenodes.h"
#include "sketch/value/sketch.h"

/* One column of the pieces' index is taken by the tier. */
#define MAX_GROUP_COLUMNS (INDEX_MAX_KEYS - 1)

/* A set of measures is the bits of a MeasureSet. */
#define MAX_MEASURES 64
typedef uint64 MeasureSet;
#define ALL_MEASURES PG_UINT64_MAX

/* One argument of dcsw_track_row() is taken by the definition. */
#define MAX_INPUTS (FUNC_MAX_ARGS - 1)

/* An expression over the source's row, whose Vars have varno 1. */
typedef struct Term
{
	Node *expression; /* NULL if there is none */
	Oid type;         /* the base type */
	Oid collation;
	int16 length;
	bool by_value;
} Term;

typedef struct Grouping
{
	Term value;
	int position; /* among the view's columns, from 0 */
} Grouping;

/* One dcsw_agg() of the view. */
typedef struct Measure
{
	Settings settings;
	Clock clock;
	Term key;
	Term time;
	Term weight;
	Term filter;
	int position; /* among the view's columns, from 0 */
} Measure;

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

	Term condition;
	int group_count;
	Grouping groups[MAX_GROUP_COLUMNS];
	int measure_count;
	Measure *measures;

	/* The Vars of the columns that the terms read, as the triggers' WHEN clauses list them. */
	List *inputs;

	/* The subscription that keeps the pieces a copy of another server's, if one does. */
	Oid subscription;
} Tracker;

static inline MeasureSet
measure_bit(int measure)
{
	return UINT64_C(1) << measure;
}

/* Whether a row counts each time it is seen, so that it must be observed only once. */
static inline bool
measure_counts_rows(const Measure *measure)
{
	return measure->settings.method->add_event != NULL;
}

/* The measures that do, and whether there are any that do not. */
extern MeasureSet tracker_row_counters(const Tracker *tracker);
extern bool tracker_counts_keys(const Tracker *tracker);

/* `interval` may be SQL's NULL. */
extern Span span_of(NullableDatum interval);

/* Takes an expression over one relation, or NULL. */
extern Term term_of(const Node *expression);

/* The terms that are there, as a list of Term pointers. */
extern List *tracker_terms(const Tracker *tracker);

/* Gives a tracker of columns its one measure and its inputs, once it has its groups. */
extern void tracker_measure_columns(Tracker *tracker, Measure measure);

/* Whether two trackers compute the same from the same table. */
extern bool tracker_same_query(const Tracker *a, const Tracker *b);

/* The type dcsw of the extension that this function belongs to. */
extern Oid sketch_type_beside(Oid function);

/* Whether a function is the extension's own, and has this name. */
extern bool is_own_function(Oid function, const char *name, Oid sketch_type);

extern _Noreturn void trigger_misused(const char *function);

/* Raises an error about a relation of a tracker that was altered.  `cause` is a sentence. */
extern _Noreturn void tracker_damaged(Oid relation, const char *cause);

#endif
