#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "pg/convert/containers.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"

typedef struct ArrayDetails
{
	Printer *element;
	int16 length;
	bool by_value;
	char alignment;
	FmgrInfo output;
} ArrayDetails;

typedef struct RowDetails
{
	struct RowDetails *earlier; /* for another shape that the printer has met */
	TupleDesc shape;
	Printer *fields[]; /* NULL for a dropped one */
} RowDetails;

/* Prints the array of its elements' texts, which has the same syntax. */
static void
print_array(Printer *self, Datum value, StringInfo out)
{
	ArrayDetails *const details = self->details;
	ArrayType *const array = DatumGetArrayTypeP(value);
	Datum *elements = NULL;
	bool *nulls = NULL;
	int count = 0;

	deconstruct_array(array, ARR_ELEMTYPE(array), details->length, details->by_value,
					  details->alignment, &elements, &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			elements[i] = CStringGetTextDatum(printer_text(details->element, elements[i]).data);

	const ArrayType *const texts =
		construct_md_array(elements, nulls, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array),
						   TEXTOID, -1, false, TYPALIGN_INT);

	appendStringInfoString(out, OutputFunctionCall(&details->output, PointerGetDatum(texts)));
}

/* Quotes a field of a row or a bound of a range if it is empty or has a special character. */
static void
print_part(Printer *printer, Datum value, StringInfo out)
{
	const char *const text = printer_text(printer, value).data;

	if (*text != '\0' && strpbrk(text, "\"\\(), \t\n\v\f\r") == NULL)
	{
		appendStringInfoString(out, text);
		return;
	}
	appendStringInfoChar(out, '"');
	for (const char *c = text; *c != '\0'; c++)
	{
		if (*c == '"' || *c == '\\')
			appendStringInfoChar(out, *c);
		appendStringInfoChar(out, *c);
	}
	appendStringInfoChar(out, '"');
}

static RowDetails *
row_details_create(const Printer *printer, TupleDesc shape)
{
	RowDetails *const details = palloc0(sizeof(RowDetails) + shape->natts * sizeof(Printer *));

	details->shape = CreateTupleDescCopyConstr(shape);
	for (int i = 0; i < shape->natts; i++)
	{
		const FormData_pg_attribute *const field = TupleDescAttr(shape, i);

		if (!field->attisdropped)
			details->fields[i] = printer->create(field->atttypid, field->attcollation);
	}
	return details;
}

/* Values of type record each bring their own shape, and a named type can be altered. */
static const RowDetails *
details_of_row(Printer *self, Oid type, int32 typmod)
{
	RowDetails *details = self->details;
	TupleDesc shape = lookup_rowtype_tupdesc(type, typmod);

	while (details != NULL && !equalTupleDescs(details->shape, shape))
		details = details->earlier;
	if (details == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(self->context);

		details = row_details_create(self, shape);
		MemoryContextSwitchTo(caller);
		details->earlier = self->details;
		self->details = details;
	}
	ReleaseTupleDesc(shape);
	return details;
}

static void
print_row(Printer *self, Datum value, StringInfo out)
{
	HeapTupleHeader row = DatumGetHeapTupleHeader(value);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};
	const RowDetails *const details =
		details_of_row(self, HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
	const int count = details->shape->natts;
	Datum *const fields = palloc(count * sizeof(Datum));
	bool *const nulls = palloc(count * sizeof(bool));
	const char *separator = "";

	heap_deform_tuple(&tuple, details->shape, fields, nulls);
	appendStringInfoChar(out, '(');
	for (int i = 0; i < count; i++)
	{
		if (details->fields[i] == NULL)
			continue;
		appendStringInfoString(out, separator);
		separator = ",";
		if (!nulls[i])
			print_part(details->fields[i], fields[i], out);
	}
	appendStringInfoChar(out, ')');
}

static void
print_range(Printer *self, Datum value, StringInfo out)
{
	RangeBound lower;
	RangeBound upper;
	bool is_empty = false;

	range_deserialize(lookup_type_cache(self->type, TYPECACHE_RANGE_INFO),
					  DatumGetRangeTypeP(value), &lower, &upper, &is_empty);
	if (is_empty)
	{
		appendStringInfoString(out, "empty");
		return;
	}
	appendStringInfoChar(out, lower.inclusive ? '[' : '(');
	if (!lower.infinite)
		print_part(self->details, lower.val, out);
	appendStringInfoChar(out, ',');
	if (!upper.infinite)
		print_part(self->details, upper.val, out);
	appendStringInfoChar(out, upper.inclusive ? ']' : ')');
}

static void
print_multirange(Printer *self, Datum value, StringInfo out)
{
	Printer *const range = self->details;
	RangeType **ranges = NULL;
	int32 count = 0;

	multirange_deserialize(lookup_type_cache(range->type, TYPECACHE_RANGE_INFO),
						   DatumGetMultirangeTypeP(value), &count, &ranges);
	appendStringInfoChar(out, '{');
	for (int32 i = 0; i < count; i++)
		appendStringInfo(out, "%s%s", i > 0 ? "," : "",
						 printer_text(range, RangeTypePGetDatum(ranges[i])).data);
	appendStringInfoChar(out, '}');
}

static void
init_array(Printer *printer, Oid element, Oid collation)
{
	ArrayDetails *const details = palloc(sizeof(ArrayDetails));

	details->element = printer->create(element, collation);
	get_typlenbyvalalign(element, &details->length, &details->by_value, &details->alignment);
	fmgr_info(F_ARRAY_OUT, &details->output);
	printer->print = print_array;
	printer->details = details;
}

bool
printer_init_container(Printer *printer, Oid collation)
{
	const Oid type = printer->type;

	/* A user's range type may compare its bounds by an operator class of its own. */
	const bool is_built_in = type < FirstNormalObjectId;

	/* int2vector and oidvector are arrays with a syntax of their own. */
	if (type == INT2VECTOROID || type == OIDVECTOROID)
		return false;
	if (type_is_array(type))
		init_array(printer, get_element_type(type), collation);
	else if (type_is_rowtype(type))
	{
		printer->print = print_row;
		if (type != RECORDOID)
			details_of_row(printer, type, -1);
	}
	else if (is_built_in && type_is_range(type))
	{
		printer->print = print_range;
		printer->details = printer->create(get_range_subtype(type), InvalidOid);
	}
	else if (is_built_in && type_is_multirange(type))
	{
		printer->print = print_multirange;
		printer->details = printer->create(get_multirange_range(type), InvalidOid);
	}
	return printer->print != NULL;
}
