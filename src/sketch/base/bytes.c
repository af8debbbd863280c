#include "sketch/base/bytes.h"

#include <string.h>

void
damaged(const char *cause)
{
	raise_fault(FAULT_DAMAGED, "sketch data is damaged", cause, NULL);
}

Varint
varint_at(const uint8_t *at, size_t left, Loader *loader)
{
	const size_t most = left < MAX_VARINT_BYTES ? left : MAX_VARINT_BYTES;
	uint64_t value = 0;

	if (loader != NULL)
		loader->load(loader, at, most);
	for (size_t i = 0; i < most; i++)
	{
		const uint8_t byte = at[i];

		value |= (uint64_t) (byte & 0x7F) << (7 * i);
		if (byte >= 0x80)
			continue;
		if ((i > 0 && byte == 0) || (i == MAX_VARINT_BYTES - 1 && byte > 1))
			break;
		return (Varint){.value = value, .size = i + 1};
	}
	damaged("A number is cut short or badly formed.");
}

int64_t
read_signed(Reader *in)
{
	const uint64_t zigzag = read_varint(in);

	return (int64_t) ((zigzag >> 1) ^ (0 - (zigzag & 1)));
}

uint8_t *
writer_grow(Writer *out, size_t size)
{
	if (size > MAX_SKETCH_BYTES || out->size + size > MAX_SKETCH_BYTES)
		raise_fault(FAULT_LIMIT, "sketch is too large",
					formatted("A sketch can take at most %zu MB.", MAX_SKETCH_BYTES >> 20),
					"Use a larger epsilon or coarser times, or trim the sketch.");
	if (out->data == NULL || out->size + size > out->capacity)
	{
		out->capacity = out->capacity < 256 ? 256 : 2 * out->capacity;
		if (out->capacity < out->size + size)
			out->capacity = out->size + size;
		if (out->capacity > MAX_SKETCH_BYTES)
			out->capacity = MAX_SKETCH_BYTES;
		out->data = mem_resize(out->data, out->capacity);
	}
	return out->data + out->size;
}

void
writer_free(Writer *out)
{
	mem_free(out->data);
	*out = (Writer){0};
}

void
write_bytes(Writer *out, const void *bytes, size_t size)
{
	if (size == 0)
		return;
	memcpy(writer_reserve(out, size), bytes, size);
	out->size += size;
}

void
write_varint(Writer *out, uint64_t value)
{
	const size_t size = store_varint(writer_reserve(out, MAX_VARINT_BYTES), value);

	out->size += size;
}

void
write_signed(Writer *out, int64_t value)
{
	write_varint(out, ((uint64_t) value << 1) ^ (value < 0 ? UINT64_MAX : 0));
}

void
write_section_from(Writer *out, size_t start)
{
	uint8_t prefix[MAX_VARINT_BYTES];
	const size_t size = out->size - start;
	const size_t prefix_size = store_varint(prefix, size);

	writer_reserve(out, prefix_size);
	memmove(out->data + start + prefix_size, out->data + start, size);
	memcpy(out->data + start, prefix, prefix_size);
	out->size += prefix_size;
}
