#include "sketch/frame.h"

#include "sketch/value/listed.h"
#include "sketch/value/sketch.h"

/* A block is the union of this many members.  It starts at a multiple of that number. */
#define BLOCK_MEMBERS 32

/* A shorter frame is merged faster than its blocks can be written and read. */
#define MIN_MEMBERS_FOR_BLOCKS (4 * BLOCK_MEMBERS)

/* So few members are cheap to merge again, which gives exactly the bytes of the plain union. */
#define MAX_MEMBERS_MERGED_AGAIN 16

/* What is known of the union of some members without merging them. */
typedef struct Outline
{
	Header header;
	Tick oldest; /* TICK_MAX if there is no event */
} Outline;

/* docs/reference.md gives the size of this, which counts towards the frame's limit. */
typedef struct Member
{
	Tick oldest;
	Outline onward; /* of it and the members after it, up to the turn */
	Writer block;   /* the events of the block that begins with it, once needed */
	size_t size;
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

	/*
	 * The plain union of all members, kept up to date as they join, or NULL.  It is dropped
	 * when one leaves.  If the members take too much memory, it is all that the frame keeps.
	 */
	Sketch *running;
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

static View
member_view(const Member *member)
{
	return view_open(reader_over(member->bytes, member->size));
}

static void
drop_first(SketchFrame *frame)
{
	Member *const member = member_at(frame, frame->first++);

	frame->bytes -= sizeof(Member) + member->size + member->block.capacity;
	writer_free(&member->block);
	mem_free(member);
}

static void
drop_sketch(Sketch **sketch)
{
	if (*sketch != NULL)
		sketch_destroy(*sketch);
	*sketch = NULL;
}

static void
drop_members(SketchFrame *frame)
{
	while (frame->first < frame->end)
		drop_first(frame);
	drop_sketch(&frame->merged);
}

void
frame_destroy(SketchFrame *frame)
{
	drop_members(frame);
	drop_sketch(&frame->running);
	mem_free(frame->ring);
	mem_free(frame);
}

static Outline
outline_of(const Member *member)
{
	return (Outline){.header = member_view(member).header, .oldest = member->oldest};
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
	const View first = member_view(member_at(frame, frame->first));
	Sketch *const sketch = sketch_create(&first.header.settings);

	for (uint64_t number = frame->first; number < frame->end; number++)
	{
		const View view = member_view(member_at(frame, number));

		sketch_absorb(sketch, &view);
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
									 : TICK_MAX,
					   .size = size};
	memcpy(member->bytes, whole.whole.at, size);
	return member;
}

static void
grow_ring(SketchFrame *frame)
{
	const size_t capacity = frame->capacity == 0 ? BLOCK_MEMBERS : 2 * frame->capacity;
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
		if (frame->running == NULL)
			frame->running = plain_union(frame);
		drop_members(frame);
	}
	if (frame->running != NULL)
	{
		sketch_absorb(frame->running, view);
		if (frame->first == frame->end)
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
	if (frame->first == frame->end)
		return false;
	drop_sketch(&frame->running);
	if (frame->first == frame->turn)
		turn_stack(frame);

	const View view = member_view(member_at(frame, frame->first));

	if (frame->first >= frame->merged_to)
		drop_sketch(&frame->merged);
	if (frame->merged != NULL && !view_is_empty(&view))
	{
		const Tick newest = view.header.settings.method->newest(&view);

		if (!frame->some_left || newest > frame->newest_left)
			frame->newest_left = newest;
		frame->some_left = true;
	}
	drop_first(frame);
	return true;
}

/* The union of the block that starts at member `start`, which is stored on first use. */
static View
block_view(SketchFrame *frame, uint64_t start)
{
	Member *const first = member_at(frame, start);

	if (first->block.size == 0)
	{
		const Settings settings = member_view(first).header.settings;
		Sketch *const sketch = sketch_create(&settings);

		for (uint64_t number = start; number < start + BLOCK_MEMBERS; number++)
		{
			const View view = member_view(member_at(frame, number));

			sketch_absorb_events(sketch, &view);
			allow_cancel();
		}
		sketch_encode(sketch, &first->block);
		sketch_destroy(sketch);
		frame->bytes += first->block.capacity;
	}
	return view_open(reader_over(first->block.data, first->block.size));
}

static void
merge_newcomers(SketchFrame *frame, bool use_blocks)
{
	while (frame->merged_to < frame->end)
	{
		const uint64_t next = frame->merged_to;
		const bool is_block =
			use_blocks && next % BLOCK_MEMBERS == 0 && next + BLOCK_MEMBERS <= frame->end;
		const View view =
			is_block ? block_view(frame, next) : member_view(member_at(frame, next));

		sketch_absorb_events(frame->merged, &view);
		frame->merged_to += is_block ? BLOCK_MEMBERS : 1;
		allow_cancel();
	}
}

/* Blocks pay only if this happens again and again. */
static void
merge_afresh(SketchFrame *frame, const Settings *settings)
{
	const uint64_t count = frame->end - frame->first;
	const bool is_often =
		frame->merged != NULL && frame->first - frame->merged_from < count / 8;

	drop_sketch(&frame->merged);
	frame->merged = sketch_create(settings);
	frame->merged_from = frame->merged_to = frame->first;
	frame->some_left = false;
	merge_newcomers(frame, is_often && count >= MIN_MEMBERS_FOR_BLOCKS);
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
		drop_sketch(&frame->merged);
		frame->running = plain_union(frame);
		sketch_encode(frame->running, out);

		/* Until a member has left, the next row most likely just adds one. */
		if (frame->first > 0 || frame->end <= MAX_MEMBERS_MERGED_AGAIN)
			drop_sketch(&frame->running);
		return;
	}
	if (merged_still_serves(frame, &outline))
		merge_newcomers(frame, false);
	else
		merge_afresh(frame, &outline.header.settings);
	frame->cut_at = cut_for(frame, &outline);
	sketch_encode_as(frame->merged, &outline.header, frame->cut_at, out);
}

bool
frame_encode(SketchFrame *frame, Writer *out)
{
	if (frame->running != NULL)
		sketch_encode(frame->running, out);
	else if (frame->end - frame->first == 1)
	{
		const Member *const only = member_at(frame, frame->first);

		write_bytes(out, only->bytes, only->size);
	}
	else if (frame->first < frame->end)
		encode_members(frame, out);
	else
		return false;
	return true;
}
