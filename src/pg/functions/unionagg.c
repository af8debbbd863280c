/*
 * dcsw_union_agg(sketch).  Its state has type dcsw, not internal, because Citus splits only
 * such aggregates across workers.  To avoid encoding it after every row, the state is an
 * expanded datum, which the executor flattens when it needs the bytes.  The result is that
 * same datum, so a union that is only counted, or merged into another, is never encoded.
 */
#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "nodes/execnodes.h"
#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "pg/functions/groupsketch.h"
#include "pg/functions/unionagg.h"
#include "sketch/value/listed.h"
#include "sketch/value/single.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

/* Many counts of one union are cheaper from its stored form, which is made only once. */
#define MOST_UNMERGED_COUNTS 2

typedef struct UnionState
{
	ExpandedObjectHeader header;
	GroupSketch group;
	MemoryContext home;
	HeaderPrefix prefix;  /* of one-event sketches whose header was already merged */
	struct varlena *flat; /* the stored form, or NULL if it is out of date or on a tape */
	int counts;           /* calls of union_count() so far */
} UnionState;

static void
forget_flat(UnionState *expanded)
{
	mem_free(expanded->flat);
	expanded->flat = NULL;
}

static struct varlena *
flat_of(UnionState *expanded)
{
	if (expanded->flat == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		expanded->flat = (struct varlena *) DatumGetPointer(
			group_sketch_value(&expanded->group, expanded->home));
		MemoryContextSwitchTo(caller);
	}
	return expanded->flat;
}

static Size
expanded_size(ExpandedObjectHeader *header)
{
	UnionState *const expanded = (UnionState *) header;

	if (expanded->group.is_packed)
		return VARHDRSZ + expanded->group.packed_size;

	const Size size = VARSIZE(flat_of(expanded));

	if (expanded->group.is_packed)
		forget_flat(expanded);
	return size;
}

static void
expanded_flatten(ExpandedObjectHeader *header, void *result, Size size)
{
	UnionState *const expanded = (UnionState *) header;

	memcpy(result, flat_of(expanded), size);
	if (expanded->group.is_packed)
		forget_flat(expanded);
}

static const ExpandedObjectMethods expanded_methods = {expanded_size, expanded_flatten};

/* NULL unless the value is a union's state or result. */
static inline UnionState *
as_expanded(Datum value)
{
	if (!VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(value)))
		return NULL;

	ExpandedObjectHeader *const header = DatumGetEOHP(value);

	return header->eoh_methods == &expanded_methods ? (UnionState *) header : NULL;
}

/* NULL unless the value is a union that is all in memory and has not been encoded. */
static Sketch *
unencoded_sketch(Datum value)
{
	UnionState *const expanded = as_expanded(value);

	return expanded == NULL || expanded->flat != NULL || expanded->group.tape != NULL
			   ? NULL
			   : &expanded->group.sketch;
}

const Header *
union_header(Datum value)
{
	const Sketch *const sketch = unencoded_sketch(value);

	return sketch == NULL ? NULL : &sketch->header;
}

bool
union_count(Datum value, Tick since, double *keys)
{
	UnionState *const expanded = as_expanded(value);

	return expanded->counts++ < MOST_UNMERGED_COUNTS &&
		   sketch_count_unmerged(&expanded->group.sketch, since, keys);
}

/*
 * Whether the value is in the TOAST table of a relation that the running query has open.  Such
 * a table cannot be dropped, truncated or rewritten until the query ends.  Any other can, for
 * example by the function that returned the value, so its values must be fetched at once.
 */
static bool
is_toasted_in_open_table(FunctionCallInfo fcinfo, Datum value)
{
	struct varatt_external pointer;

	if (!VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(value)))
		return false;
	VARATT_EXTERNAL_GET_POINTER(pointer, DatumGetPointer(value));
	aggregate_context(fcinfo);

	const EState *const query = ((const PlanState *) fcinfo->context)->state;

	for (Index i = 0; i < query->es_range_table_size; i++)
		if (query->es_relations[i] != NULL &&
			query->es_relations[i]->rd_rel->reltoastrelid == pointer.va_toastrelid)
			return true;
	return false;
}

/* Returns false unless the value is large, and can be left in its TOAST table for now. */
static bool
absorb_deferred(FunctionCallInfo fcinfo, UnionState *expanded, Datum value)
{
	DeferredFetch deferred;

	if (!method_lists_keys(expanded->group.sketch.header.settings.method) ||
		!value_can_defer(value, &deferred) || !is_toasted_in_open_table(fcinfo, value))
		return false;

	const View start = value_peek(value);
	MemoryContext caller = MemoryContextSwitchTo(expanded->home);
	const bool waits = group_sketch_absorb_deferred(&expanded->group, &start, deferred);

	MemoryContextSwitchTo(caller);
	return waits;
}

/* Returns false unless the value is another union, whose input can be taken over as it is. */
static bool
absorb_union(UnionState *expanded, Datum value)
{
	const Sketch *const other = unencoded_sketch(value);

	if (other == NULL || expanded->group.spool != NULL)
		return false;

	MemoryContext caller = MemoryContextSwitchTo(expanded->home);
	const bool is_taken = sketch_absorb_unmerged(&expanded->group.sketch, other);

	MemoryContextSwitchTo(caller);
	return is_taken;
}

static void
expanded_absorb(FunctionCallInfo fcinfo, UnionState *expanded, Datum value)
{
	forget_flat(expanded);
	if (!absorb_union(expanded, value) && !absorb_deferred(fcinfo, expanded, value))
	{
		const View view = value_open(value);
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		group_sketch_absorb(&expanded->group, &view);
		if (reader_left(&view.whole) <= MAX_SINGLE_BYTES && !view_is_empty(&view))
			expanded->prefix = header_prefix_of(&view.header);
		MemoryContextSwitchTo(caller);
	}
	if (expanded->group.has_horizon)
		expanded->prefix = (HeaderPrefix){0};
}

/* Returns false unless the value holds one event, under a header that was already merged. */
static inline bool
absorb_single(UnionState *expanded, const struct varlena *value)
{
	Entries *const pending = &expanded->group.sketch.pending;
	Entry entry;

	if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) || expanded->flat != NULL ||
		!single_load(
			reader_over((const uint8_t *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)),
			&expanded->prefix, &entry))
		return false;
	if (pending->count == pending->capacity)
	{
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		group_sketch_make_room(&expanded->group);
		MemoryContextSwitchTo(caller);
	}
	pending->items[pending->count++] = entry;
	return true;
}

/*
 * Every expanded datum must name a memory context of its own.  But hash aggregation adds up the
 * sizes of all child contexts for each new group, which would take quadratic time.  So in a
 * hash table all states name one shared, empty context.  That is safe because the executor only
 * checks its parent: it would delete the context if a step replaced the state, and ours never
 * does.
 */
static UnionState *
expand(FunctionCallInfo fcinfo, Datum first)
{
	MemoryContext groups = aggregate_context(fcinfo);
	const Settings settings = value_settings(first);
	const GroupSketch group = group_sketch_empty(fcinfo, &settings);
	MemoryContext context =
		group.spool != NULL
			? spool_shared_context(group.spool)
			: AllocSetContextCreate(groups, "dcsw union", ALLOCSET_START_SMALL_SIZES);
	MemoryContext home = group.spool != NULL ? groups : context;
	UnionState *const expanded = MemoryContextAlloc(home, sizeof(UnionState));

	*expanded = (UnionState){.group = group, .home = home};
	EOH_init_header(&expanded->header, &expanded_methods, context);
	expanded_absorb(fcinfo, expanded, first);
	return expanded;
}

/*
 * Both the transition and the combine function.  It is strict, so a group's first sketch is its
 * state until a second comes, and a union of one sketch decodes nothing.
 */
SQL_FUNCTION(dcsw_union_agg_step);
Datum
dcsw_union_agg_step(PG_FUNCTION_ARGS)
{
	const Datum state = PG_GETARG_DATUM(0);
	UnionState *expanded =
		VARATT_IS_EXTERNAL_EXPANDED_RW(DatumGetPointer(state)) ? as_expanded(state) : NULL;

	if (expanded == NULL)
		expanded = expand(fcinfo, state);
	if (!absorb_single(expanded, (const struct varlena *) PG_GETARG_POINTER(1)))
		expanded_absorb(fcinfo, expanded, PG_GETARG_DATUM(1));
	return EOHPGetRWDatum(&expanded->header);
}

/*
 * PostgreSQL 15 flattens an aggregate's result unless it is in the current memory context, so
 * the pointer to the state is copied there.  Later versions pass on any result as it is.
 */
Datum
union_result(Datum state)
{
	const UnionState *const expanded = as_expanded(state);

	if (expanded == NULL)
		return state;
	return PointerGetDatum(memcpy(palloc(EXPANDED_POINTER_SIZE), expanded->header.eoh_ro_ptr,
								  EXPANDED_POINTER_SIZE));
}
