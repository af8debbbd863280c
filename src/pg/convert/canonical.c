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
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"

#include <math.h>

/* For types whose output function is canonical already. */
static void
print_output(Printer *self, Datum value, StringInfo out)
{
	appendStringInfoString(out, OutputFunctionCall(self->details, value));
}

static void
print_bool(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	appendStringInfoString(out, DatumGetBool(value) ? "true" : "false");
}

static void
print_bpchar(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	BpChar *const padded = DatumGetBpCharPP(value);

	appendBinaryStringInfo(out, VARDATA_ANY(padded),
						   bpchartruelen(VARDATA_ANY(padded), VARSIZE_ANY_EXHDR(padded)));
}

static void
print_numeric(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	appendStringInfoString(out, numeric_normalize(DatumGetNumeric(value)));
}

static void
print_float(Printer *self, Datum value, StringInfo out)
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
		appendStringInfoString(out, digits);
	else
		print_numeric(self,
					  DirectFunctionCall3(numeric_in, CStringGetDatum(digits),
										  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)),
					  out);
}

static void
print_bytea(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	const bytea *const bytes = DatumGetByteaPP(value);
	const size_t size = VARSIZE_ANY_EXHDR(bytes);

	appendStringInfoString(out, "\\x");
	enlargeStringInfo(out, (int) (2 * size));
	out->len += (int) hex_encode(VARDATA_ANY(bytes), size, out->data + out->len);
	out->data[out->len] = '\0';
}

static void
print_date(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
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
	appendStringInfoString(out, printed);
}

static void
print_timestamp(Printer *self, Datum value, StringInfo out)
{
	appendStringInfoString(out,
						   tick_print(DatumGetTimestamp(value), clock_of_type(self->type)));
}

/* Intervals are equal when their lengths are, with 30 days to a month and 24 hours to a day. */
static void
print_interval(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	const Interval *const span = DatumGetIntervalP(value);
	const bool borrows = span->time % USECS_PER_DAY < 0;
	const int64 days =
		(int64) span->month * DAYS_PER_MONTH + span->day + span->time / USECS_PER_DAY - borrows;
	const TimeADT time = span->time % USECS_PER_DAY + (borrows ? USECS_PER_DAY : 0);

#ifdef INTERVAL_NOT_FINITE
	if (INTERVAL_NOT_FINITE(span))
	{
		appendStringInfoString(out, INTERVAL_IS_NOBEGIN(span) ? "-infinity" : "infinity");
		return;
	}
#endif

	/* The plus keeps IntervalStyle = sql_standard from applying a minus to the time too. */
	appendStringInfo(out, INT64_FORMAT " days %s%s", days, days < 0 ? "+" : "",
					 DatumGetCString(DirectFunctionCall1(time_out, TimeADTGetDatum(time))));
}

/* jsonb's own text, less the zeroes that end a fraction. */
static void
print_jsonb(Printer *self pg_attribute_unused(), Datum value, StringInfo out)
{
	Jsonb *const jsonb = DatumGetJsonbP(value);
	bool in_string = false;
	bool in_fraction = false;

	for (const char *c = JsonbToCString(NULL, &jsonb->root, (int) VARSIZE(jsonb));; c++)
	{
		if (in_fraction && (*c < '0' || *c > '9'))
		{
			while (out->data[out->len - 1] == '0')
				out->len--;
			out->len -= out->data[out->len - 1] == '.';
			out->data[out->len] = '\0';
			in_fraction = false;
		}
		if (*c == '\0')
			return;
		if (*c == '\\')
			appendStringInfoCharMacro(out, *c++);
		else if (*c == '"')
			in_string = !in_string;
		else if (*c == '.' && !in_string)
			in_fraction = true;
		appendStringInfoCharMacro(out, *c);
	}
}

static const struct
{
	Oid type;
	void (*print)(Printer *self, Datum value, StringInfo out);
} scalars[] = {
	{INT2OID, print_output},
	{INT4OID, print_output},
	{INT8OID, print_output},
	{OIDOID, print_output},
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
	{BITOID, print_output},
	{VARBITOID, print_output},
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

static void
check_usable(Oid type, Oid collation)
{
	const int encoding = GetDatabaseEncoding();

	if (OidIsValid(collation) && type_is_collatable(type) &&
		!get_collation_isdeterministic(collation))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot use a key with the nondeterministic collation \"%s\"",
					   get_collation_name(collation)),
				errdetail("Keys are compared by their characters."),
				errhint("Give equal keys one spelling, as with lower(key) COLLATE \"C\"."));
	if (type == JSONBOID && encoding != PG_UTF8 && encoding != PG_SQL_ASCII)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot use type jsonb as a key in encoding %s", GetDatabaseEncodingName()),
			errdetail("The order of an object's fields depends on the encoding."),
			errhint("Use a field of the value, or cast it to text."));
}

Printer *
printer_create(Oid type, Oid collation)
{
	Printer *const printer = palloc(sizeof(Printer));

	check_stack_depth();
	*printer = (Printer){
		.create = printer_create, .type = getBaseType(type), .context = CurrentMemoryContext};
	check_usable(printer->type, collation);
	for (size_t i = 0; i < lengthof(scalars); i++)
		if (scalars[i].type == printer->type)
			printer->print = scalars[i].print;
	if (printer->print == NULL && type_is_enum(printer->type))
		printer->print = print_output;
	if (printer->print == NULL && !printer_init_container(printer, collation))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot use type %s as a key", format_type_be(type)),
				errdetail("Its equal values are not known to hash alike on every server."),
				errhint("Cast the key to a type that compares as you want, as in key::text, "
						"lower(key::text) or key::numeric."));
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
