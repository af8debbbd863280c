#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "pg/track/model/citus.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

/* The first column of Citus' catalog pg_dist_partition names the table. */
bool
is_distributed(Oid table)
{
	const Oid listing = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	ScanKeyData key;

	if (!OidIsValid(listing))
		return false;
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));

	const Oid index =
		get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	Relation catalog = table_open(listing, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, index, OidIsValid(index), NULL, 1, &key);
	const bool is_listed = HeapTupleIsValid(systable_getnext(scan));

	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return is_listed;
}

void
check_not_distributed(const Tracker *tracker)
{
	if (is_distributed(tracker->source))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot track \"%s\", which Citus manages", get_rel_name(tracker->source)),
			errdetail("Its rows are written to shards, where a tracker cannot follow."),
			errhint("Keep a roll-up table of sketches with the same distribution column, as "
					"the manual's page on scaling shows. dcsw_untrack() removes any tracker "
					"that the table has."));
	if (is_distributed(tracker->pieces))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot write to \"%s\", which Citus manages",
				   get_rel_name(tracker->pieces)),
			errdetail("A tracker cannot store its sketches in shards."),
			errhint("Drop view \"%s\" with CASCADE, which stops the tracker. Then track a new "
					"view, and INSERT the rows of \"%s\" into it.",
					get_rel_name(tracker->definition), get_rel_name(tracker->view)));
}
