/*
 * dcsw_union_agg(sketch).  Its state has type dcsw, not internal, because Citus splits only
 * such aggregates across workers.  To avoid encoding it after every row, the state is an
 * expanded datum, which the executor flattens when it needs the bytes.
 */
#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "nodes/execnodes.h"
#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"

#define MOST_FLAT_BYTES 1024

extern PGDLLEXPORT Datum dcsw_union(PG_FUNCTION_ARGS);

typedef struct Expanded
{
	ExpandedObjectHeader header;
	Sketch *sketch;
	struct varlena *flat; /* the stored form, or NULL if it is out of date */
} Expanded;

static Size
expanded_size(ExpandedObjectHeader *header)
{
	Expanded *const expanded = (Expanded *) header;

	if (expanded->flat == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(header->eoh_context);

		expanded->flat =
			(struct varlena *) DatumGetPointer(value_from_sketch(expanded->sketch));
		MemoryContextSwitchTo(caller);
	}
	return VARSIZE(expanded->flat);
}

static void
expanded_flatten(ExpandedObjectHeader *header, void *result, Size size)
{
	memcpy(result, ((const Expanded *) header)->flat, size);
}

static const ExpandedObjectMethods expanded_methods = {expanded_size, expanded_flatten};

static void
expanded_absorb(Expanded *expanded, const View *view)
{
	MemoryContext caller = MemoryContextSwitchTo(expanded->header.eoh_context);

	mem_free(expanded->flat);
	expanded->flat = NULL;
	if (expanded->sketch == NULL)
		expanded->sketch = sketch_create(&view->header.settings);
	sketch_absorb(expanded->sketch, view);
	MemoryContextSwitchTo(caller);
}

static bool
is_expanded(Datum state)
{
	return VARATT_IS_EXTERNAL_EXPANDED_RW(DatumGetPointer(state)) &&
		   DatumGetEOHP(state)->eoh_methods == &expanded_methods;
}

/* The state starts as a copy of the group's first sketch. */
static Expanded *
expand(Datum state, MemoryContext home)
{
	if (is_expanded(state))
		return (Expanded *) DatumGetEOHP(state);

	const View first = value_open(state);
	MemoryContext context = AllocSetContextCreate(home, "dcsw union", ALLOCSET_SMALL_SIZES);
	Expanded *const expanded = MemoryContextAllocZero(context, sizeof(Expanded));

	EOH_init_header(&expanded->header, &expanded_methods, context);
	expanded_absorb(expanded, &first);
	return expanded;
}

/*
 * An expanded datum has a memory context of its own, and hash aggregation visits all of those
 * for each new group.  So there, small states stay flat.
 */
static bool
stays_flat(FunctionCallInfo fcinfo)
{
	const Datum state = PG_GETARG_DATUM(0);

	return IsA(fcinfo->context, AggState) &&
		   ((const AggState *) fcinfo->context)->num_hashes > 0 && !is_expanded(state) &&
		   toast_raw_datum_size(state) + toast_raw_datum_size(PG_GETARG_DATUM(1)) <=
			   MOST_FLAT_BYTES;
}

/* Both the transition and the combine function. */
SQL_FUNCTION(dcsw_union_agg_step);
Datum
dcsw_union_agg_step(PG_FUNCTION_ARGS)
{
	MemoryContext home = aggregate_context(fcinfo);

	if (stays_flat(fcinfo))
		return dcsw_union(fcinfo);

	Expanded *const expanded = expand(PG_GETARG_DATUM(0), home);
	const View next = value_open(PG_GETARG_DATUM(1));

	expanded_absorb(expanded, &next);
	return EOHPGetRWDatum(&expanded->header);
}
