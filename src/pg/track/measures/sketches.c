/*
 * dcsw_agg(), and the exact distinct counts, which are sketches of method `exact` without
 * times.  Each is stored as one sketch, which is NULL if no row passed the FILTER.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "pg/convert/clocks.h"
#include "pg/convert/fetch.h"
#include "pg/convert/keys.h"
#include "pg/convert/value.h"
#include "pg/track/measures/measure.h"
#include "sketch/frequency/ask/capacity.h"
#include "utils/builtins.h"

/* How far west of Greenwich a wall clock can be. */
#define MOST_BEHIND_UTC (12 * USECS_PER_HOUR)

/* A stored sketch is trimmed again each time that this share of the retention has passed. */
#define TRIMS_PER_RETENTION 16

typedef struct SketchState
{
	Sketch *sketch; /* NULL until it is given something */
	uint64 load;    /* the weight that it has taken, if it counts rows */
} SketchState;

/* A piece's sketch, opened for a merge. */
typedef struct OpenedSketch
{
	bool is_null;
	View view;
	uint64 load;
} OpenedSketch;

void
sketch_measure_complete(Measure *measure, Oid sketch_type)
{
	measure->kind = &sketch_kind;
	measure->on_update =
		measure->settings.method->add_event != NULL ? UPDATE_ADDS_ONCE : UPDATE_ADDS;
	measure->clock = clock_of_type(measure->time.type);
	measure->state_size = sizeof(SketchState);
	measure_add_column(measure, "sketch", sketch_type);
}

static bool
sketch_recognize(const Aggref *call, bool is_dcsw, Oid sketch_type, Measure *measure,
				 Refusal *refusal)
{
	const bool is_count = (measure_is_builtin(measure, "count") && call->aggdistinct != NIL) ||
						  (is_dcsw && strcmp(measure->name, "dcsw_distinct") == 0);
	const Node *const time = aggregate_argument(call, 1);
	const Const *const settings = (const Const *) aggregate_argument(call, 2);

	if (!is_count && !(is_dcsw && strcmp(measure->name, "dcsw_agg") == 0))
		return false;
	if (!is_count && (call->aggdistinct != NIL || call->aggorder != NIL))
		*refusal = (Refusal){call->aggdistinct != NIL ? "DISTINCT in dcsw_agg"
													  : "ORDER BY in dcsw_agg",
							 "Leave it out: dcsw_agg takes repeated keys, in any order."};
	measure->settings = is_count ? exact_method.defaults : settings_default();
	if (settings != NULL && !IsA(settings, Const))
		*refusal = (Refusal){"settings that are not a literal",
							 "Write them out, as in dcsw_agg(key, ts, 'pcsa epsilon=0.01')."};
	else if (settings != NULL && !settings->constisnull)
		measure->settings = value_settings(settings->constvalue);
	measure->time =
		term_of(time != NULL ? time
							 : (Node *) makeConst(INT4OID, -1, InvalidOid, sizeof(int32),
												  Int32GetDatum(0), false, true));
	measure->weight = term_of(aggregate_argument(call, 3));
	sketch_measure_complete(measure, sketch_type);
	if (measure->clock == CLOCK_UNSET)
		*refusal = (Refusal){psprintf("a time of type %s", format_type_be(measure->time.type)),
							 "Give dcsw_agg a timestamptz, timestamp, date or bigint. To read "
							 "one from text, write an IMMUTABLE function of your own."};
	if (is_count)
		measure->store_instead =
			"Counts of distinct keys do not add up. Track dcsw_agg(key, 0, "
			"'exact'), insert sketches, and read them with dcsw_count.";
	return true;
}

static const char *
sketch_read_sql(const Measure *measure, const char *const *columns, const char *own_schema)
{
	const char *const sketch = psprintf("%s.dcsw_union_agg(%s)", own_schema, columns[0]);

	return measure->result_type == INT8OID ? psprintf("%s.dcsw_count(%s)", own_schema, sketch)
										   : sketch;
}

/* A wall clock's zone is unknown, so no time on it is taken for older than it may be. */
static Tick
now_on(TimestampTz now, Clock clock)
{
	return now - (clock == CLOCK_UNZONED ? MOST_BEHIND_UTC : 0);
}

/*
 * The view applies the retention at each reader's own now(), so what is stored must reach back
 * far enough for every reader.  An eighth more covers a transaction that began a while ago, and
 * days and months whose length depends on the reader's time zone.
 */
Tick
oldest_stored_tick(TimestampTz now, int64 retention, Clock clock)
{
	return now_on(now, clock) - retention - retention / 8;
}

/* Rounding a date to a part of a day would move nothing, and only widen the windows' bounds. */
static int64
resolution_of(const Measure *measure, const Timing *timing)
{
	if (timing->resolution == 0 || !measure_has_times(measure) ||
		(measure->time.type == DATEOID && USECS_PER_DAY % timing->resolution == 0))
		return 0;
	return timing->resolution;
}

/* Has a sketch rounded, and trimmed of what has expired, when it is encoded. */
static void
apply_timing(const Measure *measure, Sketch *sketch, const Timing *timing)
{
	sketch_use_clock(sketch, measure->clock);
	if (resolution_of(measure, timing) != 0)
		sketch_round(sketch, timing->resolution, now_on(timing->now, measure->clock));
	if (timing->retention != 0)
		sketch_trim(sketch, oldest_stored_tick(timing->now, timing->retention, measure->clock));
}

/* As in dcsw_agg(), a NULL weighs nothing. */
static inline int64
weight_of(const Measure *measure, NullableDatum weight)
{
	if (weight.isnull)
		return 0;
	if (measure->weight.type == INT2OID)
		return DatumGetInt16(weight.value);
	return measure->weight.type == INT4OID ? DatumGetInt32(weight.value)
										   : DatumGetInt64(weight.value);
}

/* Reads a key and a time that are not NULL.  Returns why a sketch cannot take them, or NULL. */
static inline const char *
read_event(const Measure *measure, const MeasureInput *input, MeasureContext *context, Key *key,
		   Tick *tick)
{
	Clock clock = measure->clock;

	if (weight_of(measure, input->weight) < 0)
		return "weight is negative";
	if (!event_time_fits(input->time.value, measure->time.type))
		return "date is beyond the range of timestamp";
	if (context->cache == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(context->cache_memory);

		context->cache = key_reader_create(measure->argument.type, measure->argument.collation);
		MemoryContextSwitchTo(caller);
	}

	const char *const flaw = key_try_read(context->cache, input->argument.value, key);

	if (flaw != NULL)
		return flaw;
	if (measure->on_update == UPDATE_ADDS_ONCE && !frequency_holds_key(key))
		return "key is too large for method frequency";
	*tick = event_tick(input->time.value, measure->time.type, &clock);
	return NULL;
}

/* As with dcsw_agg(), a row without a key or a time still makes the sketch exist. */
static const char *
sketch_add_row(const Measure *measure, void *opaque, const MeasureInput *input,
			   int sign pg_attribute_unused(), MeasureContext *context)
{
	SketchState *const state = opaque;
	const bool is_event = !input->argument.isnull && !input->time.isnull;
	const int64 weight = weight_of(measure, input->weight);
	Tick tick = 0;
	Key key;
	const char *flaw = is_event ? read_event(measure, input, context, &key, &tick) : NULL;
	MemoryContext caller = MemoryContextSwitchTo(context->state_memory);

	if (state->sketch == NULL)
	{
		state->sketch = sketch_create(&measure->settings);
		apply_timing(measure, state->sketch, context->timing);
	}
	if (is_event && flaw == NULL && measure->on_update == UPDATE_ADDS_ONCE)
	{
		if (load_has_room(state->load, (uint64) weight))
			state->load += (uint64) weight;
		else
			flaw = "weight would overflow the total";
	}
	if (is_event && flaw == NULL)
		sketch_add(state->sketch, &key, tick, weight);
	MemoryContextSwitchTo(caller);
	return flaw;
}

static bool
sketch_counts_row(const Measure *measure, const MeasureInput *input, MeasureContext *context)
{
	const Timing *const timing = context->timing;
	Tick tick = 0;
	Key key;

	return !input->argument.isnull && !input->time.isnull &&
		   weight_of(measure, input->weight) > 0 &&
		   read_event(measure, input, context, &key, &tick) == NULL &&
		   (timing->retention == 0 ||
			tick >= now_on(timing->now, measure->clock) - timing->retention);
}

/* A union has the latest horizon of its parts, so this one's would cut the whole group. */
static void
sketch_add_value(const Measure *measure, void *opaque, Datum value,
				 Oid type pg_attribute_unused(), int64 rows pg_attribute_unused())
{
	SketchState *const state = opaque;
	const View view = value_open(value);

	state->sketch = sketch_create(&measure->settings);
	sketch_use_clock(state->sketch, measure->clock);
	sketch_absorb_untrimmed(state->sketch, &view);
	state->load = view_load(&view);
}

/* False for a sketch with other settings, which a user has stored in the pieces by hand. */
static bool
fits_measure(const Measure *measure, const Header *header)
{
	const Settings *const ours = &measure->settings;
	const Settings *const theirs = &header->settings;

	if (ours->method != theirs->method || ours->seed != theirs->seed ||
		(header->clock != CLOCK_UNSET && header->clock != measure->clock))
		return false;
	for (Setting s = 0; s < SETTING_COUNT; s++)
		if ((ours->method->rigid & SETTING_BIT(s)) && ours->values[s] != theirs->values[s])
			return false;
	return true;
}

static void *
sketch_prepare_merge(const Measure *measure, const void *state, const NullableDatum *columns)
{
	OpenedSketch *const opened = palloc(sizeof(OpenedSketch));

	opened->is_null = columns[0].isnull;
	if (opened->is_null)
		return opened;
	opened->view = value_open(columns[0].value);
	opened->load = view_load(&opened->view);
	return fits_measure(measure, &opened->view.header) &&
				   load_has_room(((const SketchState *) state)->load, opened->load)
			   ? opened
			   : NULL;
}

/* Under a resolution, a piece that does not know its rounding is from version 0.1.0. */
static void
sketch_merge(const Measure *measure, void *opaque, void *prepared, const Timing *timing)
{
	SketchState *const state = opaque;
	const OpenedSketch *const opened = prepared;

	if (opened->is_null)
		return;
	if (state->sketch == NULL)
		state->sketch = sketch_create(&opened->view.header.settings);
	state->load += opened->load;
	if (resolution_of(measure, timing) != 0)
		sketch_absorb_binned(state->sketch, &opened->view, timing->resolution);
	else
		sketch_absorb(state->sketch, &opened->view);
}

static void
sketch_finish(const Measure *measure, void *opaque, NullableDatum *columns,
			  const Timing *timing)
{
	Sketch *const sketch = ((SketchState *) opaque)->sketch;

	if (sketch == NULL)
		return;
	apply_timing(measure, sketch, timing);
	columns[0] = (NullableDatum){.value = value_from_sketch(sketch)};
	sketch_destroy(sketch);
}

/* Fetches little more than the header of a large value. */
static const View *
open_lazily(Datum sketch)
{
	return fetcher_open(palloc0(sizeof(Fetcher)), sketch, CurrentMemoryContext);
}

/* An event may be later than its tick, even in a piece of 0.1.0, which records no rounding. */
static bool
sketch_is_expired(const NullableDatum *columns, const Timing *timing)
{
	const View *const view = columns[0].isnull ? NULL : open_lazily(columns[0].value);

	if (view_is_empty(view))
		return true;

	const Header *const header = &view->header;
	const Tick horizon = oldest_stored_tick(timing->now, timing->retention, header->clock);

	return header->settings.method->newest(view) <
		   (is_rounded(&header->rounding) ? rounding_reach(&header->rounding, horizon)
										  : horizon - timing->resolution);
}

static bool
sketch_is_outdated(const Measure *measure, const NullableDatum *columns, const Timing *timing)
{
	const View *const view = columns[0].isnull ? NULL : open_lazily(columns[0].value);

	if (view_is_empty(view) || !fits_measure(measure, &view->header))
		return false;
	if (timing->retention != 0 &&
		view->header.horizon <
			oldest_stored_tick(timing->now, timing->retention, measure->clock) -
				timing->retention / TRIMS_PER_RETENTION)
		return true;
	return resolution_of(measure, timing) != 0 &&
		   view_rounding_is_stale(view, timing->resolution,
								  now_on(timing->now, measure->clock));
}

const MeasureKind sketch_kind = {.recognize = sketch_recognize,
								 .read_sql = sketch_read_sql,
								 .add_row = sketch_add_row,
								 .counts_row = sketch_counts_row,
								 .add_value = sketch_add_value,
								 .prepare_merge = sketch_prepare_merge,
								 .merge = sketch_merge,
								 .finish = sketch_finish,
								 .is_expired = sketch_is_expired,
								 .is_outdated = sketch_is_outdated};
