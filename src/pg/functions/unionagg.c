/*
 * dcsw_union_agg(sketch).  Its state has type dcsw, not internal, because Citus splits only
 * such aggregates across workers.  To avoid encoding it after every row, the state is an
 * expanded datum, which the executor flattens when it needs the bytes.
 */
#include "pg/host/dcsw.h"

#include "pg/convert/arguments.h"
#include "pg/convert/value.h"
#include "pg/functions/gathering.h"
#include "sketch/value/single.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"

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

static void
expanded_absorb(Expanded *expanded, const View *view)
{
	MemoryContext caller = MemoryContextSwitchTo(expanded->home);

	forget_flat(expanded);
	gathering_absorb(&expanded->gathering, view);
	if (expanded->gathering.has_horizon)
		expanded->stamp = (Stamp){0};
	else if (reader_left(&view->whole) <= MAX_SINGLE_BYTES && !view_is_empty(view))
		expanded->stamp = stamp_of(&view->header);
	MemoryContextSwitchTo(caller);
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
	const View first = value_open(PG_GETARG_DATUM(0));
	const Gathering gathering = gathering_empty(fcinfo, &first.header.settings);
	MemoryContext context =
		gathering.spool != NULL
			? spool_token(gathering.spool)
			: AllocSetContextCreate(groups, "dcsw union", ALLOCSET_START_SMALL_SIZES);
	MemoryContext home = gathering.spool != NULL ? groups : context;
	Expanded *const expanded = MemoryContextAlloc(home, sizeof(Expanded));

	*expanded = (Expanded){.gathering = gathering, .home = home};
	EOH_init_header(&expanded->header, &expanded_methods, context);
	expanded_absorb(expanded, &first);
	return expanded;
}

/* Both the transition and the combine function. */
SQL_FUNCTION(dcsw_union_agg_step);
Datum
dcsw_union_agg_step(PG_FUNCTION_ARGS)
{
	Expanded *expanded = as_expanded(PG_GETARG_DATUM(0));

	if (expanded == NULL)
		expanded = expand(fcinfo, aggregate_context(fcinfo));
	if (!absorb_single(expanded, (const struct varlena *) PG_GETARG_POINTER(1)))
	{
		const View next = value_open(PG_GETARG_DATUM(1));

		expanded_absorb(expanded, &next);
	}
	return EOHPGetRWDatum(&expanded->header);
}
