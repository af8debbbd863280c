#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "pg/track/model/depends.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/drop.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

static void
lock_for_dropping_triggers(Oid source)
{
	ListCell *cell = NULL;

	const List *const family = find_all_inheritors(source, AccessExclusiveLock, NULL);

	foreach (cell, family)
	{
		Relation table = try_relation_open(lfirst_oid(cell), NoLock);

		if (table == NULL)
			continue;
		CheckTableNotInUse(table, "untrack");
		relation_close(table, NoLock);
	}
}

/* Being internal, the drop is not reported to event triggers, so ours do not warn of it. */
static void
drop_object(Oid catalog, Oid object)
{
	const ObjectAddress address = {catalog, object, 0};

	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	CommandCounterIncrement();
}

void
drop_relation(Oid relation)
{
	drop_object(RelationRelationId, relation);
}

void
drop_triggers(const List *triggers)
{
	ListCell *cell = NULL;

	foreach (cell, triggers)
		if (!OidIsValid(((const TrackerTrigger *) lfirst(cell))->form.tgparentid))
			drop_object(TriggerRelationId, ((const TrackerTrigger *) lfirst(cell))->form.oid);
}

void
drop_source_triggers(const Tracker *tracker)
{
	lock_both(tracker->source, AccessExclusiveLock, tracker->view, AccessExclusiveLock);
	lock_for_dropping_triggers(tracker->source);
	drop_triggers(tracker_triggers(tracker));
}

void
drop_definition(const Tracker *tracker)
{
	drop_source_triggers(tracker);
	LockRelationOid(tracker->pieces, AccessExclusiveLock);

	const List *const constraints = dependents_of(tracker->definition, ConstraintRelationId);
	const List *const of_pieces = dependents_of(tracker->pieces, ConstraintRelationId);
	ListCell *cell = NULL;

	foreach (cell, constraints)
		if (list_member_oid(of_pieces, lfirst_oid(cell)))
			drop_object(ConstraintRelationId, lfirst_oid(cell));
	drop_relation(tracker->definition);
}

void
drop_tracker(const Tracker *tracker)
{
	const bool is_read = view_still_reads_pieces(tracker);

	if (OidIsValid(tracker->definition))
		drop_definition(tracker);
	else
		ereport(NOTICE, errmsg("dropping view \"%s\"", get_rel_name(tracker->view)),
				errdetail("Its tracker is stopped, and has no query to give back."));
	LockRelationOid(tracker->view, AccessExclusiveLock);
	drop_triggers(our_triggers_on(tracker->view, tracker->sketch_type));
	if (is_read && tracker->query == NULL)
		drop_relation(tracker->view);
	else if (is_read)
	{
		const int begun = sql_begin();

		view_read_source(tracker);
		sql_end(begun);
	}
	drop_relation(tracker->pieces);
}
