/*
 * count(*) and count(x), each stored as one bigint.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/track/measures/counters.h"
#include "utils/fmgroids.h"

static bool
count_recognize(const Aggref *call, bool is_dcsw pg_attribute_unused(),
				Oid sketch_type pg_attribute_unused(), Measure *measure,
				Refusal *refusal pg_attribute_unused())
{
	if (!measure_is_builtin(measure, "count") || call->aggdistinct != NIL)
		return false;
	counters_add_column(measure, "count", INT8OID);
	return true;
}

Measure
row_count_measure(void)
{
	Measure measure = {.function = F_COUNT_,
					   .name = "count",
					   .result_type = INT8OID,
					   .kind = &count_kind,
					   .position = -1};

	counters_add_column(&measure, "rows", INT8OID);
	return measure;
}

static const char *
count_read_sql(const Measure *measure pg_attribute_unused(), const char *const *columns,
			   const char *own_schema pg_attribute_unused())
{
	return psprintf("coalesce(sum(%s), 0)::bigint", columns[0]);
}

/* The missing argument of count(*) is given as a value that is not NULL. */
static const char *
count_add_row(const Measure *measure pg_attribute_unused(), void *state,
			  const MeasureInput *input, int sign,
			  MeasureContext *context pg_attribute_unused())
{
	if (!input->argument.isnull)
		((Counter *) state)->integer += sign;
	return NULL;
}

static void
count_add_value(const Measure *measure pg_attribute_unused(), void *state, Datum value,
				Oid type pg_attribute_unused(), int64 rows pg_attribute_unused())
{
	((Counter *) state)->integer = DatumGetInt64(value);
}

const MeasureKind count_kind = {.recognize = count_recognize,
								.read_sql = count_read_sql,
								.add_row = count_add_row,
								.add_value = count_add_value,
								.prepare_merge = counters_prepare_merge,
								.merge = counters_merge,
								.finish = counters_finish};
