/*
 * All that a frequency sketch can say, by hash, about the keys of one window.
 *
 * A key is "heavy" if the ledger has a close count for it, which does not depend on its hash.
 * Any other key is "light", and is known only if it is in the sample.
 */
#ifndef DCSW_FREQUENCY_KEYPROFILE_H
#define DCSW_FREQUENCY_KEYPROFILE_H

#include "sketch/value/view.h"

typedef struct ProfiledKey
{
	uint64_t hash;
	double rows; /* NAN for a light key that is not sampled */
	double held; /* the part of them that the ledger has */
	bool is_heavy;
} ProfiledKey;

typedef struct Profile
{
	ProfiledKey *keys; /* by hash; the caller frees them */
	size_t count;
	uint64_t limit;    /* a missing key with a hash up to this has no rows */
	double light_rows; /* of all light keys, known or not */
} Profile;

/* The sketch is not empty.  Raises FAULT_UNSUPPORTED if it keeps no sample. */
extern Profile window_profile(Window window);

#endif
