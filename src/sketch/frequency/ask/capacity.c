#include "sketch/frequency/ask/capacity.h"

#include "sketch/frequency/store/payload.h"

uint64_t
view_load(const View *view)
{
	if (view->header.settings.method != &frequency_method || view_is_empty(view))
		return 0;

	Reader in = view->payload;
	Tail tail;

	tail_read(&in, &tail);
	return tail.weight + stored_open(in).load;
}

bool
frequency_holds_key(const Key *key)
{
	return key->kind != KEY_TEXT || key->length <= MAX_KEY_BYTES;
}
