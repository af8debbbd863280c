/*
 * The part of a join whose keys are light on both sides.
 */
#ifndef DCSW_FREQUENCY_JOINLIGHT_H
#define DCSW_FREQUENCY_JOINLIGHT_H

#include "sketch/frequency/ask/joinsides.h"

/* For those keys that either side has not sampled. */
extern Inferred infer_light_keys(const Join *join);

#endif
