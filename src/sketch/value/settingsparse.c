/*
 * Parsing the text of settings.
 */
#include "sketch/base/words.h"
#include "sketch/value/method.h"
#include "sketch/value/settings.h"

#include <math.h>
#include <stdlib.h>

#define MAX_NUMBER_LENGTH 40
#define SYNTAX_HINT                                                                            \
	"Write a method and then name=value pairs, as in 'skyband epsilon=0.01 seed=7'."

static Setting
find_setting(const Method *method, Word name)
{
	const char *names = setting_name(0);

	for (Setting s = 0; s < SETTING_COUNT; s++)
		if ((method->accepts & SETTING_BIT(s)) && word_is(name, setting_name(s)))
			return s;
	for (Setting s = 1; s < SETTING_COUNT; s++)
		if (method->accepts & SETTING_BIT(s))
			names = formatted("%s, %s", names, setting_name(s));
	raise_fault(FAULT_PARAMETER,
				formatted("method %s has no setting \"%s\"", method->name, word_shown(name)),
				NULL, formatted("Its settings are %s.", names));
}

static _Noreturn void
bad_value(Setting setting, const char *expected, Word value)
{
	raise_fault(FAULT_PARAMETER,
				formatted("%s must be %s, not \"%s\"", setting_name(setting), expected,
						  word_shown(value)),
				NULL, NULL);
}

static uint64_t
parse_whole(Setting setting, Word value)
{
	uint64_t number = 0;

	for (size_t i = 0; i < value.length; i++)
	{
		const unsigned digit = (unsigned) (value.text[i] - '0');

		if (digit > 9 || number > (UINT64_MAX - digit) / 10)
			bad_value(setting, "a whole number from 0 that fits 64 bits", value);
		number = number * 10 + digit;
	}
	return number;
}

static uint64_t
parse_share(Setting setting, Word value)
{
	char copy[MAX_NUMBER_LENGTH + 1] = {0};
	char *end = copy;
	double billionths = 0;

	if (value.length <= MAX_NUMBER_LENGTH)
		memcpy(copy, value.text, value.length);
	if (strspn(copy, "0123456789.eE+-") == value.length)
		billionths = round(strtod(copy, &end) * BILLION);
	if ((size_t) (end - copy) != value.length || billionths < 1 || billionths >= BILLION)
		bad_value(setting, "a number above 0 and below 1, to nine decimal places", value);
	return (uint64_t) billionths;
}

uint64_t
setting_parse(Setting setting, const char *text, size_t length)
{
	const Word value = {.text = text, .length = length};

	return setting_is_share(setting) ? parse_share(setting, value)
									 : parse_whole(setting, value);
}

Settings
settings_parse(const char *text, size_t length)
{
	Word rest = {.text = text, .length = length};
	const Word method = word_next(&rest);
	unsigned given = 0;

	if (method.length == 0)
		raise_fault(FAULT_SYNTAX, "a sketch must begin with its method", NULL, SYNTAX_HINT);

	Settings partial = {.method = method_by_name(method.text, method.length)};

	for (Word name = word_next(&rest); name.length > 0; name = word_next(&rest))
	{
		const Word sign = word_next(&rest);
		const Word value = word_next(&rest);

		if (!word_is(sign, "=") || value.length == 0)
			raise_fault(FAULT_SYNTAX,
						formatted("sketch setting \"%s\" has no value", word_shown(name)), NULL,
						SYNTAX_HINT);

		const Setting s = find_setting(partial.method, name);

		if (given & SETTING_BIT(s))
			raise_fault(FAULT_PARAMETER, formatted("%s is given twice", setting_name(s)), NULL,
						NULL);
		given |= SETTING_BIT(s);
		partial.values[s] = setting_parse(s, value.text, value.length);
	}

	const Settings settings = settings_complete(&partial, given);

	if (!(given & SETTING_BIT(settings.method->sized_by)))
		settings_check_reachable(&settings);
	settings_check(&settings);
	return settings;
}
