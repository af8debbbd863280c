/*
 * Distinct counts of one sketch's window, and of what several windows share or lack.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "pg/functions/bounds.h"
#include "pg/functions/unionagg.h"
#include "sketch/query/estimators.h"
#include "sketch/query/overlap.h"
#include "utils/array.h"
#include "utils/builtins.h"

/* Counts without bounds pass this as their z. */
#define NO_BOUNDS 0

typedef struct Pair
{
	double a;
	double b;
	double both;
} Pair;

/* Returns false unless the sketch is a union that can be counted without encoding it. */
static bool
count_union(FunctionCallInfo fcinfo, double *keys)
{
	const Header *const header = PG_ARGISNULL(0) ? NULL : union_header(PG_GETARG_DATUM(0));

	if (header == NULL)
		return false;

	const View header_only = {.header = *header};
	const Window window = window_arg(fcinfo, &header_only, 1);

	/* A window that starts after every possible tick comes with a view of its own. */
	return window.view == &header_only && union_count(PG_GETARG_DATUM(0), window.since, keys);
}

SQL_FUNCTION(dcsw_count);
Datum
dcsw_count(PG_FUNCTION_ARGS)
{
	double keys = 0;

	if (null_arg(fcinfo, 1))
		PG_RETURN_NULL();
	if (!count_union(fcinfo, &keys))
		keys = window_keys(window_arg(fcinfo, sketch_arg(fcinfo, 0), 1));
	PG_RETURN_INT64(count_to_int64(keys));
}

SQL_FUNCTION(dcsw_bounds);
Datum
dcsw_bounds(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 1) || null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 1);

	return bounds_as_bigints(fcinfo,
							 window_count(window, confidence_arg(fcinfo, 2, &window, 1)));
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

/*
 * The sketches of the array in argument 0, as windows without a start, and room for one more.
 */
static Window *
sketch_array_arg(FunctionCallInfo fcinfo, const char *operation, size_t *count)
{
	ArrayType *const array = PG_GETARG_ARRAYTYPE_P(0);
	Datum *sketches = NULL;
	bool *nulls = NULL;
	int length = 0;

	deconstruct_array(array, ARR_ELEMTYPE(array), -1, false, TYPALIGN_INT, &sketches, &nulls,
					  &length);
	if (length == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s needs one or more sketches, but the array is empty", operation),
				errhint("A NULL in the array stands for a set without keys."));

	View *const views = palloc(length * sizeof(View));
	Window *const windows = palloc0((length + 1) * sizeof(Window));

	for (int i = 0; i < length; i++)
		if (!nulls[i])
		{
			views[i] = value_open(sketches[i]);
			windows[i].view = &views[i];
		}
	*count = length;
	return windows;
}

SQL_FUNCTION(dcsw_intersection_bounds);
Datum
dcsw_intersection_bounds(PG_FUNCTION_ARGS)
{
	size_t count = 0;

	if (PG_ARGISNULL(0) || null_arg(fcinfo, 1) || null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	Window *const windows = sketch_array_arg(fcinfo, "an intersection", &count);

	start_windows(fcinfo, windows, count, 1);

	const double z = confidence_arg(fcinfo, 2, windows, count);

	return bounds_as_bigints(fcinfo, windows_intersection(windows, count, z));
}

SQL_FUNCTION(dcsw_difference_bounds);
Datum
dcsw_difference_bounds(PG_FUNCTION_ARGS)
{
	size_t count = 0;

	if (PG_ARGISNULL(0) || null_arg(fcinfo, 2) || null_arg(fcinfo, 3))
		PG_RETURN_NULL();

	Window *const windows = sketch_array_arg(fcinfo, "a difference", &count);

	windows[count++].view = sketch_arg(fcinfo, 1);
	start_windows(fcinfo, windows, count, 2);

	const double z = confidence_arg(fcinfo, 3, windows, count);

	return bounds_as_bigints(fcinfo, windows_difference(windows, count, z));
}
