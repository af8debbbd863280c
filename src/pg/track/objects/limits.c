#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "executor/spi.h"
#include "nodes/nodeFuncs.h"
#include "pg/track/model/lookup.h"
#include "pg/track/model/owner.h"
#include "pg/track/model/pieces.h"
#include "pg/track/objects/limits.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* Another view or a function would go on taking the column's values to be short. */
static void
check_unused(const Tracker *tracker, Oid relation, AttrNumber column)
{
	if (sql_select(psprintf("SELECT pg_describe_object(classid, objid, 0) FROM pg_depend"
							" WHERE (refclassid, refobjid, refobjsubid, deptype) = "
							"('pg_class'::regclass, %u, %d, 'n')"
							" AND (classid, objid) NOT IN (SELECT tableoid, oid FROM "
							"pg_rewrite WHERE ev_class = %u)",
							relation, column, tracker->view)) > 0)
		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot alter type of column \"%s\" of \"%s\"",
					   get_attname(relation, column, false), get_rel_name(relation)),
				errdetail("%s depends on it.",
						  SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1)),
				errhint("Drop that first, and create it again afterwards."));
}

/*
 * Gives a column the limit of an expression, and says whether that changed it.  ALTER TABLE can
 * change no column of a view, nor one that a view reads.  A higher limit changes no stored
 * value, so editing the catalog is all that it takes.
 */
static bool
copy_limit(const Tracker *tracker, Oid relation, int position, const Node *expression)
{
	HeapTuple row =
		SearchSysCacheCopy2(ATTNUM, ObjectIdGetDatum(relation), Int16GetDatum(position + 1));
	Form_pg_attribute column =
		HeapTupleIsValid(row) ? (Form_pg_attribute) GETSTRUCT(row) : NULL;

	if (column == NULL || column->atttypid != exprType(expression) ||
		column->atttypmod == exprTypmod(expression))
		return false;
	lock_as_owner(relation, AccessExclusiveLock);
	check_unused(tracker, relation, column->attnum);

	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);

	column->atttypmod = exprTypmod(expression);
	CatalogTupleUpdate(catalog, &row->t_self, row);
	table_close(catalog, RowExclusiveLock);
	CommandCounterIncrement();
	return true;
}

void
raise_group_limits(const Tracker *tracker)
{
	const List *const outputs = tracker->query != NULL ? tracker->query->targetList : NIL;
	bool changed = false;
	ListCell *cell = NULL;

	if (!view_still_reads_pieces(tracker))
		return;
	for (int i = 0; i < tracker->group_count; i++)
	{
		const Node *const group = tracker->groups[i].value.expression;

		changed |= copy_limit(tracker, tracker->pieces, PIECE_GROUPS + i, group);
		if (tracker->query == NULL)
			copy_limit(tracker, tracker->view, i, group);
	}
	foreach (cell, outputs)
		copy_limit(tracker, tracker->view, foreach_current_index(cell),
				   (const Node *) lfirst_node(TargetEntry, cell)->expr);
	if (changed)
		view_read_pieces(tracker);
}
