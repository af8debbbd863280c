/*
 * A sketch's settings, and their text: a method's name followed by name=value pairs.
 */
#ifndef DCSW_SETTINGS_H
#define DCSW_SETTINGS_H

#include "sketch/value/setting.h"

extern const char *setting_name(Setting setting);

extern uint64_t setting_parse(Setting setting, const char *text, size_t length);

/* One value as it is written, in a new block. */
extern char *setting_print(Setting setting, uint64_t value);

/* What `pcsa` alone stands for. */
extern Settings settings_default(void);

/*
 * Takes the `given` SETTING_BITs from `partial` and fills in the rest: a size from epsilon
 * and delta, or epsilon from a size.  The result is not checked.
 */
extern Settings settings_complete(const Settings *partial, unsigned given);

extern Settings settings_parse(const char *text, size_t length);

/* The shortest text that parses back to `settings`, in a new block. */
extern char *settings_print(const Settings *settings);

/* Raises FAULT_PARAMETER unless each setting is in its range. */
extern void settings_check(const Settings *settings);

/* For a method's own check: raises FAULT_PARAMETER unless least <= the setting <= most. */
extern void settings_check_range(const Settings *settings, Setting setting, uint64_t least,
								 uint64_t most);

/* Raises FAULT_PARAMETER if no size within the limit keeps epsilon and delta. */
extern void settings_check_reachable(const Settings *settings);

/* Whether `l` and `k` are large enough for epsilon and delta. */
extern bool settings_keep_promise(const Settings *settings);

extern bool settings_equal(const Settings *a, const Settings *b);

/* The settings of a union: the coarser of each.  Raises FAULT_MISMATCH if there are none. */
extern Settings settings_union(const Settings *a, const Settings *b);

/* The same, for something other than a merge. */
extern Settings settings_shared(const char *verb, const Settings *a, const Settings *b);

/* Raises FAULT_MISMATCH: "cannot <verb> sketches with different <what>", showing both. */
extern _Noreturn void settings_mismatch(const char *verb, const char *what, const Settings *a,
										const Settings *b);

#endif
