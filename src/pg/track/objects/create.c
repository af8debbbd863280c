#include "pg/host/dcsw.h"

#include "access/heaptoast.h"
#include "commands/defrem.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/objects/domains.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/pieces.h"
#include "pg/track/objects/create.h"
#include "pg/track/objects/grants.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/triggers.h"
#include "pg/track/objects/viewquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* Shortened to fit, a name made from the view's could come out the same as it. */
static const char *
name_beside(Oid schema, const char *view, const char *label)
{
	const char *const stem =
		pnstrdup(view, pg_mbcliplen(view, (int) strlen(view), NAMEDATALEN - 20));

	return ChooseRelationName(stem, NULL, label, schema, false);
}

/* Without deduplication, dead entries can be marked and removed one by one. */
void
create_indexes(const Tracker *tracker)
{
	const int begun = sql_begin();
	const char *const table = sql_relation(tracker->pieces);
	const bool digests = groups_may_need_digest(tracker);
	StringInfo groups = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(groups, "group_%d, ", i + 1);
	if (groups_are_ordered(tracker))
		sql_run(psprintf("CREATE INDEX ON %s (%stier) WITH (deduplicate_items = off)%s", table,
						 groups->data, digests ? " WHERE digest IS NULL" : ""));
	if (digests)
		sql_run(psprintf("CREATE INDEX ON %s (digest, tier) WITH (deduplicate_items = off)"
						 " WHERE digest IS NOT NULL",
						 table));
	sql_end(begun);
}

static const char *
column_type(Oid type, int32 typmod, Oid collation)
{
	return psprintf("%s%s", format_type_with_typemod(type, typmod), sql_collate(collation));
}

/*
 * The user's own view keeps the types of its columns.  A domain is stored as such if its values
 * were checked: the view then needs no cast, which would hide the index from a condition, and
 * ALTER DOMAIN tests a new constraint on the history too.
 */
static const char *
group_type(const Tracker *tracker, const Term *group)
{
	Oid type = exprType(group->expression);
	int32 typmod = exprTypmod(group->expression);

	if (tracker->query == NULL || term_escapes_domain(tracker, group))
		type = getBaseTypeAndTypmod(type, &typmod);
	return column_type(type, typmod, group->collation);
}

static const char *
measure_column_type(const Measure *measure, const PieceColumn *column)
{
	if (measure->kind == &sketch_kind)
		return psprintf("%s(%s)", format_type_be(column->type), measure->settings.method->name);
	return column_type(column->type, -1, column->collation);
}

/* No query has a condition on a measure's column, so ANALYZE can leave them all out. */
static void
create_pieces(Tracker *tracker, Oid schema, const char *view)
{
	const char *const name = name_beside(schema, view, "pieces");
	const char *const table = sql_qualified(schema, name);
	const char *first_type = format_type_be(tracker->sketch_type);
	StringInfo more = makeStringInfo();
	StringInfo unanalyzed = makeStringInfo();

	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(more, ", group_%d %s", i + 1,
						 group_type(tracker, &tracker->groups[i].value));
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		if (measure->first_column == PIECE_SKETCH)
		{
			first_type = measure_column_type(measure, &measure->columns[0]);
			continue;
		}
		for (int k = 0; k < measure->column_count; k++)
		{
			const PieceColumn *const column = &measure->columns[k];

			appendStringInfo(more, ", %s_%d %s", column->label, i + 1,
							 measure_column_type(measure, column));
			appendStringInfo(unanalyzed, ", ALTER %s_%d SET STATISTICS 0", column->label,
							 i + 1);
		}
	}

	/* A piece that fits a page is read much faster from there than from TOAST. */
	sql_run(psprintf("CREATE TABLE %s (sketch %s%s, tier smallint NOT NULL DEFAULT 0,"
					 " digest integer%s) USING heap WITH (toast_tuple_target = %d)",
					 table, first_type, tracker->query == NULL ? " NOT NULL" : "", more->data,
					 (int) TOAST_TUPLE_TARGET_MAIN));

	/* A publication of all tables takes this one in, and it has no key. */
	sql_run(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL, ALTER sketch SET STATISTICS 0%s",
					 table, unanalyzed->data));
	sql_run(psprintf("COMMENT ON TABLE %s IS '" PIECES_COMMENT "'", table));
	tracker->pieces = get_relname_relid(name, schema);
	grants_revoke_defaults(tracker->pieces);
}

/* What follows the first two columns of a definition, in the layouts of definition.h. */
static const char *
definition_body(const Tracker *tracker)
{
	const char *const spans =
		psprintf("%s AS resolution, %s AS retention", sql_interval(&tracker->resolution),
				 sql_interval(&tracker->retention));
	const char *const buckets = tracker->buckets != NULL ? ", true AS whole_buckets" : "";

	if (tracker->query != NULL)
		return psprintf("%s%s FROM (%s) AS query", spans, buckets, sql_tracked_query(tracker));

	const Measure *const measure = &tracker->measures[0];
	const Node *const weight = measure->weight.expression;
	StringInfo body = makeStringInfo();

	appendStringInfo(body, "%s AS settings, %s, %s AS key, %s AS ts, %s AS weight",
					 sql_settings(tracker, measure), spans,
					 sql_column(tracker, measure->argument.expression),
					 sql_column(tracker, measure->time.expression),
					 weight != NULL ? sql_column(tracker, weight) : "NULL::bigint");
	for (int i = 0; i < tracker->group_count; i++)
		appendStringInfo(body, ", %s AS group_%d",
						 sql_column(tracker, tracker->groups[i].value.expression), i + 1);
	appendStringInfo(body, "%s FROM %s", buckets, sql_relation(tracker->source));
	return body->data;
}

/* With LIMIT, a grant on the view can neither read the source nor write to it. */
static void
write_definition(const Tracker *tracker, const char *verb, const char *name)
{
	sql_run(psprintf("%s VIEW %s AS SELECT %s AS tracker, %s AS pieces, %s LIMIT 0", verb, name,
					 sql_regclass(tracker->view), sql_regclass(tracker->pieces),
					 definition_body(tracker)));
}

void
replace_definition(const Tracker *tracker)
{
	write_definition(tracker, "CREATE OR REPLACE", sql_relation(tracker->definition));
}

static void
create_definition(Tracker *tracker, Oid schema, const char *name)
{
	write_definition(tracker, "CREATE", sql_qualified(schema, name));
	sql_run(psprintf("COMMENT ON VIEW %s IS 'what a dcsw tracker follows'",
					 sql_qualified(schema, name)));
	tracker->definition = get_relname_relid(name, schema);
	grants_revoke_defaults(tracker->definition);

	/* NOT VALID has pg_dump write it apart from the table, which the definition needs. */
	sql_run(psprintf("ALTER TABLE %s ADD CONSTRAINT fed_by CHECK (%s IS NOT NULL) NOT VALID",
					 sql_relation(tracker->pieces), sql_regclass(tracker->definition)));
}

void
create_with_view(Tracker *tracker, Oid schema, const char *name)
{
	const int begun = sql_begin();

	create_pieces(tracker, schema, name);
	view_create(tracker, schema, name);
	create_definition(tracker, schema, name_beside(schema, name, "definition"));
	triggers_create_on_source(tracker);
	triggers_create_on_view(tracker);
	sql_end(begun);
}

static void
hand_over(Oid relation, Oid owner)
{
	if (owner != GetUserId())
		sql_run(psprintf("ALTER TABLE %s OWNER TO %s", sql_relation(relation),
						 quote_identifier(GetUserNameFromId(owner, false))));
}

/*
 * The view reads the pieces as its owner.  The definition is code that the table's writers run.
 */
void
create_beside_view(Tracker *tracker)
{
	const int begun = sql_begin();
	const Oid schema = get_rel_namespace(tracker->view);
	const char *const name = get_rel_name(tracker->view);

	create_pieces(tracker, schema, name);
	create_definition(tracker, schema, name_beside(schema, name, "definition"));
	hand_over(tracker->pieces, owner_of(tracker->view));
	hand_over(tracker->definition, owner_of(tracker->source));
	triggers_create_on_source(tracker);
	sql_end(begun);
}

void
create_definition_again(Tracker *tracker, Oid schema, const char *name, Oid owner)
{
	const int begun = sql_begin();

	create_definition(tracker, schema, name);
	hand_over(tracker->definition, owner);
	sql_end(begun);
}
