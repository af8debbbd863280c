/*
 * dcsw_track_before_ddl(), the event trigger that suspends trackers before ALTER TABLE changes
 * a type, and the code that restores them afterwards.  See widen.h.
 */
#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "lib/ilist.h"
#include "pg/track/manage/immutable.h"
#include "pg/track/manage/typechange.h"
#include "pg/track/manage/widen.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/chunks.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/drop.h"
#include "pg/track/objects/grants.h"
#include "pg/track/objects/limits.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* A tracker whose definition and triggers are dropped while an ALTER TABLE runs. */
typedef struct SuspendedTracker
{
	dlist_node node;
	const AlterTableStmt *command; /* NULL once it is restored */
	Tracker *tracker;
	Oid schema; /* this and the next two are the definition's */
	const char *name;
	Oid owner;
	const char *grants; /* of the definition, as SQL; NULL if it has none */
	List *triggers;     /* the TrackerTriggers that were dropped */
	MemoryContextCallback on_free;
} SuspendedTracker;

/* Each entry unlinks itself when the memory of its transaction is freed. */
static dlist_head suspended_trackers = DLIST_STATIC_INIT(suspended_trackers);

static bool
has_subcommand(const AlterTableStmt *command, AlterTableType type)
{
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
		if (lfirst_node(AlterTableCmd, cell)->subtype == type)
			return true;
	return false;
}

/* Whether the command gives a new expression to a virtual column that the tracker uses. */
static bool
redefines_virtual_column(const AlterTableStmt *command, const Tracker *tracker)
{
	bool redefines = false;
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
	{
		const AlterTableCmd *const change = lfirst_node(AlterTableCmd, cell);
		const Var *const column =
			change->subtype == SET_EXPRESSION ? input_named(tracker, change->name) : NULL;

		if (change->subtype == AT_DropColumn && input_named(tracker, change->name) != NULL)
			return false;
		redefines |= column != NULL && column_is_virtual(tracker->source, column->varattno);
	}
	return redefines;
}

/* The tracker's triggers are gone while the command runs, so it would miss them. */
static void
check_leaves_triggers(const AlterTableStmt *command, const Tracker *tracker)
{
	if (has_subcommand(command, AT_DisableTrigAll) ||
		has_subcommand(command, AT_DisableTrigUser) ||
		has_subcommand(command, AT_EnableTrigAll) || has_subcommand(command, AT_EnableTrigUser))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot alter a column of tracker \"%s\" and its triggers in one command",
				   get_rel_name(tracker->view)),
			errhint("Use two commands."));
}

/* If dcsw_after_ddl is disabled, nothing restores a tracker, and a commit would lose it. */
static void
check_all_restored(XactEvent event, void *argument pg_attribute_unused())
{
	dlist_iter position;

	if (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE)
		return;
	dlist_foreach(position, &suspended_trackers)
	{
		const SuspendedTracker *const suspended =
			dlist_container(SuspendedTracker, node, position.cur);

		if (suspended->command != NULL)
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("a tracker was not restored after a column was altered"),
					errhint("Enable the event trigger dcsw_after_ddl."));
	}
}

static void
unlink_suspended(void *suspended)
{
	dlist_delete(&((SuspendedTracker *) suspended)->node);
}

static List *
triggers_in_family(const Tracker *tracker)
{
	const List *const family = find_all_inheritors(tracker->source, NoLock, NULL);
	List *triggers = NIL;
	ListCell *cell = NULL;

	foreach (cell, family)
		triggers = list_concat(triggers, tracker_triggers_on(tracker, lfirst_oid(cell)));
	return triggers;
}

static void
suspend_tracker(const AlterTableStmt *command, const Tracker *found)
{
	static bool checks_commits = false;

	if (!checks_commits)
		RegisterXactCallback(check_all_restored, NULL);
	checks_commits = true;

	MemoryContext caller = MemoryContextSwitchTo(CurTransactionContext);
	SuspendedTracker *const suspended = palloc(sizeof(SuspendedTracker));

	*suspended =
		(SuspendedTracker){.command = command,
						   .tracker = tracker_read(found->definition, found->sketch_type),
						   .schema = get_rel_namespace(found->definition),
						   .name = get_rel_name(found->definition),
						   .owner = owner_of(found->definition),
						   .triggers = triggers_in_family(found),
						   .on_free = {.func = unlink_suspended, .arg = suspended}};
	dlist_push_head(&suspended_trackers, &suspended->node);
	MemoryContextRegisterResetCallback(CurTransactionContext, &suspended->on_free);

	const int begun = sql_begin();
	const char *const grants = grants_as_sql(found->definition);

	suspended->grants =
		grants != NULL ? MemoryContextStrdup(CurTransactionContext, grants) : NULL;
	sql_end(begun);
	MemoryContextSwitchTo(caller);
	drop_definition(found);
}

static bool
feeds_trackers(Oid table, Oid sketch_type)
{
	const List *const family = find_all_inheritors(table, NoLock, NULL);
	ListCell *cell = NULL;

	foreach (cell, family)
		if (our_triggers_on(lfirst_oid(cell), sketch_type) != NIL)
			return true;
	return false;
}

/*
 * The command has not yet found its table, so we look the name up as it will.  If the table
 * feeds a tracker, we also check the owner and take the locks just as the command is about to.
 */
static void
widen_begin(const AlterTableStmt *command, Oid sketch_type)
{
	Oid table = RangeVarGetRelid(command->relation, NoLock, true);
	ListCell *member = NULL;
	ListCell *cell = NULL;

	if (!OidIsValid(table) || !feeds_trackers(table, sketch_type))
		return;
	table =
		AlterTableLookupRelation(unconstify(AlterTableStmt *, command), AccessExclusiveLock);

	const List *const family =
		OidIsValid(table) ? find_all_inheritors(table, AccessExclusiveLock, NULL) : NIL;

	foreach (member, family)
	{
		const List *const trackers = trackers_using(lfirst_oid(member), sketch_type);

		foreach (cell, trackers)
		{
			const Tracker *const tracker = lfirst(cell);

			if (tracker->source != lfirst_oid(member) ||
				tracker_triggers_on(tracker, tracker->source) == NIL ||
				!(widens_inputs(command, tracker) ||
				  redefines_virtual_column(command, tracker)))
				continue;
			check_owner(tracker->definition);
			check_owner(tracker->pieces);
			check_leaves_triggers(command, tracker);
			suspend_tracker(command, tracker);
		}
	}
}

SQL_FUNCTION(dcsw_track_before_ddl);
Datum
dcsw_track_before_ddl(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_before_ddl");

	const Node *const command = ((const EventTriggerData *) fcinfo->context)->parsetree;

	if (IsA(command, AlterTableStmt) &&
		(has_subcommand((const AlterTableStmt *) command, AT_AlterColumnType) ||
		 has_subcommand((const AlterTableStmt *) command, SET_EXPRESSION)))
		widen_begin((const AlterTableStmt *) command,
					sketch_type_beside(fcinfo->flinfo->fn_oid));
	PG_RETURN_VOID();
}

/* New triggers are ENABLE ALWAYS.  Each gets the mode of the one that it replaces. */
static void
restore_trigger_modes(const Tracker *tracker, const List *dropped)
{
	ListCell *old_cell = NULL;
	ListCell *new_cell = NULL;

	foreach (old_cell, dropped)
	{
		const FormData_pg_trigger *const old =
			&((const TrackerTrigger *) lfirst(old_cell))->form;
		const List *const created = old->tgenabled != TRIGGER_FIRES_ALWAYS
										? tracker_triggers_on(tracker, old->tgrelid)
										: NIL;

		foreach (new_cell, created)
		{
			const FormData_pg_trigger *const new =
				&((const TrackerTrigger *) lfirst(new_cell))->form;

			if (new->tgtype & old->tgtype &TRIGGER_TYPE_EVENT_MASK)
				trigger_set_mode(new->tgrelid, NameStr(new->tgname), old->tgenabled);
		}
	}
}

/*
 * The expressions are parsed again, as those of an index are.  With the new type they may
 * resolve to other functions, so they are checked again too.
 */
static void
restore_tracker(const SuspendedTracker *suspended)
{
	Tracker altered = {.source = suspended->tracker->source,
					   .columns = suspended->tracker->columns};
	const Refusal of_inputs = shape_read_inputs(&altered);

	if (of_inputs.construct != NULL)
		refuse_view(suspended->tracker->view, of_inputs);
	create_definition_again(suspended->tracker, suspended->schema, suspended->name,
							suspended->owner);

	const Tracker *const tracker =
		tracker_read(suspended->tracker->definition, suspended->tracker->sketch_type);
	const Refusal refusal = check_immutable(tracker);

	if (refusal.construct != NULL)
		refuse_view(tracker->view, refusal);

	const int begun = sql_begin();

	if (suspended->grants != NULL)
		sql_run(suspended->grants);
	raise_group_limits(tracker);
	triggers_create_on_source(tracker);
	restore_trigger_modes(tracker, suspended->triggers);
	sql_end(begun);
}

void
widen_finish(const AlterTableStmt *command)
{
	dlist_iter position;

	dlist_foreach(position, &suspended_trackers)
	{
		SuspendedTracker *const suspended =
			dlist_container(SuspendedTracker, node, position.cur);

		if (suspended->command != command)
			continue;
		suspended->command = NULL;
		restore_tracker(suspended);
	}
}
