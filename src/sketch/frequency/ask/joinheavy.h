/*
 * The part of a join whose keys are heavy on one side, and neither heavy nor sampled on the
 * other.
 */
#ifndef DCSW_FREQUENCY_JOINHEAVY_H
#define DCSW_FREQUENCY_JOINHEAVY_H

#include "sketch/frequency/ask/joinsides.h"

/*
 * For the keys that are heavy on side `s`.  Partners that the other side stores by name are
 * counted elsewhere.
 */
extern Inferred infer_heavy_keys(const Join *join, int s);

#endif
