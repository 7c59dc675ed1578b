// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "feed.h"
#include "user/common/process/notify.h"

#define PROGRESS_EVENTS 65536

int capture_feed_phase(struct capture_feed *feed, uint64_t *left)
{
	struct capture_event *event = &feed->event;
	int err, more = feed->has_rest ? 1 : capture_next(feed->capture, event);
	struct capture_event last = { .kind = CAPTURE_COMPUTE };

	for (; more > 0 && event->instructions <= *left;
	     more = capture_next(feed->capture, event)) {
		*left -= event->instructions;
		if (event->kind == CAPTURE_MARK)
			event->kind = CAPTURE_COMPUTE;
		err = playback_add(feed->playback, event);
		if (err)
			return err;
		if (++feed->events % PROGRESS_EVENTS == 0)
			progress_update(feed->events);
	}
	if (more < 0)
		return more;
	feed->has_rest = more;
	if (more) {
		last.thread = event->thread;
		last.instructions = *left;
		last.code = event->code;
		event->instructions -= *left;
		if (event->code)
			event->code += *left;
		*left = 0;
	}
	err = playback_add(feed->playback, &last) ?: playback_flush(feed->playback);
	return err ?: more;
}
