/*
 *	value:  magic 3 | version 1 | clock << 4 | method 1 | present 1 | settings | horizon
 *			| rounding, in version 2 | payload | checksum u32
 *
 * Bit s of `present` says that setting s differs from the method's default and follows as a
 * varint, and bit 7 that a horizon follows.
 */
#include "sketch/value/view.h"

#include "sketch/base/checksum.h"

#define HAS_HORIZON 0x80
#define WORTHWHILE_GROWTH 10
#define UPGRADE_HINT "If a later release wrote it, upgrade the extension."

/* "dcsw" in base64. */
static const uint8_t magic[] = {0x75, 0xCB, 0x30};

/* Returns what lies between the version and the checksum. */
static inline Reader
open_envelope(Reader in, unsigned *version)
{
	if (reader_left(&in) < sizeof magic + 1 + CHECKSUM_SIZE)
		damaged("The data is too short to be a sketch.");
	if (memcmp(read_bytes(&in, sizeof magic), magic, sizeof magic) != 0)
		damaged("The data does not begin as a sketch does.");
	*version = read_byte(&in);
	if (*version == 0 || *version > FORMAT_VERSION)
		raise_fault(FAULT_UNSUPPORTED,
					formatted("sketch has unknown format version %u", *version),
					formatted("This release of dcsw reads versions 1 to %d.", FORMAT_VERSION),
					UPGRADE_HINT);
	return read_part(&in, reader_left(&in) - CHECKSUM_SIZE);
}

static void
read_header(Reader *in, unsigned version, Header *header)
{
	const unsigned kind = read_byte(in);
	const unsigned present = read_byte(in);
	const Method *const method = method_by_id(kind & 15);

	if (method == NULL)
		raise_fault(FAULT_UNSUPPORTED, formatted("sketch has unknown method %u", kind & 15),
					NULL, UPGRADE_HINT);
	if (kind >> 4 > CLOCK_INTEGER)
		damaged("Its clock is unknown.");
	if ((present & ~(method->accepts | HAS_HORIZON)) != 0)
		damaged("It has a setting that its method does not.");
	header->settings = method->defaults;
	header->clock = kind >> 4;
	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (present & SETTING_BIT(s))
			header->settings.values[s] = read_varint(in);
	header->horizon = present & HAS_HORIZON ? read_signed(in) : TICK_MIN;
	header->rounding = version == 2 ? rounding_read(in) : (Rounding){0};
	if (version == 2 && header->clock != CLOCK_ZONED && header->clock != CLOCK_UNZONED)
		damaged("It is rounded, but has no clock of times.");
	if ((present & ~HAS_HORIZON) != 0)
		settings_check(&header->settings);
}

View
view_open(Reader bytes)
{
	unsigned version = 0;
	View view; /* an initializer would first zero all of it, which shows with small sketches */

	view.whole = bytes;
	view.payload = open_envelope(bytes, &version);
	read_header(&view.payload, version, &view.header);
	if ((view.header.clock == CLOCK_UNSET) !=
		(view_is_empty(&view) && view.header.horizon == TICK_MIN))
		damaged("It must have a clock just when it has events or a horizon.");
	return view;
}

void
checksum_test(Reader whole)
{
	const size_t size = reader_left(&whole) - CHECKSUM_SIZE;

	if (load_le32(whole.at + size) != checksum_of(whole.at, size))
		damaged("Its checksum is wrong.");
}

View
view_open_whole(Reader bytes)
{
	unsigned version = 0;

	reader_load(&bytes);
	open_envelope(bytes, &version);
	checksum_test(bytes);
	return view_open(bytes);
}

bool
view_rounding_is_stale(const View *view, int64_t resolution, Tick as_of)
{
	if (view_is_empty(view) || view->header.clock == CLOCK_INTEGER)
		return false;
	if (!is_rounded(&view->header.rounding))
		return true;

	const Tick newest = view->header.settings.method->newest_before(
		view, as_of < FAR_FUTURE ? as_of : FAR_FUTURE);
	const Bins then = {.resolution = resolution, .as_of = view->header.rounding.as_of};
	const int64_t had = bins_width_at(then, newest);
	const int64_t due = bins_width_at((Bins){.resolution = resolution, .as_of = as_of}, newest);

	return newest != TICK_MIN && due > had &&
		   (due == resolution || (due >= TICKS_PER_MINUTE && due >= WORTHWHILE_GROWTH * had));
}

void
header_write(Writer *out, const Header *header)
{
	const Settings *const settings = &header->settings;
	unsigned present = header->horizon == TICK_MIN ? 0 : HAS_HORIZON;

	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (settings->values[s] != settings->method->defaults.values[s])
			present |= SETTING_BIT(s);
	write_bytes(out, magic, sizeof magic);
	write_byte(out, (uint8_t) header_version(header));
	write_byte(out, (uint8_t) (header->clock << 4 | settings->method->id));
	write_byte(out, (uint8_t) present);
	for (Setting s = 0; s < SETTING_COUNT; s++)
		if (present & SETTING_BIT(s))
			write_varint(out, settings->values[s]);
	if (present & HAS_HORIZON)
		write_signed(out, header->horizon);
	if (is_rounded(&header->rounding))
		rounding_write(out, &header->rounding);
}

void
checksum_write(Writer *out, size_t start)
{
	uint8_t sum[CHECKSUM_SIZE];

	store_le32(sum, checksum_of(out->data + start, out->size - start));
	write_bytes(out, sum, sizeof sum);
}

void
empty_sketch_write(Writer *out, const Settings *settings)
{
	const Header header = {.settings = *settings, .clock = CLOCK_UNSET, .horizon = TICK_MIN};
	const size_t start = out->size;

	header_write(out, &header);
	checksum_write(out, start);
}

const char *
clock_name(Clock clock)
{
	static const char *const names[] = {"unset", "zoned", "unzoned", "integer"};

	return names[clock];
}

Clock
clock_shared(const char *verb, const Header *a, const Header *b)
{
	if (a->clock == CLOCK_UNSET || a->clock == b->clock)
		return b->clock;
	if (b->clock == CLOCK_UNSET)
		return a->clock;
	raise_fault(FAULT_MISMATCH, formatted("cannot %s sketches with different clocks", verb),
				formatted("One is \"%s\" with %s times, the other \"%s\" with %s times.",
						  settings_print(&a->settings), clock_name(a->clock),
						  settings_print(&b->settings), clock_name(b->clock)),
				"Build both from the same type of time.");
}
