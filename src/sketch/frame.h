/*
 * The union of a moving window frame: sketches join at the back and leave from the front.
 *
 * Its bytes are those of merging its members afresh, in their order, with the one exception
 * below.  What that costs depends on the members:
 *
 * - If all that has left is older than all that stays, as in a chart of days, each member is
 *	 merged about twice in all, whatever the frame's length.  What has left is cut off by time.
 * - Otherwise they are merged again, in a long frame from remembered unions of blocks of them.
 * - Where the order of the merges shows in the bytes, they are merged again one by one.
 *	 That is so for `frequency`, and where a horizon cuts into rounded times.
 * - But a long frame of those that no member has left yet only adds each new one to its union.
 *	 That keeps every guarantee, but for `frequency` not the very bytes.
 *
 * As with a Sketch, every call must run in the memory pool that the frame was created in.
 */
#ifndef DCSW_FRAME_H
#define DCSW_FRAME_H

#include "sketch/value/view.h"

typedef struct SketchFrame SketchFrame;

/* It keeps copies of its members while they take at most about `max_bytes`. */
extern SketchFrame *frame_create(size_t max_bytes);
extern void frame_destroy(SketchFrame *frame);

extern void frame_push(SketchFrame *frame, const View *view);

/*
 * Drops the first member.  Returns false if there is none, or if the members took too much
 * memory to keep.  The caller must then start a new frame.
 */
extern bool frame_pop(SketchFrame *frame);

/* Appends the union to `out`, or returns false if there are no members. */
extern bool frame_encode(SketchFrame *frame, Writer *out);

#endif
