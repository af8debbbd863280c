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
#include "utils/timestamp.h"

static Datum
same_arg(FunctionCallInfo fcinfo, int argno)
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

/* One row can call these many times over before its memory is reset, so clean up. */
static Datum
finish(FunctionCallInfo fcinfo, Sketch *sketch, const View *original)
{
	const Datum result = value_unless_same(sketch, PG_GETARG_DATUM(0), original);

	sketch_destroy(sketch);
	return result;
}

SQL_FUNCTION(dcsw_add);
Datum
dcsw_add(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		return same_arg(fcinfo, 0);

	const Key key = key_arg(fcinfo, 1);
	const View view = PG_ARGISNULL(0) ? (View){.header.settings = settings_default()}
									  : value_open(PG_GETARG_DATUM(0));
	Clock clock = view.header.clock;
	const Tick tick = event_tick(PG_GETARG_DATUM(2), time_arg_type(fcinfo, 2), &clock);
	Sketch *const sketch =
		PG_ARGISNULL(0) ? sketch_create(&view.header.settings) : sketch_from_view(&view);

	sketch_use_clock(sketch, clock);
	sketch_add(sketch, &key, tick, weight_arg(fcinfo, 3));
	return finish(fcinfo, sketch, &view);
}

SQL_FUNCTION(dcsw_union);
Datum
dcsw_union(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return same_arg(fcinfo, PG_ARGISNULL(0) ? 1 : 0);

	const View a = value_open(PG_GETARG_DATUM(0));
	const View b = value_open(PG_GETARG_DATUM(1));
	const Settings settings = settings_union(&a.header.settings, &b.header.settings);
	Sketch *const sketch = sketch_create(&settings);

	sketch_absorb(sketch, &a);
	sketch_absorb(sketch, &b);
	return finish(fcinfo, sketch, &a);
}

SQL_FUNCTION(dcsw_trim);
Datum
dcsw_trim(PG_FUNCTION_ARGS)
{
	Tick before = TICK_MIN;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return same_arg(fcinfo, 0);

	const View view = value_open(PG_GETARG_DATUM(0));

	if (!since_tick(PG_GETARG_DATUM(1), time_arg_type(fcinfo, 1), view.header.clock, &before))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("cannot trim a sketch to a time beyond the range of bigint"));
	if (before <= view.header.horizon)
		return same_arg(fcinfo, 0);

	Sketch *const sketch = sketch_from_view(&view);

	sketch_trim(sketch, before);
	return finish(fcinfo, sketch, &view);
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
		return same_arg(fcinfo, 0);

	const int64 resolution = resolution_ticks(PG_GETARG_INTERVAL_P(1));

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	const View view = value_open(PG_GETARG_DATUM(0));
	const Clock clock = view.header.clock;
	Sketch *const sketch = sketch_from_view(&view);

	/* The integer clock is refused for what it is, rather than for the type of `as_of`. */
	sketch_round(sketch, resolution, clock == CLOCK_INTEGER ? 0 : as_of_arg(fcinfo, clock));
	return finish(fcinfo, sketch, &view);
}
