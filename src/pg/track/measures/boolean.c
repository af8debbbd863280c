/*
 * bool_and(), every() and bool_or().  They are stored as the numbers of true and of false
 * inputs, because an update could not take an input out of a single boolean.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/track/measures/counters.h"

enum
{
	TRUES,
	FALSES
};

static bool
boolean_recognize(const Aggref *call pg_attribute_unused(), bool is_dcsw pg_attribute_unused(),
				  Oid sketch_type pg_attribute_unused(), Measure *measure,
				  Refusal *refusal pg_attribute_unused())
{
	if (!measure_is_builtin(measure, "bool_and") && !measure_is_builtin(measure, "every") &&
		!measure_is_builtin(measure, "bool_or"))
		return false;
	counters_add_column(measure, "trues", INT8OID);
	counters_add_column(measure, "falses", INT8OID);
	return true;
}

static const char *
boolean_read_sql(const Measure *measure, const char *const *columns,
				 const char *own_schema pg_attribute_unused())
{
	const char *const if_true = psprintf("WHEN sum(%s) > 0 THEN true", columns[TRUES]);
	const char *const if_false = psprintf("WHEN sum(%s) > 0 THEN false", columns[FALSES]);

	return measure_is_builtin(measure, "bool_or")
			   ? psprintf("CASE %s %s END", if_true, if_false)
			   : psprintf("CASE %s %s END", if_false, if_true);
}

static const char *
boolean_add_row(const Measure *measure pg_attribute_unused(), void *state,
				const MeasureInput *input, int sign,
				MeasureContext *context pg_attribute_unused())
{
	if (!input->argument.isnull)
		((Counter *) state)[DatumGetBool(input->argument.value) ? TRUES : FALSES].integer +=
			sign;
	return NULL;
}

/* Even a count of the inputs would not tell how many of them were true. */
static void
boolean_add_value(const Measure *measure pg_attribute_unused(), void *state, Datum value,
				  Oid type pg_attribute_unused(), int64 rows pg_attribute_unused())
{
	((Counter *) state)[DatumGetBool(value) ? TRUES : FALSES].integer = UNKNOWN_ROWS;
}

const MeasureKind boolean_kind = {.recognize = boolean_recognize,
								  .read_sql = boolean_read_sql,
								  .add_row = boolean_add_row,
								  .add_value = boolean_add_value,
								  .prepare_merge = counters_prepare_merge,
								  .merge = counters_merge,
								  .finish = counters_finish};
