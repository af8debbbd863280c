#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/tablecmds.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "pg/track/manage/objects.h"
#include "pg/track/model/pieces.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

/* Runs one command.  Every name and value in it must come from a quoting function. */
static void
run(const char *command)
{
	const int result = SPI_execute(command, false, 0);

	if (result != SPI_OK_UTILITY)
		elog(ERROR, "%s: %s", command, SPI_result_code_string(result));
}

static const char *
qualified(Oid schema, const char *name)
{
	return quote_qualified_identifier(get_namespace_name(schema), name);
}

static const char *
relation_name(Oid relation)
{
	return qualified(get_rel_namespace(relation), get_rel_name(relation));
}

static const char *
regclass_literal(Oid relation)
{
	return psprintf("%s::regclass", quote_literal_cstr(relation_name(relation)));
}

static const char *
interval_literal(const Span *span)
{
	if (!span->given)
		return "NULL::interval";
	return psprintf("%s::interval", quote_literal_cstr(DatumGetCString(DirectFunctionCall1(
										interval_out, PointerGetDatum(&span->length)))));
}

static const char *
column_name(const Tracker *tracker, const Column *column)
{
	return quote_identifier(get_attname(tracker->source, column->number, false));
}

/* The quoted name of one of the extension's functions. */
static const char *
own_function(const Tracker *tracker, const char *name)
{
	HeapTuple type = SearchSysCache1(TYPEOID, ObjectIdGetDatum(tracker->sketch_type));

	if (!HeapTupleIsValid(type))
		elog(ERROR, "cache lookup failed for type %u", tracker->sketch_type);

	const Oid schema = ((Form_pg_type) GETSTRUCT(type))->typnamespace;

	ReleaseSysCache(type);
	return qualified(schema, name);
}

/* "group_1, group_2, ", with the last comma. */
static const char *
piece_groups(const Tracker *tracker)
{
	StringInfo list = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(list, "group_%d, ", i + 1);
	return list->data;
}

/* Without deduplication, dead entries can be marked and removed one by one. */
static void
create_indexes(const Tracker *tracker)
{
	const char *const table = relation_name(tracker->pieces);
	const bool digests = groups_may_need_digest(tracker);

	if (groups_are_ordered(tracker))
		run(psprintf("CREATE INDEX ON %s (%stier) WITH (deduplicate_items = off)%s", table,
					 piece_groups(tracker), digests ? " WHERE digest IS NULL" : ""));
	if (digests)
		run(psprintf("CREATE INDEX ON %s (digest, tier) WITH (deduplicate_items = off)"
					 " WHERE digest IS NOT NULL",
					 table));
}

static void
create_pieces(Tracker *tracker, Oid schema, const char *name)
{
	const char *const table = qualified(schema, name);
	StringInfo groups = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Column *const column = &tracker->groups[i];

		appendStringInfo(groups, ", group_%d %s", i + 1,
						 format_type_with_typemod(column->type, column->typmod));
		if (OidIsValid(column->collation))
			appendStringInfo(groups, " COLLATE %s", generate_collation_name(column->collation));
	}
	run(psprintf("CREATE TABLE %s (sketch %s(%s) NOT NULL, tier smallint NOT NULL DEFAULT 0,"
				 " digest integer%s) USING heap",
				 table, format_type_be_qualified(tracker->sketch_type),
				 tracker->settings.method->name, groups->data));

	/* A publication of all tables takes this one in, and it has no key. */
	run(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL, ALTER sketch SET STATISTICS 0", table));
	run(psprintf("COMMENT ON TABLE %s IS 'partial sketches of a dcsw tracker'", table));
	tracker->pieces = get_relname_relid(name, schema);
	create_indexes(tracker);
}

/*
 * Naming each index's rows apart lets a condition on the group use the partial indexes.
 * Without statistics the planner expects few rows in a range, but nearly all to be NOT NULL.
 */
static const char *
all_pieces(const Tracker *tracker)
{
	const char *const table = relation_name(tracker->pieces);
	const char *const groups = piece_groups(tracker);

	if (!groups_may_need_digest(tracker) || !groups_are_ordered(tracker))
		return table;
	return psprintf("(SELECT %ssketch FROM %s WHERE digest IS NULL UNION ALL"
					" SELECT %ssketch FROM %s WHERE digest BETWEEN %d AND %d) AS pieces",
					groups, table, groups, table, PG_INT32_MIN, PG_INT32_MAX);
}

static void
create_view(Tracker *tracker, Oid schema, const char *name)
{
	const char *sketch = psprintf("%s(sketch)", own_function(tracker, "dcsw_union_agg"));
	StringInfo names = makeStringInfo();
	StringInfo grouping = makeStringInfo();

	if (tracker->retention.given)
		sketch = psprintf("%s(%s, %s)", own_function(tracker, "dcsw_trim"), sketch,
						  interval_literal(&tracker->retention));
	for (int i = 0; i < tracker->group_count; i++)
	{
		appendStringInfo(names, "%s, ", column_name(tracker, &tracker->groups[i]));
		appendStringInfo(grouping, "%s%d", i == 0 ? " GROUP BY " : ", ", i + 1);
	}
	run(psprintf("CREATE VIEW %s (%ssketch) AS SELECT %s%s FROM %s%s", qualified(schema, name),
				 names->data, piece_groups(tracker), sketch, all_pieces(tracker),
				 grouping->data));
	run(psprintf("COMMENT ON VIEW %s IS 'live sketches, kept by dcsw_track()'",
				 qualified(schema, name)));
	tracker->view = get_relname_relid(name, schema);
}

/* The columns are in the order of DefinitionColumn. */
static void
create_definition(Tracker *tracker, Oid schema, const char *name)
{
	const bool weighted = tracker_is_weighted(tracker);
	StringInfo columns = makeStringInfo();

	appendStringInfo(columns, "%s AS tracker, %s AS pieces, %s::%s AS settings",
					 regclass_literal(tracker->view), regclass_literal(tracker->pieces),
					 quote_literal_cstr(settings_print(&tracker->settings)),
					 format_type_be_qualified(tracker->sketch_type));
	appendStringInfo(columns, ", %s AS resolution, %s AS retention",
					 interval_literal(&tracker->resolution),
					 interval_literal(&tracker->retention));
	appendStringInfo(columns, ", %s AS key, %s AS ts, %s AS weight",
					 column_name(tracker, &tracker->key), column_name(tracker, &tracker->time),
					 weighted ? column_name(tracker, &tracker->weight) : "NULL::bigint");
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(columns, ", %s AS group_%d", column_name(tracker, &tracker->groups[i]),
						 i + 1);

	/* With LIMIT, a grant on the view can neither read the source nor write to it. */
	run(psprintf("CREATE VIEW %s AS SELECT %s FROM %s LIMIT 0", qualified(schema, name),
				 columns->data, relation_name(tracker->source)));
	run(psprintf("COMMENT ON VIEW %s IS 'what a dcsw tracker follows'",
				 qualified(schema, name)));
	tracker->definition = get_relname_relid(name, schema);

	/* NOT VALID has pg_dump write it apart from the table, which must precede the definition.
	 */
	run(psprintf("ALTER TABLE %s ADD CONSTRAINT fed_by CHECK (%s IS NOT NULL) NOT VALID",
				 relation_name(tracker->pieces), regclass_literal(tracker->definition)));
}

static const char *
free_trigger_name(const Tracker *tracker, const char *event)
{
	const char *const stem = psprintf("dcsw_%s", get_rel_name(tracker->view));
	const char *name = makeObjectName(stem, NULL, event);

	for (int pass = 1; OidIsValid(get_trigger_oid(tracker->source, name, true)); pass++)
		name = makeObjectName(stem, NULL, psprintf("%s%d", event, pass));
	return quote_identifier(name);
}

/* ENABLE ALWAYS makes it fire for the rows that logical replication applies. */
static void
create_trigger(const Tracker *tracker, const char *name, const char *events, const char *when)
{
	const char *const table = relation_name(tracker->source);

	run(psprintf(
		"CREATE TRIGGER %s AFTER %s ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION %s()", name,
		events, table, when, own_function(tracker, "dcsw_track_trigger")));
	run(psprintf("ALTER TABLE %s ENABLE ALWAYS TRIGGER %s", table, name));
}

/* The observed columns of OLD or NEW, as a list. */
static const char *
observed_in(const Tracker *tracker, const char *row)
{
	StringInfo list = makeStringInfo();

	for (int i = 0; i < observed_count(tracker); i++)
		appendStringInfo(list, "%s%s.%s", i == 0 ? "" : ", ", row,
						 column_name(tracker, observed_column(tracker, i)));
	return list->data;
}

/*
 * Only the plain insert trigger can use dcsw_track_row(): for an UPDATE between partitions,
 * PostgreSQL may test a WHEN clause and then not fire the trigger.  Comparing OLD with NEW,
 * unlike UPDATE OF, also catches what a BEFORE trigger changed.
 */
static void
create_triggers(const Tracker *tracker)
{
	const char *const definition = regclass_literal(tracker->definition);
	const char *const on_insert = free_trigger_name(tracker, "insert");

	if (tracker_counts_rows(tracker) &&
		get_rel_relkind(tracker->source) == RELKIND_PARTITIONED_TABLE)
		create_trigger(tracker, on_insert, "INSERT OR DELETE",
					   psprintf("%s IS NOT NULL", definition));
	else
		create_trigger(tracker, on_insert, "INSERT",
					   psprintf("%s(%s, %s)", own_function(tracker, "dcsw_track_row"),
								definition, observed_in(tracker, "NEW")));
	if (!tracker_counts_rows(tracker))
		create_trigger(tracker, free_trigger_name(tracker, "update"), "UPDATE",
					   psprintf("%s IS NOT NULL AND record_image_ne(ROW(%s), ROW(%s))",
								definition, observed_in(tracker, "OLD"),
								observed_in(tracker, "NEW")));
}

/*
 * Some of our functions are polymorphic, so anyone who can create in the extension's schema
 * can put a closer match beside them.  Nothing that was made has run yet.
 */
static void
check_functions_called(const Tracker *tracker)
{
	const char *const query = psprintf(
		"SELECT refobjid::regprocedure FROM pg_depend AS call"
		" WHERE refclassid = 'pg_proc'::regclass AND (classid, objid) IN ("
		"  SELECT classid, objid FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND"
		"  (classid, refobjid) IN (('pg_rewrite'::regclass, %u), ('pg_trigger'::regclass, %u)))"
		" AND NOT EXISTS (SELECT FROM pg_depend JOIN pg_extension AS own ON own.oid = refobjid"
		"  WHERE (classid, objid, deptype, extname) = (call.refclassid, call.refobjid, 'e', "
		"'dcsw'))",
		tracker->pieces, tracker->definition);

	if (SPI_execute(query, false, 1) != SPI_OK_SELECT)
		elog(ERROR, "could not look up the functions of a tracker");
	if (SPI_processed > 0)
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_FUNCTION),
				errmsg("function %s hides the one that a tracker needs",
					   SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1)),
				errhint("Rename it, or move it out of the extension's schema."));
}

void
objects_create(Tracker *tracker, Oid schema, const char *name)
{
	/* Shortened to fit, a name made from the view's could come out the same as it. */
	const char *const stem = pnstrdup(name, pg_mbcliplen(name, strlen(name), NAMEDATALEN - 20));

	SPI_connect();
	create_pieces(tracker, schema, ChooseRelationName(stem, NULL, "pieces", schema, false));
	create_view(tracker, schema, name);
	create_definition(tracker, schema,
					  ChooseRelationName(stem, NULL, "definition", schema, false));
	create_triggers(tracker);
	check_functions_called(tracker);
	SPI_finish();
}

/* Writers lock the source first and then the tracker's relations, so we must too. */
static void
lock_for_dropping_triggers(Oid source)
{
	ListCell *cell = NULL;

	LockRelationOid(source, AccessExclusiveLock);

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

void
objects_drop(const Tracker *tracker)
{
	if (OidIsValid(tracker->definition))
	{
		const ObjectAddress definition = {RelationRelationId, tracker->definition, 0};

		lock_for_dropping_triggers(tracker->source);
		performDeletion(&definition, DROP_CASCADE, PERFORM_DELETION_QUIETLY);
	}
	SPI_connect();
	run(psprintf("DROP VIEW %s", relation_name(tracker->view)));
	run(psprintf("DROP TABLE %s", relation_name(tracker->pieces)));
	SPI_finish();
}
