#include "sketch/frame.h"

#include "sketch/value/listed.h"
#include "sketch/value/sketch.h"

/* A block is BLOCK_PARTS members, or as many blocks of the level below. */
#define BLOCK_BITS 5
#define BLOCK_PARTS (1 << BLOCK_BITS)
#define BLOCK_LEVELS 3

/* A shorter frame is merged sooner than its blocks are written and read. */
#define LEAST_FOR_BLOCKS (4 * BLOCK_PARTS)

/* What is known of the union of some members without merging them. */
typedef struct Outline
{
	Header header;
	Tick oldest; /* TICK_MAX if there is no event */
} Outline;

typedef struct Member
{
	View view;
	Tick oldest;
	Outline onward;              /* of it and the members after it, up to the turn */
	Writer blocks[BLOCK_LEVELS]; /* the events of the blocks that begin with it, once needed */
	uint8_t bytes[];
} Member;

/*
 * Members are numbered as they join.  Their outlines are a queue of two stacks: each member
 * before `turn` knows the rest up to there, and `back` is that of all from there on.
 */
struct SketchFrame
{
	Member **ring;
	size_t capacity; /* a power of two */
	uint64_t first;
	uint64_t turn;
	uint64_t end;
	Outline back;
	size_t bytes;
	size_t most_bytes;

	/* The events of the members from `merged_from` up to `merged_to`, or NULL. */
	Sketch *merged;
	uint64_t merged_from;
	uint64_t merged_to;
	bool some_left;   /* some of those events have left the frame */
	Tick newest_left; /* and this is the latest of them */
	Tick cut_at;      /* `merged` may have forgotten what is older */

	Sketch *overflow; /* the plain union, once the members are too large to keep */
};

SketchFrame *
frame_create(size_t most_bytes)
{
	SketchFrame *const frame = mem_alloc(sizeof(SketchFrame));

	*frame = (SketchFrame){.most_bytes = most_bytes};
	return frame;
}

static Member *
member_at(const SketchFrame *frame, uint64_t number)
{
	return frame->ring[number & (frame->capacity - 1)];
}

static void
drop_first(SketchFrame *frame)
{
	Member *const member = member_at(frame, frame->first++);

	frame->bytes -= sizeof(Member) + reader_left(&member->view.whole);
	for (unsigned level = 0; level < BLOCK_LEVELS; level++)
	{
		frame->bytes -= member->blocks[level].capacity;
		writer_free(&member->blocks[level]);
	}
	mem_free(member);
}

static void
drop_merged(SketchFrame *frame)
{
	if (frame->merged != NULL)
		sketch_destroy(frame->merged);
	frame->merged = NULL;
}

static void
drop_members(SketchFrame *frame)
{
	while (frame->first < frame->end)
		drop_first(frame);
	drop_merged(frame);
}

void
frame_destroy(SketchFrame *frame)
{
	drop_members(frame);
	if (frame->overflow != NULL)
		sketch_destroy(frame->overflow);
	mem_free(frame->ring);
	mem_free(frame);
}

static Outline
outline_of(const Member *member)
{
	return (Outline){.header = member->view.header, .oldest = member->oldest};
}

static Outline
outline_union(Outline a, Outline b)
{
	const Header header = {.settings = settings_union(&a.header.settings, &b.header.settings),
						   .clock = clock_shared("merge", &a.header, &b.header),
						   .horizon = a.header.horizon > b.header.horizon ? a.header.horizon
																		  : b.header.horizon,
						   .rounding = rounding_union(&a.header.rounding, &b.header.rounding)};

	return (Outline){.header = header, .oldest = a.oldest < b.oldest ? a.oldest : b.oldest};
}

static Outline
frame_outline(const SketchFrame *frame)
{
	if (frame->first == frame->turn)
		return frame->back;

	const Outline front = member_at(frame, frame->first)->onward;

	return frame->turn == frame->end ? front : outline_union(front, frame->back);
}

static Sketch *
plain_union(const SketchFrame *frame)
{
	Sketch *const sketch = sketch_create(&member_at(frame, frame->first)->view.header.settings);

	for (uint64_t number = frame->first; number < frame->end; number++)
	{
		sketch_absorb(sketch, &member_at(frame, number)->view);
		allow_cancel();
	}
	return sketch;
}

static Member *
member_create(const View *view)
{
	const View whole = view_open_whole(view->whole);
	const Method *const method = whole.header.settings.method;
	const size_t size = reader_left(&whole.whole);
	Member *const member = mem_alloc(sizeof(Member) + size);

	*member = (Member){.oldest = method_lists_keys(method) && !view_is_empty(&whole)
									 ? method->oldest(&whole)
									 : TICK_MAX};
	member->view = view_open(reader_over(memcpy(member->bytes, whole.whole.at, size), size));
	return member;
}

static void
grow_ring(SketchFrame *frame)
{
	const size_t capacity = frame->capacity == 0 ? BLOCK_PARTS : 2 * frame->capacity;
	Member **const ring = mem_alloc(capacity * sizeof(Member *));

	for (uint64_t number = frame->first; number < frame->end; number++)
		ring[number & (capacity - 1)] = member_at(frame, number);
	mem_free(frame->ring);
	frame->ring = ring;
	frame->capacity = capacity;
}

void
frame_push(SketchFrame *frame, const View *view)
{
	if (frame->first < frame->end &&
		frame->bytes + reader_left(&view->whole) > frame->most_bytes)
	{
		frame->overflow = plain_union(frame);
		drop_members(frame);
	}
	if (frame->overflow != NULL)
	{
		sketch_absorb(frame->overflow, view);
		return;
	}

	Member *const member = member_create(view);

	frame->back = frame->turn == frame->end ? outline_of(member)
											: outline_union(frame->back, outline_of(member));
	if (frame->end - frame->first == frame->capacity)
		grow_ring(frame);
	frame->ring[frame->end++ & (frame->capacity - 1)] = member;
	frame->bytes += sizeof(Member) + reader_left(&view->whole);
}

static void
turn_stack(SketchFrame *frame)
{
	for (uint64_t number = frame->end; number-- > frame->first;)
	{
		Member *const member = member_at(frame, number);

		member->onward =
			number + 1 == frame->end
				? outline_of(member)
				: outline_union(outline_of(member), member_at(frame, number + 1)->onward);
		allow_cancel();
	}
	frame->turn = frame->end;
}

bool
frame_pop(SketchFrame *frame)
{
	if (frame->overflow != NULL || frame->first == frame->end)
		return false;
	if (frame->first == frame->turn)
		turn_stack(frame);

	const View *const view = &member_at(frame, frame->first)->view;

	if (frame->first >= frame->merged_to)
		drop_merged(frame);
	if (frame->merged != NULL && !view_is_empty(view))
	{
		const Tick newest = view->header.settings.method->newest(view);

		if (!frame->some_left || newest > frame->newest_left)
			frame->newest_left = newest;
		frame->some_left = true;
	}
	drop_first(frame);
	return true;
}

/* Merges in the events of BLOCK_PARTS^level members from `start` on, which is aligned. */
static void
/* NOLINTNEXTLINE(misc-no-recursion) */
absorb_block(SketchFrame *frame, Sketch *sketch, uint64_t start, unsigned level)
{
	Member *const member = member_at(frame, start);

	allow_cancel();
	if (level == 0)
	{
		sketch_absorb_events(sketch, &member->view);
		return;
	}

	Writer *const block = &member->blocks[level - 1];

	if (block->size == 0)
	{
		Sketch *const parts = sketch_create(&member->view.header.settings);

		for (uint64_t part = 0; part < BLOCK_PARTS; part++)
			absorb_block(frame, parts, start + (part << (BLOCK_BITS * (level - 1))), level - 1);
		sketch_encode(parts, block);
		sketch_destroy(parts);
		frame->bytes += block->capacity;
	}

	const View view = view_open(reader_over(block->data, block->size));

	sketch_absorb_events(sketch, &view);
}

static bool
block_fits(const SketchFrame *frame, uint64_t start, unsigned level)
{
	const uint64_t size = UINT64_C(1) << (BLOCK_BITS * level);

	return start % size == 0 && start + size <= frame->end;
}

static void
merge_newcomers(SketchFrame *frame, unsigned top_level)
{
	while (frame->merged_to < frame->end)
	{
		unsigned level = top_level;

		while (level > 0 && !block_fits(frame, frame->merged_to, level))
			level--;
		absorb_block(frame, frame->merged, frame->merged_to, level);
		frame->merged_to += UINT64_C(1) << (BLOCK_BITS * level);
	}
}

/* Blocks pay only if this happens again and again. */
static void
merge_afresh(SketchFrame *frame, const Settings *settings)
{
	const uint64_t count = frame->end - frame->first;
	const bool is_often =
		frame->merged != NULL && frame->first - frame->merged_from < count / 8;

	drop_merged(frame);
	frame->merged = sketch_create(settings);
	frame->merged_from = frame->merged_to = frame->first;
	frame->some_left = false;
	merge_newcomers(frame, is_often && count >= LEAST_FOR_BLOCKS ? BLOCK_LEVELS : 0);
}

/* The first tick of `merged` that counts. */
static Tick
cut_for(const SketchFrame *frame, const Outline *outline)
{
	const Tick cutoff = header_cutoff(&outline->header);

	return frame->some_left && frame->newest_left >= cutoff ? frame->newest_left + 1 : cutoff;
}

/* Whether a cut can part `merged` into the frame and what has left, which must not pile up. */
static bool
merged_still_serves(const SketchFrame *frame, const Outline *outline)
{
	return frame->merged != NULL &&
		   (frame->merged->header.clock == CLOCK_UNSET ||
			frame->merged->header.clock == outline->header.clock) &&
		   settings_equal(&frame->merged->header.settings, &outline->header.settings) &&
		   (!frame->some_left || frame->newest_left < outline->oldest ||
			frame->newest_left < header_cutoff(&outline->header)) &&
		   cut_for(frame, outline) >= frame->cut_at &&
		   frame->first - frame->merged_from <= frame->end - frame->first;
}

static bool
order_matters(const Outline *outline)
{
	return !method_lists_keys(outline->header.settings.method) ||
		   (is_rounded(&outline->header.rounding) && outline->oldest < outline->header.horizon);
}

static void
encode_members(SketchFrame *frame, Writer *out)
{
	const Outline outline = frame_outline(frame);

	if (order_matters(&outline))
	{
		drop_merged(frame);

		Sketch *const plain = plain_union(frame);

		sketch_encode(plain, out);
		sketch_destroy(plain);
		return;
	}
	if (merged_still_serves(frame, &outline))
		merge_newcomers(frame, 0);
	else
		merge_afresh(frame, &outline.header.settings);
	frame->cut_at = cut_for(frame, &outline);
	sketch_encode_as(frame->merged, &outline.header, frame->cut_at, out);
}

bool
frame_encode(SketchFrame *frame, Writer *out)
{
	if (frame->overflow != NULL)
		sketch_encode(frame->overflow, out);
	else if (frame->end - frame->first == 1)
	{
		const Reader only = member_at(frame, frame->first)->view.whole;

		write_bytes(out, only.at, reader_left(&only));
	}
	else if (frame->first < frame->end)
		encode_members(frame, out);
	else
		return false;
	return true;
}
