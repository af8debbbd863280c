#include "tap.h"

#include <stdarg.h>
#include <stdio.h>

#ifndef SLOW_BUILD
#define SLOW_BUILD 0
#endif

static int tests;
static int failures;

bool
tap_check(bool passed, const char *format, ...)
{
	va_list arguments;

	failures += !passed;
	printf("%s %d - ", passed ? "ok" : "not ok", ++tests);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
	fflush(stdout);
	return passed;
}

int
tap_done(void)
{
	printf("1..%d\n", tests);
	return failures > 0 || tests == 0;
}

int
tap_trials(int normally, int in_slow_builds)
{
	return SLOW_BUILD ? in_slow_builds : normally;
}
