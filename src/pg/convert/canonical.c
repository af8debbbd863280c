/*
 * The canonical text of scalars.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pg/convert/canonical.h"
#include "pg/convert/clocks.h"
#include "pg/convert/containers.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/json.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/varbit.h"

#include <math.h>

/* How much of a long string is printed between two looks for a cancel. */
#define BYTES_AT_ONCE ((size_t) 1 << 16)

/* For types whose output function is canonical already. */
static void
print_output(Printer *self, Datum value, Printout *out)
{
	char *const printed = OutputFunctionCall(self->details, value);

	appendStringInfoString(&out->text, printed);
	pfree(printed);
}

static void
print_bits(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	const VarBit *const bits = DatumGetVarBitP(value);
	const size_t count = VARBITLEN(bits);

	if (!printout_has_room(out, count))
		return;
	for (size_t i = 0; i < count; i++)
	{
		appendStringInfoCharMacro(&out->text, VARBITS(bits)[i / 8] << i % 8 & 0x80 ? '1' : '0');
		allow_cancel_at(i);
	}
}

static void
print_bool(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	appendStringInfoString(&out->text, DatumGetBool(value) ? "true" : "false");
}

static void
print_bpchar(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	BpChar *const padded = DatumGetBpCharPP(value);

	appendBinaryStringInfo(&out->text, VARDATA_ANY(padded),
						   bpchartruelen(VARDATA_ANY(padded), VARSIZE_ANY_EXHDR(padded)));
}

static void
print_numeric(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	appendStringInfoString(&out->text, numeric_normalize(DatumGetNumeric(value)));
}

static void
print_float(Printer *self, Datum value, Printout *out)
{
	const double number =
		self->type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	if (number == rint(number) && FLOAT8_FITS_IN_INT64(number))
		pg_lltoa((int64) number, digits);
	else if (self->type == FLOAT4OID)
		float_to_shortest_decimal_buf(DatumGetFloat4(value), digits);
	else
		double_to_shortest_decimal_buf(number, digits);

	/* Without an exponent, it is the key of the numeric with the same digits. */
	if (strchr(digits, 'e') == NULL)
		appendStringInfoString(&out->text, digits);
	else
		print_numeric(self,
					  DirectFunctionCall3(numeric_in, CStringGetDatum(digits),
										  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)),
					  out);
}

static void
print_bytea(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	const bytea *const bytes = DatumGetByteaPP(value);
	const size_t size = VARSIZE_ANY_EXHDR(bytes);

	appendStringInfoString(&out->text, "\\x");
	if (!printout_has_room(out, 2 * size))
		return;
	enlargeStringInfo(&out->text, (int) (2 * size));
	for (size_t done = 0; done < size; done += BYTES_AT_ONCE)
	{
		out->text.len +=
			(int) hex_encode(VARDATA_ANY(bytes) + done, Min(size - done, BYTES_AT_ONCE),
							 out->text.data + out->text.len);
		CHECK_FOR_INTERRUPTS();
	}
	out->text.data[out->text.len] = '\0';
}

static void
print_date(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	const DateADT date = DatumGetDateADT(value);
	char printed[MAXDATELEN + 1];
	struct pg_tm parts = {0};

	if (DATE_NOT_FINITE(date))
		EncodeSpecialDate(date, printed);
	else
	{
		j2date(date + POSTGRES_EPOCH_JDATE, &parts.tm_year, &parts.tm_mon, &parts.tm_mday);
		EncodeDateOnly(&parts, USE_ISO_DATES, printed);
	}
	appendStringInfoString(&out->text, printed);
}

static void
print_timestamp(Printer *self, Datum value, Printout *out)
{
	appendStringInfoString(&out->text,
						   tick_print(DatumGetTimestamp(value), clock_of_type(self->type)));
}

/* Intervals are equal when their lengths are, with 30 days to a month and 24 hours to a day. */
static void
print_interval(Printer *self pg_attribute_unused(), Datum value, Printout *out)
{
	const Interval *const span = DatumGetIntervalP(value);
	const bool borrows = span->time % USECS_PER_DAY < 0;
	const int64 days =
		(int64) span->month * DAYS_PER_MONTH + span->day + span->time / USECS_PER_DAY - borrows;
	const TimeADT time = span->time % USECS_PER_DAY + (borrows ? USECS_PER_DAY : 0);

#ifdef INTERVAL_NOT_FINITE
	if (INTERVAL_NOT_FINITE(span))
	{
		appendStringInfoString(&out->text,
							   INTERVAL_IS_NOBEGIN(span) ? "-infinity" : "infinity");
		return;
	}
#endif

	/* The plus keeps IntervalStyle = sql_standard from applying a minus to the time too. */
	appendStringInfo(&out->text, INT64_FORMAT " days %s%s", days, days < 0 ? "+" : "",
					 DatumGetCString(DirectFunctionCall1(time_out, TimeADTGetDatum(time))));
}

/* JSON escapes each byte on its own, so a string can be cut anywhere. */
static void
print_json_string(const char *string, size_t size, Printout *out)
{
	StringInfo text = &out->text;
	size_t done = 0;

	do
	{
		char *const part = pnstrdup(string + done, Min(size - done, BYTES_AT_ONCE));
		const int start = text->len;

		escape_json(text, part);
		pfree(part);
		if (done > 0)
		{
			/* Drop the two quotes between this part and the last. */
			memmove(text->data + start - 1, text->data + start + 1, text->len - start);
			text->len -= 2;
		}
		done += BYTES_AT_ONCE;
		CHECK_FOR_INTERRUPTS();
	} while (done < size && printout_has_room(out, 0));
}

static void
print_json_scalar(Printer *self, const JsonbValue *scalar, Printout *out)
{
	if (scalar->type == jbvString)
		print_json_string(scalar->val.string.val, scalar->val.string.len, out);
	else if (scalar->type == jbvNumeric)
		print_numeric(self, NumericGetDatum(scalar->val.numeric), out);
	else if (scalar->type == jbvBool)
		print_bool(self, BoolGetDatum(scalar->val.boolean), out);
	else
		appendStringInfoString(&out->text, "null");
}

/* jsonb's own text, less the zeroes that end a fraction. */
static void
print_jsonb(Printer *self, Datum value, Printout *out)
{
	Jsonb *const jsonb = DatumGetJsonbP(value);
	JsonbIterator *iterator = JsonbIteratorInit(&jsonb->root);
	const char *separator = "";

	while (printout_has_room(out, 0))
	{
		JsonbValue item;
		const JsonbIteratorToken token = JsonbIteratorNext(&iterator, &item, false);
		const bool opens = token == WJB_BEGIN_ARRAY || token == WJB_BEGIN_OBJECT;
		const bool closes = token == WJB_END_ARRAY || token == WJB_END_OBJECT;

		CHECK_FOR_INTERRUPTS();
		if (token == WJB_DONE)
			return;

		/* A lone scalar is stored as an array of one. */
		if ((opens || closes) && JB_ROOT_IS_SCALAR(jsonb))
			continue;
		appendStringInfoString(&out->text, closes ? "" : separator);
		if (opens)
			appendStringInfoChar(&out->text, token == WJB_BEGIN_ARRAY ? '[' : '{');
		else if (closes)
			appendStringInfoChar(&out->text, token == WJB_END_ARRAY ? ']' : '}');
		else
			print_json_scalar(self, &item, out);
		if (token == WJB_KEY)
			separator = ": ";
		else
			separator = opens ? "" : ", ";
	}
}

static const struct
{
	Oid type;
	void (*print)(Printer *self, Datum value, Printout *out);
} scalars[] = {
	{INT2OID, print_output},
	{INT4OID, print_output},
	{INT8OID, print_output},
	{OIDOID, print_output},
#ifdef OID8OID
	{OID8OID, print_output},
#endif
	{XID8OID, print_output},
	{TIDOID, print_output},
	{PG_LSNOID, print_output},
	{TEXTOID, print_output},
	{VARCHAROID, print_output},
	{NAMEOID, print_output},
	{UNKNOWNOID, print_output},
	{UUIDOID, print_output},
	{TIMEOID, print_output},
	{TIMETZOID, print_output},
	{INETOID, print_output},
	{CIDROID, print_output},
	{MACADDROID, print_output},
	{MACADDR8OID, print_output},
	{BITOID, print_bits},
	{VARBITOID, print_bits},
	{BOOLOID, print_bool},
	{BPCHAROID, print_bpchar},
	{NUMERICOID, print_numeric},
	{FLOAT4OID, print_float},
	{FLOAT8OID, print_float},
	{BYTEAOID, print_bytea},
	{DATEOID, print_date},
	{TIMESTAMPOID, print_timestamp},
	{TIMESTAMPTZOID, print_timestamp},
	{INTERVALOID, print_interval},
	{JSONBOID, print_jsonb},
};

static bool
has_loose_collation(const Printer *printer)
{
	return OidIsValid(printer->collation) && type_is_collatable(printer->type) &&
		   !get_collation_isdeterministic(printer->collation);
}

static bool
depends_on_encoding(const Printer *printer)
{
	return printer->type == JSONBOID && GetDatabaseEncoding() != PG_UTF8 &&
		   GetDatabaseEncoding() != PG_SQL_ASCII;
}

void
printer_refuse(const Printer *refused)
{
	if (has_loose_collation(refused))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot use a key with the nondeterministic collation \"%s\"",
					   get_collation_name(refused->collation)),
				errdetail("Keys are compared by their characters."),
				errhint("Give equal keys one spelling, as with lower(key) COLLATE \"C\"."));
	if (depends_on_encoding(refused))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot use type jsonb as a key in encoding %s", GetDatabaseEncodingName()),
			errdetail("The order of an object's fields depends on the encoding."),
			errhint("Use a field of the value, or cast it to text."));
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot use type %s as a key", format_type_be(refused->declared_type)),
			errdetail("Its equal values are not known to hash alike on every server."),
			errhint("Cast the key to a type that compares as you want, as in key::text, "
					"lower(key::text) or key::numeric."));
	pg_unreachable();
}

static Printer *
create_at_depth(Oid type, Oid collation, int depth)
{
	Printer *const printer = palloc(sizeof(Printer));

	CHECK_FOR_INTERRUPTS();
	*printer = (Printer){.create = create_at_depth,
						 .declared_type = type,
						 .type = getBaseType(type),
						 .collation = collation,
						 .is_varlena = get_typlen(type) == -1,
						 .depth = depth,
						 .context = CurrentMemoryContext};
	for (size_t i = 0; i < lengthof(scalars); i++)
		if (scalars[i].type == printer->type)
			printer->print = scalars[i].print;
	if (printer->print == NULL && type_is_enum(printer->type))
		printer->print = print_output;
	if (has_loose_collation(printer) || depends_on_encoding(printer) ||
		(printer->print == NULL && !printer_init_container(printer)))
		printer->refused = printer;
	if (printer->print == print_output)
	{
		Oid function = InvalidOid;
		bool is_varlena = false;

		/* A cidr prints as the inet that it equals. */
		getTypeOutputInfo(printer->type == CIDROID ? INETOID : printer->type, &function,
						  &is_varlena);
		printer->details = palloc(sizeof(FmgrInfo));
		fmgr_info(function, printer->details);
	}
	return printer;
}

Printer *
printer_create(Oid type, Oid collation)
{
	Printer *const printer = create_at_depth(type, collation, 0);

	if (printer->refused != NULL)
		printer_refuse(printer->refused);
	return printer;
}
