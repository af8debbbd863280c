/*
 * From SQL's times to ticks, and back.
 */
#ifndef DCSW_CLOCKS_H
#define DCSW_CLOCKS_H

#include "sketch/value/view.h"

/* The clock of events of this base type: CLOCK_UNSET if it has none of its own. */
extern Clock clock_of_type(Oid type);

/*
 * The tick of an event's time, a value of base type `type` that is not NULL.  `clock` comes
 * in as the sketch's, by which text is read, and goes out as the event's.
 */
extern Tick event_tick(Datum time, Oid type, Clock *clock);

/* Whether event_tick() can take this value, of a base type that has a clock of its own. */
extern bool event_time_fits(Datum time, Oid type);

/*
 * The first tick on `clock` for which `ts >= since` holds in SQL; false if there is none.
 * An interval, or text that spells one, means that long before now().
 */
extern bool since_tick(Datum since, Oid type, Clock clock, Tick *tick);

/* Raises an error, with a hint, unless events can have times of this base type. */
extern void check_event_time_type(Oid type);

/* A tick as text, the same in every session. */
extern char *tick_print(Tick tick, Clock clock);

#endif
