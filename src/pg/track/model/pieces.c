#include "pg/host/dcsw.h"

#include "access/relation.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "pg/track/model/pieces.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

static bool
has_piece_columns(Relation table, Oid sketch_type)
{
	TupleDesc columns = RelationGetDescr(table);

	return table->rd_rel->relkind == RELKIND_RELATION && !RELATION_IS_OTHER_TEMP(table) &&
		   columns->natts >= PIECE_GROUPS &&
		   TupleDescAttr(columns, PIECE_SKETCH)->atttypid == sketch_type &&
		   TupleDescAttr(columns, PIECE_TIER)->atttypid == INT2OID &&
		   TupleDescAttr(columns, PIECE_DIGEST)->atttypid == INT4OID;
}

bool
is_pieces(Oid relation, Oid sketch_type)
{
	Relation table = try_relation_open(relation, AccessShareLock);

	if (table == NULL)
		return false;

	const bool result = has_piece_columns(table, sketch_type);

	relation_close(table, AccessShareLock);
	return result;
}

static bool
has_base_type(const FormData_pg_attribute *column, Oid type)
{
	return column->atttypid == type ||
		   (!column->attisdropped && getBaseType(column->atttypid) == type);
}

/* Rows are written unchecked, so no column that may get a NULL can forbid it. */
bool
pieces_fit(Relation table, const Tracker *tracker)
{
	TupleDesc columns = RelationGetDescr(table);

	if (!has_piece_columns(table, tracker->sketch_type) ||
		table->rd_tableam != GetHeapamTableAmRoutine() ||
		columns->natts < tracker->piece_column_count ||
		(tracker->query != NULL && TupleDescAttr(columns, PIECE_SKETCH)->attnotnull))
		return false;
	for (int i = PIECE_DIGEST; i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->attnotnull)
			return false;
	for (int i = 0; i < tracker->group_count; i++)
		if (!has_base_type(TupleDescAttr(columns, PIECE_GROUPS + i),
						   tracker->groups[i].value.type))
			return false;
	for (int i = 0; i < tracker->measure_count; i++)
	{
		const Measure *const measure = &tracker->measures[i];

		for (int column = 0; column < measure->column_count; column++)
			if (TupleDescAttr(columns, measure->first_column + column)->atttypid !=
				measure->columns[column].type)
				return false;
	}
	return true;
}

bool
groups_are_ordered(const Tracker *tracker)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (!OidIsValid(
				lookup_type_cache(tracker->groups[i].value.type, TYPECACHE_LT_OPR)->lt_opr))
			return false;
	return true;
}

bool
groups_may_need_digest(const Tracker *tracker)
{
	Size size = 0;

	for (int i = 0; i < tracker->group_count; i++)
	{
		if (tracker->groups[i].value.length < 0)
			return true;
		size += MAXIMUM_ALIGNOF + tracker->groups[i].value.length;
	}
	return size > MOST_INDEXED_BYTES || !groups_are_ordered(tracker);
}

bool
index_covers(Relation index, int first, int count)
{
	const FormData_pg_index *const form = index->rd_index;

	if (index->rd_rel->relam != BTREE_AM_OID || !form->indisvalid ||
		form->indnkeyatts != count + 1)
		return false;
	for (int i = 0; i < count; i++)
		if (form->indkey.values[i] != first + i + 1)
			return false;
	return form->indkey.values[count] == PIECE_TIER + 1;
}

PieceIndex
piece_index_of(Relation index)
{
	const int count = IndexRelationGetNumberOfKeyAttributes(index);
	const PieceIndex result = {index, count, palloc(count * sizeof(ScanKeyData))};

	for (int i = 0; i < count; i++)
	{
		const Oid type = index->rd_opcintype[i];
		const Oid equals =
			get_opfamily_member(index->rd_opfamily[i], type, type, BTEqualStrategyNumber);

		ScanKeyEntryInitialize(&result.keys[i], 0, i + 1, BTEqualStrategyNumber, InvalidOid,
							   index->rd_indcollation[i], get_opcode(equals), (Datum) 0);
	}
	return result;
}
