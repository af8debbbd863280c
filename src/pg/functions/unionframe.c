/*
 * dcsw_union_agg over a window frame whose start moves.  Its state is a SketchFrame.
 */
#include "pg/host/dcsw.h"

#include "miscadmin.h"
#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "sketch/frame.h"

/*
 * A frame may use this much memory even if work_mem is less.  It holds a year of most daily
 * sketches.
 */
#define MIN_FRAME_BYTES ((size_t) 32 << 20)

SQL_FUNCTION(dcsw_union_agg_enter);
Datum
dcsw_union_agg_enter(PG_FUNCTION_ARGS)
{
	MemoryContext home = aggregate_context(fcinfo);
	const View view = PG_ARGISNULL(1) ? (View){0} : value_open(PG_GETARG_DATUM(1));
	MemoryContext caller = MemoryContextSwitchTo(home);
	SketchFrame *const frame =
		PG_ARGISNULL(0) ? frame_create(Max((size_t) work_mem * 1024, MIN_FRAME_BYTES))
						: (SketchFrame *) PG_GETARG_POINTER(0);

	if (!PG_ARGISNULL(1))
		frame_push(frame, &view);
	MemoryContextSwitchTo(caller);
	PG_RETURN_POINTER(frame);
}

/* Rows leave in the order that they entered.  NULL asks the executor to start afresh. */
SQL_FUNCTION(dcsw_union_agg_leave);
Datum
dcsw_union_agg_leave(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(aggregate_context(fcinfo));

	fcinfo->isnull = PG_ARGISNULL(0) ||
					 (!PG_ARGISNULL(1) && !frame_pop((SketchFrame *) PG_GETARG_POINTER(0)));
	MemoryContextSwitchTo(caller);
	return PG_GETARG_DATUM(0);
}

SQL_FUNCTION(dcsw_union_agg_frame);
Datum
dcsw_union_agg_frame(PG_FUNCTION_ARGS)
{
	Writer out = value_writer();
	MemoryContext caller = MemoryContextSwitchTo(aggregate_context(fcinfo));

	fcinfo->isnull = !frame_encode((SketchFrame *) PG_GETARG_POINTER(0), &out);
	MemoryContextSwitchTo(caller);
	return value_from_writer(&out);
}
