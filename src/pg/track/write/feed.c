#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "pg/track/model/definition.h"
#include "pg/track/write/feed.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

typedef struct KnownFeed
{
	Oid trigger;
	Feed feed;
} KnownFeed;

static HTAB *known_feeds = NULL;

/* Whether any relation has changed since known_feeds was empty. */
static bool outdated = true;

/*
 * Anyone can put a trigger on a table of their own, and must not feed a tracker that way.
 * A partition keeps its triggers while it is being detached.
 */
static bool
fires_for_source(const TriggerData *call, const Tracker *tracker)
{
	Oid table = RelationGetRelid(call->tg_relation);

	while (table != tracker->source && call->tg_trigger->tgisclone &&
		   get_rel_relispartition(table))
		table = get_partition_parent(table, true);
	return table == tracker->source;
}

bool
session_restores(void)
{
	return !check_function_bodies && !row_security && namespace_search_path[0] == '\0';
}

/*
 * A parallel pg_restore may create a partitioned table's triggers before it has loaded every
 * partition, whose rows the restored pieces already hold.
 */
static bool
is_being_restored(const TriggerData *call)
{
	return call->tg_trigger->tgisclone && session_restores();
}

/*
 * Every call of a trigger pays towards some batch, so even one that ignores its rows must be
 * on the tracker's source.  Restored rows are ignored where seeing them twice would matter,
 * and while the pieces do not have their constraint back.
 */
static Feed
read_feed(const TriggerData *call, Oid function, bool is_restoring)
{
	const Node *const clause =
		call->tg_trigger->tgqual != NULL ? stringToNode(call->tg_trigger->tgqual) : NULL;
	const Oid definition = relation_named_by(clause);

	if (!TRIGGER_FIRED_AFTER(call->tg_event) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		OidIsValid(call->tg_trigger->tgconstraint) || clause == NULL || !OidIsValid(definition))
		trigger_misused("dcsw_track_trigger");

	const Oid sketch_type = sketch_type_beside(function);
	const Tracker *const tracker = is_restoring ? tracker_read(definition, sketch_type)
												: tracker_load(definition, sketch_type);

	if (!fires_for_source(call, tracker))
		trigger_misused("dcsw_track_trigger");
	return (Feed){.counted = IsA(clause, FuncExpr),
				  .ignores_rows = is_restoring &&
								  (tracker_counts_rows(tracker) || !tracker_may_write(tracker)),
				  .tracker = *tracker,
				  .layout = layout_of(tracker, call->tg_relation)};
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

/* The definition needs no lock: dropping it drops the trigger, whose table we have locked. */
static const Feed *
known_feed(const TriggerData *call, Oid function)
{
	const Oid *const trigger = &call->tg_trigger->tgoid;

	if (outdated)
		forget_feeds();

	KnownFeed *known = hash_search(known_feeds, trigger, HASH_FIND, NULL);

	if (known == NULL)
	{
		const Feed feed = read_feed(call, function, false);

		known = hash_search(known_feeds, trigger, HASH_ENTER, NULL);
		known->feed = feed;
	}
	return &known->feed;
}

const Feed *
feed_of(FmgrInfo *function, const TriggerData *call)
{
	if (function->fn_extra == NULL)
	{
		Feed *const feed = MemoryContextAlloc(function->fn_mcxt, sizeof(Feed));

		*feed = is_being_restored(call) ? read_feed(call, function->fn_oid, true)
										: *known_feed(call, function->fn_oid);
		function->fn_extra = feed;
	}
	return function->fn_extra;
}
