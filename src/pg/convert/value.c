#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "pg/convert/value.h"

#define LEAST_DEFERRED_BYTES 16384

static View
open_varlena(const struct varlena *bytes)
{
	return view_open(
		reader_over((const uint8_t *) VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)));
}

View
value_open(Datum value)
{
	return open_varlena(PG_DETOAST_DATUM_PACKED(value));
}

View
value_peek(Datum value)
{
	const struct varlena *bytes = (const struct varlena *) DatumGetPointer(value);

	if (VARATT_IS_EXTERNAL(bytes) || VARATT_IS_COMPRESSED(bytes))
		bytes = PG_DETOAST_DATUM_SLICE(value, 0, PEEKED_BYTES);
	return open_varlena(bytes);
}

static void *
fetch_toasted(const void *pointer, Reader *bytes)
{
	struct varlena *const value = PG_DETOAST_DATUM(PointerGetDatum(pointer));

	*bytes = reader_over((const uint8_t *) VARDATA(value), VARSIZE(value) - VARHDRSZ);
	return value;
}

bool
value_can_defer(Datum value, DeferredFetch *deferred)
{
	const void *const pointer = DatumGetPointer(value);

	if (!VARATT_IS_EXTERNAL_ONDISK(pointer) ||
		toast_raw_datum_size(value) < LEAST_DEFERRED_BYTES)
		return false;
	*deferred = (DeferredFetch){
		.fetch = fetch_toasted, .data = pointer, .size = VARSIZE_EXTERNAL(pointer)};
	return true;
}

Settings
value_settings(Datum value)
{
	return value_peek(value).header.settings;
}

Writer
value_writer(void)
{
	Writer out = {0};

	writer_reserve(&out, VARHDRSZ);
	out.size = VARHDRSZ;
	return out;
}

Datum
value_from_writer(Writer *out)
{
	SET_VARSIZE(out->data, out->size);
	return PointerGetDatum(out->data);
}

/*
 * The result is allocated before the switch, and repalloc() keeps it in the caller's context.
 */
Datum
value_from_sketch_in(Sketch *sketch, MemoryContext home)
{
	Writer out = value_writer();
	MemoryContext caller = MemoryContextSwitchTo(home);

	sketch_encode(sketch, &out);
	MemoryContextSwitchTo(caller);
	return value_from_writer(&out);
}

Datum
value_from_sketch(Sketch *sketch)
{
	return value_from_sketch_in(sketch, CurrentMemoryContext);
}

Datum
value_unless_same(Sketch *sketch, Datum original, const View *view)
{
	const size_t size = reader_left(&view->whole);
	Writer out = value_writer();

	/* The result is about as large as the original, so make room for it once. */
	writer_reserve(&out, Min(size + size / 4, MAX_SKETCH_BYTES / 2));
	sketch_encode(sketch, &out);
	if (out.size - VARHDRSZ != size || memcmp(out.data + VARHDRSZ, view->whole.at, size) != 0)
		return value_from_writer(&out);
	writer_free(&out);
	return original;
}
