// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>

#include "savings.h"
#include "user/common/process/result.h"
#include "user/runs/temporary.h"

int savings_open(struct savings *savings, const struct capture_info *info,
		 const struct eadr_config *config, uint64_t size)
{
	int err = 0;

	for (int i = 0; !err && i < SAVINGS_RUNS; i++) {
		const struct playback_options options = { &savings->regions[i], 1, info,
							  .untimed = true };

		err = temporary_open(size, config, true, &savings->regions[i]);
		if (!err && playback_needs_dependences(savings->regions[i]))
			return eadr_fail(
				-EINVAL,
				"lint counts the cycles of removable flushes only with core.model=inorder");
		if (!err)
			err = playback_new(&options, &savings->playbacks[i]);
	}
	return err;
}

int savings_take(struct savings *savings, const struct capture_event *event, bool needed)
{
	/* A flush that goes leaves the instructions that came before it. */
	const struct capture_event rest = { .kind = CAPTURE_COMPUTE,
					    .thread = event->thread,
					    .instructions =
						    event->instructions - !!event->instructions };
	int err = playback_add(savings->playbacks[WITH_FLUSHES], event);

	if (err)
		return err;
	return playback_add(savings->playbacks[WITHOUT_FLUSHES], needed ? event : &rest);
}

int savings_finish(struct savings *savings)
{
	int err = 0;

	for (int i = 0; !err && i < SAVINGS_RUNS; i++) {
		struct json_object *stats = result_new();

		err = playback_flush(savings->playbacks[i]);
		if (!err)
			err = playback_add_stats(savings->playbacks[i], 0, stats);
		savings->cycles[i] =
			json_object_get_uint64(json_object_object_get(stats, "cycles"));
		json_object_put(stats);
	}
	return err;
}

void savings_close(struct savings *savings)
{
	for (int i = 0; i < SAVINGS_RUNS; i++) {
		playback_free(savings->playbacks[i]);
		temporary_close(savings->regions[i], 0);
	}
}
