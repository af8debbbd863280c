/*
 * The sampled keys of one window of a frequency sketch, with their counts.
 */
#ifndef DCSW_FREQUENCY_SAMPLEDKEYS_H
#define DCSW_FREQUENCY_SAMPLEDKEYS_H

#include "sketch/frequency/ask/rowcounter.h"

typedef struct SampledKey
{
	uint64_t hash;
	RowTally tally;
} SampledKey;

/* Every key of a window whose hash is at most `limit`: all of them if that is UINT64_MAX. */
typedef struct SampledKeys
{
	SampledKey *keys; /* by hash; the caller frees them */
	size_t count;
	uint64_t limit;
} SampledKeys;

/* The sketch is not empty.  Raises FAULT_UNSUPPORTED if it keeps no sample. */
extern SampledKeys window_sampled_keys(Window window);

#endif
