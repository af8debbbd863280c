/*
 * All that a frequency sketch can say, by hash, about the keys of one window.
 *
 * A key is "heavy" if the sketch has a close count for it whatever its hash: from the ledger,
 * or from a sample that has every key.  Any other key is "light", and its rows are known only
 * if it is sampled.
 */
#ifndef DCSW_FREQUENCY_KEYPROFILE_H
#define DCSW_FREQUENCY_KEYPROFILE_H

#include "sketch/value/view.h"

typedef struct ProfiledKey
{
	uint64_t hash;
	double rows;           /* NAN for a light key that is not sampled */
	double held;           /* the part of them that the ledger surely has */
	double likely_evicted; /* and the part that it has likely shed */
	double least;          /* bounds that always hold */
	double most;
	double own_error;    /* the standard error of `rows` that is this key's own */
	double shared_error; /* and the one that it shares with the other keys */
	bool is_listed;      /* in the ledger */
	bool is_heavy;
} ProfiledKey;

typedef struct Profile
{
	ProfiledKey *keys; /* by hash; the caller frees them */
	size_t count;
	uint64_t limit;     /* a missing key with a hash up to this has no rows */
	double max_rows;    /* of the whole window */
	double unlisted;    /* the most rows of any other missing key */
	double missing;     /* the most rows of all missing keys together */
	double light_rows;  /* of all light keys, known or not */
	double light_error; /* its standard error */
} Profile;

/*
 * The sketch is not empty, and its stored ticks are taken as the truth.  Raises
 * FAULT_UNSUPPORTED if it keeps no sample.
 */
extern Profile window_profile(Window window);

#endif
