#include "pg/host/dcsw.h"

#include "common/hashfn.h"
#include "pg/track/model/group.h"
#include "utils/datum.h"

static uint32
value_hash(const Term *column, GroupValue value)
{
	if (value.isnull)
		return 0;
	if (column->by_value)
		return (uint32) mix64(value.value);
	if (column->length == -1)
		return hash_bytes((const unsigned char *) VARDATA_ANY(DatumGetPointer(value.value)),
						  VARSIZE_ANY_EXHDR(DatumGetPointer(value.value)));
	return hash_bytes((const unsigned char *) DatumGetPointer(value.value),
					  datumGetSize(value.value, false, column->length));
}

uint64
value_long_hash(uint64 hash, NullableDatum value, bool by_value, int length)
{
	hash = mix64(hash + 1);
	if (value.isnull)
		return hash;
	if (by_value)
		return mix64(hash ^ value.value) + 1;
	if (length != -1)
		return hash_bytes_extended((const unsigned char *) DatumGetPointer(value.value),
								   (int) datumGetSize(value.value, false, length), hash);

	const struct varlena *const bytes = PG_DETOAST_DATUM_PACKED(value.value);

	return hash_bytes_extended((const unsigned char *) VARDATA_ANY(bytes),
							   (int) VARSIZE_ANY_EXHDR(bytes), hash);
}

uint32
group_hash(const Tracker *tracker, const GroupValue *group)
{
	uint32 hash = 0;

	for (int i = 0; i < tracker->group_count; i++)
		hash = hash_combine(hash, value_hash(&tracker->groups[i].value, group[i]));
	return hash;
}

uint64
group_long_hash(const Tracker *tracker, const GroupValue *group)
{
	uint64 hash = 0;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const column = &tracker->groups[i].value;

		hash = value_long_hash(hash, group[i], column->by_value, column->length);
	}
	return hash;
}

bool
group_bytes_same(const Term *column, Datum a, Datum b)
{
	if (column->length != -1)
		return datumIsEqual(a, b, false, column->length);

	const char *const left = DatumGetPointer(a);
	const char *const right = DatumGetPointer(b);

	return VARSIZE_ANY_EXHDR(left) == VARSIZE_ANY_EXHDR(right) &&
		   memcmp(VARDATA_ANY(left), VARDATA_ANY(right), VARSIZE_ANY_EXHDR(left)) == 0;
}

void
group_of_view_row(const Tracker *tracker, TupleTableSlot *row, GroupValue *group)
{
	for (int i = 0; i < tracker->group_count; i++)
	{
		bool is_null = false;
		const Datum value = slot_getattr(row, tracker->groups[i].position + 1, &is_null);

		group[i] = group_value(&tracker->groups[i].value, value, is_null);
	}
}

GroupValue *
group_copy(const Tracker *tracker, const GroupValue *group)
{
	GroupValue *const copy = palloc(tracker->group_count * sizeof(GroupValue));

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const column = &tracker->groups[i].value;

		copy[i] = group[i];
		if (!group[i].isnull)
			copy[i].value = datumCopy(group[i].value, column->by_value, column->length);
	}
	return copy;
}

Size
group_size(const Tracker *tracker, const GroupValue *group)
{
	Size size = 0;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const column = &tracker->groups[i].value;

		size += MAXIMUM_ALIGNOF;
		if (group[i].isnull)
			continue;
		size += column->length == -1
					? VARHDRSZ + VARSIZE_ANY_EXHDR(DatumGetPointer(group[i].value))
					: datumGetSize(group[i].value, column->by_value, column->length);
	}
	return size;
}
