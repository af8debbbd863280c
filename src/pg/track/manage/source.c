#include "pg/host/dcsw.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "pg/track/manage/source.h"
#include "pg/track/model/citus.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/chunks.h"
#include "utils/lsyscache.h"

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
				errdetail("Only ordinary and partitioned tables can be tracked."),
				kind == RELKIND_VIEW ? errhint("To track a view, name its arguments, as in "
											   "dcsw_track('v', backfill => false).")
									 : 0);
	check_not_distributed(tracker);
	check_children(tracker);
}

void
source_check_schema(Oid source, Oid schema)
{
	if (isAnyTempNamespace(schema) != isAnyTempNamespace(get_rel_namespace(source)))
		ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
				errmsg("a tracker must be temporary if its table is, and not otherwise"));
}
