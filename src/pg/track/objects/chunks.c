#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/lookup.h"
#include "pg/track/objects/chunks.h"
#include "pg/track/objects/sqltext.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

static object_access_hook_type next_on_access = NULL;

bool
may_get_chunks(Oid table)
{
	return get_rel_relkind(table) == RELKIND_RELATION && !get_rel_relispartition(table) &&
		   OidIsValid(get_extension_oid("timescaledb", true));
}

bool
is_hypertable(Oid table)
{
	if (!may_get_chunks(table))
		return false;

	const int begun = sql_begin();
	const bool is_listed =
		sql_select(psprintf("SELECT FROM timescaledb_information.hypertables"
							" WHERE hypertable_schema = %s AND hypertable_name = %s",
							quote_literal_cstr(get_namespace_name(get_rel_namespace(table))),
							quote_literal_cstr(get_rel_name(table)))) > 0;

	sql_end(begun);
	return is_listed;
}

void
trigger_set_mode(Oid table, const char *trigger, char mode)
{
	Relation relation = table_open(table, ShareRowExclusiveLock);

	set_trigger_mode(relation, trigger, mode, ShareRowExclusiveLock);
	table_close(relation, NoLock);
	CommandCounterIncrement();
}

void
hypertable_enable_always(Oid table, const char *trigger)
{
	const List *const family = find_all_inheritors(table, ShareRowExclusiveLock, NULL);
	ListCell *cell = NULL;

	foreach (cell, family)
		if (OidIsValid(get_trigger_oid(lfirst_oid(cell), trigger, true)))
			trigger_set_mode(lfirst_oid(cell), trigger, TRIGGER_FIRES_ALWAYS);
}

/* A copy of the first row of a catalog with this OID, as the running command has left it. */
static HeapTuple
newest_row(Oid catalog, Oid index, AttrNumber column, Oid value)
{
	Relation relation = table_open(catalog, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));

	SysScanDesc scan = systable_beginscan(relation, index, true, SnapshotSelf, 1, &key);
	HeapTuple row = heap_copytuple(systable_getnext(scan));

	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return row;
}

static Oid
parent_of(Oid table)
{
	HeapTuple row = newest_row(InheritsRelationId, InheritsRelidSeqnoIndexId,
							   Anum_pg_inherits_inhrelid, table);

	return HeapTupleIsValid(row) ? ((Form_pg_inherits) GETSTRUCT(row))->inhparent : InvalidOid;
}

/* The names of a table's triggers that call this function, and are in this mode. */
static List *
triggers_in_mode(Oid table, Oid function, char mode)
{
	Relation relation = table_open(table, AccessShareLock);
	const TriggerDesc *const all = relation->trigdesc;
	List *names = NIL;

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
		if (all->triggers[i].tgfoid == function && all->triggers[i].tgenabled == mode)
			names = lappend(names, makeString(pstrdup(all->triggers[i].tgname)));
	table_close(relation, AccessShareLock);
	return names;
}

/*
 * A chunk is normally empty when it gets its triggers.  If it has pages, it is an existing
 * table that is being attached, unless the database is being restored.
 */
static bool
is_attached_with_rows(Oid chunk)
{
	const char *const restoring = GetConfigOption("timescaledb.restoring", true, false);
	Relation table = table_open(chunk, NoLock);
	const bool has_pages = RelationGetNumberOfBlocks(table) > 0;

	table_close(table, NoLock);
	return has_pages && restoring != NULL && strcmp(restoring, "off") == 0;
}

static void
warn_of_attached_chunk(const FormData_pg_trigger *copy)
{
	const Oid sketch_type = sketch_type_beside(copy->tgfoid);
	const List *const triggers = our_triggers_on(copy->tgrelid, sketch_type);
	ListCell *cell = NULL;

	foreach (cell, triggers)
	{
		const TrackerTrigger *const trigger = lfirst(cell);
		const Tracker *const tracker = trigger->form.oid == copy->oid
										   ? tracker_try_read(trigger->definition, sketch_type)
										   : NULL;

		if (tracker != NULL)
			warn_of_attached_rows(tracker, get_rel_name(copy->tgrelid));
	}
}

void
warn_of_attached_rows(const Tracker *tracker, const char *table)
{
	ereport(WARNING, errcode(ERRCODE_WARNING),
			errmsg("tracker \"%s\" does not count the rows that \"%s\" already holds",
				   get_rel_name(tracker->view), table),
			errhint("If they are new to it, INSERT their sketches into the view, or call "
					"dcsw_refresh()."));
}

/*
 * Sets a chunk's copy of our trigger to ALWAYS if the hypertable's trigger is.  For a new copy,
 * this also fixes the chunk's other copies, which may have been made before the library was
 * loaded.  For an altered copy it does not, because the running command may be about to alter
 * them.
 */
static void
copy_mode_from_hypertable(const FormData_pg_trigger *copy, bool is_new)
{
	const char *const function = get_func_name(copy->tgfoid);

	if (copy->tgenabled != TRIGGER_FIRES_ON_ORIGIN || function == NULL ||
		strcmp(function, "dcsw_track_trigger") != 0 || !may_get_chunks(copy->tgrelid))
		return;

	const Oid parent = parent_of(copy->tgrelid);

	if (!OidIsValid(parent))
		return;
	CommandCounterIncrement();

	const List *const wanted = triggers_in_mode(parent, copy->tgfoid, TRIGGER_FIRES_ALWAYS);
	const List *const copies =
		is_new ? triggers_in_mode(copy->tgrelid, copy->tgfoid, TRIGGER_FIRES_ON_ORIGIN)
			   : list_make1(makeString(pstrdup(NameStr(copy->tgname))));
	ListCell *cell = NULL;

	foreach (cell, copies)
		if (list_member(wanted, lfirst(cell)))
			trigger_set_mode(copy->tgrelid, strVal(lfirst(cell)), TRIGGER_FIRES_ALWAYS);
	if (is_new && TRIGGER_FOR_UPDATE(copy->tgtype) &&
		list_member(wanted, makeString(pstrdup(NameStr(copy->tgname)))) &&
		is_attached_with_rows(copy->tgrelid))
		warn_of_attached_chunk(copy);
}

static void
on_access(ObjectAccessType access, Oid catalog, Oid object, int part, void *argument)
{
	if (next_on_access != NULL)
		next_on_access(access, catalog, object, part, argument);
	if (catalog != TriggerRelationId || (access != OAT_POST_CREATE && access != OAT_POST_ALTER))
		return;

	HeapTuple row =
		newest_row(TriggerRelationId, TriggerOidIndexId, Anum_pg_trigger_oid, object);

	if (HeapTupleIsValid(row))
		copy_mode_from_hypertable((Form_pg_trigger) GETSTRUCT(row), access == OAT_POST_CREATE);
}

void
chunks_watch_copies(void)
{
	next_on_access = object_access_hook;
	object_access_hook = on_access;
}
