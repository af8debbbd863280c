/*
 * Test results in the Test Anything Protocol.
 */
#ifndef DCSW_TEST_TAP_H
#define DCSW_TEST_TAP_H

#include <stdbool.h>

/* Reports one test, named by a printf format.  Returns `passed`. */
extern bool tap_check(bool passed, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Prints the plan, and returns the program's exit status. */
extern int tap_done(void);

/* The number of trials to run: fewer under sanitizers or QEMU, which look for other faults. */
extern int tap_trials(int normally, int in_slow_builds);

#endif
