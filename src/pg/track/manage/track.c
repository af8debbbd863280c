/*
 * dcsw_track(): checks what it is asked for, makes the tracker and back-fills it.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/convert/clocks.h"
#include "pg/convert/keys.h"
#include "pg/convert/value.h"
#include "pg/track/manage/objects.h"
#include "pg/track/model/definition.h"
#include "pg/track/model/timing.h"
#include "pg/track/write/backfill.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
#include "utils/varlena.h"

enum
{
	ARG_SOURCE,
	ARG_NAME,
	ARG_KEY,
	ARG_TIME,
	ARG_GROUPS,
	ARG_SETTINGS,
	ARG_RESOLUTION,
	ARG_RETENTION,
	ARG_WEIGHT,
};

static void
check_required(FunctionCallInfo fcinfo)
{
	static const char *const names[] = {"source", "name", "key", "ts", "group_by", "settings"};

	for (int i = 0; i < (int) lengthof(names); i++)
		if (PG_ARGISNULL(i))
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("%s must not be null", names[i]));
}

static void
check_source(Oid source)
{
	lock_as_owner(source, AccessShareLock);

	const char kind = get_rel_relkind(source);

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot track \"%s\"", get_rel_name(source)),
				errdetail("Only ordinary and partitioned tables can be tracked."));
	if (kind == RELKIND_RELATION && find_inheritance_children(source, NoLock) != NIL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot track \"%s\", which has inheritance children", get_rel_name(source)),
			errdetail("Unlike partitions, they do not inherit triggers."),
			errhint("Track each child, and merge their sketches."));
}

static Column
column_named(Oid source, const char *name)
{
	HeapTuple row = strlen(name) < NAMEDATALEN ? SearchSysCacheAttName(source, name) : NULL;

	if (!HeapTupleIsValid(row))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					   get_rel_name(source)),
				errhint("Give the name as it is stored, without quotes."));

	const FormData_pg_attribute *const form = (Form_pg_attribute) GETSTRUCT(row);

	if (form->attnum < 0 ||
		(form->attgenerated != '\0' && form->attgenerated != ATTRIBUTE_GENERATED_STORED))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot track system or virtual column \"%s\"", name));

	const Column column =
		column_of_type(form->attnum, form->atttypid, form->atttypmod, form->attcollation);

	ReleaseSysCache(row);
	return column;
}

static Column
time_column(Oid source, const char *name)
{
	const Column column = column_named(source, name);

	if (clock_of_type(column.type) == CLOCK_UNSET)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use column \"%s\" of type %s as an event's time", name,
					   format_type_be(column.type)),
				errhint("Use a column of type timestamptz, timestamp, date or bigint."));
	return column;
}

static Column
weight_column(const Tracker *tracker, const char *name)
{
	const Column column = column_named(tracker->source, name);

	if (!tracker_counts_rows(tracker))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("method %s does not count weights", tracker->settings.method->name),
				errhint("Use settings => 'frequency', or leave the weight out."));
	if (clock_of_type(column.type) != CLOCK_INTEGER)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use column \"%s\" of type %s as a weight", name,
					   format_type_be(column.type)),
				errhint("Use a column of type smallint, integer or bigint."));
	return column;
}

static void
add_group_column(Tracker *tracker, const char *name)
{
	const Column column = column_named(tracker->source, name);

	if (strcmp(name, "sketch") == 0)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
				errmsg("cannot group by a column named \"sketch\""),
				errdetail("The tracker's view has a column of that name."),
				errhint("Rename the column. It can have its name back afterwards."));
	for (int i = 0; i < tracker->group_count; i++)
		if (tracker->groups[i].number == column.number)
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" appears twice in group_by", name));
	tracker->groups[tracker->group_count++] = column;
}

/* GROUP BY must either sort by all of its columns or hash them all. */
static void
check_groupable(const Tracker *tracker)
{
	bool sorts = true;
	bool hashes = true;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Column *const column = &tracker->groups[i];
		const TypeCacheEntry *const type = lookup_type_cache(
			column->type, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR | TYPECACHE_HASH_PROC);

		sorts = sorts && OidIsValid(type->lt_opr);
		hashes = hashes && OidIsValid(type->hash_proc);
		if (!sorts && !hashes)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("cannot group by column \"%s\" of type %s",
						   get_attname(tracker->source, column->number, false),
						   format_type_be(column->type)),
					errdetail("The group columns can be neither all sorted nor all hashed."));
	}
}

static void
read_groups(Tracker *tracker, ArrayType *array)
{
	Datum *names = NULL;
	bool *nulls = NULL;
	int count = 0;

	deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &names, &nulls, &count);
	if (count > MAX_GROUP_COLUMNS)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("cannot group by more than %d columns", MAX_GROUP_COLUMNS));
	for (int i = 0; i < count; i++)
	{
		if (nulls[i])
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("group_by must not contain nulls"));
		add_group_column(tracker, TextDatumGetCString(names[i]));
	}
	check_groupable(tracker);
}

/* `schema.name` is read as SQL reads it.  Any other text is the name, beside the source. */
static const char *
place_view(Oid source, const char *written, Oid *schema)
{
	const char *name = written;
	List *parts = NIL;

	*schema = get_rel_namespace(source);
	if (SplitIdentifierString(pstrdup(written), '.', &parts) && list_length(parts) == 2)
	{
		*schema = LookupCreationNamespace(linitial(parts));
		name = lsecond(parts);
	}
	if (name[0] == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
				errmsg("a tracker's name must take from 1 to %d bytes", NAMEDATALEN - 1));
	if (isAnyTempNamespace(*schema) != isAnyTempNamespace(get_rel_namespace(source)))
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("a tracker must be temporary if its table is, and not otherwise"));
	if (OidIsValid(get_relname_relid(name, *schema)))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
				errmsg("relation \"%s\" already exists", name),
				errhint("Choose another name, or remove that tracker with dcsw_untrack()."));
	return name;
}

static const char *
text_arg(FunctionCallInfo fcinfo, int argno)
{
	return text_to_cstring(PG_GETARG_TEXT_PP(argno));
}

static Tracker
requested_tracker(FunctionCallInfo fcinfo, Oid source)
{
	Tracker tracker = {
		.source = source,
		.sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid),
		.settings = value_settings(PG_GETARG_DATUM(ARG_SETTINGS)),
		.resolution = span_of(fcinfo->args[ARG_RESOLUTION]),
		.retention = span_of(fcinfo->args[ARG_RETENTION]),
	};

	tracker.key = column_named(source, text_arg(fcinfo, ARG_KEY));
	tracker.time = time_column(source, text_arg(fcinfo, ARG_TIME));
	if (!PG_ARGISNULL(ARG_WEIGHT))
		tracker.weight = weight_column(&tracker, text_arg(fcinfo, ARG_WEIGHT));
	read_groups(&tracker, PG_GETARG_ARRAYTYPE_P(ARG_GROUPS));

	/* These refuse a key's type or an interval that would fail on every insert. */
	key_reader_create(tracker.key.type, tracker.key.collation);
	timing_of(&tracker);
	return tracker;
}

SQL_FUNCTION(dcsw_track);
Datum
dcsw_track(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("dcsw_track()");
	check_required(fcinfo);

	const Oid source = PG_GETARG_OID(ARG_SOURCE);

	check_source(source);

	/* What is plainly wrong is refused before any writer is made to wait. */
	Tracker tracker = requested_tracker(fcinfo, source);
	Oid schema = InvalidOid;
	const char *const name = place_view(source, text_arg(fcinfo, ARG_NAME), &schema);
	const List *const tables = lock_out_writers(source);

	objects_create(&tracker, schema, name);

	/* Reading the definition back shows that the triggers will be able to. */
	backfill(tracker_load(tracker.definition, tracker.sketch_type), tables);
	PG_RETURN_OID(tracker.view);
}
