#include "sketch/value/textform.h"

#include "sketch/base/words.h"
#include "sketch/value/sketch.h"

/* The data begins with the format's magic number, which tells it from a setting. */
#define DATA_PREFIX "dcsw"
#define DATA_PREFIX_LENGTH 4

static const char alphabet[] =
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/* Returns the end of the text. */
static char *
print_base64(char *text, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i += 3)
	{
		const size_t taken = size - i < 3 ? size - i : 3;
		uint32_t triple = 0;

		for (size_t b = 0; b < taken; b++)
			triple |= (uint32_t) bytes[i + b] << (16 - 8 * b);
		for (size_t c = 0; c < 4; c++)
			*text++ = (char) (c <= taken ? alphabet[triple >> (18 - 6 * c) & 63] : '=');
		allow_cancel_at(i);
	}
	return text;
}

char *
textform_print(const View *view)
{
	char *text = settings_print(&view->header.settings);
	const size_t length = strlen(text);
	Reader in = view->whole;
	const size_t size = reader_left(&in);

	if (view->header.clock == CLOCK_UNSET)
		return text;
	text = mem_resize(text, length + 1 + (size + 2) / 3 * 4 + 1);
	text[length] = ' ';
	*print_base64(text + length + 1, read_bytes(&in, size), size) = '\0';
	return text;
}

static _Noreturn void
bad_base64(const char *cause)
{
	raise_fault(FAULT_SYNTAX, "sketch data is not valid base64", cause, NULL);
}

/* Skips white space, such as the line breaks that encode() puts in. */
static void
parse_base64(Word data, Writer *out)
{
	uint8_t *next = writer_reserve(out, data.length / 4 * 3 + 2);
	uint8_t successor[256] = {0};
	uint32_t bits = 0;
	unsigned held = 0;
	size_t padding = 0;

	for (uint8_t i = 0; i < 64; i++)
		successor[(uint8_t) alphabet[i]] = i + 1;
	for (size_t i = 0; i < data.length; i++)
	{
		const char c = data.text[i];

		allow_cancel_at(i);
		if (successor[(uint8_t) c] == 0 || padding > 0)
		{
			if (c != '=' && !is_separator(c))
				bad_base64(
					formatted("Character %zu of the data does not belong there.", i + 1));
			padding += c == '=';
			continue;
		}
		bits = bits << 6 | (successor[(uint8_t) c] - 1U);
		held += 6;
		if (held >= 8)
		{
			held -= 8;
			*next++ = (uint8_t) (bits >> held);
		}
	}
	if (held == 6 || padding != held / 2 || (bits & ((1U << held) - 1)) != 0)
		bad_base64("The data is cut short, or ends badly.");
	out->size = (size_t) (next - out->data);
}

/* Where the data begins, or `length` if there is none. */
static size_t
find_data(const char *text, size_t length)
{
	for (size_t i = 1; i + DATA_PREFIX_LENGTH <= length; i++)
	{
		if (is_separator(text[i - 1]) && memcmp(text + i, DATA_PREFIX, DATA_PREFIX_LENGTH) == 0)
			return i;
		allow_cancel_at(i);
	}
	return length;
}

void
textform_parse(const char *text, size_t length, Writer *out)
{
	const size_t data_at = find_data(text, length);
	const Settings settings = settings_parse(text, data_at);
	const size_t start = out->size;

	if (data_at == length)
	{
		empty_sketch_write(out, &settings);
		return;
	}
	parse_base64((Word){.text = text + data_at, .length = length - data_at}, out);

	const View view = sketch_open_verified(reader_over(out->data + start, out->size - start));

	if (!settings_equal(&settings, &view.header.settings))
		raise_fault(FAULT_SYNTAX, "sketch settings do not match its data",
					formatted("The text says \"%s\", the data \"%s\".",
							  settings_print(&settings), settings_print(&view.header.settings)),
					"To make a sketch coarser, take its union with the coarser settings.");
}
