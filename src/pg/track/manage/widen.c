/*
 * dcsw_track_before_ddl(), an event trigger, and its other half.
 */
#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "parser/parse_type.h"
#include "pg/track/manage/immutable.h"
#include "pg/track/manage/source.h"
#include "pg/track/manage/widen.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/drop.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

/* A tracker that has made way for a running command. */
typedef struct Absence
{
	dlist_node node;
	const AlterTableStmt *command; /* NULL once it is back */
	Tracker *tracker;
	Oid schema; /* this and the next two are the definition's */
	const char *name;
	Oid owner;
	MemoryContextCallback on_free;
} Absence;

/* An entry leaves with its transaction's memory. */
static dlist_head absences = DLIST_STATIC_INIT(absences);

typedef struct ColumnType
{
	Oid type;
	int32 typmod;
} ColumnType;

static ColumnType
type_called(const TypeName *name)
{
	ColumnType result = {0};

	typenameTypeIdAndMod(NULL, name, &result.type, &result.typmod);
	return result;
}

static bool
is_type_of(ColumnType type, const Var *column)
{
	return type.type == column->vartype && type.typmod == column->vartypmod;
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static bool
is_string(Oid type)
{
	return type == VARCHAROID || type == TEXTOID;
}

/* Narrowing is as good, since every migration has a reverse. */
static bool
differs_in_width_only(ColumnType type, const Var *column)
{
	return is_type_of(type, column) || (is_integer(type.type) && is_integer(column->vartype)) ||
		   (is_string(type.type) && is_string(column->vartype));
}

/* Unlike ALTER TABLE itself, a cast cuts a string that is too long. */
static bool
cast_keeps_values(ColumnType type, const Var *column)
{
	return differs_in_width_only(type, column) &&
		   (type.typmod < 0 || (column->vartypmod >= 0 && type.typmod >= column->vartypmod));
}

/* Migration tools write USING column::type, which does what no USING does. */
static bool
keeps_values(const AlterTableCmd *change, const Var *column)
{
	const ColumnDef *const wanted = castNode(ColumnDef, change->def);
	const ColumnType wide = type_called(wanted->typeName);
	const Node *value = wanted->raw_default;

	if (!differs_in_width_only(wide, column) ||
		GetColumnDefCollation(NULL, unconstify(ColumnDef *, wanted), wide.type) !=
			column->varcollid)
		return false;
	if (value == NULL)
		return true;
	if (IsA(value, TypeCast) &&
		cast_keeps_values(type_called(((const TypeCast *) value)->typeName), column))
		value = ((const TypeCast *) value)->arg;
	return IsA(value, ColumnRef) &&
		   equal(((const ColumnRef *) value)->fields, list_make1(makeString(change->name)));
}

/* The view and the pieces have columns of the groups' types. */
static bool
keeps_groups(const AlterTableCmd *change, const Var *column, const Tracker *tracker)
{
	if (is_type_of(type_called(castNode(ColumnDef, change->def)->typeName), column))
		return true;
	for (int i = 0; i < tracker->group_count; i++)
		if (list_member(pull_var_clause(tracker->groups[i].value.expression, 0), column))
			return false;
	return true;
}

static _Noreturn void
refuse_change(const Tracker *tracker, const char *column, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot alter type of column \"%s\", which tracker \"%s\" uses", column,
				   get_rel_name(tracker->view)),
			errdetail("%s", detail),
			errhint("Save the view's rows, drop it, and track it again afterwards, as the "
					"manual's page on frameworks shows."));
	pg_unreachable();
}

static const Var *
input_called(const Tracker *tracker, const char *name)
{
	const AttrNumber number = get_attnum(tracker->source, name);
	ListCell *cell = NULL;

	foreach (cell, tracker->inputs)
		if (lfirst_node(Var, cell)->varattno == number)
			return lfirst(cell);
	return NULL;
}

/* Raises an error for any other change of their types.  PostgreSQL deals with a drop. */
static bool
widens_inputs(const AlterTableStmt *command, const Tracker *tracker)
{
	bool widens = false;
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
	{
		const AlterTableCmd *const change = lfirst_node(AlterTableCmd, cell);
		const Var *const column =
			change->subtype == AT_AlterColumnType ? input_called(tracker, change->name) : NULL;

		if (change->subtype == AT_DropColumn && input_called(tracker, change->name) != NULL)
			return false;
		if (column == NULL)
			continue;
		if (!keeps_values(change, column))
			refuse_change(
				tracker, change->name,
				"A tracker follows only a change of an integer's or a string's width, "
				"with the same values and collation. A cast in USING could cut a string.");
		if (!keeps_groups(change, column, tracker))
			refuse_change(tracker, change->name, "The view groups by it.");
		widens = true;
	}
	return widens;
}

static bool
disables_triggers(const AlterTableStmt *command)
{
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
		if (lfirst_node(AlterTableCmd, cell)->subtype == AT_DisableTrigAll ||
			lfirst_node(AlterTableCmd, cell)->subtype == AT_DisableTrigUser)
			return true;
	return false;
}

/* New triggers would end a pause. */
static void
check_not_paused(const AlterTableStmt *command, const Tracker *tracker)
{
	if (source_is_paused(tracker) || disables_triggers(command))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot alter type of a column while tracker \"%s\" is paused",
					   get_rel_name(tracker->view)),
				errhint("Enable its triggers first, in the same transaction."));
}

static void
check_all_back(XactEvent event, void *argument pg_attribute_unused())
{
	dlist_iter position;

	if (event != XACT_EVENT_PRE_COMMIT && event != XACT_EVENT_PRE_PREPARE)
		return;
	dlist_foreach(position, &absences)
	{
		const Absence *const absence = dlist_container(Absence, node, position.cur);

		if (absence->command != NULL)
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("a tracker was not restored after a column's type was altered"),
					errhint("Enable the event trigger dcsw_after_ddl."));
	}
}

static void
forget_absence(void *absence)
{
	dlist_delete(&((Absence *) absence)->node);
}

static void
make_way(const AlterTableStmt *command, const Tracker *found)
{
	static bool checks_commits = false;

	if (!checks_commits)
		RegisterXactCallback(check_all_back, NULL);
	checks_commits = true;

	MemoryContext caller = MemoryContextSwitchTo(CurTransactionContext);
	Absence *const absence = palloc(sizeof(Absence));

	*absence = (Absence){.command = command,
						 .tracker = tracker_read(found->definition, found->sketch_type),
						 .schema = get_rel_namespace(found->definition),
						 .name = get_rel_name(found->definition),
						 .owner = owner_of(found->definition),
						 .on_free = {.func = forget_absence, .arg = absence}};
	dlist_push_head(&absences, &absence->node);
	MemoryContextRegisterResetCallback(CurTransactionContext, &absence->on_free);
	MemoryContextSwitchTo(caller);
	drop_definition(found);
}

static List *
trackers_in_the_way(const AlterTableStmt *command, Oid table, Oid sketch_type)
{
	const List *const feeders = feeders_on(table, sketch_type);
	List *trackers = NIL;
	ListCell *cell = NULL;

	foreach (cell, feeders)
	{
		const Feeder *const feeder = lfirst(cell);
		Tracker *const tracker = OidIsValid(feeder->definition) &&
										 TRIGGER_FOR_INSERT(feeder->form.tgtype) &&
										 !OidIsValid(feeder->form.tgparentid)
									 ? tracker_try_read(feeder->definition, sketch_type)
									 : NULL;

		if (tracker != NULL && tracker->source == table && widens_inputs(command, tracker))
			trackers = lappend(trackers, tracker);
	}
	return trackers;
}

static bool
changes_a_type(const AlterTableStmt *command)
{
	ListCell *cell = NULL;

	foreach (cell, command->cmds)
		if (lfirst_node(AlterTableCmd, cell)->subtype == AT_AlterColumnType)
			return true;
	return false;
}

static bool
feeds_trackers(Oid table, Oid sketch_type)
{
	const List *const family = find_all_inheritors(table, NoLock, NULL);
	ListCell *cell = NULL;

	foreach (cell, family)
		if (feeders_on(lfirst_oid(cell), sketch_type) != NIL)
			return true;
	return false;
}

/* This takes the locks that the command is about to.  It leaves a stranger to be refused. */
static void
widen_begin(const AlterTableStmt *command, Oid sketch_type)
{
	const Oid table = RangeVarGetRelid(command->relation, NoLock, true);
	ListCell *member = NULL;
	ListCell *cell = NULL;

	if (!OidIsValid(table) || !feeds_trackers(table, sketch_type) ||
		!has_privs_of_role(GetUserId(), owner_of(table)))
		return;
	LockRelationOid(table, AccessExclusiveLock);

	const List *const family = find_all_inheritors(table, AccessExclusiveLock, NULL);

	foreach (member, family)
	{
		const List *const trackers =
			trackers_in_the_way(command, lfirst_oid(member), sketch_type);

		foreach (cell, trackers)
		{
			const Tracker *const tracker = lfirst(cell);

			check_owner(tracker->definition);
			check_owner(tracker->pieces);
			tracker_check_writes(tracker);
			check_not_paused(command, tracker);
			make_way(command, tracker);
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

	if (IsA(command, AlterTableStmt) && changes_a_type((const AlterTableStmt *) command))
		widen_begin((const AlterTableStmt *) command,
					sketch_type_beside(fcinfo->flinfo->fn_oid));
	PG_RETURN_VOID();
}

/* As with an index, the expressions are read again, and may now call other functions. */
static void
bring_back(const Absence *absence)
{
	create_definition_again(absence->tracker, absence->schema, absence->name, absence->owner);

	const Tracker *const tracker =
		tracker_read(absence->tracker->definition, absence->tracker->sketch_type);
	const Refusal refusal = check_immutable(tracker);

	if (refusal.construct != NULL)
		refuse_view(tracker->view, refusal);

	const int begun = sql_begin();

	triggers_create_on_source(tracker);
	sql_end(begun);
}

void
widen_finish(const AlterTableStmt *command)
{
	dlist_iter position;

	dlist_foreach(position, &absences)
	{
		Absence *const absence = dlist_container(Absence, node, position.cur);

		if (absence->command != command)
			continue;
		absence->command = NULL;
		bring_back(absence);
	}
}
