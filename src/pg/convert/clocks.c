#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "pg/convert/clocks.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"

#include <math.h>

Clock
clock_of_type(Oid type)
{
	switch (type)
	{
		case TIMESTAMPTZOID:
			return CLOCK_ZONED;
		case TIMESTAMPOID:
		case DATEOID:
			return CLOCK_UNZONED;
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return CLOCK_INTEGER;
		default:
			return CLOCK_UNSET;
	}
}

static bool
is_text(Oid type)
{
	return type == TEXTOID || type == VARCHAROID;
}

static bool
is_fractional(Oid type)
{
	return type == NUMERICOID || type == FLOAT4OID || type == FLOAT8OID;
}

static Tick
parse_tick(const char *text, Clock clock)
{
	if (clock == CLOCK_INTEGER)
		return DatumGetInt64(DirectFunctionCall1(int8in, CStringGetDatum(text)));
	return DatumGetTimestamp(DirectFunctionCall3(
		clock == CLOCK_ZONED ? timestamptz_in : timestamp_in, CStringGetDatum(text),
		ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

/*
 * A sketch without events has no clock yet, so a time given as text chooses one: integer if it
 * is all digits.
 */
static Clock
guess_clock(const char *text)
{
	const char *const digits = text + (*text == '-' || *text == '+');

	return *digits != '\0' && digits[strspn(digits, "0123456789")] == '\0' ? CLOCK_INTEGER
																		   : CLOCK_ZONED;
}

void
check_event_time_type(Oid type)
{
	if (clock_of_type(type) == CLOCK_UNSET && !is_text(type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use type %s as an event's time", format_type_be(type)),
				errhint("Cast it to timestamptz, timestamp, date or bigint."));
}

Tick
event_tick(Datum time, Oid type, Clock *clock)
{
	if (is_text(type))
	{
		const char *const written = TextDatumGetCString(time);

		if (*clock == CLOCK_UNSET)
			*clock = guess_clock(written);
		return parse_tick(written, *clock);
	}
	check_event_time_type(type);
	*clock = clock_of_type(type);
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(time);
		case INT4OID:
			return DatumGetInt32(time);
		case DATEOID:
			return convert_time_or_fail(date2timestamp, DatumGetDateADT(time));
		default:
			return DatumGetInt64(time);
	}
}

bool
event_time_fits(Datum time, Oid type)
{
	if (type != DATEOID || DATE_NOT_FINITE(DatumGetDateADT(time)))
		return true;

	const Timestamp midnight = convert_time_or_infinity(date2timestamp, DatumGetDateADT(time));

	return !TIMESTAMP_NOT_FINITE(midnight);
}

/* If a conversion overflowed, returns a tick that is after, or before, every finite time. */
static Tick
clamped(Timestamp converted, bool was_infinite)
{
	if (was_infinite || !TIMESTAMP_NOT_FINITE(converted))
		return converted;
	return TIMESTAMP_IS_NOEND(converted) ? TICK_MAX : TICK_MIN + 1;
}

static Tick
zoned_from_unzoned(Timestamp local)
{
	return clamped(convert_time_or_infinity(timestamp2timestamptz, local),
				   TIMESTAMP_NOT_FINITE(local));
}

/* What the session's wall clock shows.  At the ends of the range that may be no timestamp. */
static Tick
wall_clock(TimestampTz time)
{
	struct pg_tm parts;
	fsec_t fraction = 0;
	int seconds_west = 0;

	if (TIMESTAMP_NOT_FINITE(time) ||
		timestamp2tm(time, &seconds_west, &parts, &fraction, NULL, NULL) != 0)
		return time;
	return time - seconds_west * USECS_PER_SEC;
}

/*
 * The first unzoned time that SQL's >= puts at or after `since`.  SQL compares the two by
 * reading the unzoned time in the session's zone.
 *
 * That is usually the wall clock at `since`, but not around a change of the clocks.  A repeated
 * hour is read as its second pass, so a `since` in the first pass takes in the whole hour.  A
 * skipped hour is read as the next one, so a `since` at the change takes that in too.  A binary
 * search finds the answer in those cases.
 */
static Tick
unzoned_from_zoned(TimestampTz since)
{
	const int64 beyond_any_change = 2 * USECS_PER_DAY;
	Tick inside = wall_clock(since);

	if (inside < MIN_TIMESTAMP + beyond_any_change || inside >= END_TIMESTAMP ||
		zoned_from_unzoned(inside - 1) < since)
		return inside;
	for (Tick outside = inside - beyond_any_change; inside - outside > 1;)
	{
		const Tick middle = outside + (inside - outside) / 2;

		if (zoned_from_unzoned(middle) >= since)
			inside = middle;
		else
			outside = middle;
	}
	return inside;
}

static Tick
since_on_time_clock(Datum since, Oid type, Clock clock)
{
	if (type == DATEOID)
	{
		const DateADT date = DatumGetDateADT(since);
		const Timestamp midnight = clock == CLOCK_ZONED
									   ? convert_time_or_infinity(date2timestamptz, date)
									   : convert_time_or_infinity(date2timestamp, date);

		return clamped(midnight, DATE_NOT_FINITE(date));
	}
	if (type == TIMESTAMPOID)
		return clock == CLOCK_ZONED ? zoned_from_unzoned(DatumGetTimestamp(since))
									: DatumGetTimestamp(since);
	if (type == INTERVALOID)
		since = DirectFunctionCall2(timestamptz_mi_interval,
									TimestampTzGetDatum(GetCurrentTransactionStartTimestamp()),
									since);
	return clock == CLOCK_ZONED ? DatumGetTimestampTz(since)
								: unzoned_from_zoned(DatumGetTimestampTz(since));
}

static int
compare_numeric(Datum number, int64 integer)
{
	return DatumGetInt32(
		DirectFunctionCall2(numeric_cmp, number, NumericGetDatum(int64_to_numeric(integer))));
}

/* Here and in since_float(), NaN is above every number, as it is in SQL. */
static bool
since_numeric(Datum since, Tick *tick)
{
	if (compare_numeric(since, TICK_MAX) > 0)
		return false;
	if (compare_numeric(since, TICK_MIN) > 0)
		*tick = DatumGetInt64(
			DirectFunctionCall1(numeric_int8, DirectFunctionCall1(numeric_ceil, since)));
	return true;
}

/*
 * SQL converts a bigint to a double to compare them.  That rounding can make up to 512 smaller
 * integers equal to `since`, so the loop steps back over those.
 */
static bool
since_float(double since, Tick *tick)
{
	if (!(since <= 0x1p63))
		return false;
	if (since <= -0x1p63)
		return true;
	*tick = since == 0x1p63 ? TICK_MAX : (Tick) ceil(since);
	while ((double) (*tick - 1) >= since)
		--*tick;
	return true;
}

/* The bytes do not say whether a sketch is from dcsw_agg(key), so the message covers both. */
static int
explain_integer_clock(void)
{
	errdetail(
		"The sketch has integer times, or no times: dcsw_agg(key) records every event at 0.");
	return errhint("Use a number, in the units of the sketch's events. To ask for a window of "
				   "time, build the sketch with dcsw_agg(key, ts).");
}

static void
explain_bad_since(void *clock)
{
	if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
		return;
	if (*(const Clock *) clock == CLOCK_INTEGER)
		explain_integer_clock();
	else
		errhint("Write a time, as in '2026-03-01 10:30', or a length of time with its units, "
				"as in '7 days'.");
}

/* Text split into words and numbers, as the server's input functions do it. */
typedef struct Fields
{
	char buffer[256];
	char *texts[MAXDATEFIELDS];
	int types[MAXDATEFIELDS];
	int count;
} Fields;

static bool
split_fields(const char *text, Fields *fields)
{
	return ParseDateTime(text, fields->buffer, sizeof fields->buffer, fields->texts,
						 fields->types, MAXDATEFIELDS, &fields->count) == 0;
}

static bool
spells_time(const char *text)
{
	Fields fields;
	struct pg_tm parts;
	fsec_t fraction = 0;
	int kind = 0;
	int zone = 0;

	if (!split_fields(text, &fields))
		return false;
	return decode_date_time(fields.texts, fields.types, fields.count, &kind, &parts, &fraction,
							&zone) == 0;
}

/*
 * Whether text clearly means a length of time.  Many mistakes are valid intervals too, and
 * would silently give a wrong count: '10:30', '2026-03', '25 dec' (25 decades), and '7 days
 * ago', which is negative and so would start in the future.
 */
static bool
names_units(const Fields *fields)
{
	bool has_word = false;

	for (int i = 0; i < fields->count; i++)
	{
		if (strcmp(fields->texts[i], "ago") == 0 || strcmp(fields->texts[i], "dec") == 0)
			return false;
		has_word |= fields->types[i] == DTK_STRING;
	}
	return has_word;
}

/* Text that is both a time and an interval is a time. */
static bool
spells_interval(const char *text)
{
	Fields fields;
	struct pg_itm_in parts = {0};
	int kind = 0;

	if (text[0] == 'P')
		return DecodeISO8601Interval(pstrdup(text), &kind, &parts) != DTERR_BAD_FORMAT;
	return split_fields(text, &fields) && names_units(&fields) &&
		   DecodeInterval(fields.texts, fields.types, fields.count, INTERVAL_FULL_RANGE, &kind,
						  &parts) != DTERR_BAD_FORMAT &&
		   !spells_time(text);
}

/* On the integer clock any number will do, so '-infinity' means all time on every clock. */
static bool
since_text(const char *text, Clock clock, Tick *tick)
{
	ErrorContextCallback explanation = {
		.previous = error_context_stack, .callback = explain_bad_since, .arg = &clock};
	bool has_ticks = true;

	error_context_stack = &explanation;
	if (clock == CLOCK_INTEGER)
		has_ticks =
			since_numeric(DirectFunctionCall3(numeric_in, CStringGetDatum(text),
											  ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)),
						  tick);
	else if (spells_interval(text))
		*tick = since_on_time_clock(DirectFunctionCall3(interval_in, CStringGetDatum(text),
														ObjectIdGetDatum(InvalidOid),
														Int32GetDatum(-1)),
									INTERVALOID, clock);
	else
		*tick = parse_tick(text, clock);
	error_context_stack = explanation.previous;
	return has_ticks;
}

static _Noreturn void
unusable_since(Oid type, Clock clock)
{
	if (clock == CLOCK_UNSET)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cannot use type %s as the start of a window", format_type_be(type)),
				errhint("Use a timestamptz, timestamp, date, interval or number."));
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot compare a sketch's %s times with type %s", clock_name(clock),
				   format_type_be(type)),
			clock == CLOCK_INTEGER
				? explain_integer_clock()
				: errhint("Use a timestamptz, timestamp, date or interval."));
	pg_unreachable();
}

bool
since_tick(Datum since, Oid type, Clock clock, Tick *tick)
{
	const bool is_number = clock_of_type(type) == CLOCK_INTEGER || is_fractional(type);
	const bool is_time =
		!is_number && (clock_of_type(type) != CLOCK_UNSET || type == INTERVALOID);

	*tick = TICK_MIN;
	if (!is_number && !is_time && !is_text(type))
		unusable_since(type, clock);
	if (clock == CLOCK_UNSET)
		return true;
	if (clock == CLOCK_INTEGER ? is_time : is_number)
		unusable_since(type, clock);
	if (type == NUMERICOID)
		return since_numeric(since, tick);
	if (is_fractional(type))
		return since_float(type == FLOAT4OID ? DatumGetFloat4(since) : DatumGetFloat8(since),
						   tick);
	if (is_text(type))
		return since_text(TextDatumGetCString(since), clock, tick);
	*tick = is_time ? since_on_time_clock(since, type, clock) : event_tick(since, type, &clock);
	return true;
}

/* Bytes from outside may hold a tick that is no timestamp.  That prints as a number. */
char *
tick_print(Tick tick, Clock clock)
{
	char printed[MAXDATELEN + 1];
	struct pg_tm parts;
	fsec_t fraction = 0;

	if (clock != CLOCK_INTEGER && TIMESTAMP_NOT_FINITE(tick))
		EncodeSpecialTimestamp(tick, printed);
	else if (clock != CLOCK_INTEGER &&
			 timestamp2tm(tick, NULL, &parts, &fraction, NULL, NULL) == 0)
	{
		parts.tm_isdst = 0;
		EncodeDateTime(&parts, fraction, clock == CLOCK_ZONED, 0, NULL, USE_ISO_DATES, printed);
	}
	else
		pg_lltoa(tick, printed);
	return pstrdup(printed);
}
