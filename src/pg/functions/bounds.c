#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "pg/convert/arguments.h"
#include "pg/functions/bounds.h"
#include "utils/float.h"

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

double
confidence_arg(FunctionCallInfo fcinfo, int argno, const Window *windows, size_t count)
{
	const double confidence =
		PG_NARGS() > argno ? PG_GETARG_FLOAT8(argno) : 1 - largest_delta(windows, count);

	if (!(confidence > 0 && confidence < 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("confidence must be above 0 and below 1, not %s",
					   float8out_internal(confidence)));
	return normal_z(confidence);
}

static Datum
bounds_row(FunctionCallInfo fcinfo, Datum estimate, Datum low, Datum high, bool exact)
{
	Datum values[] = {estimate, low, high, BoolGetDatum(exact)};
	bool nulls[lengthof(values)] = {0};
	TupleDesc shape = NULL;

	if (get_call_result_type(fcinfo, NULL, &shape) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "the result of a bounds function must be a row");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(shape), values, nulls));
}

Datum
bounds_as_bigints(FunctionCallInfo fcinfo, Count count)
{
	return bounds_row(fcinfo, Int64GetDatum(count_to_int64(count.estimate)),
					  Int64GetDatum(count_to_int64(count.low)),
					  Int64GetDatum(count_to_int64(count.high)), count.exact);
}

Datum
bounds_as_doubles(FunctionCallInfo fcinfo, Count count)
{
	return bounds_row(fcinfo, Float8GetDatum(count.estimate), Float8GetDatum(count.low),
					  Float8GetDatum(count.high), count.exact);
}
