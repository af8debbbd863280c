/*
 * dcsw_track_after_ddl(), an event trigger.  Some commands change what a tracker sees without
 * touching a row.  This repairs what it can, and otherwise warns while the user can still act.
 *
 * It runs for everyone's commands.  So until it finds a tracker, it locks no relation and needs
 * no privilege.  It takes the command's relation by OID, since a second look-up of the name
 * could find another relation, or need USAGE on a schema.
 */
#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "pg/track/manage/replace.h"
#include "pg/track/manage/replication.h"
#include "pg/track/manage/state.h"
#include "pg/track/manage/widen.h"
#include "pg/track/model/depends.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/shape.h"
#include "pg/track/objects/chunks.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "storage/bufmgr.h"
#include "tcop/deparse_utility.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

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

/*
 * For a table that has become a partition or an inheritance child.  Chunks are handled in
 * chunks.c.
 */
static void
on_new_child(Oid child, Oid sketch_type)
{
	const List *const trackers = trackers_to_check(child, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
	{
		const Tracker *const tracker = lfirst(cell);

		if (tracker->source == child)
		{
			ereport(
				WARNING, errcode(ERRCODE_WARNING),
				errmsg("tracker \"%s\" follows only \"%s\", and not the rest of its new parent",
					   get_rel_name(tracker->view), get_rel_name(child)),
				errhint("To follow the parent, track a view of it with backfill => false, and "
						"copy the history into that with INSERT."));

			/* Rows can now move out of it, for which totals need another trigger. */
			if (!triggers_are_complete(tracker))
				warn_of_problem(tracker, problem_with_triggers(tracker, child));
		}
		else if (!get_rel_relispartition(child) && !is_hypertable(tracker->source))
			warn_of_problem(tracker, problem_with_triggers(tracker, child));
		else if (get_rel_relispartition(child) && may_hold_rows(child))
			warn_of_attached_rows(tracker, get_rel_name(child));
	}
}

/* PostgreSQL 15 does not report the partition's OID.  The command found it by this same
 * look-up. */
static void
on_attach(const PartitionCmd *command, Oid parent, Oid sketch_type)
{
	const Oid partition = RangeVarGetRelid(command->name, NoLock, true);

	if (list_member_oid(table_and_ancestors(partition), parent))
		on_new_child(partition, sketch_type);
}

/*
 * ENABLE TRIGGER ALL is how tools undo DISABLE TRIGGER ALL, so our triggers get their mode
 * ALWAYS back.  A user who names a trigger may want the default mode, and gets only a warning.
 */
static void
on_enable(Oid table, bool recurses, const char *named, Oid sketch_type)
{
	const List *const triggers = our_triggers_on(table, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, triggers)
	{
		const TrackerTrigger *const trigger = lfirst(cell);
		const char *const name = NameStr(trigger->form.tgname);

		if (trigger->form.tgenabled != TRIGGER_FIRES_ON_ORIGIN)
			continue;
		if (named == NULL && !recurses)
			trigger_set_mode(table, name, TRIGGER_FIRES_ALWAYS);
		else if (named == NULL)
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
on_disable(Oid table, Oid sketch_type)
{
	const List *const trackers = trackers_to_check(table, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
		if (tracker_triggers_on(lfirst(cell), table) != NIL)
			warn_of_problem(lfirst(cell), problem_with_triggers(lfirst(cell), table));
}

/*
 * SET EXPRESSION changes a generated column of every row, and fires no trigger.  A tracker of
 * the table's parent is concerned only if the column is stored: a query on the parent computes
 * a virtual one by the parent's expression.
 */
static void
on_set_expression(Oid table, bool recurses, const char *column, Oid sketch_type)
{
	const List *const family =
		recurses ? find_all_inheritors(table, NoLock, NULL) : list_make1_oid(table);
	const bool is_stored = !column_is_virtual(table, get_attnum(table, column));
	ListCell *member = NULL;
	ListCell *cell = NULL;

	foreach (member, family)
	{
		const List *const trackers = trackers_to_check(lfirst_oid(member), sketch_type);

		foreach (cell, trackers)
		{
			const Tracker *const tracker = lfirst(cell);
			const bool is_concerned = tracker->source == lfirst_oid(member) ||
									  (is_stored && lfirst_oid(member) == table);

			if (is_concerned && input_named(tracker, column) != NULL)
				ereport(WARNING, errcode(ERRCODE_WARNING),
						errmsg("tracker \"%s\" has counted the old values of column \"%s\"",
							   get_rel_name(tracker->view), column),
						errhint("To count the new values instead, call dcsw_refresh()."));
		}
	}
}

/* A new owner of the view can come under the row security of the pieces. */
static void
on_alter_pieces_or_view(Oid relation, Oid sketch_type)
{
	const List *const trackers = trackers_to_check(relation, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, trackers)
		if (((const Tracker *) lfirst(cell))->source != relation)
			warn_of_problem(lfirst(cell), problem_with_pieces(lfirst(cell)));
}

static void
on_alter_table(const AlterTableStmt *command, Oid table, Oid sketch_type)
{
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
	{
		const AlterTableCmd *const change = lfirst_node(AlterTableCmd, cell);
		const AlterTableType type = change->subtype;

		if (type == AT_AddInherit)
			on_new_child(table, sketch_type);
		else if (type == AT_AttachPartition)
			on_attach((const PartitionCmd *) change->def, table, sketch_type);
		else if (type == AT_EnableTrigAll || type == AT_EnableTrigUser || type == AT_EnableTrig)
			on_enable(table, command->relation->inh, change->name, sketch_type);
		else if (type == AT_DisableTrigAll || type == AT_DisableTrigUser ||
				 type == AT_DisableTrig || type == AT_EnableReplicaTrig)
			on_disable(table, sketch_type);
		else if (type == SET_EXPRESSION)
			on_set_expression(table, command->relation->inh, change->name, sketch_type);
	}
	if (get_rel_relkind(table) == RELKIND_VIEW || get_atttype(table, 1) == sketch_type)
		on_alter_pieces_or_view(table, sketch_type);
}

/* The CollectedCommands that the statement ran.  They last as long as the statement. */
static List *
commands_run(void)
{
	MemoryContext caller = CurrentMemoryContext;
	const int begun = sql_begin();
	const uint64 count = sql_select("SELECT command FROM pg_event_trigger_ddl_commands()");
	List *commands = NIL;
	bool is_null = false;

	MemoryContextSwitchTo(caller);
	for (uint64 row = 0; row < count; row++)
		commands = lappend(commands,
						   DatumGetPointer(SPI_getbinval(SPI_tuptable->vals[row],
														 SPI_tuptable->tupdesc, 1, &is_null)));
	sql_end(begun);
	return commands;
}

static bool
creates_child(const Node *command)
{
	return (IsA(command, CreateStmt) || IsA(command, CreateForeignTableStmt)) &&
		   ((const CreateStmt *) command)->inhRelations != NIL;
}

static bool
replaces_view(const Node *command)
{
	return IsA(command, ViewStmt) && ((const ViewStmt *) command)->replace;
}

static void
on_relation_commands(Oid sketch_type)
{
	const List *const commands = commands_run();
	ListCell *cell = NULL;

	foreach (cell, commands)
	{
		const CollectedCommand *const command = lfirst(cell);

		if (command->type == SCT_AlterTable && IsA(command->parsetree, AlterTableStmt))
			on_alter_table((const AlterTableStmt *) command->parsetree,
						   command->d.alterTable.objectId, sketch_type);
		else if (command->type == SCT_Simple && creates_child(command->parsetree))
			on_new_child(command->d.simple.address.objectId, sketch_type);
		else if (command->type == SCT_Simple && replaces_view(command->parsetree))
			on_replace_view(command->d.simple.address.objectId, sketch_type);
	}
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
		widen_finish((const AlterTableStmt *) command);
	if (IsA(command, AlterTableStmt) || IsA(command, CreateSchemaStmt) ||
		creates_child(command) || replaces_view(command))
		on_relation_commands(sketch_type);
	else if (IsA(command, CreatePublicationStmt))
		on_publication_change(((const CreatePublicationStmt *) command)->pubname, sketch_type);
	else if (IsA(command, AlterPublicationStmt))
		on_publication_change(((const AlterPublicationStmt *) command)->pubname, sketch_type);
	else if (IsA(command, CreateSubscriptionStmt))
		on_subscription_change(((const CreateSubscriptionStmt *) command)->subname, true,
							   sketch_type);
	else if (IsA(command, AlterSubscriptionStmt))
		on_subscription_change(((const AlterSubscriptionStmt *) command)->subname, false,
							   sketch_type);
	PG_RETURN_VOID();
}
