/*
 * A stored sketch, opened for reading in place.
 *
 * Opening reads only the header.  Queries check every access, so damaged bytes can give an
 * error or a wrong count but never a crash; sketch_verify() is the full check.
 */
#ifndef DCSW_VIEW_H
#define DCSW_VIEW_H

#include "sketch/base/bytes.h"
#include "sketch/base/entry.h"
#include "sketch/value/method.h"
#include "sketch/value/rounding.h"
#include "sketch/value/settings.h"

/* The latest, which only rounded sketches use. */
#define FORMAT_VERSION 2

struct Header
{
	Settings settings;
	Clock clock;
	Tick horizon; /* older events are forgotten; TICK_MIN if never trimmed */
	Rounding rounding;
};

/* Borrows the bytes. */
struct View
{
	Header header;
	Reader payload; /* the method's part; empty if the sketch holds no event */
	Reader whole;
};

/* The events of one sketch with tick >= since.  A NULL view is the empty set. */
typedef struct Window
{
	const View *view;
	Tick since;
} Window;

extern View view_open(Reader bytes);

/* The same after loading all the bytes and testing their checksum. */
extern View view_open_whole(Reader bytes);

/* That test alone, for the bytes of a view that is all in memory. */
extern void checksum_test(Reader whole);

/* True for a NULL view too. */
static inline bool
view_is_empty(const View *view)
{
	return view == NULL || reader_left(&view->payload) == 0;
}

static inline int
header_version(const Header *header)
{
	return is_rounded(&header->rounding) ? 2 : 1;
}

/*
 * The oldest tick that the payload may hold.  It is the horizon, unless that falls inside a
 * bin: the bin is then kept, since some of its events may be from after the horizon.
 */
static inline Tick
header_cutoff(const Header *header)
{
	return rounding_reach(&header->rounding, header->horizon);
}

/*
 * Whether sketch_round() with these arguments is worth a rewrite: the sketch was never rounded,
 * or the bin of its newest past event would grow tenfold, to a minute or more, or would reach
 * the resolution.  So it is true a few times at most while no event arrives or comes due.
 */
extern bool view_rounding_is_stale(const View *view, int64_t resolution, Tick as_of);

/* A value is its header, the payload, and a checksum of all since out->size was `start`. */
extern void header_write(Writer *out, const Header *header);
extern void checksum_write(Writer *out, size_t start);

/* The whole value of a sketch that has only its settings. */
extern void empty_sketch_write(Writer *out, const Settings *settings);

extern const char *clock_name(Clock clock);

/* The clock that two sketches share.  Raises FAULT_MISMATCH, as settings_mismatch() does. */
extern Clock clock_shared(const char *verb, const Header *a, const Header *b);

#endif
