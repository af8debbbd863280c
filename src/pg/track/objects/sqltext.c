#include "pg/host/dcsw.h"

#include "executor/spi.h"
#include "parser/analyze.h"
#include "pg/track/objects/sqltext.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#define MOST_REREADINGS 8

void
set_guc_for_nest_level(const char *setting, const char *value)
{
	set_config_option(setting, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
					  false);
}

int
sql_begin(void)
{
	static const char *const settings[][2] = {{"search_path", "pg_catalog, pg_temp"},
											  {"DateStyle", "ISO"},
											  {"extra_float_digits", "3"},
											  {"array_nulls", "on"},
											  {"transform_null_equals", "off"}};
	const int level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(settings); i++)
		set_guc_for_nest_level(settings[i][0], settings[i][1]);
	SPI_connect();
	return level;
}

void
sql_end(int begun)
{
	SPI_finish();
	AtEOXact_GUC(false, begun);
}

void
sql_run(const char *command)
{
	const int result = SPI_execute(command, false, 0);

	if (result != SPI_OK_UTILITY)
		elog(ERROR, "%s: %s", command, SPI_result_code_string(result));
}

uint64
sql_select(const char *query)
{
	const int result = SPI_execute(query, false, 0);

	if (result != SPI_OK_SELECT)
		elog(ERROR, "%s: %s", query, SPI_result_code_string(result));
	return SPI_processed;
}

Query *
sql_analyze(const char *query)
{
	return parse_analyze_fixedparams(linitial(pg_parse_query(query)), query, NULL, 0, NULL);
}

Query *
sql_settled(const Query *query)
{
	Query *settled = copyObject(unconstify(Query *, query));
	const char *before = "";

	for (int pass = 0; pass < MOST_REREADINGS; pass++)
	{
		const char *const text = pg_get_querydef(copyObject(settled), false);

		if (strcmp(text, before) == 0)
			break;
		settled = sql_analyze(text);
		before = text;
	}
	return settled;
}

void
sql_check_calls(const char *objects)
{
	if (sql_select(
			psprintf("SELECT refobjid::regprocedure FROM pg_depend AS call"
					 " WHERE refclassid = 'pg_proc'::regclass AND (classid, objid) IN (%s)"
					 " AND refobjid IN (SELECT oid FROM pg_proc WHERE proname IN"
					 "  ('dcsw_trim', 'dcsw_track_trim', 'dcsw_track_row'))"
					 " AND NOT EXISTS (SELECT FROM pg_depend JOIN pg_extension AS own ON "
					 "own.oid = refobjid"
					 "  WHERE (classid, objid, deptype, extname) ="
					 "   (call.refclassid, call.refobjid, 'e', 'dcsw'))",
					 objects)) > 0)
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_FUNCTION),
				errmsg("function %s hides the one that a tracker needs",
					   SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1)),
				errhint("Rename it, or move it out of the extension's schema."));
}

const char *
sql_qualified(Oid schema, const char *name)
{
	return quote_qualified_identifier(get_namespace_name(schema), name);
}

const char *
sql_relation(Oid relation)
{
	return sql_qualified(get_rel_namespace(relation), get_rel_name(relation));
}

const char *
sql_regclass(Oid relation)
{
	return psprintf("%s::regclass", quote_literal_cstr(sql_relation(relation)));
}

const char *
sql_interval(const Span *span)
{
	if (!span->given)
		return "NULL::interval";
	return psprintf("%s::interval", quote_literal_cstr(DatumGetCString(DirectFunctionCall1(
										interval_out, PointerGetDatum(&span->length)))));
}

const char *
sql_collate(Oid collation)
{
	return OidIsValid(collation) ? psprintf(" COLLATE %s", generate_collation_name(collation))
								 : "";
}

const char *
sql_own_schema(const Tracker *tracker)
{
	return quote_identifier(get_namespace_name(own_schema(tracker->sketch_type)));
}

const char *
sql_own_function(const Tracker *tracker, const char *name)
{
	return sql_qualified(own_schema(tracker->sketch_type), name);
}

const char *
sql_column_at(Oid relation, int position)
{
	return quote_identifier(get_attname(relation, (AttrNumber) (position + 1), false));
}

const char *
sql_column(const Tracker *tracker, const Node *var)
{
	return sql_column_at(tracker->source, ((const Var *) var)->varattno - 1);
}

const char *
sql_settings(const Tracker *tracker, const Measure *measure)
{
	return psprintf("%s::%s", quote_literal_cstr(settings_print(&measure->settings)),
					format_type_be_qualified(tracker->sketch_type));
}

const char *
sql_tracked_query(const Tracker *tracker)
{
	if (tracker->query != NULL)
		return pg_get_querydef(copyObject(tracker->query), false);

	const Measure *const measure = &tracker->measures[0];
	StringInfo query = makeStringInfo();

	appendStringInfoString(query, "SELECT ");
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(query, "%s, ",
						 sql_column(tracker, tracker->groups[i].value.expression));
	appendStringInfo(query, "%s(%s, %s, %s", sql_own_function(tracker, "dcsw_agg"),
					 sql_column(tracker, measure->argument.expression),
					 sql_column(tracker, measure->time.expression),
					 sql_settings(tracker, measure));
	if (measure->weight.expression != NULL)
		appendStringInfo(query, ", %s", sql_column(tracker, measure->weight.expression));
	appendStringInfo(query, ") AS sketch FROM %s", sql_relation(tracker->source));
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(query, "%s%d", i == 0 ? " GROUP BY " : ", ", i + 1);
	return query->data;
}
