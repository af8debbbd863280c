#include "pg/host/dcsw.h"

#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/definition.h"
#include "pg/track/write/feed.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

typedef struct KnownFeed
{
	Oid trigger;
	Oid definition;
	Oid sketch_type;
	uint64 edition; /* of the tracker that `feed` was worked out for */
	Feed feed;
} KnownFeed;

static HTAB *known_feeds = NULL;

/* Whether any relation has changed since known_feeds was empty. */
static bool outdated = true;

/*
 * Anyone can put a trigger on a table of their own, and must not feed a tracker that way.  Only
 * the source's owner can give it a child.  A partition keeps its triggers while it is being
 * detached.
 */
static bool
place_table(const TriggerData *call, Oid source, Feed *feed)
{
	Oid table = RelationGetRelid(call->tg_relation);

	if (table != source && !get_rel_relispartition(table))
	{
		feed->is_on_child = typeInheritsFrom(get_rel_type_id(table), get_rel_type_id(source));
		return feed->is_on_child;
	}
	while (table != source && call->tg_trigger->tgisclone && get_rel_relispartition(table))
	{
		const Oid parent = get_partition_parent(table, true);

		feed->is_on_default |= get_default_partition_oid(parent) == table;
		table = parent;
	}
	return table == source;
}

static _Noreturn void
refuse_table(const TriggerData *call, const Tracker *tracker)
{
	ereport(
		ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
		errmsg("trigger \"%s\" cannot feed a tracker from \"%s\"", call->tg_trigger->tgname,
			   RelationGetRelationName(call->tg_relation)),
		errdetail("The tracker follows \"%s\", and this table is no part of it.",
				  get_rel_name(tracker->source)),
		errhint("Drop the trigger. If another extension has taken the table over, remove the "
				"tracker with dcsw_untrack()."));
	pg_unreachable();
}

/* Whether dcsw_track_row() is given the very columns that the trigger reads. */
static bool
passes_inputs(const FuncExpr *clause, const Feed *feed)
{
	const int count = list_length(feed->known->tracker.inputs);

	if (list_length(clause->args) != 1 + count)
		return false;
	for (int i = 0; i < count; i++)
	{
		const Node *const argument = list_nth(clause->args, 1 + i);

		if (!IsA(argument, Var) || ((const Var *) argument)->varattno != feed->inputs[i])
			return false;
	}
	return true;
}

static KnownFeed
read_feed(const TriggerData *call, Oid function)
{
	const Node *const clause =
		call->tg_trigger->tgqual != NULL ? stringToNode(call->tg_trigger->tgqual) : NULL;
	const Oid definition = relation_named_by(clause);
	ListCell *cell = NULL;

	if (!TRIGGER_FIRED_AFTER(call->tg_event) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		OidIsValid(call->tg_trigger->tgconstraint) || clause == NULL || !OidIsValid(definition))
		trigger_misused("dcsw_track_trigger");

	const KnownTracker *const known = known_tracker(definition, sketch_type_beside(function));
	const Tracker *const tracker = &known->tracker;
	Feed feed = {.known = known,
				 .counted = IsA(clause, FuncExpr) || clause_only_counts(clause)};

	check_not_distributed(tracker);
	if (!place_table(call, tracker->source, &feed))
		refuse_table(call, tracker);
	foreach (cell, tracker->inputs)
		feed.inputs[foreach_current_index(cell)] =
			get_attnum(RelationGetRelid(call->tg_relation),
					   get_attname(tracker->source, lfirst_node(Var, cell)->varattno, false));
	if (feed.counted && !clause_only_counts(clause) &&
		!passes_inputs((const FuncExpr *) clause, &feed))
		tracker_damaged(definition, "It reads other columns than its trigger does.");
	return (KnownFeed){call->tg_trigger->tgoid, definition, tracker->sketch_type,
					   known->edition, feed};
}

static void
note_change(Datum argument pg_attribute_unused(), Oid relation pg_attribute_unused())
{
	outdated = true;
}

static void
forget_feeds(void)
{
	const HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(KnownFeed)};
	HTAB *const empty = hash_create("dcsw feeds", 8, &layout, HASH_ELEM | HASH_BLOBS);

	if (known_feeds == NULL)
		CacheRegisterRelcacheCallback(note_change, (Datum) 0);
	else
		hash_destroy(known_feeds);
	known_feeds = empty;
	outdated = false;
}

static Feed
known_feed(const TriggerData *call, Oid function)
{
	const Oid *const trigger = &call->tg_trigger->tgoid;

	if (outdated)
		forget_feeds();

	const KnownFeed *const remembered = hash_search(known_feeds, trigger, HASH_FIND, NULL);

	if (remembered != NULL)
	{
		KnownFeed copy = *remembered;

		copy.feed.known = known_tracker(copy.definition, copy.sketch_type);
		if (copy.feed.known->edition == copy.edition)
			return copy.feed;
	}

	const KnownFeed fresh = read_feed(call, function);

	*(KnownFeed *) hash_search(known_feeds, trigger, HASH_ENTER, NULL) = fresh;
	return fresh.feed;
}

const Feed *
feed_of(FmgrInfo *function, const TriggerData *call)
{
	if (function->fn_extra == NULL)
	{
		Feed *const feed = MemoryContextAlloc(function->fn_mcxt, sizeof(Feed));

		*feed = known_feed(call, function->fn_oid);
		feed->origin =
			origin_of_rows(feed->known, call->tg_trigger->tgisclone, feed->is_on_child);
		function->fn_extra = feed;
	}
	return function->fn_extra;
}

void
feed_read_row(const Feed *feed, TupleTableSlot *slot, NullableDatum *row)
{
	for (int i = 0; i < feed->known->inputs->natts; i++)
		row[i].value = slot_getattr(slot, feed->inputs[i], &row[i].isnull);
}
