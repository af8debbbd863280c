/*
 * A method is one table of operations.  methods.c lists them.
 *
 * A method has two forms: a working state, private to it, that takes events and stored
 * sketches; and a stored payload, which answers the queries.
 */
#ifndef DCSW_METHOD_H
#define DCSW_METHOD_H

#include "sketch/base/bins.h"
#include "sketch/base/bytes.h"
#include "sketch/base/entry.h"
#include "sketch/base/key.h"
#include "sketch/value/count.h"
#include "sketch/value/setting.h"

struct Grid;
struct Sketch;
typedef struct Header Header; /* view.h */
typedef struct View View;

struct Method
{
	const char *name;
	uint8_t id; /* stored */

	/* Settings */

	Settings defaults; /* stored values leave these out, so they can never change */
	unsigned accepts;  /* SETTING_BITs of the settings that it has */
	unsigned rigid;    /* those of them, besides the seed, that a union cannot coarsen */

	/*
	 * The setting that is derived from epsilon and delta, as the size at which a count's
	 * relative standard error, `error_constant` / sqrt(size), keeps the promise.  A constant
	 * of 0 derives nothing.
	 */
	Setting sized_by;
	double error_constant;
	bool size_is_power_of_two;

	/* Checks the ranges that are the method's own.  May be NULL. */
	void (*check)(const Settings *settings);

	/* Working state */

	void *(*create)(const Settings *settings);
	void (*destroy)(void *state);

	/*
	 * A method has one of these two.  With add_entries, it remembers only each key's latest
	 * tick, and its payload begins with a key list (keylist.h), which is all of it while it
	 * holds at most exact_keys().  With add_event, it sees every row; `weight` is above 0.
	 */
	void (*add_entries)(void *state, const Entry *entries, size_t count);
	void (*add_event)(void *state, const Key *key, Entry entry, int64_t weight);

	/* The most keys that a window can have and be counted from the key list. */
	size_t (*exact_keys)(const Settings *settings);

	/*
	 * Merges in a stored sketch that is not empty, is all in memory, and has the state's
	 * settings or finer ones.  Keeps no pointer into it.  A payload that is only a key list
	 * goes to add_entries instead.
	 */
	void (*absorb)(void *state, const View *view);

	/*
	 * The same for each of several in turn, newest first.  No later one has a tick after
	 * `*next`, which is NULL for the last.  Nothing else is called in between.  May be NULL.
	 */
	void (*absorb_newest_first)(void *state, const View *view, const Tick *next);

	/* Rounds the times of all that the state holds, at once or in the encode that follows. */
	void (*round)(void *state, Bins bins);

	/*
	 * Writes the payload for the ticks from header_cutoff() on, or nothing if there are none.
	 * The state may be tidied, but must mean the same and take more events afterwards.
	 * From one call to the next the horizon never moves back, though the cutoff may.
	 */
	void (*encode)(void *state, const Header *header, Writer *out);

	/*
	 * For sketch_count_unmerged(), where all the events are pending or in the backlog.  A
	 * method with absorb_newest_first cannot have this.  May be NULL.
	 */
	bool (*count_unmerged)(struct Sketch *sketch, Tick since, double *keys);

	/* The state's cells, brought up to date.  NULL if the method is not a grid (grid.h). */
	struct Grid *(*grid)(void *state);

	/* Stored payload: none of these is called on an empty sketch. */

	/* Raises FAULT_DAMAGED unless the payload, all in memory, is one that encode writes. */
	void (*verify)(const View *view);

	Tick (*newest)(const View *view);

	/* The latest stored tick before `bound`, or later if that is blurred; TICK_MIN for none. */
	Tick (*newest_before)(const View *view, Tick bound);

	/* The earliest stored tick.  Only a method with add_entries has this. */
	Tick (*oldest)(const View *view);

	/*
	 * The distinct keys since a tick, with bounds `z` standard errors to either side.  Not
	 * called for a window that the key list covers.
	 */
	Count (*count)(const View *view, Tick since, double z);

	/* The window's smallest hashes.  NULL if the method keeps no sample. */
	Sample (*sample)(const View *view, Tick since);
};

extern const Method pcsa_method;      /* id 1 */
extern const Method sefm_method;      /* id 2 */
extern const Method skyband_method;   /* id 3 */
extern const Method exact_method;     /* id 4 */
extern const Method frequency_method; /* id 5 */

/* NULL if there is none with this id. */
extern const Method *method_by_id(unsigned id);

/* Ignores case.  Raises FAULT_PARAMETER, listing the methods, if there is none. */
extern const Method *method_by_name(const char *name, size_t length);

#endif
