/*
 * dcsw_track_after_ddl(), an event trigger.  Some commands change what a tracker sees without
 * touching a row.  This mends what it can, and otherwise speaks up while the user can still
 * act.
 */
#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "pg/track/manage/replace.h"
#include "pg/track/manage/widen.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/objects/chunks.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "storage/bufmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

static Oid
relation_called(const RangeVar *name)
{
	return RangeVarGetRelid(name, NoLock, true);
}

/* The trackers that follow a table's children as well as the table. */
static List *
trackers_on(Oid table, Oid sketch_type)
{
	const List *const feeders = feeders_on(table, sketch_type);
	List *trackers = NIL;
	ListCell *cell = NULL;

	foreach (cell, feeders)
	{
		const Feeder *const feeder = lfirst(cell);
		Tracker *const tracker =
			OidIsValid(feeder->definition) && TRIGGER_FOR_INSERT(feeder->form.tgtype)
				? tracker_try_read(feeder->definition, sketch_type)
				: NULL;

		if (tracker != NULL && !tracker->without_children)
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

static void
on_new_child(const RangeVar *child, Oid parent, Oid sketch_type)
{
	const List *const trackers = trackers_on(parent, sketch_type);
	ListCell *cell = NULL;

	if (trackers == NIL || is_hypertable(parent))
		return;
	foreach (cell, trackers)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("tracker \"%s\" will not count the rows of \"%s\"",
				   get_rel_name(((const Tracker *) lfirst(cell))->view), child->relname),
			errdetail("Unlike a partition, an inheritance child does not inherit triggers."),
			errhint("Use declarative partitions, or track the child too and merge the "
					"sketches."));
}

static bool
may_hold_rows(Oid table)
{
	const List *const family = find_all_inheritors(table, NoLock, NULL);
	bool holds = false;
	ListCell *cell = NULL;

	foreach (cell, family)
	{
		Relation member = relation_open(lfirst_oid(cell), AccessShareLock);

		holds |= member->rd_rel->relkind == RELKIND_FOREIGN_TABLE ||
				 (member->rd_rel->relkind == RELKIND_RELATION &&
				  RelationGetNumberOfBlocks(member) > 0);
		relation_close(member, NoLock);
	}
	return holds;
}

static void
on_attach(const RangeVar *partition, Oid parent, Oid sketch_type)
{
	const List *const trackers = trackers_on(parent, sketch_type);
	const Oid table = relation_called(partition);
	ListCell *cell = NULL;

	if (trackers == NIL || !OidIsValid(table) || !may_hold_rows(table))
		return;
	foreach (cell, trackers)
		warn_of_attached_rows(lfirst(cell), partition->relname);
}

/* ENABLE TRIGGER ALL is how tools undo DISABLE TRIGGER ALL.  By name, the user may mean it. */
static void
on_enable(Oid table, const char *named, Oid sketch_type)
{
	const List *const feeders = feeders_on(table, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, feeders)
	{
		const Feeder *const feeder = lfirst(cell);
		const char *const name = NameStr(feeder->form.tgname);

		if (feeder->form.tgenabled != TRIGGER_FIRES_ON_ORIGIN)
			continue;
		if (named == NULL)
		{
			const int begun = sql_begin();

			trigger_enable_always(table, name);
			sql_end(begun);
		}
		else if (strcmp(named, name) == 0)
			ereport(WARNING, errcode(ERRCODE_WARNING),
					errmsg("trigger \"%s\" will miss the rows that logical replication applies",
						   name),
					errhint("Use ENABLE ALWAYS TRIGGER."));
	}
}

static void
on_alter_table(const AlterTableStmt *command, Oid sketch_type)
{
	const Oid table = relation_called(command->relation);
	ListCell *cell = NULL;

	widen_finish(command);
	if (!OidIsValid(table))
		return;
	foreach (cell, command->cmds)
	{
		const AlterTableCmd *const change = lfirst_node(AlterTableCmd, cell);

		if (change->subtype == AT_AddInherit)
			on_new_child(command->relation, relation_called((const RangeVar *) change->def),
						 sketch_type);
		else if (change->subtype == AT_AttachPartition)
			on_attach(((const PartitionCmd *) change->def)->name, table, sketch_type);
		else if (change->subtype == AT_EnableTrigAll || change->subtype == AT_EnableTrigUser)
			on_enable(table, NULL, sketch_type);
		else if (change->subtype == AT_EnableTrig)
			on_enable(table, change->name, sketch_type);
	}
}

static void
on_create_table(const CreateStmt *command, Oid sketch_type)
{
	ListCell *cell = NULL;

	if (command->partbound != NULL)
		return;
	foreach (cell, command->inhRelations)
		on_new_child(command->relation, relation_called(lfirst(cell)), sketch_type);
}

SQL_FUNCTION(dcsw_track_after_ddl);
Datum
dcsw_track_after_ddl(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_after_ddl");

	const Node *const command = ((const EventTriggerData *) fcinfo->context)->parsetree;
	const Oid sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid);

	if (IsA(command, AlterTableStmt))
		on_alter_table((const AlterTableStmt *) command, sketch_type);
	else if (IsA(command, CreateStmt) || IsA(command, CreateForeignTableStmt))
		on_create_table((const CreateStmt *) command, sketch_type);
	else if (IsA(command, ViewStmt) && ((const ViewStmt *) command)->replace)
		on_replace_view(relation_called(((const ViewStmt *) command)->view), sketch_type);
	PG_RETURN_VOID();
}
