/*
 * The type modifier dcsw(method [, epsilon [, delta]]).  It only checks values, and never
 * converts them.
 */
#ifndef DCSW_TYPMOD_H
#define DCSW_TYPMOD_H

#include "sketch/value/settings.h"

/* Raises an error unless a sketch with these settings fits.  Anything fits -1. */
extern void typmod_check(const Settings *settings, int32 typmod);

#endif
