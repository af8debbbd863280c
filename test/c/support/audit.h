/*
 * Holds a frequency sketch's answers against a brute-force count of its stream.
 */
#ifndef DCSW_TEST_AUDIT_H
#define DCSW_TEST_AUDIT_H

#include "traffic.h"

typedef struct Findings
{
	const char *broken; /* the first promise that was, or NULL */
	double widest;      /* the most that a key's bounds were apart, as a share of the window */
} Findings;

/* Tries windows of every size from the horizon on, and verifies the bytes. */
extern Findings audit(const Writer *stored, const Visit *visits, size_t count, bool mixed,
					  Random *random);

#endif
