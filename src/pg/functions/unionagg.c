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
#include "pg/functions/gathering.h"
#include "sketch/value/listed.h"
#include "sketch/value/single.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

typedef struct Expanded
{
	ExpandedObjectHeader header;
	Gathering gathering;
	MemoryContext home;
	Stamp stamp;          /* a header that has been merged, of sketches of one event */
	struct varlena *flat; /* the stored form, or NULL if it is out of date or on a tape */
} Expanded;

static void
forget_flat(Expanded *expanded)
{
	mem_free(expanded->flat);
	expanded->flat = NULL;
}

static struct varlena *
flat_of(Expanded *expanded)
{
	if (expanded->flat == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		expanded->flat = (struct varlena *) DatumGetPointer(
			gathering_value(&expanded->gathering, expanded->home));
		MemoryContextSwitchTo(caller);
	}
	return expanded->flat;
}

static Size
expanded_size(ExpandedObjectHeader *header)
{
	Expanded *const expanded = (Expanded *) header;

	if (expanded->gathering.is_packed)
		return VARHDRSZ + expanded->gathering.packed;

	const Size size = VARSIZE(flat_of(expanded));

	if (expanded->gathering.is_packed)
		forget_flat(expanded);
	return size;
}

static void
expanded_flatten(ExpandedObjectHeader *header, void *result, Size size)
{
	Expanded *const expanded = (Expanded *) header;

	memcpy(result, flat_of(expanded), size);
	if (expanded->gathering.is_packed)
		forget_flat(expanded);
}

static const ExpandedObjectMethods expanded_methods = {expanded_size, expanded_flatten};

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
absorb_later(FunctionCallInfo fcinfo, Expanded *expanded, Datum value)
{
	Ticket ticket;

	if (!method_lists_keys(expanded->gathering.sketch.header.settings.method) ||
		!value_has_ticket(value, &ticket) || !is_toasted_in_open_table(fcinfo, value))
		return false;

	const View start = value_peek(value);
	MemoryContext caller = MemoryContextSwitchTo(expanded->home);
	const bool waits = gathering_absorb_later(&expanded->gathering, &start, ticket);

	MemoryContextSwitchTo(caller);
	return waits;
}

static void
expanded_absorb(FunctionCallInfo fcinfo, Expanded *expanded, Datum value)
{
	forget_flat(expanded);
	if (!absorb_later(fcinfo, expanded, value))
	{
		const View view = value_open(value);
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		gathering_absorb(&expanded->gathering, &view);
		if (reader_left(&view.whole) <= MAX_SINGLE_BYTES && !view_is_empty(&view))
			expanded->stamp = stamp_of(&view.header);
		MemoryContextSwitchTo(caller);
	}
	if (expanded->gathering.has_horizon)
		expanded->stamp = (Stamp){0};
}

/* Returns false unless the value is a sketch of one event, with a header that is not news. */
static inline bool
absorb_single(Expanded *expanded, const struct varlena *value)
{
	Entries *const pending = &expanded->gathering.sketch.pending;
	Entry entry;

	if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) || expanded->flat != NULL ||
		!single_load(
			reader_over((const uint8_t *) VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)),
			&expanded->stamp, &entry))
		return false;
	if (pending->count == pending->capacity)
	{
		MemoryContext caller = MemoryContextSwitchTo(expanded->home);

		gathering_make_room(&expanded->gathering);
		MemoryContextSwitchTo(caller);
	}
	pending->items[pending->count++] = entry;
	return true;
}

/* NULL if the state is still a copy of the group's first sketch. */
static inline Expanded *
as_expanded(Datum state)
{
	if (!VARATT_IS_EXTERNAL_EXPANDED_RW(DatumGetPointer(state)))
		return NULL;

	ExpandedObjectHeader *const header = DatumGetEOHP(state);

	return header->eoh_methods == &expanded_methods ? (Expanded *) header : NULL;
}

/*
 * An expanded datum names a context of its own, and hash aggregation visits all of those for
 * each new group.  So there, all name the same empty one.  The executor only checks its parent:
 * it deletes a state's context when a step replaces the state, which ours never does.
 */
static Expanded *
expand(FunctionCallInfo fcinfo, MemoryContext groups)
{
	const Settings settings = value_settings(PG_GETARG_DATUM(0));
	const Gathering gathering = gathering_empty(fcinfo, &settings);
	MemoryContext context =
		gathering.spool != NULL
			? spool_token(gathering.spool)
			: AllocSetContextCreate(groups, "dcsw union", ALLOCSET_START_SMALL_SIZES);
	MemoryContext home = gathering.spool != NULL ? groups : context;
	Expanded *const expanded = MemoryContextAlloc(home, sizeof(Expanded));

	*expanded = (Expanded){.gathering = gathering, .home = home};
	EOH_init_header(&expanded->header, &expanded_methods, context);
	expanded_absorb(fcinfo, expanded, PG_GETARG_DATUM(0));
	return expanded;
}

/* A group's first sketch is its state, so a union of one sketch decodes nothing. */
static Datum
first_state(FunctionCallInfo fcinfo, Datum value)
{
	if (VARATT_IS_EXTERNAL(DatumGetPointer(value)) && !is_toasted_in_open_table(fcinfo, value))
		return PointerGetDatum(PG_DETOAST_DATUM_PACKED(value));
	return value;
}

/* Both the transition and the combine function.  Before 0.3.0 it was declared STRICT. */
SQL_FUNCTION(dcsw_union_agg_step);
Datum
dcsw_union_agg_step(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(1))
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}
	if (PG_ARGISNULL(0))
		return first_state(fcinfo, PG_GETARG_DATUM(1));

	Expanded *expanded = as_expanded(PG_GETARG_DATUM(0));

	if (expanded == NULL)
		expanded = expand(fcinfo, aggregate_context(fcinfo));
	if (!absorb_single(expanded, (const struct varlena *) PG_GETARG_POINTER(1)))
		expanded_absorb(fcinfo, expanded, PG_GETARG_DATUM(1));
	return EOHPGetRWDatum(&expanded->header);
}
