/*
 * The size of a join between two sketches' windows.
 */
#include "pg/host/dcsw.h"

#include "pg/convert/arguments.h"
#include "pg/functions/bounds.h"
#include "sketch/frequency/ask/join.h"
#include "sketch/query/overlap.h"
#include "utils/float.h"

#include <math.h>

/* The windows of (a, b [, since, ...]). */
static void
read_sides(FunctionCallInfo fcinfo, Window sides[2])
{
	for (int i = 0; i < 2; i++)
		sides[i] = (Window){.view = sketch_arg(fcinfo, i)};
	windows_check_comparable(sides, 2);
	for (int i = 0; i < 2; i++)
		sides[i] = window_arg(fcinfo, sides[i].view, 2);
}

static void
read_counted_sides(FunctionCallInfo fcinfo, Window sides[2])
{
	join_check_counted(sketch_arg(fcinfo, 0));
	join_check_counted(sketch_arg(fcinfo, 1));
	read_sides(fcinfo, sides);
}

static double
rows_arg(FunctionCallInfo fcinfo, int argno, const char *name)
{
	const double rows = PG_GETARG_FLOAT8(argno);

	if (!(rows >= 0) || isinf(rows))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must be finite and not negative, but is %s", name,
					   float8out_internal(rows)));
	return rows;
}

SQL_FUNCTION(dcsw_join_size);
Datum
dcsw_join_size(PG_FUNCTION_ARGS)
{
	Window sides[2];

	if (null_arg(fcinfo, 2))
		PG_RETURN_NULL();
	read_counted_sides(fcinfo, sides);
	PG_RETURN_FLOAT8(join_size(sides[0], sides[1]));
}

SQL_FUNCTION(dcsw_join_bounds);
Datum
dcsw_join_bounds(PG_FUNCTION_ARGS)
{
	Window sides[2];

	if (null_arg(fcinfo, 2) || null_arg(fcinfo, 3))
		PG_RETURN_NULL();
	read_counted_sides(fcinfo, sides);

	const double z = confidence_arg(fcinfo, 3, sides, lengthof(sides));

	return bounds_as_doubles(fcinfo, join_bounds(sides[0], sides[1], z));
}

SQL_FUNCTION(dcsw_join_size_even);
Datum
dcsw_join_size_even(PG_FUNCTION_ARGS)
{
	Window sides[2];

	if (PG_ARGISNULL(2) || PG_ARGISNULL(3) || PG_ARGISNULL(4))
		PG_RETURN_NULL();

	const double rows_a = rows_arg(fcinfo, 3, "rows_a");
	const double rows_b = rows_arg(fcinfo, 4, "rows_b");

	read_sides(fcinfo, sides);

	const double shared = windows_joined_keys(sides[0], sides[1]);

	if (shared == 0)
		PG_RETURN_FLOAT8(0);

	/* Each shared key pairs the rows per key of one side with those of the other. */
	const double per_key_a = rows_a / window_keys(sides[0]);
	const double per_key_b = rows_b / window_keys(sides[1]);

	PG_RETURN_FLOAT8(float8_mul(shared, float8_mul(per_key_a, per_key_b)));
}
