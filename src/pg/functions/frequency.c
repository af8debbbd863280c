/*
 * The rows of a window: in all, of one key, and of its heaviest keys.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "pg/convert/arguments.h"
#include "sketch/frequency/ask/keycounts.h"
#include "utils/tuplestore.h"

/* The columns estimate, low and high. */
#define TALLY_COLUMNS 3

static void
put_tally(Datum values[TALLY_COLUMNS], RowTally tally)
{
	values[0] = Int64GetDatum((int64) tally.estimate);
	values[1] = Int64GetDatum((int64) tally.low);
	values[2] = Int64GetDatum((int64) tally.high);
}

static TupleDesc
result_shape(FunctionCallInfo fcinfo)
{
	TupleDesc shape = NULL;

	if (get_call_result_type(fcinfo, NULL, &shape) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "the result of a frequency function must be a row");
	return shape;
}

/* Returns a listing's keys as the function's set of rows, all at once. */
static Datum
listing_rows(FunctionCallInfo fcinfo, Listing listing)
{
	ReturnSetInfo *const set = (ReturnSetInfo *) fcinfo->resultinfo;

	if (set == NULL || !IsA(set, ReturnSetInfo) || !(set->allowedModes & SFRM_Materialize))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("set-valued function called in context that cannot accept a set"));

	MemoryContext caller = MemoryContextSwitchTo(set->econtext->ecxt_per_query_memory);

	set->returnMode = SFRM_Materialize;
	set->setDesc = result_shape(fcinfo);
	set->setResult =
		tuplestore_begin_heap(set->allowedModes & SFRM_Materialize_Random, false, work_mem);
	MemoryContextSwitchTo(caller);
	for (size_t i = 0; i < listing.count; i++)
	{
		const Key key = keymap_key(&listing.names, listing.keys[i].key_id);
		text *const name = key_to_text(&key);
		Datum values[1 + TALLY_COLUMNS] = {PointerGetDatum(name)};
		bool nulls[lengthof(values)] = {0};

		put_tally(values + 1, listing.keys[i].tally);
		tuplestore_putvalues(set->setResult, set->setDesc, values, nulls);
		pfree(name);
		CHECK_FOR_INTERRUPTS();
	}
	listing_free(&listing);
	return (Datum) 0;
}

SQL_FUNCTION(dcsw_rows);
Datum
dcsw_rows(PG_FUNCTION_ARGS)
{
	if (null_arg(fcinfo, 1))
		PG_RETURN_NULL();

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 1);

	PG_RETURN_INT64((int64) frequency_rows(window).estimate);
}

SQL_FUNCTION(dcsw_frequency);
Datum
dcsw_frequency(PG_FUNCTION_ARGS)
{
	Datum values[TALLY_COLUMNS];
	bool nulls[TALLY_COLUMNS] = {0};

	if (PG_ARGISNULL(1) || null_arg(fcinfo, 2))
		PG_RETURN_NULL();

	const Key key = key_arg(fcinfo, 1);

	put_tally(values, frequency_of_key(window_arg(fcinfo, sketch_arg(fcinfo, 0), 2), &key));
	return HeapTupleGetDatum(
		heap_form_tuple(BlessTupleDesc(result_shape(fcinfo)), values, nulls));
}

SQL_FUNCTION(dcsw_top);
Datum
dcsw_top(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || null_arg(fcinfo, 2))
		return listing_rows(fcinfo, (Listing){0});

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 2);

	return listing_rows(fcinfo, frequency_top(window, PG_GETARG_INT64(1)));
}

SQL_FUNCTION(dcsw_frequent);
Datum
dcsw_frequent(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1) || null_arg(fcinfo, 2))
		return listing_rows(fcinfo, (Listing){0});

	const Window window = window_arg(fcinfo, sketch_arg(fcinfo, 0), 2);

	return listing_rows(fcinfo, frequency_frequent(window, PG_GETARG_FLOAT8(1)));
}
