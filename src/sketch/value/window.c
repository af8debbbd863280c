#include "sketch/value/window.h"

#include "sketch/value/listed.h"

Count
window_count(Window window, double z)
{
	size_t keys = 0;

	if (view_is_empty(window.view))
		return count_exactly(0);

	const Method *const method = window.view->header.settings.method;

	if (method_lists_keys(method) && list_covers(window.view, window.since, &keys))
		return count_exactly((double) keys);
	return count_rounded(method->count(window.view, window.since, z));
}
