#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/pieces.h"
#include "rewrite/rewriteHandler.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

List *
dependents_of(Oid relation, Oid catalog)
{
	Relation depends = relation_open(DependRelationId, AccessShareLock);
	List *objects = NIL;
	HeapTuple row = NULL;
	ScanKeyData keys[2];

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relation));

	SysScanDesc scan = systable_beginscan(depends, DependReferenceIndexId, true, NULL, 2, keys);

	while (HeapTupleIsValid(row = systable_getnext(scan)))
		if (((Form_pg_depend) GETSTRUCT(row))->classid == catalog)
			objects = list_append_unique_oid(objects, ((Form_pg_depend) GETSTRUCT(row))->objid);
	systable_endscan(scan);
	relation_close(depends, AccessShareLock);
	return objects;
}

/* The other relations whose rules, such as a view's query, name this one. */
static List *
views_over(Oid relation)
{
	Relation catalog = relation_open(RewriteRelationId, AccessShareLock);
	const List *const rules = dependents_of(relation, RewriteRelationId);
	List *views = NIL;
	ListCell *cell = NULL;

	foreach (cell, rules)
	{
		HeapTuple row =
			get_catalog_object_by_oid(catalog, Anum_pg_rewrite_oid, lfirst_oid(cell));

		if (HeapTupleIsValid(row) && ((Form_pg_rewrite) GETSTRUCT(row))->ev_class != relation)
			views = lappend_oid(views, ((Form_pg_rewrite) GETSTRUCT(row))->ev_class);
	}
	relation_close(catalog, AccessShareLock);
	return views;
}

static Feeder *
feeder_from(Relation catalog, HeapTuple row)
{
	Feeder *const feeder = palloc0(sizeof(Feeder));
	bool is_null = false;
	const Datum clause =
		heap_getattr(row, Anum_pg_trigger_tgqual, RelationGetDescr(catalog), &is_null);

	memcpy(&feeder->form, GETSTRUCT(row), offsetof(FormData_pg_trigger, tgattr));
	if (!is_null)
		feeder->definition = relation_named_by(stringToNode(TextDatumGetCString(clause)));
	return feeder;
}

/* Both a trigger's own table and the relations that its WHEN clause names count. */
static List *
feeders_near(Oid relation, Oid sketch_type, bool is_their_table)
{
	Relation catalog = relation_open(TriggerRelationId, AccessShareLock);
	const List *const triggers = dependents_of(relation, TriggerRelationId);
	List *feeders = NIL;
	ListCell *cell = NULL;

	foreach (cell, triggers)
	{
		HeapTuple row =
			get_catalog_object_by_oid(catalog, Anum_pg_trigger_oid, lfirst_oid(cell));

		if (!HeapTupleIsValid(row) ||
			!is_own_function(((Form_pg_trigger) GETSTRUCT(row))->tgfoid, "dcsw_track_trigger",
							 sketch_type))
			continue;

		Feeder *const feeder = feeder_from(catalog, row);

		if ((is_their_table ? feeder->form.tgrelid : feeder->definition) == relation)
			feeders = lappend(feeders, feeder);
	}
	relation_close(catalog, AccessShareLock);
	return feeders;
}

List *
feeders_on(Oid relation, Oid sketch_type)
{
	return feeders_near(relation, sketch_type, true);
}

List *
feeders_of(const Tracker *tracker)
{
	return feeders_near(tracker->definition, tracker->sketch_type, false);
}

/* The first table that a view's query reads, looking into subqueries. */
static Oid
first_table(const Query *query)
{
	ListCell *cell = NULL;

	check_stack_depth();
	foreach (cell, query->rtable)
	{
		const RangeTblEntry *const entry = lfirst_node(RangeTblEntry, cell);

		if (entry->rtekind == RTE_SUBQUERY)
			return first_table(entry->subquery);
		if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_RELATION)
			return entry->relid;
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
tracker_is_read(const Tracker *tracker)
{
	return list_member_oid(views_over(tracker->pieces), tracker->view);
}

/* Without a definition, only its columns tell a table of pieces from one of the user's. */
static bool
has_unfed_pieces(Oid relation, Oid sketch_type)
{
	return is_pieces(relation, sketch_type) && get_attnum(relation, "tier") == PIECE_TIER + 1 &&
		   !OidIsValid(definition_of_pieces(relation));
}

bool
pieces_are_orphaned(Oid relation, Oid sketch_type)
{
	return get_rel_relkind(relation) == RELKIND_RELATION &&
		   has_unfed_pieces(relation, sketch_type) && views_over(relation) == NIL;
}

/* Anyone can write a definition that names the view, but not with pieces of its owner's. */
Tracker *
tracker_replaced(Oid view, Oid sketch_type)
{
	const List *const candidates = views_over(view);
	ListCell *cell = NULL;

	foreach (cell, candidates)
	{
		Tracker *const tracker = tracker_try_read(lfirst_oid(cell), sketch_type);

		if (tracker != NULL && tracker->view == view && tracker_may_write(tracker) &&
			has_privs_of_role(owner_of(tracker->pieces), owner_of(view)) &&
			!tracker_is_read(tracker))
			return tracker;
	}
	return NULL;
}

/* It may have lost only its constraint.  Its definition is then the one of the view's owner. */
static Tracker *
stopped_tracker(Oid view, Oid pieces, Oid sketch_type)
{
	const List *const candidates = views_over(view);
	ListCell *cell = NULL;

	foreach (cell, candidates)
	{
		Tracker *const tracker = tracker_try_read(lfirst_oid(cell), sketch_type);

		if (tracker != NULL && tracker->view == view && tracker->pieces == pieces &&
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

	const Query *const query = query_of(view);
	const Oid pieces = first_table(query);

	if (!OidIsValid(pieces) || !is_pieces(pieces, sketch_type))
		return tracker_replaced(view, sketch_type);
	if (query->hasAggs && has_unfed_pieces(pieces, sketch_type))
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
	if (!tracker_is_read(tracker))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracker \"%s\" is stopped", get_rel_name(tracker->view)),
				errdetail("Its query has been replaced, and no longer reads its sketches."),
				errhint("dcsw_untrack() removes them, and leaves the view as it is."));
}
