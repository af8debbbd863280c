#include "pg/dcsw.h"

#include "catalog/partition.h"
#include "pg/track/feed.h"
#include "utils/guc.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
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

/* Anyone can put a trigger on a table of their own, and must not feed a tracker that way. */
static bool
fires_for_source(const TriggerData *call, const Tracker *tracker)
{
	const Oid table = RelationGetRelid(call->tg_relation);

	return table == tracker->source ||
		   (call->tg_trigger->tgisclone &&
			list_member_oid(get_partition_ancestors(table), tracker->source));
}

bool
session_restores(void)
{
	return !check_function_bodies && !row_security;
}

/*
 * A parallel pg_restore may create a partitioned table's triggers before it has loaded every
 * partition, whose rows the restored pieces already hold.  It loads each in the transaction
 * that truncates it, which it does only to tables that it has just created.
 */
static bool
is_being_restored(const TriggerData *call)
{
#if PG_VERSION_NUM >= 160000
	const SubTransactionId truncated_in = call->tg_relation->rd_newRelfilelocatorSubid;
#else
	const SubTransactionId truncated_in = call->tg_relation->rd_newRelfilenodeSubid;
#endif

	return call->tg_trigger->tgisclone && truncated_in != InvalidSubTransactionId &&
		   session_restores();
}

/*
 * Every call of a trigger pays towards some batch, so even one that ignores its rows must be
 * on the tracker's source.  The pieces may not have their constraint back yet.
 */
static Feed
read_feed(const TriggerData *call, Oid function, bool ignores_rows)
{
	const Node *const clause =
		call->tg_trigger->tgqual != NULL ? stringToNode(call->tg_trigger->tgqual) : NULL;
	const Oid definition = relation_named_by(clause);

	if (!TRIGGER_FIRED_AFTER(call->tg_event) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		OidIsValid(call->tg_trigger->tgconstraint) || clause == NULL || !OidIsValid(definition))
		trigger_misused("dcsw_track_trigger");

	const Oid sketch_type = sketch_type_beside(function);
	const Tracker *const tracker = ignores_rows ? tracker_read(definition, sketch_type)
												: tracker_load(definition, sketch_type);

	if (!fires_for_source(call, tracker))
		trigger_misused("dcsw_track_trigger");
	return (Feed){.counted = IsA(clause, FuncExpr),
				  .ignores_rows = ignores_rows,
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
