/*
 * What settings mean: their ranges, the sizes derived from them, their shortest text, and
 * their unions.
 */
#include "sketch/value/settings.h"

#include "sketch/base/normal.h"
#include "sketch/value/method.h"

#include <inttypes.h>
#include <math.h>

#define MAX_RECENT 65536

/* Below this the normal approximation, by which sizes are derived, is too poor. */
#define LEAST_DERIVED_SIZE 16

const char *
setting_name(Setting setting)
{
	static const char *const names[SETTING_COUNT] = {"epsilon", "delta", "seed", "recent",
													 "l",       "k",     "zeta"};

	return names[setting];
}

char *
setting_print(Setting setting, uint64_t value)
{
	if (setting_is_share(setting))
		return formatted("%.9g", (double) value / BILLION);
	return formatted("%" PRIu64, value);
}

Settings
settings_default(void)
{
	return pcsa_method.defaults;
}

void
settings_check_range(const Settings *settings, Setting setting, uint64_t least, uint64_t most)
{
	const uint64_t value = settings->values[setting];

	if (value < least || value > most)
		raise_fault(FAULT_PARAMETER,
					formatted("%s must be between %s and %s, not %s", setting_name(setting),
							  setting_print(setting, least), setting_print(setting, most),
							  setting_print(setting, value)),
					NULL, NULL);
}

void
settings_check(const Settings *settings)
{
	settings_check_range(settings, SETTING_EPSILON, 1, BILLION - 1);
	settings_check_range(settings, SETTING_DELTA, 1, BILLION - 1);
	settings_check_range(settings, SETTING_RECENT, 0, MAX_RECENT);
	if (settings->method->check != NULL)
		settings->method->check(settings);
}

/* Epsilon times the square root of the size, when the promise is just kept. */
static double
promise_constant(const Settings *settings)
{
	return settings->method->error_constant * normal_z(1 - settings_delta(settings));
}

/* More than MAX_SKETCH_WIDTH stands for any size that is too large. */
static uint64_t
needed_size(const Settings *settings)
{
	const double root = promise_constant(settings) / settings_epsilon(settings);
	const uint64_t size =
		(uint64_t) fmin(fmax(ceil(root * root), LEAST_DERIVED_SIZE), MAX_SKETCH_WIDTH + 1);

	return settings->method->size_is_power_of_two ? UINT64_C(1) << bit_length(size - 1) : size;
}

/* Rounded up to three digits. */
static uint64_t
epsilon_of_size(const Settings *settings, uint64_t size)
{
	const double exact = BILLION * promise_constant(settings) / sqrt(fmax((double) size, 1));
	const uint64_t epsilon = (uint64_t) fmin(fmax(ceil(exact), 1), 0.999 * BILLION);
	uint64_t unit = 1;

	while (epsilon / unit >= 1000)
		unit *= 10;
	return (epsilon + unit - 1) / unit * unit;
}

Settings
settings_complete(const Settings *partial, unsigned given)
{
	const Method *const method = partial->method;
	Settings settings = method->defaults;

	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (given & SETTING_BIT(s))
			settings.values[s] = partial->values[s];
	if (method->error_constant == 0)
		return settings;

	uint64_t *const size = &settings.values[method->sized_by];

	if (!(given & SETTING_BIT(method->sized_by)))
		*size = needed_size(&settings);
	else if (!(given & SETTING_BIT(SETTING_EPSILON)) && *size != needed_size(&settings))
		settings.epsilon = epsilon_of_size(&settings, *size);
	return settings;
}

void
settings_check_reachable(const Settings *settings)
{
	if (settings->method->error_constant == 0 || needed_size(settings) <= MAX_SKETCH_WIDTH)
		return;
	raise_fault(
		FAULT_PARAMETER,
		formatted("epsilon %s is too small for method %s",
				  setting_print(SETTING_EPSILON, settings->epsilon), settings->method->name),
		formatted("It would need %s above the limit of %d.",
				  setting_name(settings->method->sized_by), MAX_SKETCH_WIDTH),
		formatted("At this delta, use an epsilon of %s or more, or the method exact.",
				  setting_print(SETTING_EPSILON, epsilon_of_size(settings, MAX_SKETCH_WIDTH))));
}

bool
settings_keep_promise(const Settings *settings)
{
	const Method *const method = settings->method;

	return method->error_constant == 0 ||
		   settings->values[method->sized_by] >= needed_size(settings);
}

bool
settings_equal(const Settings *a, const Settings *b)
{
	return a->method == b->method && memcmp(a->values, b->values, sizeof a->values) == 0;
}

/* The fewest settings from which the others follow. */
static unsigned
settings_to_print(const Settings *settings)
{
	const Method *const method = settings->method;
	const unsigned epsilon = SETTING_BIT(SETTING_EPSILON);
	const unsigned size = SETTING_BIT(method->sized_by);
	const unsigned choices[] = {0, epsilon, size};
	unsigned changed = 0;

	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (settings->values[s] != method->defaults.values[s])
			changed |= SETTING_BIT(s);
	if (changed == 0 || method->error_constant == 0)
		return changed;
	for (size_t i = 0; i < sizeof choices / sizeof choices[0]; i++)
	{
		const unsigned given = (changed & ~(epsilon | size)) | choices[i];
		const Settings implied = settings_complete(settings, given);

		if (settings_equal(&implied, settings))
			return given;
	}
	return changed | epsilon | size;
}

char *
settings_print(const Settings *settings)
{
	const unsigned shown = settings_to_print(settings);
	char *text = formatted("%s", settings->method->name);

	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (shown & SETTING_BIT(s))
		{
			char *const value = setting_print(s, settings->values[s]);
			char *const longer = formatted("%s %s=%s", text, setting_name(s), value);

			mem_free(value);
			mem_free(text);
			text = longer;
		}
	return text;
}

void
settings_mismatch(const char *verb, const char *what, const Settings *a, const Settings *b)
{
	raise_fault(
		FAULT_MISMATCH, formatted("cannot %s sketches with different %s", verb, what),
		formatted("One is \"%s\", the other \"%s\".", settings_print(a), settings_print(b)),
		"Build both with the same settings.");
}

Settings
settings_shared(const char *verb, const Settings *a, const Settings *b)
{
	Settings shared = *a;

	if (a->method != b->method)
		settings_mismatch(verb, "methods", a, b);
	if (a->seed != b->seed)
		settings_mismatch(verb, "seeds", a, b);
	for (Setting s = 0; s < SETTING_COUNT; s++)
	{
		if (a->values[s] == b->values[s])
			continue;
		if (a->method->rigid & SETTING_BIT(s))
			settings_mismatch(verb, formatted("values of %s", setting_name(s)), a, b);

		/* Coarser means a larger share, but a smaller size. */
		if ((b->values[s] > a->values[s]) == setting_is_share(s))
			shared.values[s] = b->values[s];
	}
	return shared;
}

Settings
settings_union(const Settings *a, const Settings *b)
{
	return settings_shared("merge", a, b);
}
