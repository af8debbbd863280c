/*
 * dcsw_info(sketch).
 */
#include "pg/host/dcsw.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "pg/convert/arguments.h"
#include "pg/convert/clocks.h"
#include "sketch/value/method.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

/* No name or time that is printed here has a character that JSON escapes. */
static const char *
json_string(const char *text)
{
	return psprintf("\"%s\"", text);
}

static const char *
json_time(Tick tick, Clock clock)
{
	return clock == CLOCK_INTEGER ? tick_print(tick, clock)
								  : json_string(tick_print(tick, clock));
}

static const char *
json_settings(const Settings *settings)
{
	StringInfoData json;

	initStringInfo(&json);
	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (settings->method->accepts & SETTING_BIT(s))
			appendStringInfo(&json, "%c\"%s\": %s", json.len == 0 ? '{' : ',', setting_name(s),
							 setting_print(s, settings->values[s]));
	appendStringInfoChar(&json, '}');
	return json.data;
}

/* An interval that every session prints and reads alike. */
static const char *
json_resolution(int64 ticks)
{
	struct pg_itm parts;
	char printed[MAXDATELEN + 1];

	interval2itm(
		(Interval){.day = (int32) (ticks / USECS_PER_DAY), .time = ticks % USECS_PER_DAY},
		&parts);
	EncodeInterval(&parts, INTSTYLE_POSTGRES, printed);
	return json_string(printed);
}

/* The "rounding" member with its leading comma, or "" if the sketch was never rounded. */
static const char *
json_rounding(const Rounding *rounding, Clock clock)
{
	if (!is_rounded(rounding))
		return "";
	return psprintf(", \"rounding\": {\"resolution\": %s, \"as_of\": %s%s%s%s}",
					json_resolution(rounding->resolution),
					rounding->as_of == TICK_MIN ? "null" : json_time(rounding->as_of, clock),
					rounding->binned == TICK_MIN ? "" : ", \"whole_bins_before\": ",
					rounding->binned == TICK_MIN ? "" : json_time(rounding->binned, clock),
					rounding_nests(rounding) ? "" : ", \"mixed\": true");
}

SQL_FUNCTION(dcsw_info);
Datum
dcsw_info(PG_FUNCTION_ARGS)
{
	const View *const view = sketch_arg(fcinfo, 0);
	const Method *const method = view->header.settings.method;
	const Clock clock = view->header.clock;
	const Tick horizon = view->header.horizon;
	const char *const json = psprintf(
		"{\"method\": \"%s\", \"settings\": %s, \"clock\": %s, \"newest\": %s,"
		" \"horizon\": %s, \"bytes\": %zu, \"format_version\": %d%s}",
		method->name, json_settings(&view->header.settings),
		clock == CLOCK_UNSET ? "null" : json_string(clock_name(clock)),
		view_is_empty(view) ? "null" : json_time(method->newest(view), clock),
		horizon == TICK_MIN ? "null" : json_time(horizon, clock), reader_left(&view->whole),
		header_version(&view->header), json_rounding(&view->header.rounding, clock));

	return DirectFunctionCall1(jsonb_in, CStringGetDatum(json));
}
