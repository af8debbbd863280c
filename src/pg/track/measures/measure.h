/*
 * A measure is one aggregate of a tracked view: a sketch, a count, a sum and so on.  It is
 * stored in one or more columns of the pieces, and those columns of several pieces can be
 * merged.
 *
 * All that differs between measures is in a MeasureKind.  measure.c lists the kinds.
 */
#ifndef DCSW_TRACK_MEASURE_H
#define DCSW_TRACK_MEASURE_H

#include "datatype/timestamp.h"
#include "nodes/primnodes.h"
#include "sketch/value/sketch.h"

#define MAX_MEASURE_COLUMNS 6

/*
 * How many of the table's rows a value that is inserted into the view stands for, unless the
 * view's own count tells.  It is more than updates could ever take away.
 */
#define UNKNOWN_ROWS INT64_C(1000000000000)

/* An expression over the source's row, whose Vars have varno 1. */
typedef struct Term
{
	Node *expression; /* NULL if there is none */
	Oid type;         /* the base type */
	Oid collation;
	int16 length;
	bool by_value;
} Term;

/* Why a query cannot be tracked.  `construct` completes "it uses ...", or is NULL if it can. */
typedef struct Refusal
{
	const char *construct;
	const char *hint;
} Refusal;

/* What happens to a measure when a row is updated. */
typedef enum UpdateRule
{
	UPDATE_ADDS,      /* the new row is added, which is harmless if it is there already */
	UPDATE_CORRECTS,  /* the old row is subtracted, and the new one is added */
	UPDATE_ADDS_ONCE, /* the new row is added, unless its group has counted the old one */
} UpdateRule;

typedef struct PieceColumn
{
	const char *label; /* its name, without the measure's number */
	Oid type;
	Oid collation;
} PieceColumn;

typedef struct MeasureKind MeasureKind;

typedef struct Measure
{
	/* These describe the aggregate's call. */
	Oid function;
	const char *name;
	Oid result_type;
	Term argument; /* the first; a sketch's key */
	Term filter;

	/* Its kind fills these in. */
	const MeasureKind *kind;
	UpdateRule on_update;
	int column_count;
	PieceColumn columns[MAX_MEASURE_COLUMNS];
	Size state_size;
	const char *store_instead; /* a hint, if the view cannot take a value for it */

	/* Only a sketch has these. */
	Settings settings;
	Clock clock;
	Term time;
	Term weight;

	/* Its place in the tracker, from 0. */
	int position;     /* the view's column that is this very aggregate, or -1 */
	int first_column; /* among the columns of the pieces */
	Size state_offset;
} Measure;

/* A measure's terms, evaluated on one row.  The rest is set only if it passes the FILTER. */
typedef struct MeasureInput
{
	bool passes;
	NullableDatum argument;
	NullableDatum time;
	NullableDatum weight;
} MeasureInput;

/* How sketches are rounded and trimmed in this transaction. */
typedef struct Timing
{
	TimestampTz now;
	int64 resolution; /* in microseconds; 0 for none */
	int64 retention;  /* the same; also 0 if whole buckets expire instead */
} Timing;

/* What a measure is given with each row of a batch. */
typedef struct MeasureContext
{
	const Timing *timing;
	MemoryContext state_memory; /* where the states live, which is not the current context */
	MemoryContext cache_memory;
	void *cache; /* the kind's own, at first NULL */
} MeasureContext;

/*
 * A state holds what one measure has gathered for one group.  It starts as `state_size` zero
 * bytes.  `columns` are always the measure's own columns of one piece.
 */
struct MeasureKind
{
	/*
	 * If the call is of this kind, completes the measure and returns true.  It may still set a
	 * refusal.  `is_dcsw` tells that the aggregate belongs to this extension.
	 */
	bool (*recognize)(const Aggref *call, bool is_dcsw, Oid sketch_type, Measure *measure,
					  Refusal *refusal);

	/* SQL that gives the aggregate's result from its columns in all of a group's pieces. */
	const char *(*read_sql)(const Measure *measure, const char *const *columns,
							const char *own_schema);

	/*
	 * Adds a row or, under UPDATE_CORRECTS and with a sign of -1, subtracts it.  Returns NULL,
	 * or state_is_full, or a static phrase that says why the row is skipped.
	 */
	const char *(*add_row)(const Measure *measure, void *state, const MeasureInput *input,
						   int sign, MeasureContext *context);

	/* Under UPDATE_ADDS_ONCE: whether a row that was given to add_row counts in the view. */
	bool (*counts_row)(const Measure *measure, const MeasureInput *input,
					   MeasureContext *context);

	/* Adds to a new state a value that was inserted into the view, and stands for `rows`. */
	void (*add_value)(const Measure *measure, void *state, Datum value, Oid type, int64 rows);

	/*
	 * Merging takes two steps, because a piece is merged in all measures or in none.  The first
	 * changes nothing.  It returns what the second needs, or NULL if the piece cannot join.
	 */
	void *(*prepare_merge)(const Measure *measure, const void *state,
						   const NullableDatum *columns);
	void (*merge)(const Measure *measure, void *state, void *prepared, const Timing *timing);

	/* Sets the columns, which start as NULL, and uses the state up. */
	void (*finish)(const Measure *measure, void *state, NullableDatum *columns,
				   const Timing *timing);

	/* For a measure with times: whether nothing of it is left, and whether a rewrite is due. */
	bool (*is_expired)(const NullableDatum *columns, const Timing *timing);
	bool (*is_outdated)(const Measure *measure, const NullableDatum *columns,
						const Timing *timing);
};

extern const MeasureKind sketch_kind;
extern const MeasureKind count_kind;
extern const MeasureKind sum_kind;
extern const MeasureKind boolean_kind;
extern const MeasureKind extreme_kind;

/* From add_row: the state is unchanged, and the row needs a new one. */
extern const char state_is_full[];

/* Takes an expression over one relation, or NULL. */
extern Term term_of(const Node *expression);

/* The argument of a call at a position from 0, or NULL. */
extern const Node *aggregate_argument(const Aggref *call, int position);

/* Whether a measure is of the built-in aggregate with this name. */
extern bool measure_is_builtin(const Measure *measure, const char *name);

extern void measure_add_column(Measure *measure, const char *label, Oid type);

/* Fills in the measure of a call.  Returns false if no kind knows the aggregate. */
extern bool measure_recognize(const Aggref *call, bool is_dcsw, Oid sketch_type,
							  Measure *measure, Refusal *refusal);

/* The measure of count(*). */
extern Measure row_count_measure(void);

/* Completes a sketch's measure, given its settings, argument, time and weight. */
extern void sketch_measure_complete(Measure *measure, Oid sketch_type);

/* Whether it is a sketch with times that a resolution and a retention apply to. */
static inline bool
measure_has_times(const Measure *measure)
{
	return measure->clock == CLOCK_ZONED || measure->clock == CLOCK_UNZONED;
}

/* The earliest tick that is stored under a retention of this length.  See sketches.c. */
extern Tick oldest_stored_tick(TimestampTz now, int64 retention, Clock clock);

#endif
