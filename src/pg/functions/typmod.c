/*
 * A modifier is stored in the catalogs as:  method id (5 bits) | epsilon (13) | delta (13)
 *
 * Epsilon and delta have at most three significant digits.  Each is written in billionths as d
 * * 10^z, with the smallest z that brings d under 1000, and packed as 900 * z + d.  A field of
 * 0 accepts any value.
 */
#include "pg/host/dcsw.h"

#include "catalog/pg_type.h"
#include "pg/convert/value.h"
#include "pg/functions/typmod.h"
#include "utils/array.h"

#define SHARE_BITS 13
#define SHARE_MASK ((1 << SHARE_BITS) - 1)

typedef struct Modifier
{
	Settings settings;
	unsigned given; /* SETTING_BITs */
} Modifier;

static int32
pack_share(Setting setting, uint64_t billionths)
{
	uint64_t digits = billionths;
	int32 zeroes = 0;

	for (; digits >= 1000; digits /= 10, zeroes++)
		if (digits % 10 != 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("%s in a type modifier can have three significant digits, not %s",
						   setting_name(setting), setting_print(setting, billionths)));
	return 900 * zeroes + (int32) digits;
}

static uint64_t
unpack_share(int32 packed)
{
	uint64_t unit = 1;

	for (; packed >= 1000; packed -= 900)
		unit *= 10;
	return unit * (uint64_t) packed;
}

static Modifier
unpack(int32 typmod)
{
	Modifier modifier = {
		.settings = {.method = method_by_id((unsigned) typmod >> (2 * SHARE_BITS)),
					 .epsilon = unpack_share(typmod >> SHARE_BITS & SHARE_MASK),
					 .delta = unpack_share(typmod & SHARE_MASK)}};

	if (modifier.settings.method == NULL || modifier.settings.epsilon >= BILLION ||
		modifier.settings.delta >= BILLION)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%d is not a type modifier of dcsw", typmod));
	if (modifier.settings.epsilon > 0)
		modifier.given |= SETTING_BIT(SETTING_EPSILON);
	if (modifier.settings.delta > 0)
		modifier.given |= SETTING_BIT(SETTING_DELTA);
	return modifier;
}

static char *
print_modifier(const Modifier *modifier)
{
	const char *text = modifier->settings.method->name;

	for (Setting s = SETTING_EPSILON; s <= SETTING_DELTA; s++)
		if (modifier->given & SETTING_BIT(s))
			text = psprintf("%s,%s", text, setting_print(s, modifier->settings.values[s]));
	return psprintf("(%s)", text);
}

static bool
fits(const Settings *settings, const Modifier *modifier)
{
	for (Setting s = SETTING_EPSILON; s <= SETTING_DELTA; s++)
		if ((modifier->given & SETTING_BIT(s)) &&
			settings->values[s] != modifier->settings.values[s])
			return false;
	return settings->method == modifier->settings.method &&
		   (modifier->given == 0 || settings_keep_promise(settings));
}

void
typmod_check(const Settings *settings, int32 typmod)
{
	if (typmod < 0)
		return;

	const Modifier modifier = unpack(typmod);

	if (fits(settings, &modifier))
		return;

	const Settings fitting = settings_complete(&modifier.settings, modifier.given);

	ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			errmsg("sketch does not fit type dcsw%s", print_modifier(&modifier)),
			errdetail("Its settings are \"%s\".", settings_print(settings)),
			errhint("Build it with the settings '%s'.", settings_print(&fitting)));
}

SQL_FUNCTION(dcsw_typmod_in);
Datum
dcsw_typmod_in(PG_FUNCTION_ARGS)
{
	Datum *words = NULL;
	int count = 0;
	int32 packed[SETTING_DELTA + 1] = {0};

	deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), CSTRINGOID, -2, false, TYPALIGN_CHAR, &words,
					  NULL, &count);
	if (count < 1 || count > 3)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("type dcsw takes one to three modifiers, not %d", count),
				errhint("Write dcsw(method [, epsilon [, delta]])."));

	const char *const name = DatumGetCString(words[0]);
	const Method *const method = method_by_name(name, strlen(name));

	for (Setting s = SETTING_EPSILON; (int) s + 1 < count; s++)
	{
		const char *const number = DatumGetCString(words[s + 1]);

		packed[s] = pack_share(s, setting_parse(s, number, strlen(number)));
	}

	const int32 typmod = method->id << (2 * SHARE_BITS) |
						 packed[SETTING_EPSILON] << SHARE_BITS | packed[SETTING_DELTA];
	const Modifier modifier = unpack(typmod);
	const Settings settings = settings_complete(&modifier.settings, modifier.given);

	settings_check_reachable(&settings);
	settings_check(&settings);
	PG_RETURN_INT32(typmod);
}

SQL_FUNCTION(dcsw_typmod_out);
Datum
dcsw_typmod_out(PG_FUNCTION_ARGS)
{
	const Modifier modifier = unpack(PG_GETARG_INT32(0));

	PG_RETURN_CSTRING(print_modifier(&modifier));
}

SQL_FUNCTION(dcsw_typmod_cast);
Datum
dcsw_typmod_cast(PG_FUNCTION_ARGS)
{
	const Settings settings = value_settings(PG_GETARG_DATUM(0));

	typmod_check(&settings, PG_GETARG_INT32(1));
	PG_RETURN_DATUM(PG_GETARG_DATUM(0));
}
