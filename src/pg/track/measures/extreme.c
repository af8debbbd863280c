/*
 * min() and max(), each stored as one value of its own type.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "pg/track/measures/measure.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

typedef struct Extreme
{
	bool is_set;
	Datum value; /* a copy, not TOASTed */
} Extreme;

/* The operator by which the aggregate's result would sort first, or InvalidOid. */
static Oid
sort_operator_of(Oid aggregate)
{
	return GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop, ObjectIdGetDatum(aggregate));
}

static bool
is_minimum(const Measure *measure)
{
	return strcmp(measure->name, "min") == 0;
}

/* This takes another extension's min() and max() too, if they follow their type's own order. */
static bool
extreme_recognize(const Aggref *call, bool is_dcsw pg_attribute_unused(),
				  Oid sketch_type pg_attribute_unused(), Measure *measure, Refusal *refusal)
{
	const Oid sort_operator = sort_operator_of(call->aggfnoid);

	if ((!is_minimum(measure) && strcmp(measure->name, "max") != 0) ||
		!OidIsValid(sort_operator) || measure->argument.type != call->aggtype ||
		get_typtype(call->aggtype) == TYPTYPE_PSEUDO)
		return false;

	const TypeCacheEntry *const type =
		lookup_type_cache(call->aggtype, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

	if (sort_operator != (is_minimum(measure) ? type->lt_opr : type->gt_opr))
		return false;
	if (type_is_collatable(call->aggtype) && !OidIsValid(call->inputcollid))
		*refusal = (Refusal){psprintf("%s of strings with no one collation", measure->name),
							 "Choose one with COLLATE."};
	measure_add_column(measure, measure->name, call->aggtype);
	measure->columns[0].collation = call->aggcollid;
	measure->state_size = sizeof(Extreme);
	return true;
}

static const char *
extreme_read_sql(const Measure *measure, const char *const *columns,
				 const char *own_schema pg_attribute_unused())
{
	const char *const schema = get_namespace_name(get_func_namespace(measure->function));

	return psprintf("%s(%s)", quote_qualified_identifier(schema, measure->name), columns[0]);
}

static void
keep_extreme(const Measure *measure, Extreme *extreme, Datum value, MemoryContext memory)
{
	const Term *const term = &measure->argument;

	if (term->length == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	if (extreme->is_set)
	{
		TypeCacheEntry *const type = lookup_type_cache(term->type, TYPECACHE_CMP_PROC_FINFO);
		const int order = DatumGetInt32(
			FunctionCall2Coll(&type->cmp_proc_finfo, term->collation, value, extreme->value));

		if (is_minimum(measure) ? order >= 0 : order <= 0)
			return;
		if (!term->by_value)
			pfree(DatumGetPointer(extreme->value));
	}

	MemoryContext caller = MemoryContextSwitchTo(memory);

	*extreme = (Extreme){true, datumCopy(value, term->by_value, term->length)};
	MemoryContextSwitchTo(caller);
}

static const char *
extreme_add_row(const Measure *measure, void *state, const MeasureInput *input,
				int sign pg_attribute_unused(), MeasureContext *context)
{
	if (!input->argument.isnull)
		keep_extreme(measure, state, input->argument.value, context->state_memory);
	return NULL;
}

static void
extreme_add_value(const Measure *measure, void *state, Datum value,
				  Oid type pg_attribute_unused(), int64 rows pg_attribute_unused())
{
	keep_extreme(measure, state, value, CurrentMemoryContext);
}

static void *
extreme_prepare_merge(const Measure *measure pg_attribute_unused(),
					  const void *state pg_attribute_unused(), const NullableDatum *columns)
{
	return unconstify(NullableDatum *, columns);
}

static void
extreme_merge(const Measure *measure, void *state, void *prepared,
			  const Timing *timing pg_attribute_unused())
{
	const NullableDatum *const column = prepared;

	if (!column->isnull)
		keep_extreme(measure, state, column->value, CurrentMemoryContext);
}

static void
extreme_finish(const Measure *measure pg_attribute_unused(), void *state,
			   NullableDatum *columns, const Timing *timing pg_attribute_unused())
{
	const Extreme *const extreme = state;

	columns[0] = (NullableDatum){.value = extreme->value, .isnull = !extreme->is_set};
}

const MeasureKind extreme_kind = {.recognize = extreme_recognize,
								  .read_sql = extreme_read_sql,
								  .add_row = extreme_add_row,
								  .add_value = extreme_add_value,
								  .prepare_merge = extreme_prepare_merge,
								  .merge = extreme_merge,
								  .finish = extreme_finish};
