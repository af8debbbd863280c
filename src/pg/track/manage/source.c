#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_publication.h"
#include "commands/extension.h"
#include "pg/track/manage/source.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/sqltext.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* Whether an extension is installed, and a query of its catalog finds a row. */
static bool
extension_lists(const char *extension, const char *query)
{
	if (!OidIsValid(get_extension_oid(extension, true)))
		return false;

	const int begun = sql_begin();
	const bool found = sql_select(query) > 0;

	sql_end(begun);
	return found;
}

bool
is_hypertable(Oid table)
{
	return extension_lists(
		"timescaledb",
		psprintf("SELECT FROM timescaledb_information.hypertables"
				 " WHERE hypertable_schema = %s AND hypertable_name = %s",
				 quote_literal_cstr(get_namespace_name(get_rel_namespace(table))),
				 quote_literal_cstr(get_rel_name(table))));
}

static bool
is_distributed(Oid table)
{
	return extension_lists(
		"citus", psprintf("SELECT FROM pg_dist_partition WHERE logicalrelid = %u", table));
}

static void
check_children(const Tracker *tracker)
{
	const Oid source = tracker->source;

	if (get_rel_relkind(source) == RELKIND_PARTITIONED_TABLE || is_hypertable(source))
	{
		if (tracker->without_children)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("cannot track ONLY \"%s\", which holds no rows of its own",
						   get_rel_name(source)),
					errhint("Leave ONLY out."));
	}
	else if (!tracker->without_children && find_inheritance_children(source, NoLock) != NIL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot track \"%s\", which has inheritance children", get_rel_name(source)),
			errdetail("Unlike partitions, they do not inherit triggers."),
			errhint("Track a view of ONLY this table and one of each child, and merge their "
					"sketches."));
}

void
source_check(const Tracker *tracker)
{
	const Oid source = tracker->source;

	lock_as_owner(source, AccessShareLock);

	const char kind = get_rel_relkind(source);

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot track \"%s\"", get_rel_name(source)),
				errdetail("Only ordinary and partitioned tables can be tracked."));
	if (is_distributed(source))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot track \"%s\", which Citus manages", get_rel_name(source)),
			errdetail("Its rows are written to shards, where a tracker cannot follow."),
			errhint("Keep a roll-up table of sketches with the same distribution column, as "
					"the manual's page on scaling shows."));
	check_children(tracker);
}

void
source_check_schema(Oid source, Oid schema)
{
	if (isAnyTempNamespace(schema) != isAnyTempNamespace(get_rel_namespace(source)))
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("a tracker must be temporary if its table is, and not otherwise"));
}

void
warn_if_published(const Tracker *tracker)
{
	const Oid schema = get_rel_namespace(tracker->pieces);
	const List *const publications =
		list_concat(GetAllTablesPublications(), GetSchemaPublications(schema));

	if (publications != NIL && !isAnyTempNamespace(schema))
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("publication \"%s\" takes in the new table \"%s\"",
				   get_publication_name(linitial_oid(publications), false),
				   get_rel_name(tracker->pieces)),
			errdetail("A subscriber that lacks the table stops at its first change."),
			errhint("Make the same tracker on each subscriber, and refresh its subscription. "
					"Or publish only the tables that it needs."));
}
