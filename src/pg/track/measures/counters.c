#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "common/int.h"
#include "pg/track/measures/counters.h"
#include "utils/builtins.h"

void
counters_add_column(Measure *measure, const char *label, Oid type)
{
	measure_add_column(measure, label, type);
	measure->state_size += sizeof(Counter);
	measure->on_update = UPDATE_CORRECTS;
}

/* A new value, or NULL if it would overflow.  A NULL `total` is zero. */
static Numeric
checked_sum(Numeric total, Numeric value, int sign)
{
	if (sign < 0)
		value = DatumGetNumeric(DirectFunctionCall1(numeric_uminus, NumericGetDatum(value)));
	if (total == NULL)
		return sign < 0 ? value : DatumGetNumericCopy(NumericGetDatum(value));

	Numeric sum = numeric_add_or_null(total, value);

	if (sign < 0)
		pfree(value);
	return sum;
}

bool
counter_add_numeric(Counter *counter, Numeric value, int sign, MemoryContext memory)
{
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Numeric sum = checked_sum(counter->decimal, value, sign);

	MemoryContextSwitchTo(caller);
	if (sum == NULL)
		return false;
	if (counter->decimal != NULL)
		pfree(counter->decimal);
	counter->decimal = sum;
	return true;
}

/* No number of bigints can overflow a numeric. */
void
counter_add_integer(Counter *counter, int64 value, int sign, MemoryContext memory)
{
	int64 sum = 0;

	if (sign > 0 ? pg_add_s64_overflow(counter->integer, value, &sum)
				 : pg_sub_s64_overflow(counter->integer, value, &sum))
		counter_add_numeric(counter, int64_to_numeric(value), sign, memory);
	else
		counter->integer = sum;
}

void *
counters_prepare_merge(const Measure *measure, const void *state, const NullableDatum *columns)
{
	Counter *const sums = memcpy(palloc(measure->state_size), state, measure->state_size);

	for (int i = 0; i < measure->column_count; i++)
	{
		if (columns[i].isnull)
			continue;
		if (measure->columns[i].type == INT8OID)
		{
			if (pg_add_s64_overflow(sums[i].integer, DatumGetInt64(columns[i].value),
									&sums[i].integer))
				return NULL;
			continue;
		}
		sums[i].decimal = checked_sum(sums[i].decimal, DatumGetNumeric(columns[i].value), 1);
		if (sums[i].decimal == NULL)
			return NULL;
	}
	return sums;
}

void
counters_merge(const Measure *measure, void *state, void *prepared,
			   const Timing *timing pg_attribute_unused())
{
	memcpy(state, prepared, measure->state_size);
}

static bool
numeric_is_zero(Numeric value)
{
	return DatumGetBool(DirectFunctionCall2(numeric_eq, NumericGetDatum(value),
											NumericGetDatum(int64_to_numeric(0))));
}

/*
 * The first column counts inputs.  While there are any, a sum of 0.00 is stored, so that the
 * view shows it with its scale.
 */
void
counters_finish(const Measure *measure, void *state, NullableDatum *columns,
				const Timing *timing pg_attribute_unused())
{
	const Counter *const counters = state;

	for (int i = 0; i < measure->column_count; i++)
	{
		Numeric total = counters[i].decimal;

		if (measure->columns[i].type == INT8OID)
		{
			columns[i] = (NullableDatum){.value = Int64GetDatum(counters[i].integer),
										 .isnull = counters[i].integer == 0};
			continue;
		}
		if (counters[i].integer != 0)
			total = checked_sum(total, int64_to_numeric(counters[i].integer), 1);
		if (total != NULL && (counters[0].integer != 0 || !numeric_is_zero(total)))
			columns[i] = (NullableDatum){.value = NumericGetDatum(total)};
	}
}
