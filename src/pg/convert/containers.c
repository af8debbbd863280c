#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "pg/convert/containers.h"
#include "sketch/base/runtime.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/typcache.h"

typedef struct ArrayDetails
{
	Printer *element;
	ArrayMetaState layout;
} ArrayDetails;

typedef struct RowDetails
{
	struct RowDetails *earlier; /* for another shape that the printer has met */
	TupleDesc shape;
	const Printer *refused;
	Printer *fields[]; /* NULL for a dropped one */
} RowDetails;

/* How an array, row or range quotes its parts. */
typedef struct Quoting
{
	bool is_special[256];
	bool as_element; /* escapes with a backslash, not by doubling, and quotes the word NULL */
} Quoting;

#define ALWAYS_SPECIAL                                                                         \
	['"'] = true, ['\\'] = true, [','] = true, [' '] = true, ['\t'] = true, ['\n'] = true,     \
	['\v'] = true, ['\f'] = true, ['\r'] = true

static const Quoting element_quoting = {{ALWAYS_SPECIAL, ['{'] = true, ['}'] = true}, true};
static const Quoting field_quoting = {{ALWAYS_SPECIAL, ['('] = true, [')'] = true}, false};

static bool
needs_escape(char c)
{
	return c == '"' || c == '\\';
}

/* Quotes the last `size` bytes of the text where they stand, working back from the end. */
static void
quote_tail(StringInfo text, size_t size, size_t escapes, const Quoting *quoting)
{
	enlargeStringInfo(text, (int) escapes + 2);

	const char *const part = text->data + text->len - size;

	text->len += (int) escapes + 2;

	char *to = text->data + text->len;

	*to = '\0';
	*--to = '"';
	for (size_t i = size; i-- > 0;)
	{
		const char c = part[i];

		*--to = c;
		if (needs_escape(c))
			*--to = (char) (quoting->as_element ? '\\' : c);
		allow_cancel_at(i);
	}
	*--to = '"';
}

/* Prints an element, field or bound, in quotes if it is empty or has a special character. */
static void
print_part(Printer *printer, Datum value, const Quoting *quoting, Printout *out)
{
	const size_t start = out->text.len;

	if (!printer_append(printer, value, out))
		return;

	const char *const part = out->text.data + start;
	const size_t size = out->text.len - start;
	bool needs_quotes = size == 0 || (quoting->as_element && pg_strcasecmp(part, "NULL") == 0);
	size_t escapes = 0;

	for (size_t i = 0; i < size; i++)
	{
		needs_quotes |= quoting->is_special[(unsigned char) part[i]];
		escapes += needs_escape(part[i]);
		allow_cancel_at(i);
	}
	if (needs_quotes && printout_has_room(out, escapes + 2))
		quote_tail(&out->text, size, escapes, quoting);
}

/* Prints one sub-array in braces, taking its elements from the iterator. */
static void
print_dimension(Printer *element, ArrayIterator elements, const int *lengths, int dimensions,
				Printout *out)
{
	appendStringInfoChar(&out->text, '{');
	for (int i = 0; dimensions > 0 && i < lengths[0] && printout_has_room(out, 0); i++)
	{
		Datum value = 0;
		bool is_null = false;

		if (i > 0)
			appendStringInfoChar(&out->text, ',');
		if (dimensions > 1)
			print_dimension(element, elements, lengths + 1, dimensions - 1, out);
		else if (array_iterate(elements, &value, &is_null) && !is_null)
			print_part(element, value, &element_quoting, out);
		else
			appendStringInfoString(&out->text, "NULL");
		allow_cancel();
	}
	appendStringInfoChar(&out->text, '}');
}

/* As array_out(), which can be neither cancelled nor stopped at a size. */
static void
print_array(Printer *self, Datum value, Printout *out)
{
	ArrayDetails *const details = self->details;
	ArrayType *const array = DatumGetArrayTypeP(value);
	const int *const lengths = ARR_DIMS(array);
	const int *const firsts = ARR_LBOUND(array);
	const int dimensions = ArrayGetNItems(ARR_NDIM(array), lengths) == 0 ? 0 : ARR_NDIM(array);
	bool shows_bounds = false;

	for (int i = 0; i < dimensions; i++)
		shows_bounds |= firsts[i] != 1;
	for (int i = 0; shows_bounds && i < dimensions; i++)
		appendStringInfo(&out->text, "[%d:%d]%s", firsts[i], firsts[i] + (lengths[i] - 1),
						 i + 1 == dimensions ? "=" : "");
	print_dimension(details->element, array_create_iterator(array, 0, &details->layout),
					lengths, dimensions, out);
}

static Printer *
create_part(const Printer *container, Oid type, Oid collation)
{
	return container->create(type, collation, container->depth + 1);
}

static RowDetails *
row_details_create(const Printer *printer, TupleDesc shape)
{
	RowDetails *const details = palloc0(sizeof(RowDetails) + shape->natts * sizeof(Printer *));

	details->shape = CreateTupleDescCopyConstr(shape);
	for (int i = 0; i < shape->natts; i++)
	{
		const FormData_pg_attribute *const field = TupleDescAttr(shape, i);

		if (field->attisdropped)
			continue;
		details->fields[i] = create_part(printer, field->atttypid, field->attcollation);
		if (details->refused == NULL)
			details->refused = details->fields[i]->refused;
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
print_row(Printer *self, Datum value, Printout *out)
{
	HeapTupleHeader row = DatumGetHeapTupleHeader(value);
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};
	const RowDetails *const details =
		details_of_row(self, HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
	const int count = details->shape->natts;
	Datum *const fields = palloc(count * sizeof(Datum));
	bool *const nulls = palloc(count * sizeof(bool));
	const char *separator = "";

	if (details->refused != NULL)
	{
		out->problem = KEY_HAS_REFUSED_PART;
		out->refused = details->refused;
		return;
	}
	heap_deform_tuple(&tuple, details->shape, fields, nulls);
	appendStringInfoChar(&out->text, '(');
	for (int i = 0; i < count && out->problem == KEY_IS_FINE; i++)
	{
		if (details->fields[i] == NULL)
			continue;
		appendStringInfoString(&out->text, separator);
		separator = ",";
		if (!nulls[i])
			print_part(details->fields[i], fields[i], &field_quoting, out);
	}
	appendStringInfoChar(&out->text, ')');
}

static void
print_range(Printer *self, Datum value, Printout *out)
{
	RangeBound lower;
	RangeBound upper;
	bool is_empty = false;

	range_deserialize(lookup_type_cache(self->type, TYPECACHE_RANGE_INFO),
					  DatumGetRangeTypeP(value), &lower, &upper, &is_empty);
	if (is_empty)
	{
		appendStringInfoString(&out->text, "empty");
		return;
	}
	appendStringInfoChar(&out->text, lower.inclusive ? '[' : '(');
	if (!lower.infinite)
		print_part(self->details, lower.val, &field_quoting, out);
	appendStringInfoChar(&out->text, ',');
	if (!upper.infinite)
		print_part(self->details, upper.val, &field_quoting, out);
	appendStringInfoChar(&out->text, upper.inclusive ? ']' : ')');
}

static void
print_multirange(Printer *self, Datum value, Printout *out)
{
	Printer *const range = self->details;
	TypeCacheEntry *const type = lookup_type_cache(range->type, TYPECACHE_RANGE_INFO);
	const MultirangeType *const ranges = DatumGetMultirangeTypeP(value);

	appendStringInfoChar(&out->text, '{');
	for (int i = 0; i < (int) ranges->rangeCount && out->problem == KEY_IS_FINE; i++)
	{
		if (i > 0)
			appendStringInfoChar(&out->text, ',');
		printer_append(range, RangeTypePGetDatum(multirange_get_range(type, ranges, i)), out);
	}
	appendStringInfoChar(&out->text, '}');
}

static void
print_too_deep(Printer *self pg_attribute_unused(), Datum value pg_attribute_unused(),
			   Printout *out)
{
	out->problem = KEY_TOO_DEEP;
}

static void
init_array(Printer *printer)
{
	ArrayDetails *const details = palloc0(sizeof(ArrayDetails));
	ArrayMetaState *const layout = &details->layout;

	layout->element_type = get_element_type(printer->type);
	get_typlenbyvalalign(layout->element_type, &layout->typlen, &layout->typbyval,
						 &layout->typalign);
	details->element = create_part(printer, layout->element_type, printer->collation);
	printer->refused = details->element->refused;
	printer->details = details;
}

bool
printer_init_container(Printer *printer)
{
	const Oid type = printer->type;

	/* A user's range type may compare its bounds by an operator class of its own. */
	const bool is_built_in = type < FirstNormalObjectId;

	/* int2vector and oidvector are arrays with a syntax of their own. */
	if (type_is_array(type) && type != INT2VECTOROID && type != OIDVECTOROID)
		printer->print = print_array;
	else if (type_is_rowtype(type))
		printer->print = print_row;
	else if (is_built_in && type_is_range(type))
		printer->print = print_range;
	else if (is_built_in && type_is_multirange(type))
		printer->print = print_multirange;
	else
		return false;

	if (printer->depth >= KEY_DEPTH_LIMIT)
		printer->print = print_too_deep;
	else if (printer->print == print_array)
		init_array(printer);
	else if (printer->print == print_range)
		printer->details = create_part(printer, get_range_subtype(type), InvalidOid);
	else if (printer->print == print_multirange)
		printer->details = create_part(printer, get_multirange_range(type), InvalidOid);
	else if (type != RECORDOID)
		printer->refused = details_of_row(printer, type, -1)->refused;
	return true;
}
