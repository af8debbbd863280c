/*
 * Which settings there are, and how a sketch holds them.  settings.h works with them.
 */
#ifndef DCSW_SETTING_H
#define DCSW_SETTING_H

#include "sketch/base/runtime.h"

typedef struct Method Method;

/* The numbers are stored. */
typedef enum Setting
{
	SETTING_EPSILON = 0,
	SETTING_DELTA = 1,
	SETTING_SEED = 2,
	SETTING_RECENT = 3,
	SETTING_L = 4,
	SETTING_K = 5,
	SETTING_ZETA = 6,
	SETTING_COUNT
} Setting;

#define SETTING_BIT(setting) (1U << (setting))

/* Every method has these, with these defaults unless it says otherwise. */
#define COMMON_SETTINGS                                                                        \
	(SETTING_BIT(SETTING_EPSILON) | SETTING_BIT(SETTING_DELTA) | SETTING_BIT(SETTING_SEED) |   \
	 SETTING_BIT(SETTING_RECENT))
#define COMMON_DEFAULTS .epsilon = 20000000, .delta = 50000000, .seed = 0, .recent = 256

/* The most sub-sketches, or sampled hashes, that a sketch can have. */
#define MAX_SKETCH_WIDTH (1 << 20)

/* Epsilon and delta are whole billionths, so that they print and store exactly. */
#define BILLION 1000000000

typedef struct Settings
{
	const Method *method;
	union
	{
		struct
		{
			uint64_t epsilon; /* in billionths */
			uint64_t delta;   /* in billionths */
			uint64_t seed;
			uint64_t recent;
			uint64_t l; /* these three are 0 where the method has no such setting */
			uint64_t k;
			uint64_t zeta;
		};
		uint64_t values[SETTING_COUNT];
	};
} Settings;

static inline double
settings_epsilon(const Settings *settings)
{
	return (double) settings->epsilon / BILLION;
}

static inline double
settings_delta(const Settings *settings)
{
	return (double) settings->delta / BILLION;
}

static inline bool
setting_is_share(Setting setting)
{
	return setting == SETTING_EPSILON || setting == SETTING_DELTA;
}

#endif
