#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/depends.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/pieces.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static TrackerTrigger *
read_trigger(Relation catalog, HeapTuple row)
{
	TrackerTrigger *const trigger = palloc0(sizeof(TrackerTrigger));
	bool is_null = false;
	const Datum clause =
		heap_getattr(row, Anum_pg_trigger_tgqual, RelationGetDescr(catalog), &is_null);

	memcpy(&trigger->form, GETSTRUCT(row), offsetof(FormData_pg_trigger, tgattr));
	trigger->clause = is_null ? NULL : stringToNode(TextDatumGetCString(clause));
	trigger->definition = relation_named_by(trigger->clause);
	return trigger;
}

/*
 * A trigger depends both on its table and on the definition that its WHEN clause names.
 * `is_their_table` says which of the two `relation` must be.
 */
static List *
triggers_depending_on(Oid relation, Oid sketch_type, bool is_their_table)
{
	Relation catalog = relation_open(TriggerRelationId, AccessShareLock);
	const List *const dependents = dependents_of(relation, TriggerRelationId);
	List *triggers = NIL;
	ListCell *cell = NULL;

	foreach (cell, dependents)
	{
		HeapTuple row =
			get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, lfirst_oid(cell));

		if (!HeapTupleIsValid(row) ||
			!is_own_function(((Form_pg_trigger) GETSTRUCT(row))->tgfoid, "dcsw_track_trigger",
							 sketch_type))
			continue;

		TrackerTrigger *const trigger = read_trigger(catalog, row);

		if ((is_their_table ? trigger->form.tgrelid : trigger->definition) == relation)
			triggers = lappend(triggers, trigger);
	}
	relation_close(catalog, AccessShareLock);
	return triggers;
}

List *
our_triggers_on(Oid relation, Oid sketch_type)
{
	return triggers_depending_on(relation, sketch_type, true);
}

List *
tracker_triggers(const Tracker *tracker)
{
	return triggers_depending_on(tracker->definition, tracker->sketch_type, false);
}

List *
tracker_triggers_on(const Tracker *tracker, Oid table)
{
	List *triggers = our_triggers_on(table, tracker->sketch_type);
	ListCell *cell = NULL;

	foreach (cell, triggers)
		if (((const TrackerTrigger *) lfirst(cell))->definition != tracker->definition)
			triggers = foreach_delete_current(triggers, cell);
	return triggers;
}

bool
looks_like_definition(Oid relation, Oid sketch_type)
{
	const Oid third = get_atttype(relation, 3);

	return get_rel_relkind(relation) == RELKIND_VIEW &&
		   get_atttype(relation, 1) == REGCLASSOID && get_atttype(relation, 2) == REGCLASSOID &&
		   (third == INTERVALOID || third == sketch_type) &&
		   get_atttype(relation, 4) == INTERVALOID;
}

static bool
looks_like_pieces(Oid relation, Oid sketch_type)
{
	return get_rel_relkind(relation) == RELKIND_RELATION &&
		   get_atttype(relation, PIECE_SKETCH + 1) == sketch_type &&
		   get_attnum(relation, "tier") == PIECE_TIER + 1;
}

bool
looks_like_tracked_view(Oid view, Oid sketch_type)
{
	const List *const neighbours = list_concat(views_over(view), relations_under(view));
	ListCell *cell = NULL;

	foreach (cell, neighbours)
		if (looks_like_definition(lfirst_oid(cell), sketch_type) ||
			looks_like_pieces(lfirst_oid(cell), sketch_type))
			return true;
	return false;
}

/* The trackers whose definitions name a relation.  Anyone can write such a definition. */
static List *
definitions_over(Oid relation, Oid sketch_type)
{
	const List *const views = views_over(relation);
	List *trackers = NIL;
	ListCell *cell = NULL;

	foreach (cell, views)
	{
		Tracker *const tracker = looks_like_definition(lfirst_oid(cell), sketch_type)
									 ? tracker_try_read(lfirst_oid(cell), sketch_type)
									 : NULL;

		if (tracker != NULL)
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

List *
trackers_using(Oid relation, Oid sketch_type)
{
	const List *const tables = table_and_ancestors(relation);
	List *trackers = NIL;
	ListCell *table = NULL;
	ListCell *cell = NULL;

	foreach (table, tables)
	{
		const List *const found = definitions_over(lfirst_oid(table), sketch_type);

		foreach (cell, found)
		{
			Tracker *const tracker = lfirst(cell);
			const bool is_part = relation == tracker->view || relation == tracker->pieces ||
								 relation == tracker->source;
			const bool is_child =
				lfirst_oid(table) == tracker->source && !tracker->without_children;

			/* A definition also names the relations that subqueries of the view read. */
			if ((lfirst_oid(table) == relation ? is_part : is_child) &&
				tracker_may_write(tracker))
				trackers = lappend(trackers, tracker);
		}
	}
	return trackers;
}

const Var *
input_named(const Tracker *tracker, const char *name)
{
	const AttrNumber number = get_attnum(tracker->source, name);
	ListCell *cell = NULL;

	foreach (cell, tracker->columns)
		if (lfirst_node(Var, cell)->varattno == number)
			return lfirst(cell);
	return NULL;
}

/* The first table that a query reads, looking into subqueries, if it aggregates that table. */
static Oid
aggregated_table(const Query *query, bool is_aggregated)
{
	ListCell *cell = NULL;

	check_stack_depth();
	is_aggregated |= query->hasAggs;
	foreach (cell, query->rtable)
	{
		const RangeTblEntry *const entry = lfirst_node(RangeTblEntry, cell);

		if (entry->rtekind == RTE_SUBQUERY)
			return aggregated_table(entry->subquery, is_aggregated);
		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION)
			return is_aggregated ? entry->relid : InvalidOid;
	}
	return InvalidOid;
}

static const Query *
query_of(Oid view)
{
	Relation relation = relation_open(view, NoLock);
	const Query *const query = copyObject(get_view_query(relation));

	relation_close(relation, NoLock);
	return query;
}

bool
view_still_reads_pieces(const Tracker *tracker)
{
	return list_member_oid(views_over(tracker->pieces), tracker->view);
}

/* Without a definition, only its columns tell a table of pieces from one of the user's. */
static bool
is_pieces_without_definition(Oid relation, Oid sketch_type)
{
	return looks_like_pieces(relation, sketch_type) && is_pieces(relation, sketch_type) &&
		   !OidIsValid(definition_of_pieces(relation));
}

bool
pieces_are_orphaned(Oid relation, Oid sketch_type)
{
	return is_pieces_without_definition(relation, sketch_type) && views_over(relation) == NIL;
}

/*
 * Anyone can write a definition that names the view.  We trust only one whose pieces belong to
 * the view's owner, and name that definition in their constraint.
 */
Tracker *
tracker_replaced(Oid view, Oid sketch_type)
{
	const List *const candidates = definitions_over(view, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, candidates)
	{
		Tracker *const tracker = lfirst(cell);

		if (tracker->view == view && tracker_may_write(tracker) &&
			has_privs_of_role(owner_of(tracker->pieces), owner_of(view)) &&
			!view_still_reads_pieces(tracker))
			return tracker;
	}
	return NULL;
}

/*
 * For pieces without their constraint.  The definition may still exist, and is trusted if the
 * view's owner owns it.  Otherwise the result has only the view and the pieces.
 */
static Tracker *
stopped_tracker(Oid view, Oid pieces, Oid sketch_type)
{
	const List *const candidates = definitions_over(view, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, candidates)
	{
		Tracker *const tracker = lfirst(cell);

		if (tracker->view == view && tracker->pieces == pieces &&
			has_privs_of_role(owner_of(tracker->definition), owner_of(view)))
			return tracker;
	}

	Tracker *const stopped = palloc(sizeof(Tracker));

	*stopped = (Tracker){.sketch_type = sketch_type, .view = view, .pieces = pieces};
	return stopped;
}

Tracker *
tracker_behind(Oid view, Oid sketch_type)
{
	if (get_rel_relkind(view) != RELKIND_VIEW)
		return NULL;

	const Oid pieces = aggregated_table(query_of(view), false);

	if (!OidIsValid(pieces) || !is_pieces(pieces, sketch_type))
		return tracker_replaced(view, sketch_type);
	if (is_pieces_without_definition(pieces, sketch_type))
		return stopped_tracker(view, pieces, sketch_type);

	const Oid definition = definition_of_pieces(pieces);
	Tracker *const tracker =
		OidIsValid(definition) ? tracker_try_read(definition, sketch_type) : NULL;

	return tracker != NULL && tracker->view == view && tracker->pieces == pieces ? tracker
																				 : NULL;
}

Tracker *
tracker_of_view(Oid view, Oid sketch_type, LOCKMODE lock)
{
	lock_as_owner(view, lock);

	Tracker *const tracker = tracker_behind(view, sketch_type);

	if (tracker == NULL)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a tracker", get_rel_name(view)),
				errhint("Name the view that dcsw_track() returned."));
	check_owner(tracker->pieces);
	return tracker;
}

void
tracker_check_running(const Tracker *tracker)
{
	if (!OidIsValid(tracker->definition))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracker \"%s\" is stopped", get_rel_name(tracker->view)),
				errdetail("Its definition has been dropped."),
				errhint("Its sketches can still be read. dcsw_untrack() removes them."));
	tracker_check_writes(tracker);
	if (!view_still_reads_pieces(tracker))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracker \"%s\" is stopped", get_rel_name(tracker->view)),
				errdetail("Its query has been replaced, and no longer reads its sketches."),
				errhint("dcsw_untrack() removes them, and leaves the view as it is."));
}
