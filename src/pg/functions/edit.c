/*
 * Functions from sketches to a sketch: dcsw_add, dcsw_union, dcsw_trim and dcsw_round.
 *
 * When nothing changes they return their first argument itself.  An UPDATE then keeps the
 * value's TOAST instead of writing it again.
 */
#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "pg/convert/arguments.h"
#include "pg/convert/clocks.h"
#include "pg/convert/resolution.h"
#include "pg/convert/value.h"
#include "pg/functions/unionagg.h"
#include "sketch/value/single.h"
#include "utils/timestamp.h"

static Datum
return_arg(FunctionCallInfo fcinfo, int argno)
{
	fcinfo->isnull = PG_ARGISNULL(argno);
	return PG_GETARG_DATUM(argno);
}

static Sketch *
sketch_from_view(const View *view)
{
	Sketch *const sketch = sketch_create(&view->header.settings);

	sketch_absorb(sketch, view);
	return sketch;
}

/*
 * Returns the sketch as a datum, or argument 0 if it is unchanged.  Frees the sketch, because
 * an expression can call these functions many times before its memory is reset.
 */
static Datum
finish(FunctionCallInfo fcinfo, Sketch *sketch, const View *original)
{
	const Datum result = value_unless_same(sketch, PG_GETARG_DATUM(0), original);

	sketch_destroy(sketch);
	return result;
}

/*
 * In dcsw_union_agg(dcsw_add('pcsa', key, ts)), every row adds one event to the same empty
 * sketch.  This cache holds that sketch and the header of the result, so that later rows can
 * write the result directly (single.h).
 */
typedef struct EmptySketchCache
{
	uint8 bytes[MAX_PREFIX_BYTES];
	size_t size;
	uint64 seed;
	Oid time_type;
	Clock clock;
	HeaderPrefix prefix; /* the result's header; of size 0 while the cache is empty */
} EmptySketchCache;

static void
cache_empty_sketch(EmptySketchCache *cache, const View *view, const Header *header,
				   Oid time_type)
{
	const size_t size = reader_left(&view->whole);

	if (view->header.clock != CLOCK_UNSET || size == 0 || size > sizeof cache->bytes)
		return;
	*cache = (EmptySketchCache){.size = size,
								.seed = header->settings.seed,
								.time_type = time_type,
								.clock = header->clock,
								.prefix = header_prefix_of(header)};
	memcpy(cache->bytes, view->whole.at, size);
}

static inline bool
is_cached_empty_sketch(const EmptySketchCache *cache, const struct varlena *value)
{
	return cache->prefix.size > 0 && !VARATT_IS_EXTERNAL(value) &&
		   !VARATT_IS_COMPRESSED(value) && VARSIZE_ANY_EXHDR(value) == cache->size &&
		   memcmp(VARDATA_ANY(value), cache->bytes, cache->size) == 0;
}

static Datum
single_value(const EmptySketchCache *cache, const Key *key, Tick tick)
{
	const Entry entry = {.hash = key_hash(key, cache->seed), .tick = tick};
	struct varlena *const value = palloc(VARHDRSZ + MAX_SINGLE_BYTES);

	SET_VARSIZE(value,
				VARHDRSZ + single_store((uint8 *) VARDATA(value), &cache->prefix, entry));
	return PointerGetDatum(value);
}

static pg_noinline Datum
add_to_any(FunctionCallInfo fcinfo, const Key *key, EmptySketchCache *cache)
{
	const Oid time_type = time_arg_type(fcinfo, 2);
	const View view = PG_ARGISNULL(0) ? (View){.header.settings = settings_default()}
									  : value_open(PG_GETARG_DATUM(0));
	Clock clock = view.header.clock;
	const Tick tick = event_tick(PG_GETARG_DATUM(2), time_type, &clock);
	Sketch *const sketch =
		PG_ARGISNULL(0) ? sketch_create(&view.header.settings) : sketch_from_view(&view);

	sketch_use_clock(sketch, clock);
	sketch_add(sketch, key, tick, weight_arg(fcinfo, 3));
	cache_empty_sketch(cache, &view, &sketch->header, time_type);
	return finish(fcinfo, sketch, &view);
}

SQL_FUNCTION(dcsw_add);
Datum
dcsw_add(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		return return_arg(fcinfo, 0);

	const Key key = key_arg(fcinfo, 1);
	EmptySketchCache *const cache = call_memory(fcinfo, sizeof(EmptySketchCache));

	if (!PG_ARGISNULL(0) &&
		is_cached_empty_sketch(cache, (const struct varlena *) PG_GETARG_POINTER(0)) &&
		(PG_NARGS() == 3 || weight_arg(fcinfo, 3) >= 0))
	{
		Clock clock = CLOCK_UNSET;
		const Tick tick = event_tick(PG_GETARG_DATUM(2), cache->time_type, &clock);

		if (clock == cache->clock)
			return single_value(cache, &key, tick);
	}
	return add_to_any(fcinfo, &key, cache);
}

/* Also the final function of dcsw_union_agg, which passes its state and a NULL. */
SQL_FUNCTION(dcsw_union);
Datum
dcsw_union(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		return return_arg(fcinfo, 1);
	if (PG_ARGISNULL(1))
		return union_result(PG_GETARG_DATUM(0));

	const View a = value_open(PG_GETARG_DATUM(0));
	const View b = value_open(PG_GETARG_DATUM(1));
	const Settings settings = settings_union(&a.header.settings, &b.header.settings);
	Sketch *const sketch = sketch_create(&settings);

	sketch_absorb(sketch, &a);
	sketch_absorb(sketch, &b);
	return finish(fcinfo, sketch, &a);
}

/* Older events are forgotten or, if it `raises` them, moved up to the new horizon. */
static Datum
move_horizon(FunctionCallInfo fcinfo, bool raises)
{
	Tick before = TICK_MIN;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return return_arg(fcinfo, 0);

	const View view = value_open(PG_GETARG_DATUM(0));

	if (!since_tick(PG_GETARG_DATUM(1), time_arg_type(fcinfo, 1), view.header.clock, &before))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("cannot trim a sketch to a time beyond the range of bigint"));
	if (before <= view.header.horizon)
		return return_arg(fcinfo, 0);

	Writer out = value_writer();

	if (sketch_trim_header(&view, before, raises, &out))
		return value_from_writer(&out);
	writer_free(&out);

	Sketch *const sketch = sketch_from_view(&view);

	if (raises)
		sketch_raise(sketch, before);
	else
		sketch_trim(sketch, before);
	return finish(fcinfo, sketch, &view);
}

SQL_FUNCTION(dcsw_trim);
Datum
dcsw_trim(PG_FUNCTION_ARGS)
{
	return move_horizon(fcinfo, false);
}

/* A tracked view lists whole buckets, but rounding can move an event to before its bucket. */
SQL_FUNCTION(dcsw_track_trim);
Datum
dcsw_track_trim(PG_FUNCTION_ARGS)
{
	return move_horizon(fcinfo, true);
}

/* The time in argument 2, or else now(), on a clock of times. */
static Tick
as_of_arg(FunctionCallInfo fcinfo, Clock clock)
{
	Tick as_of = TICK_MIN;

	if (PG_NARGS() > 2)
		since_tick(PG_GETARG_DATUM(2), time_arg_type(fcinfo, 2), clock, &as_of);
	else
		since_tick(TimestampTzGetDatum(GetCurrentTransactionStartTimestamp()), TIMESTAMPTZOID,
				   clock, &as_of);
	return as_of;
}

SQL_FUNCTION(dcsw_round);
Datum
dcsw_round(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || null_arg(fcinfo, 2))
		return return_arg(fcinfo, 0);

	const int64 resolution = resolution_ticks(PG_GETARG_INTERVAL_P(1));

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const View view = value_open(PG_GETARG_DATUM(0));
	const Clock clock = view.header.clock;
	Sketch *const sketch = sketch_from_view(&view);

	/*
	 * For the integer clock, skip `as_of`, so that the error is about the clock and not about
	 * the argument's type.
	 */
	sketch_round(sketch, resolution, clock == CLOCK_INTEGER ? 0 : as_of_arg(fcinfo, clock));
	return finish(fcinfo, sketch, &view);
}
