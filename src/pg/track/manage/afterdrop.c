/*
 * dcsw_track_after_drop(), an event trigger.  It warns of trackers that a DROP has stopped.  It
 * also drops the pieces of a view that was dropped, because no dependency that a dump would
 * keep can make a table go with a view.
 */
#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "pg/track/manage/state.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/write/origin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

/*
 * The tables that still exist, among those named by the dropped objects that meet a condition.
 * `name` is SQL for the table's name.  Looking it up takes no lock and needs no privilege.
 */
static List *
tables_named_by(const char *condition, const char *name)
{
	const uint64 count = sql_select(
		psprintf("SELECT DISTINCT address_names[1], %s FROM pg_event_trigger_dropped_objects()"
				 " WHERE %s ORDER BY 1, 2",
				 name, condition));
	List *tables = NIL;

	for (uint64 i = 0; i < count; i++)
	{
		HeapTuple row = SPI_tuptable->vals[i];
		const Oid schema = LookupNamespaceNoError(SPI_getvalue(row, SPI_tuptable->tupdesc, 1));
		const char *const table = SPI_getvalue(row, SPI_tuptable->tupdesc, 2);
		const Oid found =
			strlen(table) < NAMEDATALEN ? get_relname_relid(table, schema) : InvalidOid;

		if (OidIsValid(found))
			tables = lappend_oid(tables, found);
	}
	return tables;
}

/* A copy made with LIKE has the constraint too, but not the comment. */
static bool
has_pieces_comment(Oid pieces)
{
	const char *const comment = GetComment(pieces, RelationRelationId, 0);

	return comment != NULL && strcmp(comment, PIECES_COMMENT) == 0;
}

static void
report_orphan(Oid pieces)
{
	ereport(
		NOTICE,
		errmsg("table %s is left, with the history of a dropped tracker", sql_relation(pieces)),
		errhint("Drop it, unless you still need it."));
}

/* The constraint fed_by goes with the definition, and the definition goes with the view. */
static void
on_lost_constraint(Oid pieces, bool may_drop, Oid sketch_type)
{
	const bool is_orphaned = pieces_are_orphaned(pieces, sketch_type);

	if (is_orphaned && may_drop && has_pieces_comment(pieces) &&
		has_privs_of_role(GetUserId(), owner_of(pieces)))
	{
		/* Other extensions hear of the drop only if it is a command. */
		ereport(NOTICE, errmsg("drop cascades to table %s", sql_relation(pieces)));
		sql_run(psprintf("DROP TABLE %s", sql_relation(pieces)));
	}
	else if (is_orphaned)
		report_orphan(pieces);
	else if (has_pieces_comment(pieces) && !session_restores())
		ereport(WARNING, errcode(ERRCODE_WARNING),
				errmsg("the tracker that writes to \"%s\" is stopped, because a part of it was "
					   "dropped",
					   get_rel_name(pieces)),
				errhint("Its view can still be read. dcsw_untrack() removes it."));
}

static void
on_lost_trigger(Oid table, Oid sketch_type)
{
	const List *const trackers = trackers_to_check(table, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
	{
		const Tracker *const tracker = lfirst(cell);

		if (table != tracker->view && table != tracker->pieces)
			warn_of_problem(tracker, problem_with_triggers(tracker, table));
	}
}

SQL_FUNCTION(dcsw_track_after_drop);
Datum
dcsw_track_after_drop(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_after_drop");

	const Oid sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid);
	const int begun = sql_begin();
	const CommandTag tag = ((const EventTriggerData *) fcinfo->context)->tag;

	/* A view also goes with a function or a table that its outputs use.  Its history then
	 * stays. */
	const bool may_drop = tag == CMDTAG_DROP_VIEW || tag == CMDTAG_DROP_SCHEMA ||
						  tag == CMDTAG_DROP_OWNED || tag == CMDTAG_DROP_TYPE ||
						  tag == CMDTAG_DROP_DOMAIN || tag == CMDTAG_DROP_COLLATION;
	const List *const unconstrained = tables_named_by(
		"object_type = 'table constraint' AND address_names[3] = 'fed_by'", "address_names[2]");
	const List *const untriggered =
		tables_named_by("object_type = 'trigger' AND original", "address_names[2]");

	/* A stopped tracker has no constraint left, so only their name points to its pieces. */
	const List *const namesakes =
		tables_named_by("object_type = 'view'", "address_names[2] || '_pieces'");
	ListCell *cell = NULL;

	foreach (cell, unconstrained)
		on_lost_constraint(lfirst_oid(cell), may_drop, sketch_type);
	foreach (cell, untriggered)
		on_lost_trigger(lfirst_oid(cell), sketch_type);
	foreach (cell, namesakes)
		if (!list_member_oid(unconstrained, lfirst_oid(cell)) &&
			pieces_are_orphaned(lfirst_oid(cell), sketch_type))
			report_orphan(lfirst_oid(cell));
	sql_end(begun);
	PG_RETURN_VOID();
}
