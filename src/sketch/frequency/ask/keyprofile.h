/*
 * All that a frequency sketch knows about the keys of one window, by hash.  Joins work from
 * this.
 *
 * A key is "listed" if the summary still has some of its rows under its name, and "sampled" if
 * its hash is small enough to be in the sample.  It is "heavy" if the sketch has a close count
 * for it whatever its hash: because it is listed with many rows, or because the sample has
 * every key.  Any other key is "light", and its rows are known only if it is sampled.
 */
#ifndef DCSW_FREQUENCY_KEYPROFILE_H
#define DCSW_FREQUENCY_KEYPROFILE_H

#include "sketch/value/view.h"

typedef struct ProfiledKey
{
	uint64_t hash;
	double rows;           /* NAN for a light key that is not sampled */
	double held;           /* the part of them that is surely stored under its name */
	double likely_evicted; /* the part that was probably evicted */
	double least;          /* bounds that always hold */
	double most;
	double own_error;    /* the standard error of `rows` that is independent of other keys */
	double shared_error; /* the standard error that moves all keys the same way */
	bool is_listed;      /* by name */
	bool is_heavy;
} ProfiledKey;

typedef struct Profile
{
	ProfiledKey *keys; /* by hash; the caller frees them */
	size_t count;
	uint64_t limit;     /* a key with a hash up to this that is not in `keys` has no rows */
	double max_rows;    /* of the whole window */
	double unlisted;    /* the most rows of any other key that is not in `keys` */
	double missing;     /* the most rows that `keys` does not account for */
	double light_rows;  /* of all light keys, known or not */
	double light_error; /* its standard error */
} Profile;

/*
 * The sketch is not empty, and its stored ticks are taken as the truth.  Raises
 * FAULT_UNSUPPORTED if it keeps no sample.
 */
extern Profile window_profile(Window window);

#endif
