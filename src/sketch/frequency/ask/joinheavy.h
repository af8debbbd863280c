/*
 * The partners that a join's heavy keys have on a side that has not sampled them.
 */
#ifndef DCSW_FREQUENCY_JOINHEAVY_H
#define DCSW_FREQUENCY_JOINHEAVY_H

#include "sketch/frequency/ask/joinsides.h"

/* For the keys that are heavy on side `s`, beyond the partners that the other's ledger holds.
 */
extern Inferred infer_heavy_keys(const Join *join, int s);

#endif
