/*
 * dcsw_track(source, name, key, ts, ...): the short way to write a view of plain columns, and
 * to track it.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "pg/convert/clocks.h"
#include "pg/convert/keys.h"
#include "pg/convert/value.h"
#include "pg/track/manage/replication.h"
#include "pg/track/manage/source.h"
#include "pg/track/model/shape.h"
#include "pg/track/model/timing.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/viewquery.h"
#include "pg/track/refresh/backfill.h"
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

static Term
column_named(Oid source, const char *name)
{
	HeapTuple row = strlen(name) < NAMEDATALEN ? SearchSysCacheAttName(source, name) : NULL;

	if (!HeapTupleIsValid(row))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					   get_rel_name(source)),
				errhint("Give the name as it is stored, without quotes."));

	const FormData_pg_attribute *const form = (Form_pg_attribute) GETSTRUCT(row);

	if (form->attnum < 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot track system column \"%s\"", name));

	const Term column = term_of((Node *) makeVar(1, form->attnum, form->atttypid,
												 form->atttypmod, form->attcollation, 0));

	ReleaseSysCache(row);
	return column;
}

static Term
time_column(Oid source, const char *name)
{
	const Term column = column_named(source, name);

	if (clock_of_type(column.type) == CLOCK_UNSET)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use column \"%s\" of type %s as an event's time", name,
					   format_type_be(column.type)),
				errhint("Use a column of type timestamptz, timestamp, date or bigint."));
	return column;
}

static Term
weight_column(Oid source, const Measure *measure, const char *name)
{
	const Term column = column_named(source, name);

	if (measure->settings.method->add_event == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("method %s does not count weights", measure->settings.method->name),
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
	const Term column = column_named(tracker->source, name);

	if (strcmp(name, "sketch") == 0)
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
				errmsg("cannot group by a column named \"sketch\""),
				errdetail("The tracker's view has a column of that name."),
				errhint("Rename the column. It can have its name back afterwards."));
	for (int i = 0; i < tracker->group_count; i++)
		if (equal(tracker->groups[i].value.expression, column.expression))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" appears twice in group_by", name));
	tracker->groups[tracker->group_count++].value = column;
}

/* GROUP BY must either sort by all of its columns or hash them all. */
static void
check_groupable(const Tracker *tracker)
{
	bool sorts = true;
	bool hashes = true;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const column = &tracker->groups[i].value;
		const TypeCacheEntry *const type = lookup_type_cache(
			column->type, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR | TYPECACHE_HASH_PROC);

		sorts = sorts && OidIsValid(type->lt_opr);
		hashes = hashes && OidIsValid(type->hash_proc);
		if (!sorts && !hashes)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("cannot group by column \"%s\" of type %s",
						   get_attname(tracker->source,
									   ((const Var *) column->expression)->varattno, false),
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
	source_check_schema(source, *schema);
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

static void
read_columns(FunctionCallInfo fcinfo, Tracker *tracker)
{
	Measure measure = {.settings = value_settings(PG_GETARG_DATUM(ARG_SETTINGS))};

	measure.argument = column_named(tracker->source, text_arg(fcinfo, ARG_KEY));
	measure.time = time_column(tracker->source, text_arg(fcinfo, ARG_TIME));
	if (!PG_ARGISNULL(ARG_WEIGHT))
		measure.weight = weight_column(tracker->source, &measure, text_arg(fcinfo, ARG_WEIGHT));
	read_groups(tracker, PG_GETARG_ARRAYTYPE_P(ARG_GROUPS));
	tracker_measure_columns(tracker, measure);

	const Refusal refusal = shape_read_inputs(tracker);

	if (refusal.construct != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot track a virtual column that uses %s", refusal.construct));

	/* These refuse a key's type or an interval that would fail on every insert. */
	key_reader_create(measure.argument.type, measure.argument.collation);
	if (view_can_keep_buckets(tracker))
		timing_use_buckets(tracker);
	timing_check(tracker);
}

SQL_FUNCTION(dcsw_track);
Datum
dcsw_track(PG_FUNCTION_ARGS)
{
	PreventCommandIfReadOnly("dcsw_track()");
	check_required(fcinfo);

	Tracker tracker = {.source = PG_GETARG_OID(ARG_SOURCE),
					   .sketch_type = sketch_type_beside(fcinfo->flinfo->fn_oid),
					   .resolution = span_of(fcinfo->args[ARG_RESOLUTION]),
					   .retention = span_of(fcinfo->args[ARG_RETENTION])};
	Oid schema = InvalidOid;

	/* What is plainly wrong is refused before any writer is made to wait. */
	source_check(&tracker);
	read_columns(fcinfo, &tracker);

	const char *const name = place_view(tracker.source, text_arg(fcinfo, ARG_NAME), &schema);

	lock_source(&tracker, ShareRowExclusiveLock);
	source_check(&tracker);
	create_with_view(&tracker, schema, name);
	backfill_all(&tracker);
	create_indexes(&tracker);
	warn_if_replicated(&tracker);
	PG_RETURN_OID(tracker.view);
}
