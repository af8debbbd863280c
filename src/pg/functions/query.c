/*
 * Distinct counts of one sketch's window, and of what several windows share.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "sketch/query/estimators.h"
#include "sketch/query/overlap.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"

/* Counts without bounds pass this as their z. */
#define NO_BOUNDS 0

typedef struct Pair
{
	double a;
	double b;
	double both;
} Pair;

/* The z for the confidence in argument 2, or else for 1 - `delta`. */
static double
confidence_arg(FunctionCallInfo fcinfo, double delta)
{
	const double confidence = PG_NARGS() > 2 ? PG_GETARG_FLOAT8(2) : 1 - delta;

	if (!(confidence > 0 && confidence < 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("confidence must be above 0 and below 1, not %s",
					   float8out_internal(confidence)));
	return normal_z(confidence);
}

/* The largest delta of the windows' sketches, as their union would have. */
static double
largest_delta(const Window *windows, size_t count)
{
	const Settings defaults = settings_default();
	double delta = 0;

	for (size_t i = 0; i < count; i++)
		if (windows[i].view != NULL)
			delta = Max(delta, settings_delta(&windows[i].view->header.settings));
	return delta > 0 ? delta : settings_delta(&defaults);
}

static Datum
bounds_row(FunctionCallInfo fcinfo, Count count)
{
	Datum values[] = {Int64GetDatum(count_to_int64(count.estimate)),
					  Int64GetDatum(count_to_int64(count.low)),
					  Int64GetDatum(count_to_int64(count.high)), BoolGetDatum(count.exact)};
	bool nulls[lengthof(values)] = {0};
	TupleDesc shape = NULL;

	if (get_call_result_type(fcinfo, NULL, &shape) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "the result of a bounds function must be a row");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(shape), values, nulls));
}

SQL_FUNCTION(dcsw_count);
Datum
dcsw_count(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 1))
		PG_RETURN_NULL();

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 1);

	PG_RETURN_INT64(count_to_int64(window_keys(window)));
}

SQL_FUNCTION(dcsw_bounds);
Datum
dcsw_bounds(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 1) || null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 1);

	return bounds_row(fcinfo,
					  window_count(window, confidence_arg(fcinfo, largest_delta(&window, 1))));
}

SQL_FUNCTION(dcsw_estimate);
Datum
dcsw_estimate(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();

	const text *const name = PG_GETARG_TEXT_PP(2);
	const Estimator *const estimator =
		estimator_by_name(VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name));

	PG_RETURN_FLOAT8(window_estimate(window_arg(fcinfo, sketch_arg(fcinfo, 0), 1), estimator));
}

/* Sets each window's start, once it is known that one time can mean the same to all. */
static void
start_windows(FunctionCallInfo fcinfo, Window *windows, size_t count, int since_argno)
{
	windows_check_comparable(windows, count);
	for (size_t i = 0; i < count; i++)
		windows[i] = window_arg(fcinfo, windows[i].view, since_argno);
}

/* For the functions of (a, b [, since]). */
static Pair
count_pair(FunctionCallInfo fcinfo)
{
	Window windows[] = {{.view = sketch_arg(fcinfo, 0)}, {.view = sketch_arg(fcinfo, 1)}};

	start_windows(fcinfo, windows, lengthof(windows), 2);
	return (Pair){
		.a = window_keys(windows[0]),
		.b = window_keys(windows[1]),
		.both = windows_intersection_as_stored(windows, lengthof(windows), NO_BOUNDS).estimate};
}

SQL_FUNCTION(dcsw_intersection_count);
Datum
dcsw_intersection_count(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 2))
		PG_RETURN_NULL();
	PG_RETURN_INT64(count_to_int64(count_pair(fcinfo).both));
}

SQL_FUNCTION(dcsw_difference_count);
Datum
dcsw_difference_count(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	const Pair pair = count_pair(fcinfo);

	PG_RETURN_INT64(count_to_int64(pair.a - pair.both));
}

SQL_FUNCTION(dcsw_jaccard);
Datum
dcsw_jaccard(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	const Pair pair = count_pair(fcinfo);

	if (pair.a + pair.b == 0)
		PG_RETURN_NULL();
	PG_RETURN_FLOAT8(pair.both / (pair.a + pair.b - pair.both));
}

SQL_FUNCTION(dcsw_intersection_bounds);
Datum
dcsw_intersection_bounds(PG_FUNCTION_ARGS)
{
	Datum *sketches = NULL;
	bool *nulls = NULL;
	int count = 0;

	if (PG_ARGISNULL(0) || null_arg(fcinfo, 1) || null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	ArrayType *const array = PG_GETARG_ARRAYTYPE_P(0);

	deconstruct_array(array, ARR_ELEMTYPE(array), -1, false, TYPALIGN_INT, &sketches, &nulls,
					  &count);
	if (count < 2)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("an intersection needs two or more sketches, not %d", count),
				errhint("Use dcsw_bounds for one sketch."));

	View *const views = palloc(count * sizeof(View));
	Window *const windows = palloc0(count * sizeof(Window));

	for (int i = 0; i < count; i++)
		if (!nulls[i])
		{
			views[i] = value_open(sketches[i]);
			windows[i].view = &views[i];
		}
	start_windows(fcinfo, windows, count, 1);

	const double z = confidence_arg(fcinfo, largest_delta(windows, count));

	return bounds_row(fcinfo, windows_intersection(windows, count, z));
}
