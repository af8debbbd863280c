#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_rewrite.h"
#include "pg/track/model/depends.h"
#include "rewrite/rewriteSupport.h"
#include "utils/fmgroids.h"

/* The columns of pg_depend that name one end of a dependency, and the index on them. */
typedef struct DependencyEnd
{
	AttrNumber catalog;
	AttrNumber object;
	Oid index;
} DependencyEnd;

static const DependencyEnd dependent = {Anum_pg_depend_classid, Anum_pg_depend_objid,
										DependDependerIndexId};
static const DependencyEnd referenced = {Anum_pg_depend_refclassid, Anum_pg_depend_refobjid,
										 DependReferenceIndexId};

/*
 * The objects of `wanted_catalog` at the other end of the dependencies with `object` at `end`.
 */
static List *
other_ends(const DependencyEnd *end, Oid catalog, Oid object, Oid wanted_catalog)
{
	Relation depends = table_open(DependRelationId, AccessShareLock);
	List *objects = NIL;
	HeapTuple row = NULL;
	ScanKeyData keys[2];

	ScanKeyInit(&keys[0], end->catalog, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(catalog));
	ScanKeyInit(&keys[1], end->object, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));

	SysScanDesc scan = systable_beginscan(depends, end->index, true, NULL, 2, keys);

	while (HeapTupleIsValid(row = systable_getnext(scan)))
	{
		const FormData_pg_depend *const link = (Form_pg_depend) GETSTRUCT(row);

		if ((end == &dependent ? link->refclassid : link->classid) == wanted_catalog)
			objects = list_append_unique_oid(objects,
											 end == &dependent ? link->refobjid : link->objid);
	}
	systable_endscan(scan);
	table_close(depends, AccessShareLock);

	/* The catalog's own order changes as it is vacuumed, and would change our messages. */
	list_sort(objects, list_oid_cmp);
	return objects;
}

List *
dependents_of(Oid relation, Oid catalog)
{
	return other_ends(&referenced, RelationRelationId, relation, catalog);
}

List *
views_over(Oid relation)
{
	Relation catalog = table_open(RewriteRelationId, AccessShareLock);
	const List *const rules = dependents_of(relation, RewriteRelationId);
	List *views = NIL;
	ListCell *cell = NULL;

	foreach (cell, rules)
	{
		HeapTuple row =
			get_catalog_object_by_oid(catalog, Anum_pg_rewrite_oid, lfirst_oid(cell));

		if (HeapTupleIsValid(row) && ((Form_pg_rewrite) GETSTRUCT(row))->ev_class != relation)
			views = lappend_oid(views, ((Form_pg_rewrite) GETSTRUCT(row))->ev_class);
	}
	table_close(catalog, AccessShareLock);
	return views;
}

List *
relations_under(Oid view)
{
	return other_ends(&dependent, RewriteRelationId,
					  get_rewrite_oid(view, ViewSelectRuleName, true), RelationRelationId);
}

List *
table_and_ancestors(Oid table)
{
	Relation inherits = table_open(InheritsRelationId, AccessShareLock);
	List *tables = list_make1_oid(table);

	for (int i = 0; i < list_length(tables); i++)
	{
		HeapTuple row = NULL;
		ScanKeyData key;

		ScanKeyInit(&key, Anum_pg_inherits_inhrelid, BTEqualStrategyNumber, F_OIDEQ,
					ObjectIdGetDatum(list_nth_oid(tables, i)));

		SysScanDesc scan =
			systable_beginscan(inherits, InheritsRelidSeqnoIndexId, true, NULL, 1, &key);

		while (HeapTupleIsValid(row = systable_getnext(scan)))
			tables =
				list_append_unique_oid(tables, ((Form_pg_inherits) GETSTRUCT(row))->inhparent);
		systable_endscan(scan);
	}
	table_close(inherits, AccessShareLock);
	return tables;
}

List *
table_and_relatives(Oid table)
{
	return list_concat_unique_oid(find_all_inheritors(table, NoLock, NULL),
								  table_and_ancestors(table));
}
