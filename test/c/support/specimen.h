/*
 * Small valid sketches of every method and shape, for the fuzzers to start from.
 */
#ifndef DCSW_TEST_SPECIMEN_H
#define DCSW_TEST_SPECIMEN_H

#include "build.h"

/*
 * Mostly a few hundred bytes, with settings so coarse that every part of the format is there.
 */
extern Writer specimen_make(Random *random);

#endif
