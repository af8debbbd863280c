/*
 * sum() and avg().
 *
 * Every type is summed as a numeric, so that a sum cannot overflow and subtracting a row undoes
 * adding it exactly.  That goes for floats too, in which a large value that was later corrected
 * would otherwise wipe out the small ones.  Infinities are counted apart, for the same reason.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "pg/track/measures/counters.h"
#include "utils/builtins.h"
#include "utils/cash.h"
#include "utils/float.h"
#include "utils/timestamp.h"

/* The columns.  A NaN counts as one infinity of each sign, since those add up to NaN. */
enum
{
	INPUTS, /* that are not NULL */
	TOTAL,  /* of money, in its smallest unit; of intervals, their microseconds */
	PLUS_INFINITIES,
	MINUS_INFINITIES,
	DAYS,
	MONTHS
};

static bool
has_infinities(Oid type)
{
	return type == NUMERICOID || type == FLOAT4OID || type == FLOAT8OID || type == INTERVALOID;
}

static bool
sum_recognize(const Aggref *call, bool is_dcsw pg_attribute_unused(),
			  Oid sketch_type pg_attribute_unused(), Measure *measure,
			  Refusal *refusal pg_attribute_unused())
{
	const Oid type = measure->argument.type;
	const bool is_average = measure_is_builtin(measure, "avg");

	if ((!is_average && !measure_is_builtin(measure, "sum")) || call->aggdistinct != NIL ||
		(!has_infinities(type) && type != INT2OID && type != INT4OID && type != INT8OID &&
		 type != MONEYOID))
		return false;
	counters_add_column(measure, "inputs", INT8OID);
	counters_add_column(measure, "sum", NUMERICOID);
	if (has_infinities(type))
	{
		counters_add_column(measure, "plus_infinities", INT8OID);
		counters_add_column(measure, "minus_infinities", INT8OID);
	}
	if (type == INTERVALOID)
	{
		counters_add_column(measure, "days", NUMERICOID);
		counters_add_column(measure, "months", NUMERICOID);
	}
	if (is_average)
		measure->store_instead = "Give the view columns for sum() and count() of the same "
								 "argument, and insert those. The average follows from them.";
	return true;
}

/*
 * An infinity is cast from text only when it is needed, because an interval cannot be one
 * before PostgreSQL 17.
 */
static const char *
total_sql(Oid type, const char *const *columns)
{
	const char *const cast = type == INTERVALOID ? "interval" : "numeric";
	const char *total = psprintf("coalesce(sum(%s), 0)", columns[TOTAL]);

	if (type == MONEYOID)
		return psprintf("%s::bigint * (1::money / power(10, scale(0::money::numeric))::bigint)",
						total);
	if (type == INTERVALOID)
		total = psprintf("make_interval(0, coalesce(sum(%s), 0)::integer, 0,"
						 " coalesce(sum(%s), 0)::integer) + (%s::text || ' us')::interval",
						 columns[MONTHS], columns[DAYS], total);
	if (!has_infinities(type))
		return total;
	return psprintf("%s + (CASE WHEN sum(%s) > 0 THEN 'infinity' ELSE '0' END)::%s"
					" + (CASE WHEN sum(%s) > 0 THEN '-infinity' ELSE '0' END)::%s",
					total, columns[PLUS_INFINITIES], cast, columns[MINUS_INFINITIES], cast);
}

/* An average is the sum in the result's type over the count, as in PostgreSQL's own. */
static const char *
sum_read_sql(const Measure *measure, const char *const *columns,
			 const char *own_schema pg_attribute_unused())
{
	const char *result = psprintf("(%s)::%s", total_sql(measure->argument.type, columns),
								  format_type_be(measure->result_type));

	if (measure_is_builtin(measure, "avg"))
		result = psprintf("%s / sum(%s)::%s", result, columns[INPUTS],
						  measure->result_type == NUMERICOID ? "numeric" : "float8");
	return psprintf("CASE WHEN sum(%s) > 0 THEN %s END", columns[INPUTS], result);
}

/* Uses the shortest digits that read back as the same float, where a cast would keep 15. */
static Numeric
numeric_of_float(float8 value)
{
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	double_to_shortest_decimal_buf(value, digits);
	return DatumGetNumeric(DirectFunctionCall3(
		numeric_in, CStringGetDatum(digits), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

/* `infinities` is by how much an infinite value changes their count. */
static bool
add_numeric(Counter *counters, Numeric value, int sign, int64 infinities, MemoryContext memory)
{
	if (!numeric_is_nan(value) && !numeric_is_inf(value))
		return counter_add_numeric(&counters[TOTAL], value, sign, memory);

	const float8 infinity =
		DatumGetFloat8(DirectFunctionCall1(numeric_float8, NumericGetDatum(value)));

	if (isnan(infinity) || infinity > 0)
		counters[PLUS_INFINITIES].integer += infinities;
	if (isnan(infinity) || infinity < 0)
		counters[MINUS_INFINITIES].integer += infinities;
	return true;
}

static void
add_interval(Counter *counters, const Interval *value, int sign, int64 infinities,
			 MemoryContext memory)
{
	if (interval_is_infinite(value))
	{
		counters[value->month > 0 ? PLUS_INFINITIES : MINUS_INFINITIES].integer += infinities;
		return;
	}
	counter_add_integer(&counters[TOTAL], value->time, sign, memory);
	counter_add_integer(&counters[DAYS], value->day, sign, memory);
	counter_add_integer(&counters[MONTHS], value->month, sign, memory);
}

/* Returns false, and changes nothing, if the total would overflow. */
static bool
add_number(Counter *counters, Datum value, Oid type, int sign, int64 infinities,
		   MemoryContext memory)
{
	switch (type)
	{
		case NUMERICOID:
			return add_numeric(counters, DatumGetNumeric(value), sign, infinities, memory);
		case FLOAT4OID:
		case FLOAT8OID:
			return add_numeric(counters,
							   numeric_of_float(type == FLOAT4OID ? DatumGetFloat4(value)
																  : DatumGetFloat8(value)),
							   sign, infinities, memory);
		case INTERVALOID:
			add_interval(counters, DatumGetIntervalP(value), sign, infinities, memory);
			return true;
		case INT2OID:
			counter_add_integer(&counters[TOTAL], DatumGetInt16(value), sign, memory);
			return true;
		case INT4OID:
			counter_add_integer(&counters[TOTAL], DatumGetInt32(value), sign, memory);
			return true;
		default: /* bigint and money */
			counter_add_integer(&counters[TOTAL], DatumGetInt64(value), sign, memory);
			return true;
	}
}

static const char *
sum_add_row(const Measure *measure, void *state, const MeasureInput *input, int sign,
			MeasureContext *context)
{
	Counter *const counters = state;

	if (input->argument.isnull)
		return NULL;
	if (!add_number(counters, input->argument.value, measure->argument.type, sign, sign,
					context->state_memory))
		return state_is_full;
	counters[INPUTS].integer += sign;
	return NULL;
}

/* An infinite sum has lost its finite part, so no update can make it finite again. */
static void
sum_add_value(const Measure *measure, void *state, Datum value, Oid type, int64 rows)
{
	Counter *const counters = state;

	/* The sum of bigints is a numeric, but has no columns for infinities. */
	if (type == NUMERICOID && !has_infinities(measure->argument.type) &&
		(numeric_is_nan(DatumGetNumeric(value)) || numeric_is_inf(DatumGetNumeric(value))))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("a sum of integers cannot be NaN or infinite"));
	add_number(counters, value, type, 1, UNKNOWN_ROWS, CurrentMemoryContext);
	counters[INPUTS].integer = rows;
}

const MeasureKind sum_kind = {.recognize = sum_recognize,
							  .read_sql = sum_read_sql,
							  .add_row = sum_add_row,
							  .add_value = sum_add_value,
							  .prepare_merge = counters_prepare_merge,
							  .merge = counters_merge,
							  .finish = counters_finish};
