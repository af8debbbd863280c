#include "pg/host/dcsw.h"

#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/definition.h"
#include "pg/track/write/triggerinfo.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

typedef struct CachedTrigger
{
	Oid trigger;
	Oid definition;
	Oid sketch_type;
	uint64 version; /* of the tracker that `info` was worked out for */
	TriggerInfo info;
} CachedTrigger;

static HTAB *cached_triggers = NULL;

/* Whether any relation has changed since cached_triggers was empty. */
static bool outdated = true;

/*
 * Anyone can put a trigger on a table of their own, and must not feed a tracker that way.  Only
 * the source's owner can give it a child.  A partition keeps its triggers while it is being
 * detached.
 */
static bool
is_part_of_source(const TriggerData *call, Oid source, TriggerInfo *info)
{
	Oid table = RelationGetRelid(call->tg_relation);

	if (table != source && !get_rel_relispartition(table))
	{
		info->is_on_child = typeInheritsFrom(get_rel_type_id(table), get_rel_type_id(source));
		return info->is_on_child;
	}
	while (table != source && call->tg_trigger->tgisclone && get_rel_relispartition(table))
	{
		const Oid parent = get_partition_parent(table, true);

		info->is_on_default |= get_default_partition_oid(parent) == table;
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
passes_inputs(const FuncExpr *clause, const TriggerInfo *info)
{
	const int count = list_length(info->cached->tracker.inputs);

	if (list_length(clause->args) != 1 + count)
		return false;
	for (int i = 0; i < count; i++)
	{
		const Node *const argument = list_nth(clause->args, 1 + i);

		if (!IsA(argument, Var) || ((const Var *) argument)->varattno != info->inputs[i])
			return false;
	}
	return true;
}

static CachedTrigger
read_trigger_info(const TriggerData *call, Oid function)
{
	const Node *const clause =
		call->tg_trigger->tgqual != NULL ? stringToNode(call->tg_trigger->tgqual) : NULL;
	const Oid definition = relation_named_by(clause);
	ListCell *cell = NULL;

	if (!TRIGGER_FIRED_AFTER(call->tg_event) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		OidIsValid(call->tg_trigger->tgconstraint) || clause == NULL || !OidIsValid(definition))
		trigger_misused("dcsw_track_trigger");

	const CachedTracker *const cached =
		cached_tracker(definition, sketch_type_beside(function));
	const Tracker *const tracker = &cached->tracker;
	TriggerInfo info = {.cached = cached,
						.keeps_count = IsA(clause, FuncExpr) || clause_only_counts(clause)};

	check_not_distributed(tracker);
	if (!is_part_of_source(call, tracker->source, &info))
		refuse_table(call, tracker);
	foreach (cell, tracker->inputs)
		info.inputs[foreach_current_index(cell)] =
			get_attnum(RelationGetRelid(call->tg_relation),
					   get_attname(tracker->source, lfirst_node(Var, cell)->varattno, false));
	if (info.keeps_count && !clause_only_counts(clause) &&
		!passes_inputs((const FuncExpr *) clause, &info))
		tracker_damaged(definition, "It reads other columns than its trigger does.");
	return (CachedTrigger){call->tg_trigger->tgoid, definition, tracker->sketch_type,
						   cached->version, info};
}

static void
note_change(Datum argument pg_attribute_unused(), Oid relation pg_attribute_unused())
{
	outdated = true;
}

static void
clear_cache(void)
{
	const HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(CachedTrigger)};
	HTAB *const empty = hash_create("dcsw triggers", 8, &layout, HASH_ELEM | HASH_BLOBS);

	if (cached_triggers == NULL)
		CacheRegisterRelcacheCallback(note_change, (Datum) 0);
	else
		hash_destroy(cached_triggers);
	cached_triggers = empty;
	outdated = false;
}

static TriggerInfo
cached_trigger_info(const TriggerData *call, Oid function)
{
	const Oid *const trigger = &call->tg_trigger->tgoid;

	if (outdated)
		clear_cache();

	const CachedTrigger *const remembered =
		hash_search(cached_triggers, trigger, HASH_FIND, NULL);

	if (remembered != NULL)
	{
		CachedTrigger copy = *remembered;

		copy.info.cached = cached_tracker(copy.definition, copy.sketch_type);
		if (copy.info.cached->version == copy.version)
			return copy.info;
	}

	const CachedTrigger fresh = read_trigger_info(call, function);

	*(CachedTrigger *) hash_search(cached_triggers, trigger, HASH_ENTER, NULL) = fresh;
	return fresh.info;
}

const TriggerInfo *
trigger_info_of(FmgrInfo *function, const TriggerData *call)
{
	if (function->fn_extra == NULL)
	{
		TriggerInfo *const info = MemoryContextAlloc(function->fn_mcxt, sizeof(TriggerInfo));

		*info = cached_trigger_info(call, function->fn_oid);
		info->origin =
			origin_of_rows(info->cached, call->tg_trigger->tgisclone, info->is_on_child);
		function->fn_extra = info;
	}
	return function->fn_extra;
}

void
trigger_read_inputs(const TriggerInfo *info, TupleTableSlot *slot, NullableDatum *row)
{
	for (int i = 0; i < info->cached->inputs->natts; i++)
		row[i].value = slot_getattr(slot, info->inputs[i], &row[i].isnull);
}
